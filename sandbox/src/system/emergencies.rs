//! Alerts, and each group's emergency or imminent peril (TS 24.379 12.1.3, 10.1.1.4.7, 6.3.3.1.6).

use std::collections::BTreeMap;

use mcptt::xml::{Info, LocationReport};
use mcptt::{GroupId, UserId};
use sip_agent::client::Urgency;
use sip_agent::service::Refusal;
use sip_agent::sip::{Incoming, Part, Request, Response};

use super::legs::Leg;
use super::{Answered, DeviceId, Sent, System};

/// The Resource-Priority values of the service configuration (RFC 8101).
pub const EMERGENCY_PRIORITY: &str = "mcpttp.15";
pub const PERIL_PRIORITY: &str = "mcpttp.10";
pub const NORMAL_PRIORITY: &str = "mcpttp.0";

#[derive(Default)]
pub struct Trouble {
    /// The group's state, and who brought it about.
    urgency: Option<(Urgency, UserId)>,
    /// The alerts that stand.
    alerts: BTreeMap<UserId, Option<LocationReport>>,
}

/// What to tell the members of a group.
pub struct Word {
    pub info: Info,
    location: Option<LocationReport>,
}

impl System {
    pub(super) fn urgency(&self, group: &GroupId) -> Option<&(Urgency, UserId)> {
        self.troubles.get(group)?.urgency.as_ref()
    }

    pub(super) fn has_emergency(&self, group: &GroupId) -> bool {
        self.troubles
            .get(group)
            .is_some_and(|it| matches!(it.urgency, Some((Urgency::Emergency, _))) || !it.alerts.is_empty())
    }

    /// 12.1.3.1 to 12.1.3.3.
    pub(super) fn on_message(&mut self, id: DeviceId, incoming: &Incoming) -> Answered {
        let request = &incoming.request;
        // A report alone (13.2.4). Nothing here needs a desk's position.
        if request.content().xml::<Info>().is_none() && request.content().xml::<LocationReport>().is_some() {
            return Err(request.response(200));
        }
        let info = request.content().xml::<Info>().filter(|info| info.alert.is_some() || info.emergency == Some(false));
        let info = Info {
            emergency: info.as_ref().and_then(|info| info.emergency).filter(|on| !on),
            imminent_peril: None,
            ..info.ok_or_else(|| request.response(415))?
        };
        let (group, device) = (GroupId::new(info.request_uri.as_deref().unwrap_or_default()), &self.devices[&id]);
        if !self
            .directory
            .groups
            .get(&group)
            .is_some_and(|it| !it.disabled && !it.preconfigured && it.members.contains(&device.user))
        {
            return Err(self.refuse(request, Refusal::NOT_AFFILIATED));
        }
        self.check_may_cancel(id, &group, request, &info)?;
        self.respond(incoming, request.response(200));
        self.take_word(id, &group, request, &info, false);
        let (alert_received, emergency_received) = (info.alert.map(|_| true), info.emergency.map(|_| true));
        let receipt = Info {
            alert: info.alert,
            emergency: info.emergency,
            client: info.client,
            alert_received,
            emergency_received,
            ..Info::default()
        };
        self.send_word(id, &group, &Word { info: receipt, location: None });
        Ok(())
    }

    /// A desk may end anybody's emergency, and a radio only its own.
    pub(super) fn check_may_cancel(
        &self,
        id: DeviceId,
        group: &GroupId,
        request: &Request,
        info: &Info,
    ) -> Result<(), Response> {
        let user = &self.devices[&id].user;
        let ends_state = info.emergency == Some(false) || info.imminent_peril == Some(false);
        let owners = [info.originated_by.as_ref(), self.urgency(group).map(|(_, by)| by).filter(|_| ends_state)];
        if self.directory.accounts[user].may_cancel || owners.into_iter().flatten().all(|owner| owner == user) {
            return Ok(());
        }
        let standing =
            Info { alert: info.alert.map(|_| true), emergency: info.emergency.map(|_| true), ..Info::default() };
        Err(request.response(403).with_body(Part::xml(&standing).into()))
    }

