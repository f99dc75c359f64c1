//! Getting and staying authorised: register, publish the settings (TS 24.379 7.2.1A to 7.2.3), watch the server,
//! and start again when any of it fails.

use std::time::{Duration, Instant};

use mcptt::xml::{AnswerMode, Info, Settings};

use super::agent::{Agent, Purpose};
use super::publication::Publication;
use super::registration::{self, Registration};
use super::{Cause, Event, Fault, Step};
use crate::profile::AuthoriseBy;
use crate::sip::{Body, Failure, Method, Part, Request, Response};

const PING: Duration = Duration::from_millis(1500);
/// A server that says nothing for this long is gone. Five copies of a ping fit in it.
const SILENCE: Duration = Duration::from_millis(4500);
/// The longest wait between attempts on a server that is away, and on one that said no.
const RETRY_AWAY: Duration = Duration::from_secs(2);
const RETRY_REFUSED: Duration = Duration::from_secs(60);

pub struct Link {
    stage: Stage,
    registration: Registration,
    settings: Publication,
    failures: u32,
    watched: bool,
    heard_at: Instant,
    ping_at: Option<Instant>,
    /// The server has answered a ping with a 2xx, so anything else means that it has lost us.
    ping_welcome: bool,
}

pub enum Change {
    Up,
    Down(Fault),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Stage {
    Waiting(Instant),
    Registering,
    Authorising,
    Authorised,
    LoggingOff,
    Off,
}

impl Link {
    pub fn new(agent: &mut Agent, watched: bool) -> Self {
        Self {
            stage: Stage::Waiting(agent.now),
            registration: Registration::new(agent),
            settings: Publication::new("poc-settings"),
            failures: 0,
            watched,
            heard_at: agent.now,
            ping_at: None,
            ping_welcome: false,
        }
    }

    pub fn is_authorised(&self) -> bool {
        self.stage == Stage::Authorised
    }

    pub fn is_leaving(&self) -> bool {
        matches!(self.stage, Stage::LoggingOff | Stage::Off)
    }

    pub fn log_off(&mut self, agent: &mut Agent) {
        if self.is_authorised() {
            (self.stage, self.heard_at) = (Stage::LoggingOff, agent.now);
            let request = self.settings.request(agent, false).with_body(Part::xml(&identity(agent)).into());
            agent.send(request, Purpose::Settings);
        } else if self.registration.is_bound() && !self.is_leaving() {
            self.abandon(agent);
            (self.stage, self.heard_at) = (Stage::LoggingOff, agent.now);
            self.registration.send(agent, false);
        } else if !self.is_leaving() {
            self.finish(agent);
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
            (Stage::Off | Stage::Waiting(_), _) => return None,
            (_, Purpose::Register) => self.on_registered(agent, result),
            (_, Purpose::Ping { sent }) => self.on_ping(agent, sent, result),
            _ => self.on_settings(agent, request, result),
        };
        outcome.unwrap_or_else(|fault| {
            let wait = result.as_ref().ok().and_then(retry_after);
            self.fail(agent, fault, wait)
        })
    }

    /// Something else shows that the server has lost us, or we it.
    pub fn handle_loss(&mut self, agent: &mut Agent, cause: Cause) -> Option<Change> {
        self.is_authorised().then(|| self.fail(agent, Step::Link.fault(cause), None))?
    }

    pub fn handle_timeout(&mut self, agent: &mut Agent) -> Option<Change> {
        if agent.is_due(self.silence_ends()) {
            let step = match self.stage {
                Stage::Registering => Step::Registration,
                Stage::Authorising => Step::Authorisation,
                Stage::LoggingOff => {
                    self.finish(agent);
                    return None;
                }
                _ => Step::Link,
            };
            // The silence was wait enough.
            return self.fail(agent, step.fault(Cause::NoAnswer), Some(Duration::ZERO));
        }
        match self.stage {
            Stage::Waiting(until) if until <= agent.now => {
                (self.stage, self.heard_at) = (Stage::Registering, agent.now);
                self.registration.send(agent, true);
            }
            Stage::Authorised => self.maintain(agent),
            _ => {}
        }
        None
    }

    pub fn poll_timeout(&self) -> Option<Instant> {
        match self.stage {
            Stage::Waiting(until) => Some(until),
            Stage::Authorised => {
                let timers =
                    [self.silence_ends(), self.ping_at, self.registration.refresh_at, self.settings.refresh_at];
                timers.into_iter().flatten().min()
            }
            _ => self.silence_ends(),
        }
    }

