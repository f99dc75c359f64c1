//! A drill's file, and the town in which it is played.

use mcptt::Position;
use review::Figures;
use sandbox::town::AlertKind;
use serde::{Deserialize, Serialize};

pub const DESK: &str = "trainee";

/// Times are seconds from the start.
#[derive(Clone, Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Script {
    pub name: String,
    #[serde(default)]
    pub about: String,
    pub length: f64,
    pub groups: Vec<Member>,
    pub units: Vec<Member>,
    #[serde(default)]
    pub lines: Vec<Line>,
    #[serde(default)]
    pub alerts: Vec<Alert>,
    /// How the desk did whose log it was made from.
    pub original: Option<Figures>,
    /// What to aim for, where there is no original.
    pub target: Option<Figures>,
}

#[derive(Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Member {
    pub id: String,
    pub name: String,
    pub position: Option<Position>,
}

#[derive(Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Line {
    pub at: f64,
    pub unit: String,
    pub group: String,
    pub clip: String,
}

#[derive(Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Alert {
    pub at: f64,
    pub unit: String,
    pub group: String,
    pub kind: AlertKind,
}

impl Script {
    /// The town's own check finds all else, but would say this in terms of the town.
    pub fn check(&self) -> Result<(), String> {
        if self.name.trim().is_empty() {
            return Err("it needs a name".into());
        }
        let (units, groups): (Vec<_>, Vec<_>) = self.uses().unzip();
        for (what, members, used) in [("unit", &self.units, units), ("group", &self.groups, groups)] {
            if let Some(id) = used.iter().find(|id| members.iter().all(|member| member.id != ***id)) {
                return Err(format!("unknown {what} {id:?}"));
            }
            if let Some(idle) = members.iter().find(|member| !used.contains(&&member.id)) {
                return Err(format!("{what} {:?} is in no line and no alert", idle.id));
            }
        }
        Ok(())
    }

    /// The unit and the group of each line and alert.
    fn uses(&self) -> impl Iterator<Item = (&String, &String)> {
        self.lines.iter().map(|it| (&it.unit, &it.group)).chain(self.alerts.iter().map(|it| (&it.unit, &it.group)))
    }

    /// The text of a town with one desk, whose units are in the groups that they use.
    pub fn town(&self) -> String {
        let Self { name, length, lines, alerts, .. } = self.clone();
        let (mut groups, mut units) = (Vec::new(), Vec::new());
        for Member { id, name, .. } in self.groups.clone() {
            groups.push(toml::toml! { id = id name = name kind = "prearranged" });
        }
        for Member { id, name, position } in self.units.clone() {
            let mut own = Vec::new();
            for (_, group) in self.uses().filter(|(unit, _)| **unit == id) {
                own.extend((!own.contains(group)).then(|| group.clone()));
            }
            let mut unit = toml::toml! { id = id name = name priority = 10 groups = own answers = ["copy"] };
            unit.extend(position.map(|position| ("position".into(), value(position))));
            units.push(unit);
        }
        let (lines, alerts) = (value(lines), value(alerts));
        let town = toml::toml! {
            name = name
            domain = "drill.invalid"
            desks = [{ id = DESK, name = "Trainee", priority = 100, supervises = true }]
            groups = groups
            units = units
            scenario = { length = length, lines = lines, alerts = alerts }
        };
        town.to_string()
    }
}

fn value(it: impl Serialize) -> toml::Value {
    toml::Value::try_from(it).expect("these are tables of text and numbers")
}
