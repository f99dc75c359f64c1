//! What the page can do with profiles. All of it can wait for a disk or a network, so none is on the main thread.

use std::path::PathBuf;

use console::profiles::{Draft, Listing, Objection, Section, Source, Trial};
use console::{Finding, Problem, Verdict};
use tauri::AppHandle;
use tauri::ipc::Channel;

use crate::position::apart;
use crate::{browser, lock};

#[tauri::command]
pub async fn list_profiles(app: AppHandle) -> Result<Listing, Problem> {
    apart(app, |position| Ok(lock(&position.profiles).list())).await
}

#[tauri::command]
pub async fn use_profile(app: AppHandle, source: Source) -> Result<(), Problem> {
    apart(app, move |position| position.choose(&source)).await
}

#[tauri::command]
pub async fn stay_in_training(app: AppHandle) -> Result<(), Problem> {
    apart(app, |position| lock(&position.profiles).remember(&Source::Training)).await
}

#[tauri::command]
pub async fn profile_form(app: AppHandle, source: Option<Source>) -> Result<Vec<Section>, Problem> {
    apart(app, move |position| lock(&position.profiles).form(source.as_ref())).await
}

#[tauri::command]
pub async fn save_profile(app: AppHandle, draft: Draft) -> Result<Source, Objection> {
    apart(app, move |position| lock(&position.profiles).save(&draft)).await
}

#[tauri::command]
pub async fn import_profile(app: AppHandle, path: PathBuf) -> Result<Source, Problem> {
    apart(app, move |position| lock(&position.profiles).import(&path)).await
}

#[tauri::command]
pub async fn delete_profile(app: AppHandle, source: Source) -> Result<(), Problem> {
    apart(app, move |position| lock(&position.profiles).delete(&source)).await
}

#[tauri::command]
pub async fn test_profile(app: AppHandle, source: Source, findings: Channel<Finding>) -> Result<bool, Problem> {
    apart(app, move |position| position.trial(&source).map(|(trial, _sandbox)| run(trial, &findings))).await
}

#[tauri::command]
pub async fn test_draft(app: AppHandle, draft: Draft, findings: Channel<Finding>) -> Result<bool, Objection> {
    apart(app, move |position| {
        let trial = lock(&position.profiles).draft_trial(&draft)?;
        Ok(run(trial, &findings))
    })
    .await
}

#[tauri::command]
pub async fn open_browser(app: AppHandle, url: String) -> Result<(), Problem> {
    apart(app, move |_| browser::open(&url)).await
}

#[tauri::command]
pub async fn cue(app: AppHandle, command: sandbox::Command) -> Result<(), Problem> {
    apart(app, |position| position.cue(command)).await
}

fn run(trial: Trial, findings: &Channel<Finding>) -> bool {
    trial.run(|finding| {
        if let Some(url) = finding.detail.clone().filter(|_| finding.verdict == Verdict::Waiting) {
            let (finding, findings) = (finding.clone(), findings.clone());
            let tell = move |problem| drop(findings.send(Finding { problem: Some(problem), ..finding }));
            std::thread::spawn(move || browser::open(&url).unwrap_or_else(tell));
        }
        // A page that has been reloaded no longer listens.
        _ = findings.send(finding);
    })
}
