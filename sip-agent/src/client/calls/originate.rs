//! Starting, joining, rejoining and leaving a group call, by REFER or by INVITE
//! (TS 24.379 10.1.1.2, 10.1.2.2, 6.2.4).

use std::collections::BTreeSet;

use mcptt::floor::Start;
use mcptt::xml::{Errand, Extensions, Info};
use mcptt::{GroupId, UserId};

use super::{Calls, End, sessions, urgency};
use crate::client::agent::{Agent, Purpose};
use crate::client::leg::{Leg, Origin, Phase};
use crate::client::{Cause, Event, Fault, Step, errands, regroups};
use crate::io::Ports;
use crate::sdp::Description;
use crate::service::{ACCEPT_CONTACT, Refusal};
use crate::session::Session;
use crate::sip::{Body, Failure, Headers, Method, Part, Request, Response, Uri};

/// Enough for a call that ends as we press, a stale identity, a stale session and an INVITE.
const MAX_ATTEMPTS: u8 = 4;

impl Calls {
    pub(super) fn start_calls(&mut self, agent: &mut Agent) {
        let calls = self.legs.values().filter_map(|leg| leg.call.as_ref());
        let busy: BTreeSet<_> = calls.map(|call| &call.group).chain(self.rings.keys()).collect();
        let absent = self
            .groups
            .iter()
            .filter(|(id, group)| !busy.contains(id) && (group.is_asked_for() || group.should_join()));
        let absent: Vec<_> =
            absent.map(|(id, group)| (id.clone(), group.is_asked_for(), group.attempts, group.next_try())).collect();
        for (id, urgent, attempts, next_try) in absent {
            match self.limit(agent) {
                _ if urgent && attempts >= MAX_ATTEMPTS => {
                    let last = self.groups.get(&id).and_then(|group| group.fault.clone());
                    self.give_up(agent, &id, last.unwrap_or(Step::Call.fault(Cause::NoAnswer)));
                }
                // The limit is ours, and never keeps the dispatcher from talking.
                _ if urgent => self.start_call(agent, &id),
                Some(limit) => self.note_limit(&id, limit),
                None if agent.is_due(next_try) => self.start_call(agent, &id),
                None => self.next_try = self.next_try.into_iter().chain(next_try).min(),
            }
        }
    }

    /// Another user has told us to start the group's call (10.1.5.2.2).
    pub fn prompt(&mut self, agent: &mut Agent, id: &GroupId, by: UserId) {
        let id = &agent.regroups.carrier(id).clone();
        let Some(group) = self.groups.get_mut(id).filter(|group| group.monitored) else {
            return errands::answer(agent, Errand::StartGroupCall, &by, id.as_str(), false);
        };
        group.prompted_by = Some(by);
        self.join(agent, id, true);
        agent.tell(Event::Prompted(id.clone()));
        if self.active_leg(id).is_some() {
            self.settle_prompt(agent, id, true);
        }
    }

    pub(super) fn settle_prompt(&mut self, agent: &mut Agent, id: &GroupId, started: bool) {
        if let Some(by) = self.groups.get_mut(id).and_then(|group| group.prompted_by.take()) {
            errands::answer(agent, Errand::StartGroupCall, &by, id.as_str(), started);
        }
    }

    pub fn handle_referred(
        &mut self,
        agent: &mut Agent,
        ports: Ports,
        serial: u64,
        result: &Result<Response, Failure>,
    ) {
        let Some(leg) = self.legs.get_mut(&ports) else { return };
        let (Some(call), Some(control)) = (leg.call.as_mut().filter(|call| call.serial == serial), &mut leg.control)
        else {
            return;
        };
        match (call.phase, Step::Call.check(result)) {
            // The Connect came first.
            (Phase::Active, _) => {}
            // Only the Connect says that somebody has answered.
            (Phase::Starting { .. }, Ok(_)) if call.group.is_private_call() => {}
            (Phase::Starting { implicit }, Ok(_)) => {
                control.call_started();
                call.tentative = true;
                self.activate(agent, ports, if implicit { Start::ImplicitRequest } else { Start::Listening });
            }
            (Phase::Starting { .. }, Err(fault)) => {
                let id = call.group.clone();
                if id.is_private_call() {
                    control.call_ended(agent.now);
                }
                let stale =
                    fault.refused().is_none_or(|refused| refused.code.is_none() && matches!(refused.status, 404 | 481));
                self.on_start_failed(agent, &id, fault, true, result);
                if stale { self.close(agent, ports, End::Over, true) } else { self.end_call(agent, ports, End::Over) }
            }
            (Phase::Leaving, Ok(_)) => {
                control.call_ended(agent.now);
                self.end_call(agent, ports, End::Over);
            }
            (Phase::Leaving, Err(_)) => self.close(agent, ports, End::Over, true),
        }
    }

