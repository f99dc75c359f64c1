//! The short list of events that rebuilds the present state, for a window that opens late.

use std::collections::{BTreeMap, VecDeque};
use std::sync::Arc;

use mcptt::{GroupId, UserId};

use crate::{EmergencyState, Event, Output, Part, PrivateCallState, Stamped};

/// How many finished bursts, calls and emergencies a window that opens gets.
pub const HISTORY: usize = 200;

/// A tile shows so many, however long ago they were.
const OF_A_GROUP: usize = 4;

pub struct Snapshot {
    /// The latest event on each subject, with its place in the order of events.
    state: BTreeMap<Subject, (u64, Arc<Stamped>)>,
    history: VecDeque<Arc<Stamped>>,
    /// Each group's last bursts among those that `history` has let go.
    older: BTreeMap<GroupId, VecDeque<Arc<Stamped>>>,
    told: u64,
}

#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Subject {
    Desk(&'static str),
    Group(&'static str, GroupId),
    Burst(u64),
    Emergency(u64),
    Output(Output),
    Health(Part),
    PrivateCall(GroupId),
    CallBack(UserId, bool),
    Position(UserId),
    Patch(u64),
    Affiliations(UserId),
    Order(UserId, GroupId),
    Request(u64),
    /// With a user: their report on it.
    Message(String, Option<UserId>),
}

impl Snapshot {
    pub fn new(history: impl Iterator<Item = Stamped>) -> Self {
        Self { state: BTreeMap::new(), history: history.map(Arc::new).collect(), older: BTreeMap::new(), told: 0 }
    }

    pub fn events(&self) -> impl Iterator<Item = &Arc<Stamped>> {
        let mut state: Vec<_> = self.state.values().collect();
        state.sort_by_key(|(place, _)| *place);
        // What is said of a group comes after the list that has it.
        let is_list = |stamped: &&Arc<Stamped>| matches!(stamped.event, Event::Started { .. } | Event::Groups { .. });
        let (lists, rest): (Vec<_>, Vec<_>) = state.into_iter().map(|(_, stamped)| stamped).partition(is_list);
        lists.into_iter().chain(self.older.values().flatten()).chain(&self.history).chain(rest)
    }

    pub fn forget_message(&mut self, id: &str) {
        self.state.retain(|subject, _| !matches!(subject, Subject::Message(message, _) if message == id));
    }

    pub fn remember(&mut self, stamped: &Stamped) {
        let subject = match &stamped.event {
            Event::Started { .. } => {
                self.state.clear();
                Subject::Desk("started")
            }
            Event::Groups { .. } => Subject::Desk("groups"),
            Event::SignIn { .. } => Subject::Desk("sign_in"),
            Event::UserProfiles { .. } => Subject::Desk("user_profiles"),
            Event::Gap { .. } => Subject::Desk("gap"),
            Event::Emergency(emergency) if emergency.state == EmergencyState::Closed => {
                return self.finish(&Subject::Emergency(emergency.emergency), stamped);
            }
            Event::Emergency(emergency) => Subject::Emergency(emergency.emergency),
            Event::Alarm { .. } => Subject::Desk("alarm"),
            Event::OwnAlert { .. } => Subject::Desk("own_alert"),
            Event::Permissions(_) => Subject::Desk("permissions"),
            Event::GroupUrgency { group, .. } => Subject::Group("urgency", group.clone()),
            Event::Ready { .. } => Subject::Desk("ready"),
            Event::Link { .. } => Subject::Desk("link"),
            Event::Selected { .. } => Subject::Desk("selected"),
            Event::Keyed { group, .. } => Subject::Group("keyed", group.clone()),
            Event::Playback { .. } => Subject::Desk("playback"),
            Event::Devices { .. } => Subject::Desk("devices"),
            Event::TalkKey { .. } => Subject::Desk("talk_key"),
            Event::Priority { .. } => Subject::Desk("priority"),
            Event::Contacts { .. } => Subject::Desk("contacts"),
            Event::Roles { .. } => Subject::Desk("roles"),
            Event::Messaging(_) => Subject::Desk("messaging"),
            Event::Voice { .. } => Subject::Desk("voice"),
            Event::Affiliation { group, .. } => Subject::Group("affiliation", group.clone()),
            Event::Call { group, .. } => Subject::Group("call", group.clone()),
            Event::Floor { group, .. } => Subject::Group("floor", group.clone()),
            Event::Volume { group, .. } => Subject::Group("volume", group.clone()),
            Event::OutputVolume { output, .. } => Subject::Output(*output),
            Event::Health { part, .. } => Subject::Health(*part),
            Event::BurstStarted(burst) => Subject::Burst(burst.burst),
            Event::BurstEnded { burst, .. } => return self.finish(&Subject::Burst(burst.burst), stamped),
            Event::PrivateCall(call) if call.state == PrivateCallState::Ended => {
                self.forget_group(&call.call);
                return self.finish(&Subject::PrivateCall(call.call.clone()), stamped);
            }
            Event::PrivateCall(call) => Subject::PrivateCall(call.call.clone()),
            Event::CallBack(entry) if entry.state.is_open() => Subject::CallBack(entry.unit.id.clone(), entry.ours),
            Event::CallBack(entry) => {
                self.state.remove(&Subject::CallBack(entry.unit.id.clone(), entry.ours));
                return;
            }
            Event::MultiSelected { .. } => Subject::Desk("multi_selected"),
            Event::Plans { .. } => Subject::Desk("plans"),
            Event::GroupDetails(details) => Subject::Group("details", details.group.clone()),
            Event::GroupActivity(activity) => Subject::Group("activity", activity.group.clone()),
            Event::GroupGone { group } => return self.forget_group(group),
            Event::Regrouped(regroup) => Subject::Group("regroup", regroup.group.clone()),
            Event::RegroupEnded { group, .. } => {
                return self.finish(&Subject::Group("regroup", group.clone()), stamped);
            }
            Event::Patch(patch) if patch.active => Subject::Patch(patch.patch),
            Event::Patch(patch) => return self.finish(&Subject::Patch(patch.patch), stamped),
            Event::UnitAffiliations(unit) => Subject::Affiliations(unit.user.clone()),
            Event::UnitOrder(order) => Subject::Order(order.unit.id.clone(), order.group.clone()),
            Event::AffiliationRequest(asked) if asked.accepted.is_none() => Subject::Request(asked.request),
            Event::AffiliationRequest(asked) => return self.finish(&Subject::Request(asked.request), stamped),
            Event::RegroupPreview(_) | Event::NamesPreview(_) => return,
            Event::RemoteControl(_) | Event::Action { .. } => return self.archive(stamped),
            Event::Position { unit, .. } => Subject::Position(unit.id.clone()),
            Event::Message(message) => Subject::Message(message.message.clone(), None),
            Event::MessageReport { message, unit, .. } => Subject::Message(message.clone(), Some(unit.id.clone())),
            Event::Alert(_) | Event::AlertCancelled(_) | Event::Participants { .. } => return,
            Event::Error(_) | Event::Notice { .. } | Event::Stopped => return,
        };
        self.told += 1;
        // A call stays ahead of what is said of its floor, and a message keeps its place in its conversation.
        let stays = matches!(subject, Subject::PrivateCall(_) | Subject::Message(..));
        let place = self.state.get(&subject).filter(|_| stays).map_or(self.told, |(place, _)| *place);
        self.state.insert(subject, (place, Arc::new(stamped.clone())));
    }

    fn forget_group(&mut self, id: &GroupId) {
        self.older.remove(id);
        self.state.retain(|subject, _| !matches!(subject, Subject::Group(_, group) if group == id));
    }

    fn finish(&mut self, subject: &Subject, stamped: &Stamped) {
        self.state.remove(subject);
        self.archive(stamped);
    }

    fn archive(&mut self, stamped: &Stamped) {
        for old in self.history.drain(..(self.history.len() + 1).saturating_sub(HISTORY)) {
            let Event::BurstEnded { burst, .. } = &old.event else { continue };
            if !burst.group.is_private_call() {
                let kept = self.older.entry(burst.group.clone()).or_default();
                kept.drain(..(kept.len() + 1).saturating_sub(OF_A_GROUP));
                kept.push_back(old);
            }
        }
        self.history.push_back(Arc::new(stamped.clone()));
    }
}
