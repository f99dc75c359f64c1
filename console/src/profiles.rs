//! The profiles that a window can switch between, and which of them it opens with.

mod document;
mod fields;
#[cfg(test)]
mod tests;

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};
use sip_agent::profile::Profile;
use tempfile::TempDir;
use ts_rs::TS;

use crate::{Audio, CheckOptions, DeviceChoice, Finding, Problem, words};
use document::Document;
pub use fields::{Field, FieldKind, Section};

const FOLDER: &str = "profiles";
const LAST: &str = "last-profile.toml";
const LONGEST_NAME: usize = 60;

pub struct Profiles {
    data_dir: PathBuf,
    given: Option<PathBuf>,
    /// The choice that the next start opens with.
    last: Result<Option<Source>, Problem>,
    in_use: Option<Source>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, TS)]
#[serde(tag = "kind", rename_all = "snake_case")]
pub enum Source {
    Training,
    /// In the data folder's `profiles`.
    Saved {
        name: String,
    },
    /// The data folder's `profile.toml`, or one that `--profile` has named.
    File {
        path: PathBuf,
    },
}

#[derive(Clone, Debug, PartialEq, Serialize, TS)]
pub struct Listing {
    pub entries: Vec<Entry>,
    /// Training is open only because nobody has chosen yet.
    pub first_run: bool,
}

#[derive(Clone, Debug, PartialEq, Serialize, TS)]
#[ts(optional_fields)]
pub struct Entry {
    pub source: Source,
    pub name: String,
    /// Who connects to what.
    pub summary: String,
    pub in_use: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub problem: Option<Problem>,
}

/// A form as it has been filled in.
#[derive(Clone, Default, Deserialize, TS)]
#[ts(optional_fields)]
pub struct Draft {
    /// The profile that it changes. Without one it is new.
    pub source: Option<Source>,
    pub name: String,
    /// By key. A key that is left out keeps its value, and so does a blank secret.
    pub values: BTreeMap<String, String>,
    /// The keys of saved secrets to remove.
    pub forget: Vec<String>,
}

/// Why a draft cannot be used.
#[derive(Clone, Debug, PartialEq, Serialize, TS)]
pub struct Objection {
    #[serde(flatten)]
    pub problem: Problem,
    /// The fields to look at. The draft's own name is `profile`.
    pub keys: Vec<String>,
}

/// A connection test that is ready to run.
pub struct Trial {
    options: CheckOptions,
    _draft: Option<TempDir>,
}

impl Profiles {
    /// `given` is for this run: it is remembered only if somebody chooses it.
    pub fn open(data_dir: &Path, given: Option<&Path>) -> Self {
        let last = match files::read_toml(data_dir.join(LAST)) {
            Ok(source) => Ok(Some(source)),
            Err(files::Error::Missing { .. }) => Ok(None),
            Err(error) => {
                Err(Problem::new(format!("The last choice of profile is lost: {error}.")).remedy("Choose one again."))
            }
        };
        let given = given.map(|path| std::path::absolute(path).unwrap_or_else(|_| path.into()));
        Self { data_dir: data_dir.into(), given, last, in_use: None }
    }

    /// What to start with. A profile that is broken or gone is never quietly replaced by training.
    pub fn opening(&self) -> Result<Source, Problem> {
        let file = |path| Source::File { path };
        match self.given.clone() {
            Some(path) => Ok(file(path)),
            None => Ok(self.last.clone()?.or_else(|| self.usual_file().map(file)).unwrap_or(Source::Training)),
        }
    }

    pub fn list(&self) -> Listing {
        let paths = fs::read_dir(self.data_dir.join(FOLDER)).into_iter().flatten().flatten().map(|file| file.path());
        let mut names: Vec<_> = paths
            .filter_map(|path| Some(path.file_name()?.to_str()?.strip_suffix(".toml")?.to_owned()))
            .filter(|name| self.saved_path(name).is_ok())
            .collect();
        names.sort_by_key(|name| name.to_lowercase());
        let saved = names.into_iter().map(|name| Source::Saved { name });
        let files = self.files().into_iter().map(|path| Source::File { path });
        Listing {
            entries: [Source::Training].into_iter().chain(saved).chain(files).map(|one| self.entry(one)).collect(),
            first_run: self.last == Ok(None) && self.opening() == Ok(Source::Training),
        }
    }