    fn maintain(&mut self, agent: &mut Agent) {
        if agent.is_due(self.registration.refresh_at) {
            self.registration.send(agent, true);
        }
        if agent.is_due(self.settings.refresh_at) {
            self.publish(agent);
        }
        if agent.is_due(self.ping_at) {
            self.ping_at = Some(agent.now + PING);
            let request = agent.service_request(Method::Options);
            agent.send(request, Purpose::Ping { sent: agent.now });
        }
    }

    fn on_registered(
        &mut self,
        agent: &mut Agent,
        result: &Result<Response, Failure>,
    ) -> Result<Option<Change>, Fault> {
        self.registration.handle_success(agent, Step::Registration.check(result)?);
        if self.stage == Stage::Registering {
            (self.stage, self.heard_at) = (Stage::Authorising, agent.now);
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
        let settings =
            Settings { client: agent.client_id.clone(), answer_mode: AnswerMode::Automatic, profile_index: 0 };
        let request = self.settings.request(agent, true).with_body(Body(vec![Part::xml(&info), Part::xml(&settings)]));
        agent.send(request, Purpose::Settings);
    }

    fn on_settings(
        &mut self,
        agent: &mut Agent,
        request: &Request,
        result: &Result<Response, Failure>,
    ) -> Result<Option<Change>, Fault> {
        if self.settings.handle_outcome(agent.now, request, result) {
            self.publish(agent);
            return Ok(None);
        }
        Step::Authorisation.check(result)?;
        if self.stage != Stage::Authorising {
            return Ok(None);
        }
        (self.stage, self.heard_at, self.failures) = (Stage::Authorised, agent.now, 0);
        (self.ping_at, self.ping_welcome) = (self.watched.then_some(agent.now), false);
        Ok(Some(Change::Up))
    }

    /// A server need not welcome OPTIONS, so a refusal is a sign of life too, unless a proxy speaks for the dead.
    fn on_ping(
        &mut self,
        agent: &mut Agent,
        sent: Instant,
        result: &Result<Response, Failure>,
    ) -> Result<Option<Change>, Fault> {
        match Step::Link.check(result) {
            Ok(_) => self.ping_welcome = true,
            // Later pings got through, or we would not still be here.
            Err(Fault { cause: Cause::NoAnswer, .. }) => return Ok(None),
            Err(fault) if self.ping_welcome || fault.refused().is_none() || fault.has_status(&[408, 502, 503, 504]) => {
                return Err(fault);
            }
            Err(_) => {}
        }
        self.heard_at = agent.now;
        agent.tell(Event::RoundTrip(agent.now - sent));
        Ok(None)
    }

    fn fail(&mut self, agent: &mut Agent, fault: Fault, wait: Option<Duration>) -> Option<Change> {
        let said_no = fault.step != Step::Link && fault.refused().is_some_and(|r| r.status < 500 && r.status != 408);
        let backed_off = agent.back_off(self.failures, if said_no { RETRY_REFUSED } else { RETRY_AWAY });
        self.stage = Stage::Waiting(wait.map_or(backed_off, |wait| agent.now + wait));
        self.failures = self.failures.saturating_add(if said_no { 3 } else { 1 });
        self.abandon(agent);
        // A connection that swallows what we send would otherwise be kept for many minutes.
        if fault.cause == Cause::NoAnswer {
            agent.endpoint.disconnect(agent.flow.peer);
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

    fn silence_ends(&self) -> Option<Instant> {
        match self.stage {
            Stage::Waiting(_) | Stage::Off => None,
            Stage::Authorised if !self.watched => None,
            _ => Some(self.heard_at + SILENCE),
        }
    }
}

/// Names an authorised user to the server (7.2.3).
fn identity(agent: &Agent) -> Info {
    let request_uri = Some(agent.profile.mcptt.id.to_string());
    Info { request_uri, client: Some(agent.client_id.clone()), ..Info::default() }
}

/// RFC 3261 20.33. A desk that waited longer than an hour would be of no use.
fn retry_after(response: &Response) -> Option<Duration> {
    let seconds = response.headers.get("Retry-After")?.split(|c: char| !c.is_ascii_digit()).next()?;
    Some(Duration::from_secs(crate::sip::field::seconds(seconds)?.clamp(1, 3600).into()))
}
