//! The console that the window shows, and the switch from one profile to another.

use std::path::{Path, PathBuf};
use std::sync::Mutex;

use console::profiles::{Profiles, Source, Trial};
use console::{Audio, Console, DeviceChoice, Options, Problem};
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
    data_dir: PathBuf,
    talk_key: TalkKey,
    /// Locked for the whole of a switch.
    running: Mutex<Running>,
}

#[derive(Default)]
struct Running {
    console: Option<Console>,
    sandbox: Option<Sandbox>,
}

/// A sandbox that runs only for a connection test.
pub type Borrowed = (Sandbox, TempDir);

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

    /// Returns whether there was a console. It goes first: it needs the sandbox to log off from.
    pub fn stop(&self) -> bool {
        let Running { console, sandbox } = std::mem::take(&mut *lock(&self.running));
        let stopped = console.map(Console::stop).is_some();
        drop(sandbox);
        stopped
    }

    fn run(&self, source: &Source) -> Result<(), Problem> {
        let mut running = lock(&self.running);
        let path = lock(&self.profiles).usable_path(source)?;
        let started = running.replace(path, &self.data_dir, &self.app.state()).map(Console::handle);
        lock(&self.profiles).set_in_use(started.is_ok().then(|| source.clone()));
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
    fn replace(&mut self, profile: Option<PathBuf>, data_dir: &Path, atlas: &Atlas) -> Result<&Console, Problem> {
        drop(self.console.take());
        let kept = self.sandbox.take().filter(|_| profile.is_none());
        let profile = match profile {
            Some(profile) => profile,
            None => {
                let sandbox = kept.map_or_else(|| start_sandbox(data_dir.join("sandbox")), Ok)?;
                self.sandbox.insert(sandbox).profile(TRAINING_DESK)
            }
        };
        atlas.follow(&profile);
        let audio = Audio::Devices(DeviceChoice::default());
        Ok(self.console.insert(Console::start(Options { profile, data_dir: data_dir.into(), audio })?))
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
