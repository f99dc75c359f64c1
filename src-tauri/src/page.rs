//! What the page can do with the console: send commands and subscribe to updates.

use std::collections::HashMap;
use std::sync::Mutex;
use std::time::Duration;

use console::{Command, Handle, Problem, Update};
use tauri::State;
use tauri::async_runtime::JoinHandle;
use tauri::ipc::Channel;
use tokio::sync::mpsc;

use crate::lock;
use crate::position::Position;

/// Updates that come within one frame of the last delivery go to the page together.
const FRAME: Duration = Duration::from_millis(16);

pub struct Page {
    console: Mutex<Result<Handle, Problem>>,
    delivery: Mutex<Option<JoinHandle<()>>>,
    /// The command that lets go of each talk control that the page is holding.
    held: Mutex<HashMap<Option<String>, Command>>,
}

/// Replaces the page's last subscription.
#[tauri::command]
pub fn subscribe(position: State<Position>, updates: Channel<Vec<Update>>) -> Result<(), Problem> {
    let page = &position.page;
    let (queue, queued) = mpsc::unbounded_channel();
    page.console()?.subscribe(move |update| queue.send(update.clone()).is_ok());
    if let Some(last) = lock(&page.delivery).replace(tauri::async_runtime::spawn(deliver(queued, updates))) {
        last.abort();
    }
    Ok(())
}

#[tauri::command]
pub fn send(position: State<Position>, command: Command) -> Result<(), Problem> {
    let console = position.page.console()?;
    let mut held = lock(&position.page.held);
    if let Command::Ptt { down, group, control, .. } = &command {
        if *down {
            let release = Command::Ptt {
                down: false,
                group: group.clone(),
                control: control.clone(),
                broadcast: None,
                all_points: None,
            };
            held.insert(control.clone(), release);
        } else {
            held.remove(control);
        }
    }
    console.send(command);
    Ok(())
}

impl Page {
    pub fn new() -> Self {
        let console = Mutex::new(Err(Problem::new("No console has started.")));
        Self { console, delivery: Mutex::default(), held: Mutex::default() }
    }

    /// What the page gets when it next subscribes.
    pub fn show(&self, console: Result<Handle, Problem>) {
        *lock(&self.console) = console;
    }

    /// Lets go for a page that may be unable to: one that has been reloaded, has crashed or hangs.
    pub fn release_talk_controls(&self) {
        let Ok(console) = self.console() else { return };
        for (_, release) in lock(&self.held).drain() {
            console.send(release);
        }
    }

    pub fn console(&self) -> Result<Handle, Problem> {
        lock(&self.console).clone()
    }
}

async fn deliver(mut queued: mpsc::UnboundedReceiver<Update>, page: Channel<Vec<Update>>) {
    let mut batch = Vec::new();
    while queued.recv_many(&mut batch, usize::MAX).await > 0 && page.send(std::mem::take(&mut batch)).is_ok() {
        tokio::time::sleep(FRAME).await;
    }
}
