//! Getting and staying authorised: find a server, register, publish the settings (TS 24.379 7.2.1A to 7.2.3), watch the
//! server, and start again when any of it fails.

use std::time::{Duration, Instant};

use mcptt::Service;
use mcptt::xml::{AnswerMode, Info, Settings};

use super::agent::{Agent, Granted, Purpose, refresh_time};
use super::publication::Publication;
use super::registration::{self, Registration};
use super::{Cause, Event, Fault, Step};
use crate::io::{Breakage, Flow, Output, Transport, Way};
use crate::profile::AuthoriseBy;
use crate::sip::{Body, Failure, Method, Part, Request, Response};

const PING: Duration = Duration::from_millis(1500);
/// A server that says nothing for this long is gone. Five copies of a ping fit in it.
const SILENCE: Duration = Duration::from_millis(4500);
/// How long three copies of a first REGISTER wait for any sign of life, before the next server has its turn.
const FIRST_SILENCE: Duration = Duration::from_millis(2200);
/// The longest wait between attempts on a server that is away, and on one that said no.
const RETRY_AWAY: Duration = Duration::from_millis(1500);
const RETRY_REFUSED: Duration = Duration::from_secs(60);

pub struct Link {
    stage: Stage,
    registration: Registration,
    settings: Publication,
    failures: u32,
    watched: bool,
    /// The server that we had is to blame, so the next attempt goes to another.
    relocate: bool,
    /// A server that has told us to stay away, and until when.
    barred: Option<(Flow, Instant)>,
    /// The server through which we were last authorised.
    established: Option<Flow>,
    silence_ends: Instant,
    ping_at: Option<Instant>,
    /// The server has answered a ping with a 2xx, so anything else means that it has lost us.
    ping_welcome: bool,
}

pub enum Change {
    /// `rerouted` if through another server than before.
    Up {
        rerouted: bool,
    },
    Down(Fault),
    /// We have another address, and all our ports are gone.
    Moved,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Stage {
    Waiting(Instant),
    Locating,
    Registering,
    Authorising,
    Authorised,
    LoggingOff,
    Off,
}

type Outcome = Result<Option<Change>, Fault>;

impl Link {
    pub fn new(agent: &mut Agent, watched: bool) -> Self {
        Self {
            stage: Stage::Waiting(agent.now),
            registration: Registration::new(agent),
            settings: Publication::new(Service::Voice, "poc-settings"),
            failures: 0,
            watched,
            relocate: true,
            barred: None,
            established: None,
            silence_ends: agent.now,
            ping_at: None,
            ping_welcome: false,
        }
    }

    /// Registered, and authorised for voice unless that is logged off.
    pub fn is_up(&self) -> bool {
        self.stage == Stage::Authorised
    }

    pub fn carries_data(&self) -> bool {
        self.is_up() && self.registration.has_data
    }

    pub fn follow_services(&mut self, agent: &Agent) {
        self.registration.follow_services(agent);
    }

    /// The user has just logged voice off or on.
    pub fn switch_voice(&mut self, agent: &mut Agent) {
        self.ping_welcome = false;
        match self.stage {
            Stage::Authorised if !agent.has(Service::Voice) => {
                let request = self.settings.request(agent, false).with_body(Part::xml(&identity(agent)).into());
                self.settings = Publication::new(Service::Voice, "poc-settings");
                agent.send(request, None);
            }
            Stage::Authorising | Stage::Authorised => {
                self.enter(agent, Stage::Registering);
                self.registration.send(agent, true);
            }
            Stage::Waiting(_) => self.stage = Stage::Waiting(agent.now),
            _ => {}
        }
    }

    pub fn is_leaving(&self) -> bool {
        matches!(self.stage, Stage::LoggingOff | Stage::Off)
    }

