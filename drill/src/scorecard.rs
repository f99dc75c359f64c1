//! How a trainee did.

use std::path::{Path, PathBuf};

use console::Problem;
use review::{Figures, Log, Period};
use serde::{Deserialize, Serialize};
use ts_rs::TS;

const FILE: &str = "run.toml";

/// What a run's log does not say of it.
#[derive(Clone, Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Record {
    pub name: String,
    pub from: i64,
    pub to: i64,
    pub ended_early: bool,
    pub injected: u32,
    pub pauses: Vec<(i64, i64)>,
    pub original: Option<Figures>,
    pub target: Option<Figures>,
}

#[derive(Clone, Debug, Serialize, TS)]
pub struct Scorecard {
    pub id: String,
    pub name: String,
    /// The trainee's log, and the period of it.
    pub log: PathBuf,
    #[ts(type = "number")]
    pub from: i64,
    #[ts(type = "number")]
    pub to: i64,
    pub ended_early: bool,
    /// The emergencies that the trainer added.
    pub injected: u32,
    pub figures: Figures,
    pub original: Option<Figures>,
    pub target: Option<Figures>,
}

impl Record {
    pub fn save(&self, folder: &Path) -> Result<(), Problem> {
        let text = toml::to_string(self).map_err(|error| Problem::of(&error))?;
        files::write(folder.join(FILE), text).map_err(|error| Problem::of(&error))
    }
}

impl Scorecard {
    pub(crate) fn read(folder: &Path) -> Result<Self, Problem> {
        let record: Record = files::read_toml(folder.join(FILE)).map_err(|error| Problem::of(&error))?;
        let Record { name, from, to, ended_early, injected, pauses, original, target } = record;
        let log = journal::Kind::Training.path(folder);
        let figures = Figures::of(&Period::whole(&Log::open(&log)?, from, to)?, &pauses);
        let id = folder.file_name().unwrap_or_default().to_string_lossy().into();
        Ok(Self { id, name, log, from, to, ended_early, injected, figures, original, target })
    }
}