    /// The file of a profile that is fit to start a console on. Training has none until its sandbox runs.
    pub fn usable_path(&self, source: &Source) -> Result<Option<PathBuf>, Problem> {
        if *source == Source::Training {
            return Ok(None);
        }
        let path = self.path(source)?;
        read(&path).map(|_| Some(path))
    }

    pub fn set_in_use(&mut self, source: Option<Source>) {
        self.in_use = source;
    }

    /// Makes it the one that the next start opens with.
    pub fn remember(&mut self, source: &Source) -> Result<(), Problem> {
        let text = toml::to_string(source).map_err(|error| Problem::new(format!("The choice was not saved: {error}.")));
        self.last = Ok(Some(source.clone()));
        files::write(self.data_dir.join(LAST), text?)
            .map_err(|error| words::not_saved("The choice holds for now, but was not saved", &error))
    }

    /// The form for a profile, or an empty one. It holds no secret.
    pub fn form(&self, source: Option<&Source>) -> Result<Vec<Section>, Problem> {
        Ok(self.document(source)?.form())
    }

    pub fn save(&mut self, draft: &Draft) -> Result<Source, Objection> {
        let misnamed = |problem| Objection { problem, keys: vec!["profile".into()] };
        let source = match &draft.source {
            Some(file @ Source::File { .. }) => file.clone(),
            _ => Source::Saved { name: draft.name.trim().into() },
        };
        let path = self.path(&source).map_err(misnamed)?;
        if draft.source.as_ref() != Some(&source) && exists(&path) {
            let problem = Problem::new(format!("There is already a profile named {}.", draft.name.trim()));
            return Err(misnamed(problem.remedy("Choose another name.")));
        }
        let mut document = self.document(draft.source.as_ref())?;
        document.fill(draft)?;
        document.write(&path)?;

        if let Some(old) = draft.source.as_ref().filter(|old| **old != source) {
            if self.in_use.as_ref() == Some(old) {
                self.in_use = Some(source.clone());
            }
            if self.is_last(old) {
                self.remember(&source)?;
            }
            remove(&self.path(old)?)?;
        }
        Ok(source)
    }

    /// Saves a copy under the file's name, with a number if that is taken.
    pub fn import(&self, path: &Path) -> Result<Source, Problem> {
        let path = std::path::absolute(path).map_err(|_| Problem::new("Give the path of the file to import."))?;
        Profile::read(&path)
            .map_err(|error| Problem::new(format!("Nothing was imported: {error}.").replace("?.", "?")))?;
        let stem = path.file_stem().unwrap_or_default().to_string_lossy();
        let stem: String = stem.chars().filter(|&letter| is_allowed(letter)).take(LONGEST_NAME - 5).collect();
        let stem = Some(stem.trim_matches(['.', ' '])).filter(|stem| !stem.is_empty()).unwrap_or("Imported");
        let (mut name, mut number) = (stem.to_owned(), 1);
        while exists(&self.saved_path(&name)?) {
            number += 1;
            name = format!("{stem} {number}");
        }
        let mut document = Document::read(&path)?;
        document.anchor_paths(path.parent().unwrap_or(&path));
        document.write(&self.saved_path(&name)?)?;
        Ok(Source::Saved { name })
    }

    pub fn delete(&mut self, source: &Source) -> Result<(), Problem> {
        if !matches!(source, Source::Saved { .. }) {
            return Err(Problem::new("Only a saved profile can be deleted."));
        }
        if self.in_use.as_ref() == Some(source) {
            return Err(Problem::new("This profile is in use.").remedy("Switch to another first."));
        }
        remove(&self.path(source)?)?;
        if self.is_last(source) {
            self.last = Ok(None);
            remove(&self.data_dir.join(LAST))?;
        }
        Ok(())
    }

    /// Tests the file `profile`, which stands for `source`. Only the one in use gets the desk's sign-in and devices.
    pub fn trial(&self, source: &Source, profile: PathBuf) -> Trial {
        Trial::new(profile, (self.in_use.as_ref() == Some(source)).then(|| self.data_dir.clone()), None)
    }

