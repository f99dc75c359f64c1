//! Finding a log to open, and what it holds as a whole.

use std::path::{Path, PathBuf};

use console::Problem;
use journal::{Log, Retention};
use serde::{Deserialize, Serialize};
use ts_rs::TS;

use crate::Happening;

const MOST_SUGGESTIONS: usize = 50;

#[derive(Clone, Debug, Serialize, TS)]
pub struct Overview {
    pub path: PathBuf,
    /// The times of its first and last events.
    #[ts(type = "[number, number] | null")]
    pub span: Option<(i64, i64)>,
    /// Ids and names.
    pub groups: Vec<(String, String)>,
    #[ts(type = "number")]
    pub bytes: u64,
    pub keeping: Keeping,
    pub holds: Vec<Happening>,
}

/// How much of a log is kept. What is left out is no limit.
#[derive(Clone, Copy, Debug, Serialize, Deserialize, TS)]
pub struct Keeping {
    pub days: Option<u32>,
    pub megabytes: Option<u32>,
}

impl Overview {
    pub fn read(log: &Log) -> Result<Self, Problem> {
        let Retention { days, megabytes } = log.retention()?;
        let holds = log.marks(i64::MIN, i64::MAX)?.into_iter().filter(|mark| mark.held_until.is_some());
        Ok(Self {
            path: log.path().into(),
            span: log.span()?,
            groups: log.groups()?,
            bytes: log.bytes()?,
            keeping: Keeping { days, megabytes },
            holds: holds.map(Happening::from).collect(),
        })
    }
}

impl Keeping {
    /// Returns whether the rest has been removed. If not, the console that is writing the log does that.
    pub fn apply(self, log: &Log) -> Result<bool, Problem> {
        if self.days == Some(0) || self.megabytes == Some(0) {
            return Err(Problem::new("A log is kept for at least 1 day, and may take at least 1 megabyte."));
        }
        log.set_retention(Retention { days: self.days, megabytes: self.megabytes })?;
        match log.trim(crate::time::now()) {
            Err(journal::Error::InUse { .. }) => Ok(false),
            trimmed => Ok(trimmed.map(|()| true)?),
        }
    }
}

/// The folders and logs whose paths start as this does. A folder's ends in a separator.
pub fn browse(typed: &str) -> Vec<String> {
    let folder = Path::new(&typed[..typed.rfind(std::path::is_separator).map_or(0, |place| place + 1)]);
    let paths = folder.read_dir().into_iter().flatten().flatten().map(|entry| entry.path());
    let is_shown = |path: &PathBuf| path.file_name().is_some_and(|name| !name.as_encoded_bytes().starts_with(b"."));
    let mut found: Vec<_> = (paths.filter(is_shown))
        .filter_map(|path| {
            let text = path.to_str().filter(|text| text.starts_with(typed))?;

            let is_log = path.extension().is_some_and(|ending| ending == "sqlite" || ending == "watchfloor");
            let folder = path.is_dir().then(|| format!("{text}{}", std::path::MAIN_SEPARATOR));
            folder.or(is_log.then(|| text.into()))
        })
        .collect();
    found.sort();
    found.truncate(MOST_SUGGESTIONS);
    found
}
