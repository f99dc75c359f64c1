//! Being called: by Connect on a pre-established session (TS 24.380 9.2.2), or by INVITE (TS 24.379 10.1.1.2.1.2,
//! 11.1.1.2.1.2).

use mcptt::GroupId;
use mcptt::floor::Start;
use mcptt::mcpc::{Answer, ClientEvent, Connect, DisconnectCause};
use mcptt::xml::Info;

use super::invitation::Invitation;
use super::ringing::refusal;
use super::{Calls, End, Missed, sessions};
use crate::client::agent::Agent;
use crate::client::leg::{Call, Leg, Origin, Phase};
use crate::client::regroups::Source;
use crate::client::{Cause, Ending, Event, Step};
use crate::io::Ports;
use crate::provision::Regroup;
use crate::sdp::Description;
use crate::service::Refusal;
use crate::session::Session;
use crate::sip::{Incoming, Method, Request, Response};

#[derive(Clone, Copy, PartialEq, Eq)]
enum Refuse {
    Busy,
    Unwanted,
    Forbidden,
}

impl Calls {
    pub fn handle_invite(&mut self, agent: &mut Agent, incoming: &Incoming) {
        self.consider(agent, incoming, None, Invitation::of(&incoming.request));
    }

    /// A re-INVITE that names a call brings it to a free pre-established session (TS 24.379 10.1.1.2.2.2).
    pub(super) fn on_renewal(&mut self, agent: &mut Agent, ports: Ports, incoming: &Incoming) {
        let (request, invitation) = (&incoming.request, Invitation::of(&incoming.request));
        let Some(leg) = self.legs.get(&ports) else { return };
        if leg.ringing {
            // RFC 3261 14.2.
            return agent.respond(incoming, request.response(500).with("Retry-After", "5"));
        }
        let is_open = leg.control.is_some() && !leg.active_call().is_some_and(|call| self.is_about(call, &invitation));
        if !is_open || request.method() != Some(Method::Invite) || request.content().xml::<Info>().is_none() {
            self.read_signals(agent, request, leg.active_call().map(|call| call.group.clone()));
            self.answer_renewal(agent, ports, incoming, false);
            return;
        }
        self.end_call(agent, ports, End::Over);
        self.legs.entry(ports).and_modify(|leg| leg.control.iter_mut().for_each(|it| it.call_ended(agent.now)));
        self.consider(agent, incoming, Some(ports), invitation);
    }

    /// Takes the call of an INVITE, or of a re-INVITE in the session on `ports`.
    pub(super) fn accept(
        &mut self,
        agent: &mut Agent,
        incoming: &Incoming,
        ports: Option<Ports>,
        id: GroupId,
        invitation: Invitation,
    ) {
        let taken = match ports {
            Some(ports) => self.answer_renewal(agent, ports, incoming, invitation.duplex).then_some(ports).ok_or(None),
            None => self.open_session(agent, incoming, invitation.duplex),
        };
        match taken {
            Ok(ports) => {
                self.legs.entry(ports).and_modify(|leg| leg.control.iter_mut().for_each(|it| it.call_started()));
                self.take_call(agent, ports, id, invitation);
            }
            Err(cause) => self.note_missed(&id, &invitation, cause),
        }
    }

    pub(super) fn on_control(&mut self, agent: &mut Agent, ports: Ports, event: ClientEvent) {
        match event {
            ClientEvent::Incoming(connect) => self.on_connect(agent, ports, connect),
            ClientEvent::Connected(connect) => self.on_confirmed(agent, ports, connect),
            ClientEvent::Disconnected(disconnect) => {
                let (call, cause) = (self.legs.get(&ports).and_then(|leg| leg.call.as_ref()), disconnect.cause);
                if let Some(line) = call.and_then(|call| self.lines.get_mut(&call.group)) {
                    line.note_refusal(agent.now, Cause::Disconnected(cause), true, None);
                }
                let tentative = call.filter(|call| call.phase == Phase::Active && call.tentative);
                if let Some(group) = tentative.and_then(|call| self.groups.get_mut(&call.group)) {
                    group.note_failure(Step::Call.fault(Cause::Disconnected(cause)));
                }
                let goes_on = cause == Some(DisconnectCause::BearerFailedCallContinues);
                self.end_call(agent, ports, if goes_on { End::Dropped } else { End::Over });
            }
        }
    }

    /// We rejoin a group's call as soon as we can.
    pub(super) fn note_missed(&mut self, id: &GroupId, invitation: &Invitation, cause: Option<Cause>) {
        self.end_line(id, Ending::Missed);
        let Some(group) = self.groups.get_mut(id) else { return };
        (group.missed, group.left) = (Some(Missed { identity: invitation.identity.clone() }), false);
        group.fault = cause.map(|cause| Step::Call.fault(cause));
    }