    /// Acts on the indications in a device's request, and tells the other members. With `by_invitation`, the call is
    /// new, and a prearranged group's members learn of it when they are invited.
    pub(super) fn take_word(
        &mut self,
        from: DeviceId,
        group: &GroupId,
        request: &Request,
        asked: &Info,
        by_invitation: bool,
    ) {
        let (user, location) = (self.devices[&from].user.clone(), request.content().xml::<LocationReport>());
        self.note_position(from, request);
        let trouble = self.troubles.entry(group.clone()).or_default();
        let before = trouble.urgency.as_ref().map(|(urgency, _)| *urgency);
        let mut info = Info { calling_user: Some(user.clone()), ..Info::default() };
        match (asked.emergency, asked.imminent_peril, before) {
            (Some(true), ..) => {
                (info.emergency, trouble.urgency) = (
                    Some(true),
                    trouble
                        .urgency
                        .take()
                        .filter(|_| before == Some(Urgency::Emergency))
                        .or(Some((Urgency::Emergency, user.clone()))),
                )
            }
            (Some(false), _, Some(Urgency::Emergency)) => (info.emergency, trouble.urgency) = (Some(false), None),
            (_, Some(true), None | Some(Urgency::ImminentPeril)) => {
                (info.imminent_peril, trouble.urgency) = (Some(true), Some((Urgency::ImminentPeril, user.clone())))
            }
            (_, Some(false), Some(Urgency::ImminentPeril)) => {
                (info.imminent_peril, trouble.urgency) = (Some(false), None)
            }
            _ => {}
        }
        match asked.alert {
            Some(true) => {
                trouble.alerts.insert(user, location);
                info.alert = Some(true);
            }
            Some(false) if asked.emergency != Some(true) => {
                trouble.alerts.remove(asked.originated_by.as_ref().unwrap_or(&user));
                (info.alert, info.originated_by) = (Some(false), asked.originated_by.clone());
            }
            _ => {}
        }
        let changes_call = before != trouble.urgency.as_ref().map(|(urgency, _)| *urgency);
        self.changed_groups.extend(changes_call.then(|| group.clone()));
        if by_invitation || info.alert.or(info.emergency).or(info.imminent_peril).is_none() {
            return;
        }
        info.organisation = Some(self.directory.name.clone()).filter(|_| info.alert == Some(true));
        let word = Word { location: location.filter(|_| info.alert == Some(true)), info };
        let told = match self.calls.get(group).filter(|_| group.is_private_call()) {
            Some(call) => call.members.keys().copied().collect(),
            None => self.listeners(&self.directory.carrier(group)),
        };
        for id in told.into_iter().filter(|id| *id != from) {
            if !(changes_call && self.tell_in_call(id, group, &word)) {
                self.send_word(id, group, &word);
            }
        }
        // Whoever had left, or was too busy, is wanted now.
        if let Some(call) = self.calls.get_mut(group).filter(|_| changes_call && word.info.emergency == Some(true)) {
            call.absent.clear();
            call.invite_at = Some(self.now);
        }
    }

    pub(super) fn note_position(&mut self, id: DeviceId, request: &Request) {
        let position = request.content().xml::<LocationReport>().and_then(|report| report.position);
        self.devices.entry(id).and_modify(|device| device.position = position.or(device.position));
    }