    /// Our INVITE for a call was accepted.
    pub(super) fn on_answered(&mut self, agent: &mut Agent, ports: Ports, session: Session, response: &Response) {
        let Some(leg) = self.legs.get_mut(&ports) else { return };
        let Some(call) = &mut leg.call else { return };
        let (asked, options) = (call.phase == Phase::Starting { implicit: true }, session.options());
        call.identity = Some(session.dialog.target().into());
        let (id, granted) = (call.group.clone(), call.asked.take());
        self.lines.entry(id.clone()).and_modify(|line| line.note_who_answered(response));
        leg.session = Some(session);
        leg.follow_session(agent);
        // TS 24.380 14.3.4, 14.3.5. Where the server did not take the implicit request, an explicit one follows.
        let start = match options {
            _ if asked && options.granted => Start::Granted,
            _ if asked && options.implicit_request => Start::ImplicitRequest,
            _ => Start::Listening,
        };
        granted.into_iter().for_each(|granted| self.note_accepted(agent, &id, granted, response));
        self.activate(agent, ports, start);
    }

    pub(super) fn on_start_failed(
        &mut self,
        agent: &mut Agent,
        id: &GroupId,
        fault: Fault,
        by_refer: bool,
        result: &Result<Response, Failure>,
    ) {
        if let Some(line) = self.lines.get_mut(id) {
            return line.note_refusal(agent.now, fault.cause, by_refer, result.as_ref().ok());
        }
        let crossed = self.active_leg(id).is_some();
        if regroups::is_gone(&fault) {
            agent.drop_regroup(id);
        }
        let Some(group) = self.groups.get_mut(id).filter(|_| !crossed) else { return };
        let code = fault.refused().and_then(|refused| refused.code);
        let is_over = code == Some(Refusal::NO_SUCH_CALL.warning) || fault.has_status(&[404, 410, 481]);
        // Whatever is wrong with the old call must not keep the dispatcher from making a new one.
        if group.missed.take_if(|missed| missed.identity.is_some() && (is_over || group.pressed)).is_some() {
            // Whoever asked to rejoin a call that has ended does not want a new one.
            group.asked = false;
        } else if by_refer && code.is_none_or(|code| code == Refusal::NO_PRE_ESTABLISHED.warning) {
            group.on_demand = true;
        } else {
            self.give_up(agent, id, fault);
        }
    }

    /// Leaves the call on a leg, and keeps the session if it is pre-established.
    pub(super) fn leave(&mut self, agent: &mut Agent, ports: Ports) {
        self.stop_hearing(agent, ports, End::Dropped);
        let Some(leg) = self.legs.get_mut(&ports) else { return };
        let Some(call) = &mut leg.call else { return };
        call.phase = Phase::Leaving;
        match (&leg.control, &leg.session, call.identity.as_deref().and_then(Uri::parse)) {
            (Some(_), Some(session), Some(identity)) => {
                let request = refer(agent, session).with("Refer-To", format!("<{};method=BYE>", identity.target));
                agent.send(request, Purpose::Refer(ports, call.serial));
            }
            _ => self.close(agent, ports, End::Dropped, true),
        }
    }

    fn give_up(&mut self, agent: &mut Agent, id: &GroupId, fault: Fault) {
        self.settle_prompt(agent, id, false);
        let Some(group) = self.groups.get_mut(id) else { return };
        if group.is_asked_for() {
            agent.tell(Event::CallFailed { group: id.clone(), fault: fault.clone() });
        }
        (group.pressed, group.asked) = (false, false);
        group.change.take_if(|change| change.is_some());
        group.wait_until(agent.retry_time(&fault));
        group.note_failure(fault);
        self.next_try = self.next_try.into_iter().chain(group.next_try()).min();
    }

