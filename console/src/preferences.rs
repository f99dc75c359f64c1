//! What a desk remembers between runs, in its data folder.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::mpsc;
use std::thread::{self, JoinHandle};

use mcptt::{ClientId, GroupId, RoleId, UserId};
use serde::{Deserialize, Serialize};

use crate::{DeviceChoice, Output, Plan, Problem, words};

const FILE: &str = "settings.toml";
const CLIENT_ID: &str = "client-id";
/// The volume at which sound is neither raised nor lowered.
pub const NORMAL_VOLUME: u8 = 80;

#[derive(Clone, Default, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Preferences {
    pub talk_key: Option<String>,
    pub devices: DeviceChoice,
    pub volumes: BTreeMap<Output, u8>,
    pub users: BTreeMap<UserId, User>,
    pub groups: BTreeMap<GroupId, Group>,
    /// The highest sequence number that AKA has accepted, by SIP user.
    pub aka_sequences: BTreeMap<String, u64>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub plans: Vec<Plan>,
}

/// What is left out here comes from the profile.
#[derive(Clone, Default, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct User {
    pub selected: Option<GroupId>,
    pub priority: Option<u8>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub roles: Vec<RoleId>,
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub regroups: BTreeMap<GroupId, OwnRegroup>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub patches: Vec<OwnPatch>,
    pub last_patch: u64,
}

/// A regroup that this desk has made, or asked for.
#[derive(Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct OwnRegroup {
    pub name: String,
    pub owner: String,
    pub term: Term,
    /// Its preconfigured group, unless it is a temporary group.
    pub lender: Option<GroupId>,
    pub groups: Vec<GroupId>,
    pub users: Vec<UserId>,
    /// The system has accepted it.
    pub is_made: bool,
}

#[derive(Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct OwnPatch {
    pub number: u64,
    pub name: String,
    pub owner: String,
    pub groups: Vec<GroupId>,
    pub term: Term,
}

/// In milliseconds since 1970.
#[derive(Clone, Copy, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Term {
    pub since: i64,
    pub ends_at: Option<i64>,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Group {
    pub monitor: Option<bool>,
    pub volume: u8,
    pub muted: bool,
}

/// Writes on a thread of its own, since a disk can stall. Dropping it waits for the last write.
pub struct Saver {
    queue: Option<mpsc::Sender<Preferences>>,
    thread: Option<JoinHandle<()>>,
}

/// A square law, so that equal steps of a slider sound about equal.
pub fn gain(volume: u8) -> f32 {
    (f32::from(volume.min(100)) / f32::from(NORMAL_VOLUME)).powi(2)
}

/// Gives a new data folder the talk key, the devices and the output volumes of another.
pub fn lend_settings(from: &Path, to: &Path) -> Result<(), Problem> {
    let Preferences { talk_key, devices, volumes, .. } = files::read_toml(from.join(FILE)).unwrap_or_default();
    let text = toml::to_string(&Preferences { talk_key, devices, volumes, ..Preferences::default() });
    files::write(to.join(FILE), text.map_err(|error| Problem::of(&error))?).map_err(|error| Problem::of(&error))
}

impl Preferences {
    /// A file that cannot be read is set aside, so that the next save does not destroy it.
    pub fn load(data_dir: &Path) -> Result<Self, Problem> {
        let (path, aside) = (data_dir.join(FILE), data_dir.join(format!("{FILE}.broken")));
        match files::read_toml(&path) {
            Ok(preferences) => Ok(preferences),
            Err(files::Error::Missing { .. }) => Ok(Self::default()),
            Err(error) => {
                let problem = Problem::new(format!("The desk's settings could not be read: {error}."));
                Err(match std::fs::rename(&path, &aside) {
                    Ok(()) => problem
                        .remedy(format!("The usual settings are in use. The file is kept as {}.", aside.display())),
                    Err(_) => problem.remedy("The usual settings are in use."),
                })
            }
        }
    }

    pub fn group(&self, id: &GroupId) -> Group {
        self.groups.get(id).copied().unwrap_or_default()
    }

    pub fn volume(&self, output: Output) -> u8 {
        self.volumes.get(&output).map_or(NORMAL_VOLUME, |&volume| volume.min(100))
    }
}

impl OwnRegroup {
    pub fn creation(&self, id: &GroupId) -> mcptt::xml::Regroup {
        let Self { lender, groups, users, .. } = self.clone();
        mcptt::xml::Regroup { group: id.clone(), created: true, preconfigured: lender, groups, users }
    }
}

impl Term {
    const WARNING_MS: i64 = 5 * 60_000;

    pub fn new(since: i64, seconds: Option<u32>) -> Self {
        Self { since, ends_at: seconds.map(|seconds| since + i64::from(seconds) * 1000) }
    }

    /// In its last five minutes, or the second half of a short one.
    pub fn ends_soon(self, now: i64) -> bool {
        self.ends_at.is_some_and(|end| end - now <= Self::WARNING_MS.min((end - self.since) / 2))
    }
}

impl Default for Group {
    fn default() -> Self {
        Self { monitor: None, volume: NORMAL_VOLUME, muted: false }
    }
}

impl Saver {
    pub fn start(data_dir: &Path, report: impl Fn(Problem) + Send + 'static) -> Self {
        let (path, (queue, inbox)): (PathBuf, _) = (data_dir.join(FILE), mpsc::channel::<Preferences>());
        let thread = thread::spawn(move || {
            while let Ok(first) = inbox.recv() {
                let text = toml::to_string(&inbox.try_iter().last().unwrap_or(first)).expect("all keys are text");
                if let Err(error) = files::write(&path, text) {
                    report(words::not_saved("The change holds for now, but was not saved", &error));
                }
            }
        });
        Self { queue: Some(queue), thread: Some(thread) }
    }

    pub fn save(&self, preferences: &Preferences) {
        if self.queue.as_ref().is_some_and(|queue| queue.send(preferences.clone()).is_err()) {
            tracing::error!("the thread that saves the settings has stopped");
        }
    }
}

impl Drop for Saver {
    fn drop(&mut self) {
        self.queue.take();
        drop(self.thread.take().map(JoinHandle::join));
    }
}

/// Only reads, since the folder may be a running console's.
pub fn saved_devices(data_dir: &Path) -> DeviceChoice {
    files::read_toml::<Preferences>(data_dir.join(FILE)).map(|preferences| preferences.devices).unwrap_or_default()
}

/// The MCPTT client ID, made at the first start and kept (TS 24.379 4.10), and any trouble in keeping it.
pub fn client_id(data_dir: &Path) -> (ClientId, Option<Problem>) {
    let path = data_dir.join(CLIENT_ID);
    if let Some(kept) = files::read_text(&path).ok().and_then(|text| ClientId::parse(&text)) {
        return (kept, None);
    }
    let fresh = ClientId::from_random(rand::random());
    let saved = files::write(&path, format!("{fresh}\n"));
    (
        fresh,
        saved.err().map(|error| words::not_saved("The system will take this desk for a new one at each start", &error)),
    )
}
