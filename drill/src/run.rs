//! A drill that is being played.

use std::path::{Path, PathBuf};

use console::{Audio, Problem};
use review::time::now;
use sandbox::{Command, Sandbox};
use serde::{Deserialize, Serialize};
use tempfile::TempDir;
use ts_rs::TS;

use crate::scorecard::Record;
use crate::script::DESK;
use crate::{Library, Scorecard};

const SETTLING_MS: i64 = 3000;

/// Dropping it ends the drill. Stop its console first.
pub struct Run {
    sandbox: Sandbox,
    _town: TempDir,
    /// The trainee's data folder.
    folder: PathBuf,
    about: String,
    length_ms: i64,
    phase: Phase,
    /// Its `to` is when the clock last stopped.
    record: Record,
    scorecard: Option<Scorecard>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, TS)]
#[serde(rename_all = "snake_case")]
pub enum Phase {
    /// It has not begun.
    Ready,
    Running,
    Paused,
    Over,
}

/// What a trainer can do.
#[derive(Clone, Copy, Debug, Deserialize, TS)]
#[serde(rename_all = "snake_case")]
pub enum Control {
    /// Begins, or goes on after a pause.
    Go,
    Pause,
    InjectEmergency,
    End,
}

#[derive(Clone, Debug, Serialize, TS)]
pub struct Status {
    pub name: String,
    pub about: String,
    pub phase: Phase,
    pub elapsed_ms: u32,
    pub length_ms: u32,
    pub scorecard: Option<Scorecard>,
}

impl Library {
    /// Starts the drill's sandbox. Nothing is said until [`Control::Go`].
    pub fn start(&self, id: &str) -> Result<Run, Problem> {
        let script = self.script(id)?;
        let failed = |cause: &dyn std::fmt::Display| Problem::new(format!("The drill cannot start: {cause}."));
        let town = tempfile::tempdir().map_err(|error| failed(&error))?;
        copy_clips(&self.drills().join(id), town.path()).map_err(|error| failed(&error))?;
        files::write_private(town.path().join("town.toml"), script.town()).map_err(|error| failed(&error))?;
        let options = sandbox::Options { is_drill: true, ..sandbox::Options::new(town.path()) };
        let sandbox = Sandbox::start(options).map_err(|error| match error {
            // The town's file is ours, so its name and lines would mislead.
            sandbox::Error::File(files::Error::Invalid { cause, .. }) => failed(&cause),
            error => failed(&error),
        })?;
        let folder = self.runs().join(now().to_string());
        console::lend_settings(&self.data_dir, &folder)?;
        let record =
            Record { name: script.name, original: script.original, target: script.target, ..Record::default() };
        let length_ms = (script.length * 1000.0) as i64;
        Ok(Run {
            sandbox,
            _town: town,
            folder,
            about: script.about,
            length_ms,
            phase: Phase::Ready,
            record,
            scorecard: None,
        })
    }
}

impl Run {
    /// Those of the trainee's console.
    pub fn options(&self, audio: Audio) -> console::Options {
        console::Options { profile: self.sandbox.profile(DESK), data_dir: self.folder.clone(), audio }
    }

    pub fn log(&self) -> PathBuf {
        journal::Kind::Training.path(&self.folder)
    }

    pub fn control(&mut self, control: Control) -> Result<(), Problem> {
        let now = self.tick()?;
        match (control, self.phase) {
            (Control::Go, Phase::Ready) => self.record.from = now,
            (Control::Go | Control::End, Phase::Paused) => self.record.pauses.push((self.record.to, now)),
            (Control::Pause | Control::End, Phase::Running) => {}
            (Control::InjectEmergency, Phase::Running) => self.record.injected += 1,
            _ => return Err(Problem::new("The drill is not in a state for that.")),
        }
        match control {
            Control::Go => self.enter(Phase::Running, now),
            Control::Pause => self.enter(Phase::Paused, now),
            Control::End => self.enter(Phase::Over, now),
            Control::InjectEmergency => self.cue(Command::Emergency { unit: None }),
        }
    }

    pub fn status(&mut self) -> Result<Status, Problem> {
        let now = self.tick()?;
        // It is read until the log has surely caught up. A log that cannot be read must not keep the drill from ending.
        if self.phase == Phase::Over && (self.scorecard.is_none() || now - self.record.to < SETTLING_MS) {
            self.scorecard = Scorecard::read(&self.folder).ok();
        }
        Ok(Status {
            name: self.record.name.clone(),
            about: self.about.clone(),
            phase: self.phase,
            elapsed_ms: self.elapsed(now) as u32,
            length_ms: self.length_ms as u32,
            scorecard: self.scorecard.clone(),
        })
    }

    /// Ends it at its length, however late this is called. Returns the time.
    fn tick(&mut self) -> Result<i64, Problem> {
        let now = now();
        let over = self.elapsed(now) - self.length_ms;
        if self.phase == Phase::Running && over >= 0 {
            self.enter(Phase::Over, now - over)?;
        }
        Ok(now)
    }

    fn elapsed(&self, now: i64) -> i64 {
        let Record { from, to, pauses, .. } = &self.record;
        let paused: i64 = pauses.iter().map(|(from, to)| to - from).sum();
        (if self.phase == Phase::Running { now } else { *to }) - from - paused
    }

    fn enter(&mut self, phase: Phase, at: i64) -> Result<(), Problem> {
        (self.phase, self.record.to) = (phase, at.max(self.record.from + 1));
        self.record.ended_early = self.elapsed(at) < self.length_ms;
        self.cue(Command::Pause { on: phase != Phase::Running })?;
        if phase == Phase::Over { self.record.save(&self.folder) } else { Ok(()) }
    }

    fn cue(&self, command: Command) -> Result<(), Problem> {
        self.sandbox.send(command).map_err(|error| Problem::of(&error))
    }
}

impl Drop for Run {
    fn drop(&mut self) {
        let ended = self.tick().and_then(|_| match self.phase {
            Phase::Ready => std::fs::remove_dir_all(&self.folder).map_err(|error| Problem::of(&error)),
            Phase::Running | Phase::Paused => self.control(Control::End),
            Phase::Over => Ok(()),
        });
        ended.unwrap_or_else(|problem| tracing::warn!("a drill was not put away: {problem}"));
    }
}

/// A drill that uses only built-in clips has no folder of them.
fn copy_clips(from: &Path, to: &Path) -> std::io::Result<()> {
    std::fs::create_dir(to.join("clips"))?;
    for entry in from.join("clips").read_dir().into_iter().flatten() {
        let entry = entry?;
        std::fs::copy(entry.path(), to.join("clips").join(entry.file_name()))?;
    }
    Ok(())
}
