//! All that the page can do: send commands and subscribe to updates.

use std::collections::HashMap;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use console::{Command, Handle, Problem, Update};
use tauri::State;
use tauri::async_runtime::JoinHandle;
use tauri::ipc::Channel;
use tokio::sync::mpsc;

/// Updates that come within one frame of the last delivery go to the page together.
const FRAME: Duration = Duration::from_millis(16);

pub struct Page {
    console: Result<Handle, Problem>,
    delivery: Mutex<Option<JoinHandle<()>>>,
    /// The command that lets go of each talk control that the page is holding.
    held: Mutex<HashMap<Option<String>, Command>>,
}

/// Replaces the page's last subscription.
#[tauri::command]
pub fn subscribe(page: State<Page>, updates: Channel<Vec<Update>>) -> Result<(), Problem> {
    let (queue, queued) = mpsc::unbounded_channel();
    page.console.clone()?.subscribe(move |update| queue.send(update.clone()).is_ok());
    if let Some(last) = lock(&page.delivery).replace(tauri::async_runtime::spawn(deliver(queued, updates))) {
        last.abort();
    }
    Ok(())
}

#[tauri::command]
pub fn send(page: State<Page>, command: Command) -> Result<(), Problem> {
    let console = page.console.clone()?;
    let mut held = lock(&page.held);
    if let Command::Ptt { down, group, control } = &command {
        if *down {
            held.insert(control.clone(), Command::Ptt { down: false, group: group.clone(), control: control.clone() });
        } else {
            held.remove(control);
        }
    }
    console.send(command);
    Ok(())
}

impl Page {
    pub fn new(console: Result<Handle, Problem>) -> Self {
        Self { console, delivery: Mutex::default(), held: Mutex::default() }
    }

    /// Lets go for a page that may be unable to: one that has been reloaded, has crashed or hangs.
    pub fn release_talk_controls(&self) {
        let Ok(console) = &self.console else { return };
        for (_, release) in lock(&self.held).drain() {
            console.send(release);
        }
    }
}

async fn deliver(mut queued: mpsc::UnboundedReceiver<Update>, page: Channel<Vec<Update>>) {
    let mut batch = Vec::new();
    while queued.recv_many(&mut batch, usize::MAX).await > 0 && page.send(std::mem::take(&mut batch)).is_ok() {
        tokio::time::sleep(FRAME).await;
    }
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
