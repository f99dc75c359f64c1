//! What a trainer or a test tells a unit to do.

use mcptt::{GroupId, UserId, sds};
use sip_agent::client::{Dial, Recipient};

use super::crew::Deed;
use super::radio::Task;
use super::{Director, units_of};
use crate::system::LONGEST_PAYLOAD;
use crate::town::{AlertKind, Town, Unit};
use crate::{Command, Error};

const CALL_FOR_HELP: &str = "emergency";

/// Whether the town has all that a cue names.
pub fn check(cue: &Command, town: &Town) -> Result<(), Error> {
    let (unit, desk, group) = names(cue);
    let unknown = |what, id: &String| Error::Unknown(what, id.clone());
    let unit =
        unit.map(|id| town.units.iter().find(|it| it.id == *id).ok_or_else(|| unknown("unit", id))).transpose()?;
    match (cue, desk, group, unit) {
        (_, Some(id), ..) if town.desks.iter().all(|desk| desk.id != *id) => Err(unknown("desk", id)),
        (_, _, Some(id), _) if town.groups.iter().all(|group| group.id != *id) => Err(unknown("group", id)),
        (_, _, Some(group), Some(unit)) if !unit.groups.contains(group) => {
            Err(Error::NotAMember { unit: unit.id.clone(), group: group.clone() })
        }
        (Command::Text { text, .. }, ..) if !(1..=LONGEST_PAYLOAD).contains(&text.len()) => Err(Error::TextLength),
        (Command::Status { status, .. }, ..) if !(1..=town.statuses.len()).contains(&usize::from(*status)) => {
            Err(unknown("status", &status.to_string()))
        }
        (Command::TwoTalkers, ..) if two_talkers(town).is_none() => Err(Error::NoSharedFloor),
        _ => Ok(()),
    }
}

impl Director {
    /// The cue has been [checked](check).
    pub(super) async fn follow(&mut self, cue: Command) {
        let (unit, desk, group) = names(&cue);
        let is_it = |it: &&Unit| unit.is_none_or(|id| it.id == *id) && group.is_none_or(|id| it.groups.contains(id));
        let units: Vec<_> = self.town.units.iter().filter(is_it).collect();
        let Some(unit) = units.get(self.cued % units.len().max(1)).map(|unit| (*unit).clone()) else { return };
        let desk = UserId::new(self.town.uri(desk.unwrap_or(&self.town.desks[0].id)));
        let group = group.map(|id| GroupId::new(self.town.uri(id)));
        self.cued += 1;
        let task = match cue {
            Command::Emergency { .. } => return self.say(&unit.id, &unit.groups[0], CALL_FOR_HELP, true).await,
            Command::Status { status, .. } => return self.report_status(&unit.id, &unit.groups[0], status),
            Command::TwoTalkers => return self.talk_together().await,
            Command::AllClear { .. } => Task::Raise(GroupId::new(self.town.uri(&unit.groups[0])), AlertKind::AllClear),
            Command::Call { duplex, automatic, emergency, .. } => {
                Task::Do(Deed::Dial(Dial { duplex, automatic, emergency, ..Dial::to(desk) }))
            }
            Command::HangUp { .. } => Task::Do(Deed::HangUp),
            Command::CallBack { .. } => Task::Do(Deed::AskForCall(desk)),
            Command::Text { text, .. } => {
                Task::Do(Deed::Write(group.map_or(Recipient::User(desk), Recipient::Group), sds::Payload::Text(text)))
            }
            Command::Pause { .. } => return,
            Command::ReleaseSessions | Command::Queueing { .. } | Command::Deregister | Command::Locate => return,
        };
        drop(self.radios[&unit.id].send(task));
    }

    /// Each says its line of the scenario, which is longer than an answer.
    async fn talk_together(&mut self) {
        let Some((group, units)) = two_talkers(&self.town) else { return };
        for unit in units {
            let line = self.town.scenario.lines.iter().find(|line| line.unit == unit.id && line.group == group);
            let clip = line.map_or(&unit.answers[0], |line| &line.clip).clone();
            self.say(&unit.id, &group, &clip, false).await;
        }
    }
}

/// With their group.
fn two_talkers(town: &Town) -> Option<(String, [Unit; 2])> {
    town.groups.iter().filter(|group| group.talkers.is_some()).find_map(|group| {
        let mut units = units_of(town, &group.id).cloned();
        Some((group.id.clone(), [units.next()?, units.next()?]))
    })
}

/// The unit, the desk and the group.
fn names(cue: &Command) -> (Option<&String>, Option<&String>, Option<&String>) {
    match cue {
        Command::Emergency { unit } | Command::Status { unit, .. } => (unit.as_ref(), None, None),
        Command::AllClear { unit } | Command::HangUp { unit } => (Some(unit), None, None),
        Command::Call { unit, desk, .. } | Command::CallBack { unit, desk } => (unit.as_ref(), desk.as_ref(), None),
        Command::Text { unit, desk, group, .. } => (unit.as_ref(), desk.as_ref(), group.as_ref()),
        Command::TwoTalkers | Command::Pause { .. } => (None, None, None),
        Command::ReleaseSessions | Command::Queueing { .. } | Command::Deregister | Command::Locate => {
            (None, None, None)
        }
    }
}
