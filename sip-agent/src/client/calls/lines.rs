//! The life of a private call, from its first ring to its end (TS 24.379 11.1.1 to 11.1.4, 11.1.6).

use std::time::Instant;

use mcptt::xml::{Errand, Ext, Extensions, PrivateKind};
use mcptt::{GroupId, RoleId, UserId};

use super::dial::Dialling;
use super::invitation::Invitation;
use super::{Calls, End};
use crate::client::agent::{Agent, Purpose};
use crate::client::leg::Leg;
use crate::client::{Cause, Ending, Event, PassedOn, PrivateCall, PrivateState, Step, errands};

/// Bounds what callers can make us hold. An emergency gets through all the same.
const MAX_LINES: usize = 32;

pub struct Line {
    pub view: PrivateCall,
    /// Ours, until it is answered.
    pub dialling: Option<Dialling>,
    /// Who asked for this call, and waits to hear how it went.
    pub owed: Vec<(Errand, UserId)>,
    /// Whose alert ends with the call's emergency.
    pub cancels_alert: Option<UserId>,
    shown: Option<PrivateCall>,
}

impl Line {
    pub fn poll_timeout(&self) -> Option<Instant> {
        self.dialling.as_ref().map(|dialling| dialling.until)
    }

    pub fn note_answered(&mut self, agent: &mut Agent) {
        (self.view.state, self.dialling) = (PrivateState::Active, None);
        self.settle(agent, true);
    }

    /// The first reason holds.
    pub fn end(&mut self, ending: Ending) {
        if !self.has_ended() {
            (self.view.state, self.dialling) = (PrivateState::Ended(ending), None);
        }
    }

    pub fn fail(&mut self, cause: Cause) {
        self.end(Ending::Failed(Step::PrivateCall.fault(cause)));
    }

    fn has_ended(&self) -> bool {
        matches!(self.view.state, PrivateState::Ended(_))
    }

    fn settle(&mut self, agent: &mut Agent, answered: bool) {
        let Some(peer) = &self.view.peer else { return };
        for (errand, asker) in self.owed.drain(..) {
            // Whoever had us call them knows that we did (11.1.7.2.2).
            if !(answered && errand == Errand::StartPrivateCall && asker == *peer) {
                errands::answer(agent, errand, &asker, peer.as_str(), answered);
            }
        }
    }
}

impl Calls {
    pub fn has_line(&self, id: &GroupId) -> bool {
        self.lines.contains_key(id)
    }

    pub fn peer_of(&self, id: &GroupId) -> Option<&UserId> {
        self.lines.get(id)?.view.peer.as_ref()
    }

    /// Listening is no conversation, and cannot be transferred.
    pub fn active_line_with(&self, user: &UserId) -> Option<GroupId> {
        self.find_line(user, |line| line.view.state == PrivateState::Active && line.view.kind != PrivateKind::Ambient)
    }

    pub fn is_called_by(&self, user: &UserId) -> bool {
        self.find_line(user, |line| line.view.callee.is_none()).is_some()
    }

    pub fn end_line(&mut self, id: &GroupId, ending: Ending) {
        self.lines.entry(id.clone()).and_modify(|line| line.end(ending));
    }

    pub(super) fn find_line(&self, with: &UserId, wanted: impl Fn(&Line) -> bool) -> Option<GroupId> {
        let mut lines = self.lines.iter().filter(|(_, line)| line.view.peer.as_ref() == Some(with));
        lines.find(|(_, line)| wanted(line)).map(|(id, _)| id.clone())
    }

    pub(super) fn has_room_for_a_line(&self) -> bool {
        self.lines.len() < MAX_LINES
    }

    pub(super) fn add_line(&mut self, now: Instant, id: &GroupId, view: PrivateCall) -> &mut Line {
        self.group_or_guest(now, id);
        self.lines.entry(id.clone()).or_insert(Line {
            view,
            dialling: None,
            owed: Vec::new(),
            cancels_alert: None,
            shown: None,
        })
    }

    /// Makes the line for a private call that has come.
    pub(super) fn add_incoming_line(&mut self, agent: &mut Agent, invitation: &Invitation) -> GroupId {
        let (id, extensions) = (GroupId::of_private_call(agent.endpoint.token()), &invitation.extensions);
        let view = PrivateCall {
            state: PrivateState::Ringing,
            kind: invitation.private.unwrap_or_default(),
            callee: None,
            peer: invitation.caller.clone(),
            role: extensions.get(Ext::Role).map(RoleId::new),
            duplex: invitation.duplex,
            overheard: invitation.overhears_us(),
            passed_on: passed_on(extensions),
        };
        self.add_line(agent.now, &id, view);
        id
    }

    /// Calls whoever is to be called, notices the calls that are over, and lets go of their sessions.
    pub(super) fn tend_lines(&mut self, agent: &mut Agent, authorised: bool) {
        for id in self.lines.keys().cloned().collect::<Vec<_>>() {
            let legs = self.legs_of(&id);
            let was_dropped = self.groups.get(&id).is_some_and(|group| group.missed.is_some());
            let Some(line) = self.lines.get_mut(&id) else { continue };
            match line.dialling {
                Some(_) => self.tend_dialling(agent, &id, !legs.is_empty(), authorised),
                None if !legs.is_empty() || self.rings.contains_key(&id) => {}
                None if was_dropped => line.fail(Cause::Lost),
                None => line.end(Ending::HungUp),
            }
            for ports in legs.into_iter().filter(|_| self.lines[&id].has_ended()).collect::<Vec<_>>() {
                if self.legs.get(&ports).and_then(Leg::active_call).is_some() {
                    self.leave(agent, ports);
                } else {
                    // 6.2.5.1. A REFER cannot be cancelled, so its session goes instead.
                    agent.endpoint.abandon(agent.now, |purpose| *purpose == Purpose::Invite(ports));
                    self.close(agent, ports, End::Over, true);
                }
            }
        }
    }

    pub(super) fn show_lines(&mut self, agent: &mut Agent) {
        for (id, line) in self.lines.iter_mut().filter(|(_, line)| !line.has_ended()) {
            if line.shown.as_ref() != Some(&line.view) {
                line.shown = Some(line.view.clone());
                agent.tell(Event::Private { call: id.clone(), state: line.view.clone() });
            }
        }
    }

    pub(super) fn drop_ended_lines(&mut self, agent: &mut Agent) {
        for (id, mut line) in self.lines.extract_if(.., |_, line| line.has_ended()).collect::<Vec<_>>() {
            line.settle(agent, false);
            self.set_urgency(agent, &id, None);
            self.groups.remove(&id);
            agent.tell(Event::Private { call: id, state: line.view });
        }
    }
}

fn passed_on(extensions: &Extensions) -> Option<PassedOn> {
    match extensions.forwardings.last() {
        Some(last) => Some(PassedOn::Forwarded(last.details.get(Ext::ForwardedBy).map(UserId::new))),
        None if extensions.is(Ext::Forwarded) => Some(PassedOn::Forwarded(None)),
        None => extensions.is(Ext::Transferred).then_some(PassedOn::Transferred(None)),
    }
}