    /// Tests a draft and saves nothing. One with changes may name another system, which must not get our sign-in.
    pub fn draft_trial(&self, draft: &Draft) -> Result<Trial, Objection> {
        let mut document = self.document(draft.source.as_ref())?;
        let changed = document.fill(draft)?;
        let home = match &draft.source {
            Some(source) if !changed => return Ok(self.trial(source, self.path(source)?)),
            Some(source) => self.path(source)?.with_file_name(""),
            None => self.data_dir.join(FOLDER),
        };
        let folder = tempfile::tempdir()
            .map_err(|error| Problem::new(format!("There is no room for temporary files: {error}.")))?;
        let path = folder.path().join("profile.toml");
        document.anchor_paths(&home);
        document.write(&path)?;
        Ok(Trial::new(path, None, Some(folder)))
    }

    pub fn path(&self, source: &Source) -> Result<PathBuf, Problem> {
        match source {
            Source::Training => Err(Problem::new("The training sandbox writes its own profile.")),
            Source::Saved { name } => self.saved_path(name),
            Source::File { path } if self.files().contains(path) => Ok(path.clone()),
            Source::File { path } => Err(Problem::new(format!("{} is not one of the profiles.", path.display()))),
        }
    }

    fn saved_path(&self, name: &str) -> Result<PathBuf, Problem> {
        if name.is_empty() {
            return Err(Problem::new("The profile needs a name."));
        }
        if name.starts_with('.') || !name.chars().all(is_allowed) || name.chars().count() > LONGEST_NAME {
            let rule = format!("Use up to {LONGEST_NAME} characters, with no slash or colon, and no dot at the start.");
            return Err(Problem::new("A profile cannot have this name.").remedy(rule));
        }
        Ok(self.data_dir.join(FOLDER).join(format!("{name}.toml")))
    }

    fn usual_file(&self) -> Option<PathBuf> {
        Some(self.data_dir.join("profile.toml")).filter(|path| exists(path))
    }

    fn files(&self) -> Vec<PathBuf> {
        let last = match &self.last {
            Ok(Some(Source::File { path })) => Some(path.clone()),
            _ => None,
        };
        let mut files: Vec<_> = [self.given.clone(), last, self.usual_file()].into_iter().flatten().collect();
        files.sort();
        files.dedup();
        files
    }

    fn is_last(&self, source: &Source) -> bool {
        self.last.as_ref().is_ok_and(|last| last.as_ref() == Some(source))
    }

    fn document(&self, source: Option<&Source>) -> Result<Document, Problem> {
        source.map_or_else(|| Ok(Document::default()), |source| Document::read(&self.path(source)?))
    }

    fn entry(&self, source: Source) -> Entry {
        let describe = || {
            let Profile { sip, .. } = read(&self.path(&source)?)?;
            Ok(format!("{} at {}", sip.user, sip.servers().join(", ")))
        };
        let (name, summary) = match &source {
            Source::Training => ("Training".into(), Ok("A simulated town on this computer. No crew hears you.".into())),
            Source::Saved { name } => (name.clone(), describe()),
            Source::File { path } => (path.file_name().unwrap_or_default().to_string_lossy().into(), describe()),
        };
        let in_use = self.in_use.as_ref() == Some(&source);
        Entry { source, name, in_use, problem: summary.clone().err(), summary: summary.unwrap_or_default() }
    }
}

impl Trial {
    /// As [`check`](crate::check), with the form's words in its remedies. It can take minutes.
    pub fn run(self, mut tell: impl FnMut(Finding)) -> bool {
        crate::check(self.options, |mut finding| {
            if let Some(Problem { remedy: Some(remedy), .. }) = &mut finding.problem {
                *remedy = fields::relabel(remedy).0;
            }
            tell(finding);
        })
    }

    fn new(profile: PathBuf, data_dir: Option<PathBuf>, draft: Option<TempDir>) -> Self {
        let audio = Audio::Devices(DeviceChoice::default());
        Self { options: CheckOptions { profile, data_dir, audio }, _draft: draft }
    }
}

impl From<Problem> for Objection {
    fn from(problem: Problem) -> Self {
        Self { problem, keys: Vec::new() }
    }
}

fn read(path: &Path) -> Result<Profile, Problem> {
    Profile::read(path).map_err(|error| words::broken_profile(&error).remedy("Mend the profile, or use another."))
}

fn remove(path: &Path) -> Result<(), Problem> {
    fs::remove_file(path).map_err(|error| Problem::new(format!("{} could not be removed: {error}.", path.display())))
}

/// A link that leads nowhere counts.
fn exists(path: &Path) -> bool {
    path.symlink_metadata().is_ok()
}

/// On Windows a colon names a drive.
fn is_allowed(letter: char) -> bool {
    !letter.is_control() && !"/\\:".contains(letter)
}