    fn start_call(&mut self, agent: &mut Agent, id: &GroupId) {
        // A server is likely to take the first free session for its next call, so we take the last.
        let free = self
            .find(Leg::is_free)
            .pop()
            .filter(|_| self.groups.get(id).is_some_and(|group| !group.on_demand && group.change.flatten().is_none()))
            .filter(|_| !(agent.profile.compatibility.refer_in_dialog && self.groups[id].broadcast));
        let ports = match free.map_or_else(|| self.pool.take_ports(), Ok) {
            Ok(ports) => ports,
            Err(None) => return,
            Err(Some(cause)) => {
                self.groups.entry(id.clone()).and_modify(|group| group.note_attempt(agent));
                return self.give_up(agent, id, Step::Call.fault(Cause::NoPorts(cause)));
            }
        };
        let serial = self.next_serial();
        let leg = self.legs.entry(ports).or_insert_with(|| Leg::new(agent, ports, Origin::OurCall));
        let Some(group) = self.groups.get_mut(id) else { return };
        group.note_attempt(agent);
        // A server takes no implicit request from somebody who joins a running call (TS 24.380 14.3.5).
        let rejoined = group.missed.as_ref().and_then(|missed| Some(Uri::parse(missed.identity.as_deref()?)?.target));
        let is_bare = leg.session.is_some() && agent.profile.compatibility.refer_in_dialog;
        let implicit = group.pressed && rejoined.is_none() && !is_bare;
        let call = leg.begin_call(agent, serial, id.clone(), implicit);
        call.identity = rejoined.map(String::from);
        call.broadcast = group.broadcast && rejoined.is_none();
        call.is_our_broadcast = call.broadcast;
        let (broadcast, extensions) = (call.broadcast.then_some(true), agent.in_role(Extensions::default()));
        if group.pressed {
            call.floor.press(agent.now, agent.provision.priority.unwrap_or(0));
        }
        let (session_type, client) = (Some(group.kind.name().into()), Some(agent.client_id.clone()));
        // An urgent call goes by INVITE, whose answer says whether the server has taken it as one.
        let wanted = group.change.flatten();
        call.asked = wanted.map(Some);
        let marks = wanted.map_or_else(|| agent.info(), |wanted| urgency::indications(agent, Some(wanted), None));
        let (associated_group, urgency) = (agent.associated_group(id), wanted.max(group.urgency));
        let info = Info { session_type, client, broadcast, associated_group, extensions, ..marks };
        let location = agent.talking_location().filter(|_| implicit);
        if let Some(session) = &mut leg.session {
            leg.path.doubt(agent.now);
            if is_bare {
                let request = session.dialog.request(Method::Refer).with("Refer-To", format!("<{id}>"));
                return agent.send(without_subscription(agent, request), Purpose::Refer(ports, serial));
            }
            // The session was set up with no implicit request, so only an offer with one makes this a request (6.4).
            let mut offer = session.next_offer();
            offer.options.implicit_request = true;
            let callee = rejoined.map_or(Referred::Listed(id.as_str()), Referred::Call);
            let request = call_by_refer(agent, session, callee, (implicit.then_some(offer), &info), &[], location);
            return agent.send(urgency::with_priority(agent, request, urgency, false), Purpose::Refer(ports, serial));
        }
        let invite = match rejoined {
            Some(identity) => agent.request(Method::Invite, identity),
            None => agent.service_request(Method::Invite),
        };
        let info = Info { request_uri: Some(id.to_string()), ..info };
        let offer = leg.path.first_offer(sessions::offer(agent, ports, implicit));
        let body = Body([offer.part(), Part::xml(&info)].into_iter().chain(location).collect());
        let invite = urgency::with_priority(agent, sessions::initial(agent, invite), urgency, false);
        agent.send(invite.with_body(body), Purpose::Invite(ports));
    }
}

#[derive(Clone, Copy)]
pub enum Referred<'a> {
    /// A group or a user.
    Listed(&'a str),
    /// The identity of a running call.
    Call(&'a str),
}

/// What every REFER has (10.1.2.2.2.1).
fn refer(agent: &mut Agent, session: &Session) -> Request {
    let request = agent.request(Method::Refer, session.dialog.target());
    session.targeted(without_subscription(agent, request))
}

/// RFC 4488.
fn without_subscription(agent: &Agent, refer: Request) -> Request {
    refer.with("Contact", agent.contact()).with("Supported", "norefersub").with("Refer-Sub", "false")
}

/// The URI that is referred to carries, in its headers, the INVITE that we would otherwise have sent.
pub fn call_by_refer(
    agent: &mut Agent,
    session: &mut Session,
    referred: Referred,
    (offer, info): (Option<Description>, &Info),
    more: &[(&str, &str)],
    location: Option<Part>,
) -> Request {
    let mut described = Headers::default();
    let parts = offer.map(|offer| session.versioned(offer).part()).into_iter().chain([Part::xml(info)]);
    let body = Body(parts.collect()).write(&mut described);
    let headers = ACCEPT_CONTACT.map(|value| ("Accept-Contact", value)).into_iter().chain(more.iter().copied());
    let headers = headers.chain(described.iter()).map(|(name, value)| (name, value.as_bytes()));
    let headers: Vec<_> = headers.chain([("body", &*body)]).collect();

    let request = refer(agent, session);
    let listed = match referred {
        Referred::Call(identity) => {
            return request.with("Refer-To", format!("<{}>", Uri::with_headers(identity, &headers)));
        }
        Referred::Listed(uri) => Uri::with_headers(uri, &headers),
    };
    let domain = Uri::parse(&agent.profile.sip.user).map(|user| user.host).filter(|host| !host.contains(':'));
    let content_id = format!("{}@{}", agent.endpoint.token(), domain.unwrap_or("client.invalid"));
    let mut list = Part::recipients(vec![listed]);
    list.headers.push("Content-ID", format!("<{content_id}>"));
    request
        .with("Refer-To", format!("<cid:{content_id}>"))
        .with_body(Body([list].into_iter().chain(location).collect()))
}
