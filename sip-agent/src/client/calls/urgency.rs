//! Each group's emergency or imminent peril, and the re-INVITE that changes it in a running call
//! (TS 24.379 6.2.8.1, 10.1.1.2.1.3 to 10.1.1.2.1.6). A private call has an emergency in the same way (11.1.1.2.1.3
//! to 11.1.1.2.1.5).

use std::time::Instant;

use mcptt::floor::Indicator;
use mcptt::xml::{Info, LocationReport, PrivateKind};
use mcptt::{GroupId, UserId};

use super::{Calls, Group};
use crate::client::agent::{Agent, Purpose};
use crate::client::{Event, Step, Urgency, signals};
use crate::io::Ports;
use crate::service::warning_code;
use crate::sip::{Failure, Part, Request, Response};

/// The warning "SIP INFO request pending" (4.4.2).
const INFO_PENDING: u16 = 149;

impl Calls {
    pub fn urgency(&self, id: &GroupId) -> Option<Urgency> {
        self.groups.get(id)?.urgency
    }

    /// The user wants the group in this state.
    pub fn declare(&mut self, now: Instant, id: &GroupId, urgency: Option<Urgency>) {
        let group = self.group_or_guest(now, id);
        (group.change, group.attempts) = (Some(urgency), 0);
        // Only a re-INVITE ends imminent peril, so that takes us back into the call.
        group.left &= urgency.is_none() && group.urgency != Some(Urgency::ImminentPeril);
    }

    /// Ends a private call's emergency, and with it this user's alert (6.2.8.3.8).
    pub fn stand_down_line(&mut self, now: Instant, id: &GroupId, alert: Option<UserId>) {
        if let Some(line) = self.lines.get_mut(id) {
            line.cancels_alert = alert;
            self.declare(now, id, None);
        }
    }

    /// The group is in this state.
    pub fn set_urgency(&mut self, agent: &mut Agent, id: &GroupId, urgency: Option<Urgency>) {
        if (urgency.is_none() || id.is_private_call()) && !self.groups.contains_key(id) {
            return;
        }
        if std::mem::replace(&mut self.group_or_guest(agent.now, id).urgency, urgency) != urgency {
            agent.tell(Event::Urgency { group: id.clone(), urgency });
        }
        let calls = self.legs.values_mut().filter_map(|leg| leg.call.as_mut());
        calls.filter(|call| call.group == *id).for_each(|call| call.floor.set_call_type(indicator(urgency)));
    }

    /// The groups whose emergency is to be ended by MESSAGE, because we are in no call of theirs (12.1.1.5).
    pub fn take_callless_endings(&mut self, agent: &mut Agent) -> Vec<GroupId> {
        let groups = self.groups.iter().filter(|(id, _)| !id.is_private_call());
        let ending = groups.filter(|(id, group)| group.change == Some(None) && self.legs_of(id).is_empty());
        let mut ending: Vec<_> = ending.map(|(id, _)| id.clone()).collect();
        ending.retain(|id| {
            let Some(group) = self.groups.get_mut(id) else { return false };
            if group.urgency != Some(Urgency::ImminentPeril) {
                return group.change.take().is_some();
            }
            // With no call to rejoin, it has ended unseen.
            if group.missed.is_none() {
                group.change = None;
                self.set_urgency(agent, id, None);
            }
            false
        });
        ending
    }

    pub fn handle_upgraded(&mut self, agent: &mut Agent, ports: Ports, result: &Result<Response, Failure>) {
        let call = self.legs.get_mut(&ports).and_then(|leg| leg.call.as_mut());
        let (id, asked) = call.map(|call| (call.group.clone(), call.asked.take())).unzip();
        self.handle_renewed(agent, ports, result);
        let (Some(id), Some(asked)) = (id, asked.flatten()) else { return };
        match Step::Emergency.check(result) {
            Ok(response) => self.note_accepted(agent, &id, asked, response),
            // It is asked again, on this session or the next.
            Err(fault) if fault.refused().is_none() || fault.has_status(&[408, 481, 491]) => {}
            Err(fault) => {
                self.groups.entry(id.clone()).and_modify(|group| _ = group.change.take_if(|change| *change == asked));
                agent.tell(Event::CallFailed { group: id, fault });
            }
        }
    }

    pub(super) fn note_accepted(
        &mut self,
        agent: &mut Agent,
        id: &GroupId,
        asked: Option<Urgency>,
        response: &Response,
    ) {
        self.groups.entry(id.clone()).and_modify(|group| _ = group.change.take_if(|change| *change == asked));
        // It has not been granted, and the INFO will say what holds instead (6.2.8.1.4).
        if asked == Some(Urgency::ImminentPeril) && warning_code(response) == Some(INFO_PENDING) {
            return;
        }
        self.set_urgency(agent, id, asked.map(|asked| self.urgency(id).map_or(asked, |current| current.max(asked))));
    }

