//! The sandbox's desks, groups, units and scenario, from a file that people edit.

mod check;
mod keeper;
#[cfg(test)]
mod tests;

use std::collections::HashSet;
use std::path::Path;
use std::time::Duration;

use mcptt::Position;
use mcptt::xml::GroupKind;
use serde::{Deserialize, Deserializer, Serialize, de};

pub use check::is_reserved_domain;
pub(crate) use keeper::Keeper;

/// The text of the town that comes with Watchfloor. Its comments explain the format.
pub const BUILT_IN: &str = include_str!("../../../assets/town.toml");

/// Its map, as GeoJSON.
pub const MAP: &str = include_str!("../../../assets/town.geojson");

/// A town that has been read has a desk and a group, and a unit in every group. Its ids are SIP
/// user parts, safe as file names, and all different; all that it refers to exists.
#[derive(Clone, Debug, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Town {
    pub name: String,
    pub domain: String,
    pub desks: Vec<Desk>,
    pub groups: Vec<Group>,
    /// Those of the file's groups that only lend their settings. They are not in `groups`.
    #[serde(skip)]
    pub preconfigured: Vec<Group>,
    /// The command line has named partner systems.
    #[serde(skip)]
    pub has_partners: bool,
    /// The kinds of regroup that the system offers.
    #[serde(default = "both_methods")]
    pub regroup: Vec<RegroupMethod>,
    #[serde(default)]
    pub roles: Vec<Role>,
    /// Numbered from 1.
    #[serde(default)]
    pub statuses: Vec<String>,
    pub units: Vec<Unit>,
    pub scenario: Scenario,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum RegroupMethod {
    /// At the group server (TS 24.481 6.3.14).
    Temporary,
    /// TS 24.379 clause 16.
    Preconfigured,
}

/// A console's account. It is a member of every group.
#[derive(Clone, Debug, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Desk {
    pub id: String,
    pub name: String,
    /// Floor priority: the higher wins.
    pub priority: u8,
    /// The ids of groups on which it may not talk.
    #[serde(default)]
    pub listen_only: Vec<String>,
    /// The ids of groups that the system affiliates it to unasked.
    #[serde(default)]
    pub implicit: Vec<String>,
    pub max_affiliations: Option<u16>,
    /// It may cancel no alert and end no emergency.
    #[serde(default)]
    pub no_cancelling: bool,
    /// It may listen to a radio, and make it call.
    #[serde(default)]
    pub remote_control: bool,
    pub position: Option<Position>,
    /// It may regroup, create groups and change others' affiliations.
    #[serde(default)]
    pub supervises: bool,
}

#[derive(Clone, Debug, Default, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Group {
    pub id: String,
    pub name: String,
    pub kind: GroupKind,
    /// It is still listed, but nobody can use it.
    #[serde(default)]
    pub disabled: bool,
    /// How many may talk at once, if more than one.
    pub talkers: Option<u8>,
    #[serde(default)]
    pub dual_floor: bool,
    pub priority: Option<u8>,
    /// These two only set the elements of its document.
    #[serde(default)]
    pub protect_media: bool,
    #[serde(default)]
    pub protect_floor: bool,
    /// The most that its call, or a regroup made from it, may have.
    pub max_members: Option<u32>,
    #[serde(default)]
    preconfigured: bool,
}

/// A functional alias.
#[derive(Clone, Debug, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Role {
    pub id: String,
    pub name: String,
    /// The unit that has it. With none, any desk may take it.
    pub unit: Option<String>,
    /// The ids of groups to which a desk must be affiliated while it has the role.
    #[serde(default)]
    pub groups: Vec<String>,
}

/// A simulated radio.
#[derive(Clone, Debug, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Unit {
    pub id: String,
    /// Its call sign.
    pub name: String,
    pub priority: u8,
    /// Group ids; at least one.
    pub groups: Vec<String>,
    /// The clips that it says when a desk calls it; at least one.
    pub answers: Vec<String>,
    pub position: Option<Position>,
}

#[derive(Clone, Debug, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Scenario {
    /// After this it repeats. At least a second.
    #[serde(deserialize_with = "seconds")]
    pub length: Duration,
    /// In order of time, all before `length`.
    #[serde(default)]
    pub lines: Vec<Line>,
    /// The same holds for these.
    #[serde(default)]
    pub alerts: Vec<Alert>,
}

/// What a unit raises or withdraws without a word.
#[derive(Clone, Debug, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Alert {
    #[serde(deserialize_with = "seconds")]
    pub at: Duration,
    pub unit: String,
    pub group: String,
    pub kind: AlertKind,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum AlertKind {
    Alert,
    EmergencyCall,
    ImminentPeril,
    AllClear,
}

