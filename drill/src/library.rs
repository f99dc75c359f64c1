//! The drills that come with Watchfloor, those made at this desk, and the runs of them.

use std::path::{Path, PathBuf};

use console::Problem;
use serde::Serialize;
use ts_rs::TS;

use crate::Scorecard;
use crate::script::Script;

pub(crate) const FILE: &str = "drill.toml";
const SHOWN_RUNS: usize = 30;
/// No folder that holds a drill starts with a dot.
const BUILT_IN: [(&str, &str); 3] = [
    (".easy", include_str!("../../assets/drills/easy.toml")),
    (".medium", include_str!("../../assets/drills/medium.toml")),
    (".hard", include_str!("../../assets/drills/hard.toml")),
];

pub struct Library {
    pub(crate) data_dir: PathBuf,
}

#[derive(Clone, Debug, Serialize, TS)]
pub struct Catalogue {
    pub drills: Vec<Summary>,
    /// The latest, newest first.
    pub runs: Vec<Scorecard>,
}

#[derive(Clone, Debug, Default, Serialize, TS)]
pub struct Summary {
    pub id: String,
    pub name: String,
    pub about: String,
    pub built_in: bool,
    pub length_ms: u32,
    pub groups: usize,
    pub transmissions: usize,
    /// Why its file cannot be read.
    pub problem: Option<Problem>,
}

impl Library {
    pub fn new(data_dir: &Path) -> Self {
        Self { data_dir: data_dir.into() }
    }

    pub fn list(&self) -> Catalogue {
        let ids = BUILT_IN.iter().map(|(id, _)| id.to_string()).chain(folders(&self.drills()));
        let drills = ids.map(|id| {
            let known = Summary { built_in: id.starts_with('.'), name: id.clone(), id, ..Summary::default() };
            match self.script(&known.id) {
                Ok(Script { name, about, length, groups, lines, .. }) => {
                    let (length_ms, groups, transmissions) = ((length * 1000.0) as u32, groups.len(), lines.len());
                    Summary { name, about, length_ms, groups, transmissions, ..known }
                }
                Err(problem) => Summary { problem: Some(problem), ..known },
            }
        });
        // One that was never begun has no scorecard.
        let runs = folders(&self.runs()).into_iter().rev().filter_map(|id| Scorecard::read(&self.runs().join(id)).ok());
        Catalogue { drills: drills.collect(), runs: runs.take(SHOWN_RUNS).collect() }
    }

    /// Deletes a drill that was made here, with its speech.
    pub fn delete(&self, id: &str) -> Result<(), Problem> {
        remove(&self.drills(), id)
    }

    /// Deletes a run, with its log.
    pub fn delete_run(&self, id: &str) -> Result<(), Problem> {
        remove(&self.runs(), id)
    }

    pub(crate) fn script(&self, id: &str) -> Result<Script, Problem> {
        let read = match BUILT_IN.iter().find(|(known, _)| *known == id) {
            Some((_, text)) => files::parse_toml(text, id),
            None => files::read_toml(folder(&self.drills(), id)?.join(FILE)),
        };
        let unreadable = |cause: String| Problem::new(format!("The drill cannot be read: {cause}."));
        let script: Script = read.map_err(|error| unreadable(error.to_string()))?;
        script.check().map(|()| script).map_err(unreadable)
    }

    pub(crate) fn drills(&self) -> PathBuf {
        self.data_dir.join("drills")
    }

    pub(crate) fn runs(&self) -> PathBuf {
        self.data_dir.join("drill-runs")
    }
}

/// By name.
fn folders(parent: &Path) -> Vec<String> {
    let entries = parent.read_dir().into_iter().flatten().flatten().filter(|entry| entry.path().is_dir());
    let mut names: Vec<_> = entries.filter_map(|entry| entry.file_name().into_string().ok()).collect();
    names.retain(|name| !name.starts_with('.'));
    names.sort();
    names
}

/// Only a name that is listed, so that none leads elsewhere.
fn folder(parent: &Path, id: &str) -> Result<PathBuf, Problem> {
    let listed = folders(parent).into_iter().find(|name| name == id).map(|name| parent.join(name));
    listed.ok_or_else(|| Problem::new(format!("There is no {id:?} in {}.", parent.display())))
}

fn remove(parent: &Path, id: &str) -> Result<(), Problem> {
    let path = folder(parent, id)?;
    std::fs::remove_dir_all(&path)
        .map_err(|error| Problem::new(format!("{} cannot be deleted: {error}.", path.display())))
}