    pub fn log_off(&mut self, agent: &mut Agent) {
        if self.is_up() && agent.has(Service::Voice) {
            self.enter(agent, Stage::LoggingOff);
            let request = self.settings.request(agent, false).with_body(Part::xml(&identity(agent)).into());
            agent.send(request, Purpose::Settings);
        } else if self.registration.is_bound() && !self.is_leaving() {
            if !self.is_up() {
                self.abandon(agent);
            }
            self.enter(agent, Stage::LoggingOff);
            self.registration.send(agent, false);
        } else if !self.is_leaving() {
            self.finish(agent);
        }
    }

    /// The token or the user profile is new. An authorised client shows it without a break, and one that was refused
    /// tries again at once.
    pub fn reauthorise(&mut self, agent: &mut Agent) {
        match self.stage {
            Stage::Waiting(_) => (self.stage, self.failures) = (Stage::Waiting(agent.now), 0),
            Stage::Authorising | Stage::Authorised => {
                let by_register = agent.profile.mcptt.authorise_by == AuthoriseBy::Register;
                self.registration.refresh_at =
                    self.registration.refresh_at.map(|at| if by_register { agent.now } else { at });
                self.settings.renew(agent.now);
            }
            _ => {}
        }
    }

    /// The registrar has cut our registration short (TS 24.229 5.1.1.5A).
    pub fn shorten(&mut self, now: Instant, seconds: u32) {
        self.registration.refresh_at = self.registration.refresh_at.map(|at| at.min(refresh_time(now, seconds)));
    }

    pub fn handle_located(&mut self, agent: &mut Agent, way: Result<Way, Breakage>) -> Option<Change> {
        if self.stage != Stage::Locating {
            return None;
        }
        let Way { local, flow } = match way {
            Ok(way) => way,
            Err(breakage) => return self.fail(agent, Step::Registration.fault(Cause::Transport(breakage))),
        };
        let before = agent.flow.replace(flow);
        if let Some(before) = before.filter(|before| *before != flow) {
            agent.endpoint.disconnect(before.peer);
        }
        let moved = before.is_some() && agent.endpoint.local() != local;
        agent.endpoint.set_local(local);
        match self.barred.filter(|&(barred, until)| barred == flow && until > agent.now) {
            Some((_, until)) => self.stage = Stage::Waiting(until.min(agent.now + RETRY_AWAY)),
            None => self.register(agent),
        }
        moved.then_some(Change::Moved)
    }

    /// Bytes have come from the server, so a slow start is worth waiting for.
    pub fn handle_activity(&mut self, now: Instant) {
        if self.stage == Stage::Registering {
            self.silence_ends = now + SILENCE;
        }
    }

    pub fn handle_outcome(
        &mut self,
        agent: &mut Agent,
        purpose: Purpose,
        request: &Request,
        result: &Result<Response, Failure>,
    ) -> Option<Change> {
        if purpose == Purpose::Register {
            self.registration.note_sent(request);
        }
        let outcome = match (self.stage, purpose) {
            (Stage::LoggingOff, _) => {
                self.go_on_leaving(agent, purpose);
                return None;
            }
            (Stage::Off | Stage::Waiting(_) | Stage::Locating, _) => return None,
            (_, Purpose::Register) => self.on_registered(agent, request, result),
            (_, Purpose::Ping { sent }) => self.on_ping(agent, sent, result),
            _ => self.on_settings(agent, request, result),
        };
        outcome.unwrap_or_else(|fault| self.fail(agent, fault))
    }

    /// Something else shows that the server has lost us, or we it.
    pub fn handle_loss(&mut self, agent: &mut Agent, cause: Cause) -> Option<Change> {
        self.is_up().then(|| self.fail(agent, Step::Link.fault(cause)))?
    }

    pub fn handle_timeout(&mut self, agent: &mut Agent) -> Option<Change> {
        match self.stage {
            Stage::LoggingOff if agent.is_due(self.silence()) => self.finish(agent),
            stage if agent.is_due(self.silence()) => {
                let step = match stage {
                    Stage::Registering => Step::Registration,
                    Stage::Authorising => Step::Authorisation,
                    _ => Step::Link,
                };
                return self.fail(agent, step.fault(Cause::NoAnswer));
            }
            Stage::Waiting(until) if until > agent.now || !agent.provision.is_usable() => {}
            Stage::Waiting(_) if self.relocate => {
                self.stage = Stage::Locating;
                agent.outputs.push_back(Output::Locate);
            }
            Stage::Waiting(_) => self.register(agent),
            Stage::Authorised => self.maintain(agent),
            _ => {}
        }
        None
    }