    /// Sends the re-INVITEs that are due.
    pub(super) fn change_calls(&mut self, agent: &mut Agent) {
        for leg in self.legs.values_mut().filter(|leg| leg.active_call().is_some() && !leg.suspect) {
            let (Some(call), Some(session)) = (&mut leg.call, &mut leg.session) else { continue };
            let Some(group) =
                self.groups.get(&call.group).filter(|_| session.is_settled() && session.is_acknowledged())
            else {
                continue;
            };
            let Some(change) = group.change else { continue };
            let marks = Info { client: Some(agent.client_id.clone()), ..indications(agent, change, group.urgency) };
            let info = match self.lines.get(&call.group) {
                Some(line) => {
                    let whose = line.cancels_alert.clone().filter(|_| change.is_none());
                    let (session_type, alert) = (Some(PrivateKind::Plain.name().into()), whose.as_ref().map(|_| false));
                    Info { session_type, alert: alert.or(marks.alert), originated_by: whose, ..marks }
                }
                None => {
                    let (session_type, request_uri) = (Some(group.kind.name().into()), Some(call.group.to_string()));
                    Info { session_type, request_uri, associated_group: agent.associated_group(&call.group), ..marks }
                }
            };
            call.asked = Some(change);
            agent.send(
                with_priority(agent, session.reinvite(vec![Part::xml(&info)]), change, true),
                Purpose::Upgrade(leg.ports),
            );
        }
    }

    /// Takes in what the server's INVITE or re-INVITE says of emergencies, and of where its caller is. `ours` is the
    /// call that it is about, if we know. Returns whether that is urgent.
    pub(super) fn read_signals(&mut self, agent: &mut Agent, request: &Request, ours: Option<GroupId>) -> bool {
        let (body, is_initial) = (request.content(), request.headers.tag("To").is_none());
        let mut info = body.xml::<Info>().unwrap_or_default();
        info.calling_group.take_if(|named| ours.iter().chain([&*named]).any(GroupId::is_private_call));
        if let Some(line) = ours.as_ref().and_then(|id| self.lines.get(id)) {
            info.calling_user = info.calling_user.or(line.view.peer.clone());
        }
        let id = info.calling_group.clone().or(ours.clone());
        let state = signals::read(agent, request, &info, ours.as_ref(), id.as_ref().and_then(|id| self.urgency(id)));
        // An alarm has brought its position along.
        let position = body.xml::<LocationReport>().and_then(|report| report.position);
        if let Some((user, position)) = info.calling_user.zip(position).filter(|_| state.flatten().is_none()) {
            agent.tell(Event::CallerAt { user, position });
        }
        let Some(id) = id else { return false };
        // A new call says if its group is in trouble.
        if let Some(state) = state.or((is_initial && self.legs_of(&id).is_empty()).then_some(None)) {
            self.set_urgency(agent, &id, state);
        }
        state.flatten().is_some()
    }

    /// An emergency on a group that we do not have is heard all the same.
    pub(super) fn group_or_guest(&mut self, now: Instant, id: &GroupId) -> &mut Group {
        self.groups.entry(id.clone()).or_insert_with(|| Group::new(now, Default::default()))
    }
}

/// What asks for `wanted` on a group whose state is `current` (6.2.8.1.1, 6.2.8.1.3, 6.2.8.1.9, 6.2.8.1.11).
pub fn indications(agent: &Agent, wanted: Option<Urgency>, current: Option<Urgency>) -> Info {
    match (wanted, current) {
        (Some(Urgency::Emergency), _) => Info { emergency: Some(true), alert: Some(false), ..agent.info() },
        (Some(Urgency::ImminentPeril), _) => Info { imminent_peril: Some(true), ..agent.info() },
        (None, Some(Urgency::ImminentPeril)) => Info { imminent_peril: Some(false), ..agent.info() },
        (None, _) => Info { emergency: Some(false), ..agent.info() },
    }
}

/// A normal call has a Resource-Priority only where it `changes` from an urgent one (6.2.8.1.2, 6.2.8.1.12).
pub fn with_priority(agent: &Agent, request: Request, urgency: Option<Urgency>, changes: bool) -> Request {
    let value = match urgency {
        Some(Urgency::Emergency) => agent.provision.emergency_priority.as_ref(),
        Some(Urgency::ImminentPeril) => agent.provision.imminent_peril_priority.as_ref(),
        None => agent.provision.normal_priority.as_ref().filter(|_| changes),
    };
    value.into_iter().fold(request, |request, value| request.with("Resource-Priority", value))
}

/// TS 24.380 8.2.3.15.
pub fn indicator(urgency: Option<Urgency>) -> Indicator {
    match urgency {
        Some(Urgency::Emergency) => Indicator::EMERGENCY,
        Some(Urgency::ImminentPeril) => Indicator::IMMINENT_PERIL,
        None => Indicator::default(),
    }
}
