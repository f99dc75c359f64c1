//! How loud the desk played a burst, from its events.

use std::collections::{BTreeMap, BTreeSet};

use console::{Burst, Emergency, EmergencyState, Event, NORMAL_VOLUME, Output, gain};
use mcptt::GroupId;

#[derive(Default)]
pub struct Hearing {
    /// With whether the group is muted.
    volumes: BTreeMap<GroupId, (u8, bool)>,
    outputs: BTreeMap<Output, u8>,
    selected: Option<GroupId>,
    multi: Vec<GroupId>,
    parts: BTreeMap<GroupId, Vec<GroupId>>,
    urgent: BTreeSet<GroupId>,
    emergencies: BTreeMap<u64, Emergency>,
}

impl Hearing {
    /// Returns whether the event may have changed a gain.
    pub fn follow(&mut self, event: &Event) -> bool {
        match event {
            Event::Started { .. } => *self = Self::default(),
            Event::Volume { group, volume, muted } => _ = self.volumes.insert(group.clone(), (*volume, *muted)),
            Event::OutputVolume { output, volume } => _ = self.outputs.insert(*output, *volume),
            Event::Selected { group } => self.selected = Some(group.clone()),
            Event::MultiSelected { groups } => self.multi = groups.clone(),
            Event::Regrouped(regroup) => _ = self.parts.insert(regroup.group.clone(), regroup.groups.clone()),
            Event::GroupUrgency { group, urgency: Some(_) } => _ = self.urgent.insert(group.clone()),
            Event::GroupUrgency { group, urgency: None } => _ = self.urgent.remove(group),
            Event::Emergency(it) if it.state == EmergencyState::Closed => _ = self.emergencies.remove(&it.emergency),
            Event::Emergency(it) => _ = self.emergencies.insert(it.emergency, Emergency::clone(it)),
            _ => return false,
        }
        true
    }

    pub fn is_muted(&self, group: &GroupId) -> bool {
        self.volumes.get(group).is_some_and(|(_, muted)| *muted)
    }

    /// As the console routes it: an emergency is never muted or quiet. What the desk said counts as heard.
    pub fn gain(&self, Burst { group, talker, sent, .. }: &Burst) -> f32 {
        let concerns = |open: &Emergency| open.concerns(group, talker.as_ref().map(|talker| &talker.id));
        let is_urgent = self.urgent.contains(group) || self.emergencies.values().any(concerns);
        let carries = |id: &GroupId| id == group || self.parts.get(group).is_some_and(|parts| parts.contains(id));
        let is_selected = self.selected.iter().chain(&self.multi).any(carries);
        let output = if is_selected || group.is_private_call() { Output::Headset } else { Output::Speaker };
        let volumes = [self.volumes.get(group).map(|(volume, _)| *volume), self.outputs.get(&output).copied()];
        let least = if is_urgent { NORMAL_VOLUME } else { 0 };
        match (sent, self.is_muted(group) && !is_selected && !is_urgent) {
            (true, _) => 1.0,
            (_, true) => 0.0,
            _ => volumes.map(|volume| gain(volume.unwrap_or(NORMAL_VOLUME).max(least))).iter().product(),
        }
    }
}