    pub fn poll_timeout(&self, agent: &Agent) -> Option<Instant> {
        match self.stage {
            Stage::Waiting(until) => agent.provision.is_usable().then_some(until),
            Stage::Authorised => {
                let timers = [self.silence(), self.ping_at, self.registration.refresh_at, self.settings_due(agent)];
                timers.into_iter().flatten().min()
            }
            _ => self.silence(),
        }
    }

    fn register(&mut self, agent: &mut Agent) {
        self.enter(agent, Stage::Registering);
        // A connection may need several round trips before its first byte.
        if agent.flow.is_some_and(|flow| flow.transport == Transport::Udp) {
            self.silence_ends = agent.now + FIRST_SILENCE;
        }
        agent.granted = Granted::default();
        self.registration.send(agent, true);
    }

    fn settings_due(&self, agent: &Agent) -> Option<Instant> {
        self.settings.refresh_at.filter(|_| agent.has(Service::Voice))
    }

    fn maintain(&mut self, agent: &mut Agent) {
        if agent.is_due(self.registration.refresh_at) {
            self.registration.send(agent, true);
        }
        if agent.is_due(self.settings_due(agent)) {
            self.publish(agent);
        }
        if agent.is_due(self.ping_at) {
            self.ping_at = Some(agent.now + PING);
            let service = if agent.has(Service::Voice) { Service::Voice } else { Service::Data };
            let request = agent.request_for(service, Method::Options);
            agent.send(request, Purpose::Ping { sent: agent.now });
        }
    }

    fn on_registered(&mut self, agent: &mut Agent, request: &Request, result: &Result<Response, Failure>) -> Outcome {
        let agreed = !agent.profile.sip.security_agreement || request.headers.get("Security-Verify").is_some();
        let response = match result {
            Ok(Response { status: 200..300 | 401 | 420 | 421 | 494, .. }) if !agreed => Err(Cause::NoAgreement),
            Ok(response) if !response.is_success() && agent.endpoint.login().is_some_and(|login| login.forged) => {
                Err(Cause::ForgedChallenge)
            }
            _ => Step::Registration.check(result).map_err(|fault| fault.cause),
        };
        self.registration.handle_success(agent, request, response.map_err(|cause| Step::Registration.fault(cause))?);
        if self.stage == Stage::Registering {
            if !agent.has(Service::Voice) {
                return Ok(Some(self.come_up(agent)));
            }
            self.enter(agent, Stage::Authorising);
            self.publish(agent);
        }
        Ok(None)
    }

    fn publish(&mut self, agent: &mut Agent) {
        let info = match agent.profile.mcptt.authorise_by {
            AuthoriseBy::Publish => registration::credentials(agent),
            AuthoriseBy::Register => identity(agent),
        };
        // A desk hears its groups without being asked.
        let (client, profile_index) = (agent.client_id.clone(), agent.provision.profile_index);
        let settings = Settings { client, answer_mode: Some(AnswerMode::Automatic), profile_index };
        let request = self.settings.request(agent, true).with_body(Body(vec![Part::xml(&info), Part::xml(&settings)]));
        agent.send(request, Purpose::Settings);
    }

    fn on_settings(&mut self, agent: &mut Agent, request: &Request, result: &Result<Response, Failure>) -> Outcome {
        if !agent.has(Service::Voice) {
            return Ok(None);
        }
        if self.settings.handle_outcome(agent.now, request, result) {
            self.publish(agent);
            return Ok(None);
        }
        Step::Authorisation.check(result)?;
        Ok((self.stage == Stage::Authorising).then(|| self.come_up(agent)))
    }

