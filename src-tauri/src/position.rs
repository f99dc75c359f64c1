//! The console that the window shows, and the switch from one profile to another.

use std::path::{Path, PathBuf};
use std::sync::Mutex;

use console::profiles::{Profiles, Source, Trial};
use console::{Audio, Console, DeviceChoice, Handle, Options, Problem};
use drill::{Library, Run};
use map::Atlas;
use sandbox::Sandbox;
use tauri::{AppHandle, Manager};
use tempfile::TempDir;

use crate::page::Page;
use crate::talk_key::TalkKey;
use crate::{attention, browser, lock};

const TRAINING_DESK: &str = "dispatcher-1";

pub struct Position {
    pub page: Page,
    pub profiles: Mutex<Profiles>,
    app: AppHandle,
    pub data_dir: PathBuf,
    talk_key: TalkKey,
    /// Locked for the whole of a switch.
    running: Mutex<Running>,
}

#[derive(Default)]
struct Running {
    console: Option<Console>,
    sandbox: Option<Sandbox>,
    drill: Option<Run>,
    /// The profile that is in use, or was before the drill.
    source: Option<Source>,
}

/// A sandbox that runs only for a connection test.
pub type Borrowed = (Sandbox, TempDir);

/// Does work that may wait, away from the main thread.
pub async fn apart<T: Send + 'static, E: From<Problem> + Send + 'static>(
    app: AppHandle,
    work: impl FnOnce(&Position) -> Result<T, E> + Send + 'static,
) -> Result<T, E> {
    let done = tauri::async_runtime::spawn_blocking(move || work(&app.state::<Position>())).await;
    done.map_err(|error| Problem::new("Watchfloor failed at this.").code(error.to_string()))?
}

impl Position {
    /// Call it on the main thread. If no console starts, the page is told why.
    pub fn open(app: &AppHandle, profile: Option<&Path>, data_dir: &Path) -> Self {
        let profiles = Profiles::open(data_dir, profile);
        let opening = profiles.opening();
        let position = Self {
            page: Page::new(),
            profiles: Mutex::new(profiles),
            app: app.clone(),
            data_dir: data_dir.into(),
            talk_key: TalkKey::start(),
            running: Mutex::default(),
        };
        if let Err(problem) = opening.and_then(|source| position.run(&source)) {
            crate::report(&problem);
            position.page.show(Err(problem));
        }
        position
    }

    /// Switches, and remembers the choice. A profile that cannot be read leaves the running console alone.
    pub fn choose(&self, source: &Source) -> Result<(), Problem> {
        self.run(source)?;
        lock(&self.profiles).remember(source)
    }

    pub fn trial(&self, source: &Source) -> Result<(Trial, Option<Borrowed>), Problem> {
        let running = lock(&self.running).sandbox.as_ref().map(|sandbox| sandbox.profile(TRAINING_DESK));
        let (path, borrowed) = match (source, running) {
            (Source::Training, Some(path)) => (path, None),
            (Source::Training, None) => {
                let dir = tempfile::tempdir().map_err(|error| no_sandbox(&error))?;
                let sandbox = start_sandbox(dir.path().into())?;
                (sandbox.profile(TRAINING_DESK), Some((sandbox, dir)))
            }
            _ => (lock(&self.profiles).path(source)?, None),
        };
        Ok((lock(&self.profiles).trial(source, path), borrowed))
    }

    pub fn cue(&self, command: sandbox::Command) -> Result<(), Problem> {
        let running = lock(&self.running);
        let sandbox = running.sandbox.as_ref().ok_or_else(|| Problem::new("The training sandbox is not running."))?;
        sandbox.send(command).map_err(|error| Problem::new(format!("The training sandbox could not do that: {error}.")))
    }

    /// The drill's console takes the place of the running one. A drill that cannot start leaves that alone.
    pub fn start_drill(&self, id: &str) -> Result<(), Problem> {
        let run = Library::new(&self.data_dir).start(id)?;
        let mut running = lock(&self.running);
        // Only now, since something may have come while the drill was made ready.
        if running.console.as_ref().is_some_and(Console::is_needed) {
            return Err(Problem::new("This desk has an open emergency or a private call.")
                .remedy("Start the drill afterwards."));
        }
        drop(running.console.take());
        running.sandbox = None;
        let options = running.drill.insert(run).options(Audio::Devices(DeviceChoice::default()));
        let started = running.start(options, &self.app.state());
        self.show(started, None)
    }

    pub fn leave_drill(&self) -> Result<(), Problem> {
        let before = lock(&self.running).source.clone();
        self.run(&before.unwrap_or(Source::Training))
    }

    /// `None` if no drill is on.
    pub fn with_drill<T>(&self, work: impl FnOnce(&mut Run) -> T) -> Option<T> {
        lock(&self.running).drill.as_mut().map(work)
    }

    /// Returns whether there was a console. It goes first: it needs the sandbox to log off from.
    pub fn stop(&self) -> bool {
        let Running { console, sandbox, drill, .. } = std::mem::take(&mut *lock(&self.running));
        let stopped = console.map(Console::stop).is_some();
        drop((sandbox, drill));
        stopped
    }

    fn run(&self, source: &Source) -> Result<(), Problem> {
        let mut running = lock(&self.running);
        let path = lock(&self.profiles).usable_path(source)?;
        running.source = Some(source.clone());
        let started = running.replace(path, &self.data_dir, &self.app.state());
        self.show(started, Some(source))
    }

    fn show(&self, started: Result<Handle, Problem>, source: Option<&Source>) -> Result<(), Problem> {
        lock(&self.profiles).set_in_use(source.filter(|_| started.is_ok()).cloned());
        self.page.show(started.clone());
        let console = started?;
        self.talk_key.follow(&console);
        browser::follow(&console);
        attention::follow(&console, &self.app);
        Ok(())
    }
}

impl Running {
    /// With no profile, the new console is on the sandbox.
    fn replace(&mut self, profile: Option<PathBuf>, data_dir: &Path, atlas: &Atlas) -> Result<Handle, Problem> {
        drop(self.console.take());
        self.drill = None;
        let kept = self.sandbox.take().filter(|_| profile.is_none());
        let profile = match profile {
            Some(profile) => profile,
            None => {
                let sandbox = kept.map_or_else(|| start_sandbox(data_dir.join("sandbox")), Ok)?;
                self.sandbox.insert(sandbox).profile(TRAINING_DESK)
            }
        };
        self.start(
            Options { profile, data_dir: data_dir.into(), audio: Audio::Devices(DeviceChoice::default()) },
            atlas,
        )
    }

    fn start(&mut self, options: Options, atlas: &Atlas) -> Result<Handle, Problem> {
        atlas.follow(&options.profile);
        Ok(self.console.insert(Console::start(options)?).handle())
    }
}

fn start_sandbox(dir: PathBuf) -> Result<Sandbox, Problem> {
    Sandbox::start(sandbox::Options::new(dir)).map_err(|error| match error {
        sandbox::Error::InUse(dir) => Problem::new(format!("Another Watchfloor is using {}.", dir.display()))
            .remedy("Use that one, or give this one another folder with --data-dir."),
        error => no_sandbox(&error),
    })
}

fn no_sandbox(error: &dyn std::error::Error) -> Problem {
    Problem::new(format!("The training sandbox could not start: {error}."))
}
