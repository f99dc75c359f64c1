//! Being called: by Connect on a pre-established session (TS 24.380 9.2.2), or by INVITE (TS 24.379 10.1.1.2.1.2).

use mcptt::floor::Start;
use mcptt::mcpc::{Answer, ClientEvent, Connect, DisconnectCause, SessionType};
use mcptt::xml::{GroupKind, Info};
use mcptt::{GroupId, UserId};

use super::{Calls, End, Missed, sessions};
use crate::client::Event;
use crate::client::agent::Agent;
use crate::client::leg::{Call, Leg, Origin, Phase};
use crate::client::{Cause, Step};
use crate::io::Ports;
use crate::sdp::Description;
use crate::service::Refusal;
use crate::session::Session;
use crate::sip::{Incoming, Method, Request, Response};

/// What the server says of a call.
struct Invitation {
    group: Option<GroupId>,
    caller: Option<UserId>,
    identity: Option<String>,
    urgent: bool,
}

#[derive(Clone, Copy)]
enum Refuse {
    Busy,
    Unwanted,
}

impl Calls {
    pub fn handle_invite(&mut self, agent: &mut Agent, incoming: &Incoming) {
        let request = &incoming.request;
        let invitation = Invitation { urgent: self.read_signals(agent, request, None), ..Invitation::of(request) };
        let id = match self.admit(agent, &invitation) {
            Ok(id) => id,
            Err(refuse) => return agent.respond(incoming, refuse.response(agent, request)),
        };
        // An urgent call takes over a pre-established session and its ports (TS 24.379 6.3.2.2.5.3, 6.2.3.1.1).
        let named = request.headers.value("Replaces").map(|replaces| replaces.text);
        let is_named = |leg: &Leg| {
            leg.control.is_some() && leg.session.as_ref().is_some_and(|session| Some(session.dialog.call_id()) == named)
        };
        let replaced = self.find(is_named).pop().inspect(|&ports| self.end_call(agent, ports, End::Dropped));
        let mut leg = match replaced.and_then(|ports| self.legs.remove(&ports)) {
            Some(leg) => leg,
            None => match self.pool.take_ports() {
                Ok(ports) => Leg::new(agent, ports, Origin::TheirCall),
                Err(cause) => {
                    self.note_missed(&id, &invitation, cause.map(Cause::NoPorts));
                    return agent.respond(incoming, request.response(486));
                }
            },
        };
        let ports = leg.ports;
        let offered = Description::read(&request.content());
        match offered.and_then(|offer| Ok([leg.path.answer(sessions::answer(agent, ports, &offer)?, &offer), offer])) {
            Ok([answer, offer]) => {
                let response = request.response(200).with("Contact", agent.contact());
                // The client refreshes (TS 24.379 6.2.3.1.1).
                let session =
                    Session::accept(agent.now, &mut agent.endpoint, incoming, response, [offer, answer], true);
                if let Some(mut old) = leg.session.replace(session) {
                    agent.send(old.dialog.request(Method::Bye), None);
                    (leg.control, leg.suspect) = (None, false);
                }
                leg.follow_session(agent);
                self.legs.insert(ports, leg);
                self.take_call(agent, ports, id, invitation);
            }
            Err(error) => {
                self.note_missed(&id, &invitation, Some(Cause::Media(error.to_string())));
                agent.respond(incoming, request.response(488));
                leg.close(agent, true);
            }
        }
    }

    /// A re-INVITE that names a call brings it to a free pre-established session (TS 24.379 10.1.1.2.2.2).
    pub(super) fn on_renewal(&mut self, agent: &mut Agent, ports: Ports, incoming: &Incoming) {
        let request = &incoming.request;
        // Its Contact is the session's, not the call's.
        let invitation = Invitation {
            identity: None,
            urgent: self.read_signals(agent, request, Some(ports)),
            ..Invitation::of(request)
        };
        let is_the_same =
            |call: &Call| call.phase == Phase::Active && invitation.group.as_ref().is_none_or(|id| *id == call.group);
        let is_open = self
            .legs
            .get(&ports)
            .is_some_and(|leg| leg.control.is_some() && !leg.call.as_ref().is_some_and(is_the_same));
        if !is_open || request.method() != Some(Method::Invite) || request.content().xml::<Info>().is_none() {
            self.answer_renewal(agent, ports, incoming);
            return;
        }
        self.end_call(agent, ports, End::Over);
        self.legs
            .entry(ports)
            .and_modify(|leg| leg.control.iter_mut().for_each(|control| control.call_ended(agent.now)));
        match self.admit(agent, &invitation) {
            Ok(id) if self.answer_renewal(agent, ports, incoming) => {
                self.legs
                    .entry(ports)
                    .and_modify(|leg| leg.control.iter_mut().for_each(|control| control.call_started()));
                self.take_call(agent, ports, id, invitation);
            }
            Ok(_) => {}
            Err(refuse) => agent.respond(incoming, refuse.response(agent, request)),
        }
    }