    fn consider(&mut self, agent: &mut Agent, incoming: &Incoming, ports: Option<Ports>, mut invitation: Invitation) {
        let request = &incoming.request;
        let line = invitation.private.map(|_| self.add_incoming_line(agent, &invitation));
        invitation.urgent = self.read_signals(agent, request, line.clone());
        match self.admit(agent, &invitation, line) {
            // A group's emergency is heard at once.
            Ok(id) if invitation.manual && (id.is_private_call() || !invitation.urgent) => {
                self.ring(agent, incoming, ports, id, invitation)
            }
            Ok(id) => self.accept(agent, incoming, ports, id, invitation),
            Err(refuse) => agent.respond(incoming, refuse.response(agent, request)),
        }
    }

    /// Answers an initial INVITE. An error has the cause, unless ports are on their way.
    fn open_session(&mut self, agent: &mut Agent, incoming: &Incoming, duplex: bool) -> Result<Ports, Option<Cause>> {
        let request = &incoming.request;
        let named = request.headers.value("Replaces").map(|replaces| replaces.text);
        let is_named = |leg: &Leg| leg.session.as_ref().is_some_and(|session| Some(session.dialog.call_id()) == named);
        // A call that has been transferred to us takes the place of the one that announced it (11.1.8.2.3).
        let announcing = self.legs.values().find(|leg| leg.control.is_none() && is_named(leg));
        if let Some(id) = announcing.and_then(|leg| Some(leg.call.as_ref()?.group.clone())) {
            self.end_line(&id, Ending::Transferred);
        }
        // An urgent call takes over a pre-established session and its ports (6.3.2.2.5.3, 6.2.3.1.1).
        let replaced = self.find(|leg| leg.control.is_some() && is_named(leg)).pop();
        let replaced = replaced.inspect(|&ports| self.end_call(agent, ports, End::Dropped));
        let mut leg = match replaced.and_then(|ports| self.legs.remove(&ports)) {
            Some(leg) => leg,
            None => match self.pool.take_ports() {
                Ok(ports) => Leg::new(agent, ports, Origin::TheirCall),
                Err(cause) => {
                    agent.respond(incoming, request.response(486));
                    return Err(cause.map(Cause::NoPorts));
                }
            },
        };
        let ports = leg.ports;
        let offered = Description::read(&request.content()).and_then(|offer| offer.needing_floor(!duplex));
        match offered.and_then(|offer| Ok([leg.path.answer(sessions::answer(agent, ports, &offer)?, &offer), offer])) {
            Ok([answer, offer]) => {
                let response = request.response(200).with("Contact", agent.contact());
                // The client refreshes (6.2.3.1.1).
                let session =
                    Session::accept(agent.now, &mut agent.endpoint, incoming, response, [offer, answer], true);
                if let Some(mut old) = leg.session.replace(session) {
                    agent.send(old.dialog.request(Method::Bye), None);
                    (leg.control, leg.suspect, leg.ringing) = (None, false, false);
                }
                leg.follow_session(agent);
                self.legs.insert(ports, leg);
                Ok(ports)
            }
            Err(error) => {
                agent.respond(incoming, request.response(488));
                leg.close(agent, true);
                Err(Some(Cause::Media(error.to_string())))
            }
        }
    }

    /// Whether the server speaks of this call of ours. It need not name it (TS 24.380 9.3.2.4.10).
    fn is_about(&self, call: &Call, invitation: &Invitation) -> bool {
        match self.lines.get(&call.group) {
            Some(line) => {
                let parties = [line.view.peer.as_ref(), None];
                invitation.group.is_none()
                    && (invitation.private.is_none() || parties.contains(&invitation.caller.as_ref()))
            }
            None => invitation.private.is_none() && invitation.group.as_ref().is_none_or(|group| *group == call.group),
        }
    }

    fn on_connect(&mut self, agent: &mut Agent, ports: Ports, connect: Connect) {
        let invitation = Invitation::from(connect);
        let is_ours =
            self.legs.get(&ports).and_then(|leg| leg.call.as_ref()).is_some_and(|it| self.is_about(it, &invitation));
        let ours = self.legs.get_mut(&ports).and_then(|leg| leg.call.as_mut()).filter(|_| is_ours);
        if let Some((Phase::Starting { implicit }, call)) = ours.map(|call| (call.phase, call)) {
            call.identity = invitation.identity;
            self.answer_connect(agent, ports, Answer::Accepted);
            let asked = implicit && invitation.group.is_none();
            return self.activate(agent, ports, if asked { Start::ImplicitRequest } else { Start::Listening });
        }
        // Where our REFER crossed it, the server's call wins, and ours is started again elsewhere.
        self.end_call(agent, ports, End::Over);
        let line = invitation.private.map(|_| self.add_incoming_line(agent, &invitation));
        match self.admit(agent, &invitation, line) {
            Ok(id) => {
                self.answer_connect(agent, ports, Answer::Accepted);
                self.take_call(agent, ports, id, invitation);
            }
            Err(Refuse::Busy) => self.answer_connect(agent, ports, Answer::Busy),
            Err(_) => self.answer_connect(agent, ports, Answer::NotAccepted),
        }
    }

