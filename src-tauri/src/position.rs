//! Starts the console, on the sandbox if there is no profile.

use std::path::{Path, PathBuf};

use console::{Audio, Console, DeviceChoice, Handle, Options, Problem};
use sandbox::Sandbox;

pub struct Position {
    console: Console,
    sandbox: Option<Sandbox>,
}

impl Position {
    pub fn start(profile: Option<PathBuf>, data_dir: &Path) -> Result<Self, Problem> {
        // A profile that is there but unreadable must be reported, not quietly replaced by training.
        let saved = Some(data_dir.join("profile.toml")).filter(|path| path.symlink_metadata().is_ok());
        let (profile, sandbox) = match profile.or(saved) {
            Some(profile) => (profile, None),
            None => {
                let sandbox = start_sandbox(data_dir.join("sandbox"))?;
                (sandbox.profile("dispatcher-1"), Some(sandbox))
            }
        };
        let audio = Audio::Devices(DeviceChoice::default());
        let console = Console::start(Options { profile, data_dir: data_dir.to_owned(), audio })?;
        Ok(Self { console, sandbox })
    }

    pub fn handle(&self) -> Handle {
        self.console.handle()
    }

    /// The console goes first: it needs the sandbox to log off from.
    pub fn stop(self) {
        self.console.stop();
        drop(self.sandbox);
    }
}

fn start_sandbox(dir: PathBuf) -> Result<Sandbox, Problem> {
    Sandbox::start(sandbox::Options::new(dir)).map_err(|error| match error {
        sandbox::Error::InUse(dir) => Problem::new(format!("Another Watchfloor is using {}.", dir.display()))
            .remedy("Use that one, or give this one another folder with --data-dir."),
        error => Problem::new(format!("The training sandbox could not start: {error}.")),
    })
}
