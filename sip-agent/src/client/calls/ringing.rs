//! Calls that wait for the user to answer (TS 24.379 6.2.3.2).

use std::time::{Duration, Instant};

use mcptt::xml::Extensions;
use mcptt::{GroupId, UserId};

use super::Calls;
use super::invitation::Invitation;
use crate::client::Ending;
use crate::client::agent::Agent;
use crate::io::Ports;
use crate::service::Refusal;
use crate::sip::{Incoming, Request, Response};

/// Shorter than a caller of ours waits, so that they learn why it ended.
const RING_TIME: Duration = Duration::from_secs(45);

pub struct Ring {
    incoming: Incoming,
    /// The pre-established session, if it came by re-INVITE (6.3.2.2.6.3).
    ports: Option<Ports>,
    invitation: Invitation,
    pub until: Instant,
}

impl Ring {
    pub fn caller(&self) -> Option<UserId> {
        self.invitation.caller.clone()
    }
}

impl Calls {
    pub fn answer(&mut self, agent: &mut Agent, id: &GroupId) {
        if let Some(Ring { incoming, ports, invitation, .. }) = self.take_ring(id) {
            self.accept(agent, &incoming, ports, id.clone(), invitation);
        }
    }

    pub fn hang_up(&mut self, agent: &mut Agent, id: &GroupId) {
        let Some(invitation) = self.turn_away(agent, id, |agent, it| refusal(agent, it, Refusal::DECLINED)) else {
            return self.end_line(id, Ending::HungUp);
        };
        self.end_line(id, Ending::Declined);
        self.note_missed(id, &invitation, None);
        self.groups.entry(id.clone()).and_modify(|group| group.left = true);
    }

    /// 11.1.9.2.1 step 1A.
    pub fn may_forward(&self, id: &GroupId) -> bool {
        self.rings.get(id).is_some_and(|ring| ring.invitation.extensions.forwardings.iter().all(|it| it.is_immediate))
    }

    /// Stops a private call's ringing, and returns what its invitation had. `None` unless it rings.
    pub fn forward(&mut self, agent: &mut Agent, id: &GroupId) -> Option<Extensions> {
        let invitation = self.turn_away(agent, id, |agent, it| refusal(agent, it, Refusal::FORWARDED))?;
        self.end_line(id, Ending::Forwarded);
        Some(invitation.extensions)
    }

    pub fn handle_cancelled(&mut self, cancel: &Request) {
        let is_it = |ring: &Ring| ring.incoming.request.headers.call_id() == cancel.headers.call_id();
        let Some(id) = self.rings.iter().find(|(_, ring)| is_it(ring)).map(|(id, _)| id.clone()) else { return };
        self.take_ring(&id);
        // RFC 3326 3.1.
        let elsewhere = cancel.headers.value("Reason").is_some_and(|reason| reason.params.raw("cause") == Some("200"));
        self.end_line(&id, if elsewhere { Ending::AnsweredElsewhere } else { Ending::Missed });
    }

    pub(super) fn ring(
        &mut self,
        agent: &mut Agent,
        incoming: &Incoming,
        ports: Option<Ports>,
        id: GroupId,
        invitation: Invitation,
    ) {
        self.turn_away(agent, &id, |_, request| request.response(486));
        // The call that we left or missed is over, whatever becomes of this one.
        self.groups.entry(id.clone()).and_modify(|group| (group.left, group.missed) = (false, None));
        let progress = match invitation.private {
            Some(_) => incoming.request.response(180).with("Require", "timer"),
            None => incoming.request.response(183),
        };
        agent.respond(incoming, progress.with("Contact", agent.contact()));
        ports.and_then(|ports| self.legs.get_mut(&ports)).into_iter().for_each(|leg| leg.ringing = true);
        self.rings.insert(id, Ring { incoming: incoming.clone(), ports, invitation, until: agent.now + RING_TIME });
    }

    /// Ends the ringing that has run out, has lost its session, or is for a call that we are in.
    pub(super) fn tend_rings(&mut self, agent: &mut Agent) {
        let is_usable = |ports: Ports| self.legs.get(&ports).is_some_and(|leg| leg.ringing && leg.call.is_none());
        let is_over = |(id, ring): &(&GroupId, &Ring)| {
            ring.until <= agent.now || !ring.ports.is_none_or(is_usable) || self.active_leg(id).is_some()
        };
        for id in self.rings.iter().filter(is_over).map(|(id, _)| id.clone()).collect::<Vec<_>>() {
            self.miss(agent, &id);
        }
    }

    pub(super) fn stop_ringing(&mut self, agent: &mut Agent) {
        self.rings.keys().cloned().collect::<Vec<_>>().iter().for_each(|id| self.miss(agent, id));
    }

    /// A group's call is then joined after all, since a desk must not stay deaf to it.
    fn miss(&mut self, agent: &mut Agent, id: &GroupId) {
        let invitation = self.turn_away(agent, id, |_, request| request.response(480));
        if let Some(invitation) = invitation.filter(|_| self.active_leg(id).is_none()) {
            self.note_missed(id, &invitation, None);
        }
    }

    fn turn_away(
        &mut self,
        agent: &mut Agent,
        id: &GroupId,
        response: impl FnOnce(&Agent, &Request) -> Response,
    ) -> Option<Invitation> {
        let Ring { incoming, invitation, .. } = self.take_ring(id)?;
        agent.respond(&incoming, response(agent, &incoming.request));
        Some(invitation)
    }

    fn take_ring(&mut self, id: &GroupId) -> Option<Ring> {
        let ring = self.rings.remove(id)?;
        ring.ports.and_then(|ports| self.legs.get_mut(&ports)).into_iter().for_each(|leg| leg.ringing = false);
        Some(ring)
    }
}

pub fn refusal(agent: &Agent, request: &Request, refusal: Refusal) -> Response {
    refusal.response(request, &agent.endpoint.local().to_string())
}