    pub(super) fn on_control(&mut self, agent: &mut Agent, ports: Ports, event: ClientEvent) {
        match event {
            ClientEvent::Incoming(connect) => self.on_connect(agent, ports, connect),
            ClientEvent::Connected(connect) => self.on_confirmed(agent, ports, connect),
            ClientEvent::Disconnected(disconnect) => {
                let tentative = self.legs.get(&ports).and_then(Leg::active_call).filter(|call| call.tentative);
                if let Some(group) = tentative.and_then(|call| self.groups.get_mut(&call.group)) {
                    group.note_failure(Step::Call.fault(Cause::Disconnected(disconnect.cause)));
                }
                let goes_on = disconnect.cause == Some(DisconnectCause::BearerFailedCallContinues);
                self.end_call(agent, ports, if goes_on { End::Dropped } else { End::Over });
            }
        }
    }

    fn on_connect(&mut self, agent: &mut Agent, ports: Ports, connect: Connect) {
        let private = connect.session.as_ref().is_some_and(|session| session.kind == SessionType::Private);
        let invitation = Invitation::from(connect);
        // A Connect that confirms a REFER need not name the group (TS 24.380 9.3.2.4.10).
        let ours = self.legs.get_mut(&ports).and_then(|leg| leg.call.as_mut());
        let ours = ours.filter(|call| !private && invitation.group.as_ref().is_none_or(|group| *group == call.group));
        if let Some((Phase::Starting { implicit }, call)) = ours.map(|call| (call.phase, call)) {
            call.identity = invitation.identity;
            self.answer_connect(agent, ports, Answer::Accepted);
            let asked = implicit && invitation.group.is_none();
            return self.activate(agent, ports, if asked { Start::ImplicitRequest } else { Start::Listening });
        }
        // Where our REFER crossed it, the server's call wins, and ours is started again elsewhere.
        self.end_call(agent, ports, End::Over);
        match self.admit(agent, &invitation) {
            Ok(id) => {
                self.answer_connect(agent, ports, Answer::Accepted);
                self.take_call(agent, ports, id, invitation);
            }
            Err(Refuse::Busy) => self.answer_connect(agent, ports, Answer::Busy),
            Err(Refuse::Unwanted) => self.answer_connect(agent, ports, Answer::NotAccepted),
        }
    }

    fn on_confirmed(&mut self, agent: &mut Agent, ports: Ports, connect: Connect) {
        let invitation = Invitation::from(connect);
        let Some(call) = self.legs.get_mut(&ports).and_then(|leg| leg.call.as_mut()) else { return };
        if invitation.group.as_ref().is_none_or(|group| *group == call.group) {
            (call.identity, call.tentative) = (invitation.identity.or(call.identity.take()), false);
            return;
        }
        // Our call came and went unseen, and this is the next.
        self.end_call(agent, ports, End::Over);
        match self.admit(agent, &invitation) {
            Ok(id) => self.take_call(agent, ports, id, invitation),
            Err(_) => self.close(agent, ports, End::Over, true),
        }
    }

    fn admit(&mut self, agent: &mut Agent, invitation: &Invitation) -> Result<GroupId, Refuse> {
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

    /// We rejoin as soon as we can.
    fn note_missed(&mut self, id: &GroupId, invitation: &Invitation, cause: Option<Cause>) {
        let Some(group) = self.groups.get_mut(id) else { return };
        (group.missed, group.left) = (Some(Missed { identity: invitation.identity.clone() }), false);
        group.fault = cause.map(|cause| Step::Call.fault(cause));
    }

    fn take_call(&mut self, agent: &mut Agent, ports: Ports, id: GroupId, invitation: Invitation) {
        let serial = self.next_serial();
        self.groups.entry(id.clone()).and_modify(|group| group.left = false);
        self.legs
            .entry(ports)
            .and_modify(|leg| leg.begin_call(agent, serial, id, false).identity = invitation.identity);
        self.activate(agent, ports, Start::Listening);
    }

    fn answer_connect(&mut self, agent: &Agent, ports: Ports, answer: Answer) {
        if let Some(control) = self.legs.get_mut(&ports).and_then(|leg| leg.control.as_mut()) {
            control.answer(agent.now, answer);
        }
    }
}

impl Invitation {
    fn of(invite: &Request) -> Self {
        let info = invite.content().xml::<Info>().unwrap_or_default();
        let kinds = [GroupKind::Prearranged, GroupKind::Chat].map(GroupKind::name);
        let is_group_call = info.session_type.as_deref().is_none_or(|kind| kinds.contains(&kind));
        Self {
            urgent: false,
            group: info.calling_group.filter(|_| is_group_call),
            caller: info.calling_user,
            identity: invite.headers.address("Contact").map(|contact| contact.uri.into()),
        }
    }
}

impl From<Connect> for Invitation {
    fn from(connect: Connect) -> Self {
        Self {
            group: connect.group,
            caller: connect.inviting_user,
            urgent: false,
            identity: connect.session.map(|session| session.uri),
        }
    }
}

impl Refuse {
    fn response(self, agent: &Agent, request: &Request) -> Response {
        match self {
            Self::Busy => Refusal::TOO_MANY_CALLS.response(request, &agent.endpoint.local().to_string()),
            Self::Unwanted => request.response(480),
        }
    }
}
