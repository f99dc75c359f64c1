//! What the page can do with a log. None of it needs a console.

use std::path::PathBuf;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex};

use console::Problem;
use review::{Export, Keeping, Log, Overview, Period, Play, Player, Playhead, Progress, Results, Scene, Search};
use tauri::ipc::Channel;
use tauri::{AppHandle, Manager, State};

use crate::lock;
use crate::position::{Position, apart};

#[derive(Default)]
pub struct Reviewing {
    /// The last that was read, so that a seek need not read it again.
    period: Mutex<Option<(PathBuf, Arc<Period>)>>,
    /// With a sound engine of its own where there is no console.
    player: Mutex<Option<(Player, Option<audio::Engine>)>>,
    /// A job goes on while this is as it was at its start.
    cancels: AtomicU64,
}

impl Reviewing {
    /// For a page that has gone.
    pub fn stop(&self) {
        *lock(&self.player) = None;
    }
}

/// This desk's logs by name, and the folder to offer for exports.
#[tauri::command]
pub async fn list_logs(app: AppHandle) -> Result<(Vec<(String, PathBuf)>, PathBuf), Problem> {
    apart(app, |position| {
        let kinds = journal::find(&position.data_dir, None).unwrap_or_default();
        let own = kinds.into_iter().map(|kind| (kind.to_string(), kind.path(&position.data_dir)));
        let logs = position.with_drill(|run| ("drill".into(), run.log())).into_iter().chain(own).collect();
        let documents = directories::UserDirs::new().and_then(|dirs| Some(dirs.document_dir()?.join("Watchfloor")));
        Ok((logs, documents.unwrap_or_else(|| position.data_dir.join("exports")).join("")))
    })
    .await
}

#[tauri::command]
pub async fn browse_logs(app: AppHandle, typed: String) -> Result<Vec<String>, Problem> {
    apart(app, move |_| Ok(review::browse(&typed))).await
}

#[tauri::command]
pub fn read_time(text: &str) -> Result<i64, Problem> {
    review::time::parse(text)
}

#[tauri::command]
pub async fn read_overview(app: AppHandle, path: PathBuf) -> Result<Overview, Problem> {
    with_log(app, path, Overview::read).await
}

#[tauri::command]
pub async fn read_period(app: AppHandle, path: PathBuf, span: (i64, i64)) -> Result<Period, Problem> {
    with_log(app.clone(), path, move |log| read(&app, log, span).map(Arc::unwrap_or_clone)).await
}

#[tauri::command]
pub async fn read_scene(app: AppHandle, path: PathBuf, at: i64) -> Result<Scene, Problem> {
    with_log(app, path, move |log| Scene::read(log, at)).await
}

#[tauri::command]
pub async fn search_log(app: AppHandle, path: PathBuf, search: Search) -> Result<Results, Problem> {
    with_log(app, path, move |log| search.run(log)).await
}

#[tauri::command]
pub async fn play_log(
    app: AppHandle,
    path: PathBuf,
    span: (i64, i64),
    play: Play,
    head: Channel<Playhead>,
) -> Result<(), Problem> {
    apart(app.clone(), move |position| {
        let (log, reviewing) = (Log::open(&path)?, app.state::<Reviewing>());
        let kept = lock(&reviewing.period).clone().filter(|(of, it)| *of == path && (it.from, it.to) == span);
        let period = kept.map_or_else(|| read(&app, &log, span), |(_, period)| Ok(period))?;
        let (feeder, feed) = audio::feed();
        let player = Player::start((log, period), play, feeder, move |playhead| drop(head.send(playhead)))?;
        let mut playing = lock(&reviewing.player);
        let mut engine = playing.take().and_then(|(_, engine)| engine);
        match position.page.console() {
            Ok(console) => console.attach(feed),
            Err(_) => engine.get_or_insert_with(|| audio::Engine::start(Some(Default::default()), drop)).attach(feed),
        }
        *playing = Some((player, engine));
        Ok(())
    })
    .await
}

#[tauri::command]
pub fn pause_log(reviewing: State<Reviewing>) {
    reviewing.stop();
}

#[tauri::command]
pub async fn add_mark(
    app: AppHandle,
    path: PathBuf,
    span: (i64, Option<i64>),
    text: String,
    author: String,
) -> Result<i64, Problem> {
    let mark = journal::Mark { id: 0, at: span.0, held_until: span.1, text, author };
    with_log(app, path, |log| review::add_mark(log, mark)).await
}

#[tauri::command]
pub async fn remove_mark(app: AppHandle, path: PathBuf, mark: i64) -> Result<(), Problem> {
    with_log(app, path, move |log| Ok(log.remove_mark(mark)?)).await
}

#[tauri::command]
pub async fn keep_log(app: AppHandle, path: PathBuf, keeping: Keeping) -> Result<(), Problem> {
    with_log(app, path, move |log| keeping.apply(log).map(drop)).await
}

#[tauri::command]
pub async fn export_log(
    app: AppHandle,
    path: PathBuf,
    export: Export,
    to: PathBuf,
    done: Channel<f32>,
) -> Result<PathBuf, Problem> {
    job(app, path, done, move |_, log, progress| export.save(log, &to, progress)).await
}

#[tauri::command]
pub async fn verify_log(app: AppHandle, path: PathBuf, done: Channel<f32>) -> Result<String, Problem> {
    job(app, path, done, |_, log, progress| Ok(log.verify(progress)?.to_string())).await
}

#[tauri::command]
pub fn cancel_job(reviewing: State<Reviewing>) {
    reviewing.cancels.fetch_add(1, Ordering::Relaxed);
}

/// Long work, which tells the page of each hundredth that is done.
pub async fn job<T: Send + 'static>(
    app: AppHandle,
    path: PathBuf,
    done: Channel<f32>,
    work: impl FnOnce(&Position, &Log, Progress) -> Result<T, Problem> + Send + 'static,
) -> Result<T, Problem> {
    let cancels = |app: &AppHandle| app.state::<Reviewing>().cancels.load(Ordering::Relaxed);
    let (before, mut told) = (cancels(&app), 0.0);
    apart(app.clone(), move |position| {
        work(position, &Log::open(&path)?, &mut |share| {
            if share >= told + 0.01 {
                told = share;
                _ = done.send(share);
            }
            cancels(&app) == before
        })
    })
    .await
}

async fn with_log<T: Send + 'static>(
    app: AppHandle,
    path: PathBuf,
    work: impl FnOnce(&Log) -> Result<T, Problem> + Send + 'static,
) -> Result<T, Problem> {
    apart(app, move |_| work(&Log::open(&path)?)).await
}

fn read(app: &AppHandle, log: &Log, (from, to): (i64, i64)) -> Result<Arc<Period>, Problem> {
    let period = Arc::new(Period::read(log, from, to)?);
    *lock(&app.state::<Reviewing>().period) = Some((log.path().into(), period.clone()));
    Ok(period)
}