    fn on_confirmed(&mut self, agent: &mut Agent, ports: Ports, connect: Connect) {
        let invitation = Invitation::from(connect);
        let Some(call) = self.legs.get(&ports).and_then(|leg| leg.call.as_ref()) else { return };
        let is_ours = self.is_about(call, &invitation);
        if let Some(call) = self.legs.get_mut(&ports).and_then(|leg| leg.call.as_mut()).filter(|_| is_ours) {
            (call.identity, call.tentative) = (invitation.identity.or(call.identity.take()), false);
            // A private call of ours has been answered.
            if matches!(call.phase, Phase::Starting { .. }) {
                self.activate(agent, ports, Start::Listening);
            }
            return;
        }
        // Our call came and went unseen, and this is the next.
        self.end_call(agent, ports, End::Over);
        let line = invitation.private.map(|_| self.add_incoming_line(agent, &invitation));
        match self.admit(agent, &invitation, line) {
            Ok(id) => self.take_call(agent, ports, id, invitation),
            Err(_) => self.close(agent, ports, End::Over, true),
        }
    }

    /// `line` is the one that has just been made for a private call.
    fn admit(&mut self, agent: &mut Agent, invitation: &Invitation, line: Option<GroupId>) -> Result<GroupId, Refuse> {
        if let Some(id) = line {
            if invitation.overhears_us() && !agent.obeys {
                self.lines.remove(&id);
                self.groups.remove(&id);
                agent.tell(Event::ControlRefused { user: invitation.caller.clone(), listening: true, group: None });
                return Err(Refuse::Forbidden);
            }
            if !invitation.urgent && !self.has_room_for_a_line() {
                self.end_line(&id, Ending::Missed);
                return Err(Refuse::Busy);
            }
            return Ok(id);
        }
        let part = invitation.part.as_ref().filter(|part| self.groups.get(part).is_some_and(|it| it.monitored));
        if let Some((id, part)) =
            invitation.group.as_ref().zip(part).filter(|(id, _)| agent.provision.group(id).is_none())
        {
            if agent.regroups.get(id).is_none() {
                agent.note_regroup(Regroup::of_parts(id.clone(), vec![part.clone()]), Source::Invitation);
            }
            self.group_or_guest(agent.now, id).monitored = true;
        }
        let Some((id, group)) = invitation.group.as_ref().and_then(|id| self.groups.get_key_value(id)) else {
            agent.tell(Event::Declined { group: invitation.group.clone(), caller: invitation.caller.clone() });
            return Err(Refuse::Unwanted);
        };
        let id = id.clone();
        match self.limit(agent) {
            _ if invitation.urgent => Ok(id),
            _ if !group.monitored => Err(Refuse::Unwanted),
            Some(limit) if self.legs_of(&id).is_empty() => {
                self.note_missed(&id, invitation, Some(Cause::CallLimit(limit)));
                Err(Refuse::Busy)
            }
            _ => Ok(id),
        }
    }

    fn take_call(&mut self, agent: &mut Agent, ports: Ports, id: GroupId, invitation: Invitation) {
        // Whoever is listened to is given the floor unasked (TS 24.380 6.3.4.4.2).
        let start = if invitation.overhears_us() { Start::ImplicitRequest } else { Start::Listening };
        let serial = self.next_serial();
        self.groups.entry(id.clone()).and_modify(|group| group.left = false);
        if let Some(leg) = self.legs.get_mut(&ports) {
            let call = leg.begin_call(agent, serial, id, false);
            (call.identity, call.broadcast) = (invitation.identity, invitation.broadcast);
            call.duplex = invitation.duplex.then_some(false);
        }
        self.activate(agent, ports, start);
    }

    fn answer_connect(&mut self, agent: &Agent, ports: Ports, answer: Answer) {
        if let Some(control) = self.legs.get_mut(&ports).and_then(|leg| leg.control.as_mut()) {
            control.answer(agent.now, answer);
        }
    }
}

impl Refuse {
    fn response(self, agent: &Agent, request: &Request) -> Response {
        match self {
            Self::Busy => refusal(agent, request, Refusal::TOO_MANY_CALLS),
            Self::Unwanted => request.response(480),
            Self::Forbidden => request.response(403),
        }
    }
}
