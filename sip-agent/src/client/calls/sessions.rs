//! The life of a session once it is asked for: offers and answers, refreshes, modification and release
//! (TS 24.379 6.2.1, 6.2.2, 8.3, 8.4).

use std::time::Duration;

use ice::State;
use mcptt::xml::{Ext, Info};

use super::paths::{STAGGER, is_behind_nat};
use super::{Calls, End};
use crate::client::agent::{Agent, Purpose};
use crate::client::leg::{Leg, Phase};
use crate::client::{Cause, Ending, Step, Urgency};
use crate::io::Ports;
use crate::sdp::{self, Description, FloorOptions};
use crate::service::with_accept_contact;
use crate::session::{ALLOW, Session};
use crate::sip::{Dialog, Due, Failure, Incoming, Method, Request, Response, SessionTimer};

const PROBE: Duration = Duration::from_secs(3);

impl Calls {
    pub fn handle_invited(
        &mut self,
        agent: &mut Agent,
        ports: Ports,
        request: &Request,
        result: &Result<Response, Failure>,
    ) {
        let established = Step::Call.check(result).and_then(|response| {
            let session = Session::established(agent.now, request, response);
            if session.is_err() || !self.legs.contains_key(&ports) {
                agent.send(Dialog::as_client(request, response).request(Method::Bye), None);
            }
            session
                .map(|session| (session, response))
                .map_err(|error| Step::Call.fault(Cause::Media(error.to_string())))
        });
        let Some(leg) = self.legs.get_mut(&ports) else { return };
        if result.as_ref().is_ok_and(|response| is_behind_nat(agent, response)) {
            leg.path.hold();
        }
        match established {
            Ok((session, _)) if leg.control.is_some() => {
                leg.path.follow(agent, &session);
                // It stands until the checks have shown otherwise.
                self.pool.fault = leg.path.has_ice().then(|| leg.path.fault(&session));
                leg.session = Some(session);
                // A Connect may have overtaken the answer.
                leg.replay_early(agent);
                self.drain(agent, ports);
            }
            Ok((session, response)) => self.on_answered(agent, ports, session, response),
            Err(fault) => {
                match leg.call.as_ref().map(|call| call.group.clone()) {
                    Some(group) => self.on_start_failed(agent, &group, fault, false, result),
                    None => self.pool.note_failure(agent, &fault),
                }
                self.close(agent, ports, End::Over, false);
            }
        }
    }

    pub fn handle_renewed(&mut self, agent: &mut Agent, ports: Ports, result: &Result<Response, Failure>) {
        let Some(leg) = self.legs.get_mut(&ports) else { return };
        let Some(session) = &mut leg.session else { return };
        let was_suspect = std::mem::take(&mut leg.suspect);
        let lives = session.handle_outcome(agent.now, result, agent.endpoint.random());
        match result.as_ref().map(|response| response.status) {
            // Our offer crossed the server's, so it is made again.
            Ok(491) => {
                leg.priority = session.local().options.priority;
                leg.path.withdraw_offer();
            }
            Ok(481) => self.close(agent, ports, End::Dropped, false),
            Ok(403 | 404) if was_suspect => self.close(agent, ports, End::Dropped, true),
            _ if !lives => self.close(agent, ports, End::Dropped, true),
            _ => leg.follow_session(agent),
        }
    }