    fn come_up(&mut self, agent: &Agent) -> Change {
        self.enter(agent, Stage::Authorised);
        (self.failures, self.ping_at, self.ping_welcome) = (0, self.watched.then_some(agent.now), false);
        let before = std::mem::replace(&mut self.established, agent.flow);
        Change::Up { rerouted: before.is_some() && before != agent.flow }
    }

    /// A server need not welcome OPTIONS, so a refusal is a sign of life too, unless a proxy speaks for the dead.
    fn on_ping(&mut self, agent: &mut Agent, sent: Instant, result: &Result<Response, Failure>) -> Outcome {
        match Step::Link.check(result) {
            Ok(_) => self.ping_welcome = true,
            // Later pings got through, or we would not still be here.
            Err(Fault { cause: Cause::NoAnswer, .. }) => return Ok(None),
            Err(fault) if self.ping_welcome || fault.refused().is_none() || fault.has_status(&[408, 502, 503, 504]) => {
                return Err(fault);
            }
            Err(_) => {}
        }
        result.iter().for_each(|response| self.registration.note_mapping(agent.now, response));
        self.silence_ends = agent.now + SILENCE;
        agent.tell(Event::RoundTrip(agent.now - sent));
        Ok(None)
    }

    fn fail(&mut self, agent: &mut Agent, fault: Fault) -> Option<Change> {
        let (said_no, away) = match &fault.cause {
            Cause::Refused(refused) if refused.status == 305 || refused.status == 408 || refused.status >= 500 => {
                (false, true)
            }
            Cause::Refused(_) => (fault.step != Step::Link, false),
            Cause::ForgedChallenge | Cause::NoAgreement | Cause::Deregistered { for_good: true } => (true, false),
            Cause::Deregistered { .. } => (false, false),
            _ => (false, true),
        };
        self.failures = self.failures.max(if said_no { 3 } else { 0 });
        let again = match fault.cause {
            // The silence was wait enough.
            Cause::NoAnswer | Cause::Suspended => agent.now,
            _ => agent.back_off(self.failures, if said_no { RETRY_REFUSED } else { RETRY_AWAY }),
        };
        let told = agent.retry_time(&fault);
        self.barred = agent.flow.zip(told).or(self.barred);
        (self.stage, self.relocate) = (Stage::Waiting(told.filter(|_| !away).unwrap_or(again)), away);
        self.failures = self.failures.saturating_add(1);
        self.abandon(agent);
        // A connection that swallows what we send would otherwise be kept for many minutes.
        if let Some(flow) = agent.flow.filter(|_| matches!(fault.cause, Cause::NoAnswer | Cause::Suspended)) {
            agent.endpoint.disconnect(flow.peer);
        }
        Some(Change::Down(fault))
    }

    fn abandon(&mut self, agent: &mut Agent) {
        let abandoned = agent.endpoint.abandon(agent.now, |_| true);
        let registers = abandoned.iter().filter(|request| request.method() == Some(Method::Register));
        registers.for_each(|request| self.registration.note_sent(request));
    }

    fn go_on_leaving(&mut self, agent: &mut Agent, answered: Purpose) {
        match answered {
            Purpose::Settings => self.registration.send(agent, false),
            Purpose::Register => self.finish(agent),
            _ => {}
        }
    }

    fn finish(&mut self, agent: &mut Agent) {
        self.stage = Stage::Off;
        agent.tell(Event::LoggedOff);
    }

    fn enter(&mut self, agent: &Agent, stage: Stage) {
        (self.stage, self.silence_ends) = (stage, agent.now + SILENCE);
    }

    fn silence(&self) -> Option<Instant> {
        match self.stage {
            Stage::Waiting(_) | Stage::Locating | Stage::Off => None,
            Stage::Authorised if !self.watched => None,
            _ => Some(self.silence_ends),
        }
    }
}

/// Names an authorised user to the server (7.2.3).
fn identity(agent: &Agent) -> Info {
    let request_uri = Some(agent.provision.user.to_string());
    Info { request_uri, client: Some(agent.client_id.clone()), ..Info::default() }
}