#[derive(Clone, Debug, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Line {
    #[serde(deserialize_with = "seconds")]
    pub at: Duration,
    pub unit: String,
    pub group: String,
    pub clip: String,
    /// The unit first raises an alert and makes the call an emergency call.
    #[serde(default)]
    pub emergency: bool,
    /// The unit also reports this status on the group.
    pub status: Option<u16>,
}

/// What the unit of a numbered group says: clips with no call sign in them.
const PLAIN_ANSWERS: [&str; 3] = ["copy", "received", "loud-and-clear"];
const NUMBERED_UNIT_PRIORITY: u8 = 10;

impl Town {
    pub fn built_in() -> Self {
        Self::parse(BUILT_IN, "the built-in town").expect("a test reads the built-in town")
    }

    /// Reads and checks a town. Its own clips are in the folder `clips` beside the file.
    pub fn read(path: &Path) -> Result<Self, files::Error> {
        let file = path.display().to_string();
        let town = Self::parse(&files::read_text(path)?, &file)?;
        match check::town(&town, path.parent().unwrap_or(Path::new(""))) {
            Ok(()) => Ok(town),
            Err(cause) => Err(files::Error::Invalid { file, line: None, cause }),
        }
    }

    /// Keeps the first `count` groups (at least one) with their units and lines, or adds numbered
    /// groups, each with a unit of its own.
    pub fn with_groups(mut self, count: usize) -> Self {
        self.groups.truncate(count.max(1));
        let kept = |id: &String| self.groups.iter().any(|group| group.id == *id);
        self.scenario.lines.retain(|line| kept(&line.group));
        self.scenario.alerts.retain(|alert| kept(&alert.group));
        for desk in &mut self.desks {
            desk.listen_only.retain(kept);
            desk.implicit.retain(kept);
        }
        self.roles.iter_mut().for_each(|role| role.groups.retain(kept));
        self.units.retain_mut(|unit| {
            unit.groups.retain(kept);
            !unit.groups.is_empty()
        });

        self.roles.retain(|role| role.unit.as_ref().is_none_or(|id| self.units.iter().any(|unit| unit.id == *id)));

        let taken: HashSet<_> = self.members().map(|(_, id, _)| id.to_ascii_lowercase()).collect();
        let numbered = (self.groups.len() + 1..)
            .map(|number| (number, format!("group-{number}"), format!("unit-{number}")))
            .filter(|(_, group, unit)| !taken.contains(group) && !taken.contains(unit));
        for (number, group, unit) in numbered.take(count.saturating_sub(self.groups.len())) {
            self.units.push(Unit {
                id: unit,
                name: format!("Unit {number}"),
                priority: NUMBERED_UNIT_PRIORITY,
                groups: vec![group.clone()],
                position: None,
                answers: vec![PLAIN_ANSWERS[number % PLAIN_ANSWERS.len()].into()],
            });
            self.groups.push(Group { id: group, name: format!("Group {number}"), ..Group::default() });
        }
        self
    }

    /// The SIP address of a desk, a unit or a group.
    pub fn uri(&self, id: &str) -> String {
        format!("sip:{id}@{}", self.domain)
    }

    /// With the preconfigured ones, which come last.
    pub fn all_groups(&self) -> impl Iterator<Item = &Group> {
        self.groups.iter().chain(&self.preconfigured)
    }

    fn parse(text: &str, name: &str) -> Result<Self, files::Error> {
        let mut town: Self = files::parse_toml(text, name)?;
        town.scenario.lines.sort_by_key(|line| line.at);
        town.scenario.alerts.sort_by_key(|alert| alert.at);
        town.preconfigured = town.groups.extract_if(.., |group| group.preconfigured).collect();
        Ok(town)
    }

    /// All that has an address in the town's domain: what it is, its id and its name.
    fn members(&self) -> impl Iterator<Item = (&'static str, &str, &str)> {
        let desks = self.desks.iter().map(|desk| ("desk", &*desk.id, &*desk.name));
        let groups = self.all_groups().map(|group| ("group", &*group.id, &*group.name));
        let roles = self.roles.iter().map(|role| ("role", &*role.id, &*role.name));
        desks.chain(groups).chain(roles).chain(self.units.iter().map(|unit| ("unit", &*unit.id, &*unit.name)))
    }
}

fn both_methods() -> Vec<RegroupMethod> {
    vec![RegroupMethod::Temporary, RegroupMethod::Preconfigured]
}

/// The bound keeps sums of times far from overflow.
fn seconds<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Duration, D::Error> {
    const WEEK: f64 = 7.0 * 24.0 * 3600.0;
    match f64::deserialize(deserializer)? {
        seconds @ 0.0..=WEEK => Ok(Duration::from_secs_f64(seconds)),
        _ => Err(de::Error::custom("give a number of seconds between zero and a week")),
    }
}