    /// A request within a session.
    pub fn handle_request(&mut self, agent: &mut Agent, incoming: &Incoming) {
        let request = &incoming.request;
        let mut sessions =
            self.legs.values_mut().filter_map(|leg| Some((leg.ports, leg.control.is_some(), leg.session.as_mut()?)));
        let Some((ports, pre_established, session)) = sessions.find(|(.., session)| session.dialog.owns(request))
        else {
            return agent.respond(incoming, request.response(481));
        };
        if !session.dialog.handle_request(request) {
            return agent.respond(incoming, request.response(500));
        }
        match request.method() {
            Some(Method::Bye) => {
                agent.respond(incoming, request.response(200));
                if pre_established {
                    self.pool.note_release(agent);
                }
                let in_doubt = self.legs.get(&ports).and_then(Leg::active_call).is_some_and(|call| call.replaced);
                let line = self.legs[&ports].call.as_ref().map(|it| it.group.clone()).filter(|id| id.is_private_call());
                let goes_on = (pre_established || in_doubt) && line.is_none();
                // Another's answer to a first-to-answer call came before ours (TS 24.379 11.1.1.4.2 8).
                let is_beaten = |info: Info| info.extensions.get(Ext::ReleaseReason) == Some("not selected for call");
                if let Some(id) = line.filter(|_| request.content().xml().is_some_and(is_beaten)) {
                    self.end_line(&id, Ending::AnsweredElsewhere);
                }
                self.close(agent, ports, if goes_on { End::Dropped } else { End::Over }, false);
            }
            Some(Method::Invite | Method::Update) => self.on_renewal(agent, ports, incoming),
            // The group had an emergency when we asked for imminent peril (TS 24.379 6.2.8.1.13).
            Some(Method::Info) => {
                let group = self.legs.get(&ports).and_then(Leg::active_call).map(|call| call.group.clone());
                let outranked = request.content().xml::<Info>().is_some_and(|info| info.emergency == Some(true));
                group
                    .filter(|_| outranked)
                    .into_iter()
                    .for_each(|id| self.set_urgency(agent, &id, Some(Urgency::Emergency)));
                agent.respond(incoming, request.response(200));
            }
            Some(Method::Options) => agent.respond(incoming, request.response(200).with("Allow", ALLOW)),
            _ => agent.respond(incoming, request.response(405).with("Allow", ALLOW)),
        }
    }

    /// `ack` is `None` if our 2xx was never acknowledged.
    pub fn handle_ack(&mut self, agent: &mut Agent, call_id: &str, ack: Option<&Request>) {
        for ports in self.find(|leg| leg.session.as_ref().is_some_and(|session| session.dialog.call_id() == call_id)) {
            let session = self.legs.get_mut(&ports).and_then(|leg| leg.session.as_mut());
            if !session.zip(ack).is_some_and(|(session, ack)| session.handle_ack(ack)) {
                self.close(agent, ports, End::Dropped, true);
            }
            self.legs.entry(ports).and_modify(|leg| leg.follow_session(agent));
        }
    }

    pub fn handle_timeout(&mut self, agent: &mut Agent) {
        for ports in self.find(|leg| agent.is_due(leg.poll_timeout())) {
            let Some(leg) = self.legs.get_mut(&ports) else { continue };
            leg.keep_alive(agent);
            leg.call.iter_mut().for_each(|call| call.floor.handle_timeout(agent.now));
            let Some(session) = &mut leg.session else { continue };
            match session.handle_timeout(agent.now) {
                Some(Due::Refresh) => agent.send(session.renew(None), Purpose::Renew(ports)),
                Some(Due::Expired) => self.close(agent, ports, End::Dropped, true),
                None => {}
            }
            self.drain(agent, ports);
        }
    }

    /// The link is down, and its requests are abandoned. Calls go on as far as their media does.
    pub fn suspend(&mut self, agent: &mut Agent) {
        let in_doubt = |leg: &Leg| {
            leg.session.as_ref().is_none_or(Session::is_renewing)
                || leg.call.as_ref().is_some_and(|call| call.phase != Phase::Active)
        };
        for ports in self.find(in_doubt) {
            self.close(agent, ports, End::Dropped, true);
        }
        self.stop_ringing(agent);
        self.legs.values_mut().for_each(|leg| leg.suspect = true);
        self.groups.values_mut().for_each(|group| group.asked = false);
        self.pool.reset();
    }

    /// The server can no longer reach these sessions: we have moved, or the proxy on their route has gone.
    pub fn replace_sessions(&mut self, agent: &mut Agent) {
        let sessions = self.legs.values_mut().filter_map(|leg| leg.session.as_mut());
        sessions.for_each(|session| session.dialog.reroute(&agent.granted.routes));
        for ports in self.find(|_| true) {
            self.close(agent, ports, End::Dropped, true);
        }
    }

    pub fn log_off(&mut self, agent: &mut Agent) {
        self.no_path = None;
        self.stop_ringing(agent);
        self.lines.keys().cloned().collect::<Vec<_>>().iter().for_each(|id| self.end_line(id, Ending::HungUp));
        agent.endpoint.abandon(agent.now, |purpose| matches!(purpose, Purpose::Invite(_)));
        for ports in self.find(|_| true) {
            self.close(agent, ports, End::Over, true);
        }
    }

