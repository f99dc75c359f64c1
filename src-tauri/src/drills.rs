//! What the page can do with drills.

use std::path::PathBuf;

use console::Problem;
use drill::{Catalogue, Control, Library, Status};
use tauri::AppHandle;
use tauri::ipc::Channel;

use crate::log::job;
use crate::position::apart;

#[tauri::command]
pub async fn list_drills(app: AppHandle) -> Result<Catalogue, Problem> {
    apart(app, |position| Ok(Library::new(&position.data_dir).list())).await
}

#[tauri::command]
pub async fn make_drill(
    app: AppHandle,
    path: PathBuf,
    span: (i64, i64),
    name: String,
    done: Channel<f32>,
) -> Result<String, Problem> {
    job(app, path, done, move |position, log, progress| {
        Library::new(&position.data_dir).make(log, span, &name, progress)
    })
    .await
}

#[tauri::command]
pub async fn delete_drill(app: AppHandle, id: String, run: bool) -> Result<(), Problem> {
    apart(app, move |position| {
        let library = Library::new(&position.data_dir);
        if run { library.delete_run(&id) } else { library.delete(&id) }
    })
    .await
}

#[tauri::command]
pub async fn start_drill(app: AppHandle, id: String) -> Result<(), Problem> {
    apart(app, move |position| position.start_drill(&id)).await
}

/// With no `control` it only asks how the drill stands.
#[tauri::command]
pub async fn control_drill(app: AppHandle, control: Option<Control>) -> Result<Option<Status>, Problem> {
    apart(app, move |position| {
        let status =
            position.with_drill(|run| control.map_or(Ok(()), |it| run.control(it)).and_then(|()| run.status()));
        status.transpose()
    })
    .await
}

#[tauri::command]
pub async fn leave_drill(app: AppHandle) -> Result<(), Problem> {
    apart(app, |position| position.leave_drill()).await
}