    /// Tells a device that has just affiliated what stands on the group.
    pub(super) fn brief(&mut self, id: DeviceId, group: &GroupId) {
        if let Some(regroup) = self.directory.regroup(group).cloned() {
            self.tell_of_regroup(id, group, &regroup, true);
        } else if let Some(over) = self
            .directory
            .regroup_over(group)
            .map(|(over, _)| over.clone())
            .filter(|over| self.part_for(id, over) == Some(group))
        {
            self.brief(id, &over);
        }
        let (Some(trouble), Some(device)) = (self.troubles.get(group), self.devices.get(&id)) else { return };
        let alerts = trouble.alerts.iter().filter(|(user, _)| **user != device.user).map(|(user, location)| {
            let info = Info {
                calling_user: Some(user.clone()),
                alert: Some(true),
                organisation: Some(self.directory.name.clone()),
                ..Info::default()
            };
            Word { info, location: *location }
        });
        for word in alerts.chain(self.state_word(group)).collect::<Vec<_>>() {
            self.send_word(id, group, &word);
        }
    }

    /// What an invitation to the group's call says, if the call is urgent.
    pub(super) fn state_word(&self, group: &GroupId) -> Option<Word> {
        let (urgency, by) = self.urgency(group)?;
        let (emergency, alert) = (*urgency == Urgency::Emergency, self.troubles[group].alerts.get(by));
        let info = Info {
            calling_user: Some(by.clone()),
            emergency: emergency.then_some(true),
            imminent_peril: (!emergency).then_some(true),
            alert: emergency.then_some(alert.is_some()),
            ..Info::default()
        };
        Some(Word { info, location: alert.copied().flatten().filter(|_| emergency) })
    }

    /// Imminent peril ends with its call. A group's emergency lasts until somebody ends it.
    pub(super) fn note_call_ended(&mut self, group: &GroupId) {
        self.troubles.retain(|id, _| id != group || !id.is_private_call());
        if let Some(trouble) = self.troubles.get_mut(group) {
            trouble.urgency.take_if(|(urgency, _)| *urgency == Urgency::ImminentPeril);
        }
    }

    pub(super) fn resource_priority(&self, group: &GroupId) -> &'static str {
        match self.urgency(group) {
            Some((Urgency::Emergency, _)) => EMERGENCY_PRIORITY,
            Some((Urgency::ImminentPeril, _)) => PERIL_PRIORITY,
            None => NORMAL_PRIORITY,
        }
    }

    /// By re-INVITE, if the device is in the call and no other offer is under way. Returns whether it was.
    fn tell_in_call(&mut self, id: DeviceId, group: &GroupId, word: &Word) -> bool {
        let (priority, parts) = (self.resource_priority(group), word.parts(&self.devices[&id].user, group));
        let Some(&leg) = self.calls.get(group).and_then(|call| call.members.get(&id)) else { return false };
        let Some(Leg { session: Some(session), held: None, .. }) = self.legs.get_mut(&leg) else { return false };
        let request = session.is_settled().then(|| session.reinvite(parts).with("Resource-Priority", priority));
        request.map(|request| self.send(id, request, Sent::Upgrade(leg))).is_some()
    }

    /// A re-INVITE was refused, as when it crossed the device's own. A MESSAGE says the same.
    pub(super) fn tell_again(&mut self, id: DeviceId, refused: &Request) {
        let body = refused.content();
        if let Some((group, info)) = body.xml::<Info>().and_then(|info| Some((info.calling_group.clone()?, info))) {
            self.send_word(id, &group, &Word { info, location: body.xml() });
        }
    }

    /// 6.3.3.1.11.
    fn send_word(&mut self, id: DeviceId, group: &GroupId, word: &Word) {
        if let Some(device) = self.devices.get(&id) {
            self.send_message(id, word.parts(&device.user, group));
        }
    }
}

impl Word {
    pub fn plain(info: Info) -> Self {
        Self { info, location: None }
    }

    pub fn parts(&self, to: &UserId, group: &GroupId) -> Vec<Part> {
        let calling_group = (!group.is_private_call()).then(|| group.clone());
        let info = Info { request_uri: Some(to.to_string()), calling_group, ..self.info.clone() };
        [Part::xml(&info)].into_iter().chain(self.location.iter().map(Part::xml)).collect()
    }
}