    /// Offers a changed priority or path, and finds out which sessions outlived a break in the link.
    pub(super) fn renew_sessions(&mut self, agent: &mut Agent) {
        let priority = agent.provision.priority;
        let mut moved = false;
        for (leg, place) in self.legs.values_mut().zip(0..) {
            let Some(session) =
                leg.session.as_mut().filter(|it| it.is_settled() && it.is_acknowledged() && !leg.ringing)
            else {
                continue;
            };
            let changed = std::mem::replace(&mut leg.priority, priority) != priority || leg.path.needs_offer(session);
            if leg.suspect {
                leg.path.forgive(agent.now + STAGGER * place);
            }
            if changed || leg.suspect {
                moved |= leg.path.state() == State::Moved;
                let mut offer = session.next_offer();
                offer.options.priority = priority;
                agent.send(session.renew(changed.then(|| leg.path.next_offer(offer))), Purpose::Renew(leg.ports));
            }
        }
        if moved {
            self.doubt_paths(agent);
        }
    }

    /// A server that has started again may answer pings as ever, but cannot know our sessions.
    pub(super) fn probe(&mut self, agent: &mut Agent) {
        let mut sessions = self.legs.values_mut().filter_map(|leg| Some((leg.ports, leg.session.as_mut()?)));
        // A request that overtook our 2xx would be answered as if the session were lost.
        let Some((ports, session)) = sessions.find(|(_, session)| session.is_acknowledged()) else { return };
        if agent.is_due(self.probe_at) {
            self.probe_at = Some(agent.now + PROBE);
            agent.send(session.dialog.request(Method::Options), Purpose::Probe(ports));
        }
        self.next_try = self.next_try.into_iter().chain(self.probe_at).min();
    }

    /// Returns whether the server has lost the session.
    pub fn handle_probed(&mut self, agent: &mut Agent, ports: Ports, result: &Result<Response, Failure>) -> bool {
        let (Some(leg), Ok(response)) = (self.legs.get_mut(&ports), result) else { return false };
        leg.session.iter_mut().for_each(|session| session.dialog.handle_response(response));
        if response.status == 481 {
            self.close(agent, ports, End::Dropped, false);
        }
        response.status == 481
    }

    /// Answers the server's UPDATE or re-INVITE. Returns whether we took it. Only one that brings a `duplex` call
    /// may take floor control out of the session.
    pub(super) fn answer_renewal(
        &mut self,
        agent: &mut Agent,
        ports: Ports,
        incoming: &Incoming,
        duplex: bool,
    ) -> bool {
        let Some(leg) = self.legs.get_mut(&ports) else { return false };
        let Some(session) = &mut leg.session else { return false };
        let needs_floor = session.has_floor() && !duplex;
        let response = session.handle_renewal(agent.now, &incoming.request, |offered| {
            Ok(leg.path.answer(answer(agent, ports, offered)?.needing_floor(needs_floor)?, offered))
        });
        let taken = response.is_success();
        agent.respond(incoming, response);
        leg.follow_session(agent);
        taken
    }
}

/// The headers that every initial INVITE has.
pub fn initial(agent: &Agent, invite: Request) -> Request {
    with_accept_contact(SessionTimer::offer(invite))
        .with("Contact", agent.contact())
        .with("Allow", ALLOW)
        .with("Supported", "replaces")
        .with("Recv-Info", "g.3gpp.mcptt-info")
}

/// TS 24.380 14.2.
pub fn offer(agent: &mut Agent, ports: Ports, implicit: bool) -> Description {
    let priority = agent.provision.priority;
    // No two of our sessions have the same ports.
    let floor_ssrc = Some(u32::from(ports.audio) << 16 | u32::from(ports.floor));
    let options = FloorOptions {
        queueing: true,
        priority,
        granted: implicit,
        implicit_request: implicit,
        ssrc: None,
        floor_ssrc,
    };
    Description::offer(
        agent.endpoint.local().ip(),
        ports,
        agent.endpoint.random(),
        &agent.profile.mcptt.codecs,
        options,
    )
}

/// TS 24.380 14.3: an answer has only parameters that were offered.
pub fn answer(agent: &mut Agent, ports: Ports, offered: &Description) -> Result<Description, sdp::Error> {
    let FloorOptions { queueing, priority, floor_ssrc, .. } = offered.options;
    let mut ours = offer(agent, ports, false);
    ours.options =
        FloorOptions { queueing, priority, floor_ssrc: floor_ssrc.and(ours.options.floor_ssrc), ..ours.options };
    ours.answering(offered)
}
