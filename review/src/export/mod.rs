//! A log, or part of it, as a file for somebody else.

mod incident;
mod page;
mod sound;

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use audio::Container;
use console::Problem;
use journal::{Log, Progress, Selection};
use serde::Deserialize;
use ts_rs::TS;

use crate::{Listening, Period};

#[derive(Clone, Debug, Deserialize, TS)]
#[ts(optional_fields)]
pub struct Export {
    pub format: Format,
    /// By default the log's own start and end.
    #[ts(optional, type = "number")]
    pub from: Option<i64>,
    #[ts(optional, type = "number")]
    pub to: Option<i64>,
    /// For sound: this one burst in place of the mix.
    #[ts(optional, type = "number")]
    pub burst: Option<u64>,
    /// For sound and the page. Events take one lane.
    #[serde(flatten)]
    pub listening: Listening,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, TS)]
#[serde(rename_all = "snake_case")]
pub enum Format {
    Jsonl,
    Csv,
    Wav,
    Opus,
    /// One page with its timeline and sound.
    Html,
    /// A log of the period alone.
    Incident,
    /// The whole log.
    Backup,
}

impl Export {
    /// Of all that the log has.
    pub fn of(format: Format) -> Self {
        Self { format, from: None, to: None, burst: None, listening: Listening::default() }
    }

    /// The file appears whole or not at all, never in place of another, and only its owner can read it.
    pub fn save(&self, log: &Log, path: &Path, progress: Progress) -> Result<PathBuf, Problem> {
        self.check()?;
        let failed = |error: io::Error| Problem::new(format!("{} cannot be written: {error}.", path.display()));
        let path = std::path::absolute(path).map_err(failed)?;
        if path.symlink_metadata().is_ok() {
            return Err(Problem::new(format!("{} is already there.", path.display())).remedy("Choose another name."));
        }
        let folder = path.parent().unwrap_or(&path);
        std::fs::create_dir_all(folder).map_err(failed)?;
        let draft = tempfile::Builder::new().prefix(".watchfloor-").tempfile_in(folder).map_err(failed)?;
        let file = draft.reopen().map_err(failed)?;
        match self.format {
            Format::Jsonl | Format::Csv => self.write_events(log, file, progress)?,
            Format::Wav => sound::write(self, log, (Container::Wav, file), progress)?,
            Format::Opus => sound::write(self, log, (Container::OggOpus, file), progress)?,
            Format::Html => page::write(log, &self.period(log)?, &self.listening, file, progress)?,
            Format::Incident => incident::write(log, self.span(log)?, draft.path(), progress)?,
            Format::Backup => log.backup(draft.path(), progress)?,
        }
        draft.as_file().sync_all().map_err(failed)?;
        draft.persist_noclobber(&path).map_err(|error| failed(error.error))?;
        Ok(path)
    }

    /// For the two formats that need no file.
    pub fn write_events(&self, log: &Log, out: impl Write, progress: Progress) -> Result<(), journal::Error> {
        let format = if self.format == Format::Csv { journal::Format::Csv } else { journal::Format::Jsonl };
        let group = self.listening.lanes.iter().flatten().next().map(String::as_str);
        log.export(Selection { from: self.from, to: self.to, group }, format, out, progress).map(drop)
    }

    /// A choice that a format cannot follow is refused, or the file would hold more than was meant.
    pub fn check(&self) -> Result<(), Problem> {
        let is_sound = matches!(self.format, Format::Wav | Format::Opus);
        let fault = match (self.format, self.listening.lanes.as_ref().map(Vec::len)) {
            _ if self.from.zip(self.to).is_some_and(|(from, to)| from >= to) => "A period must end after it starts.",
            _ if !is_sound && self.burst.is_some() => "One burst can be exported only as sound.",
            _ if !is_sound && self.format != Format::Html && self.listening.as_heard => {
                "Only sound and the page can be as the desk heard them."
            }
            (Format::Jsonl | Format::Csv, Some(0 | 2..)) => "Events can be exported for one group, or for all.",
            (Format::Incident | Format::Backup, Some(_)) => "An incident has every group, so that it can be verified.",
            _ => return Ok(()),
        };
        Err(Problem::new(fault))
    }

    fn span(&self, log: &Log) -> Result<(i64, i64), Problem> {
        let (first, last) = log.span()?.ok_or(journal::Error::Empty)?;
        Ok((self.from.unwrap_or(first), self.to.unwrap_or(last + 1)))
    }

    fn period(&self, log: &Log) -> Result<Period, Problem> {
        self.span(log).and_then(|(from, to)| Period::whole(log, from, to))
    }
}

fn unwritten(error: impl std::fmt::Display) -> Problem {
    Problem::new(format!("The export cannot be written: {error}."))
}

fn go_on(progress: Progress, done: usize, of: usize) -> Result<(), Problem> {
    if progress(done as f32 / of as f32) { Ok(()) } else { Err(journal::Error::Cancelled.into()) }
}
