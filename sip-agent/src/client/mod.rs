//! The MCPTT client (TS 24.379), as a [`Machine`].
//!
//! Its owner says what it wants: which groups to monitor, where the talk key is down. The client registers, gets
//! authorised, affiliates and keeps sessions and calls to match, and starts again by itself after any failure.
//! After each call to it, take every output and every [`Event`].

mod affiliation;
mod agent;
mod calls;
mod event;
mod leg;
mod link;
mod publication;
mod registration;
mod speech;
mod subscription;

use std::collections::VecDeque;
use std::net::SocketAddr;
use std::time::{Duration, Instant};

use mcptt::{ClientId, GroupId};

pub use event::{AffiliationState, CallState, Cause, Event, Fault, Refused, Speech, Step};

use crate::io::{Channel, Flow, Input, Machine, Output, Transport};
use crate::profile::{Profile, short_name};
use crate::sdp::Payload;
use crate::service::Refusal;
use crate::session::ALLOW;
use crate::sip::digest::Credentials;
use crate::sip::{self, Endpoint, Failure, Incoming, Method, Request, Response};
use affiliation::Affiliation;
use agent::{Agent, Purpose};
use calls::Calls;
use link::{Change, Link};

/// How long slow sessions may hold up affiliation and [`Event::Online`].
const PATIENCE: Duration = Duration::from_secs(2);

pub struct Client {
    agent: Agent,
    link: Link,
    affiliation: Affiliation,
    calls: Calls,
    patient_until: Option<Instant>,
    /// What the owner was last told of the link.
    shown: Option<Result<(), Fault>>,
    /// No timer is earlier than this. Speech is too frequent to work it out afresh for each packet.
    deadline: Option<Instant>,
}

pub struct Config {
    pub profile: Profile,
    pub client_id: ClientId,
    pub local: SocketAddr,
    pub server: SocketAddr,
    /// Pings the server, and so notices within five seconds when it is gone.
    pub watch_link: bool,
    pub seed: [u8; 32],
}

impl Client {
    pub fn new(now: Instant, config: Config) -> Self {
        let Config { profile, client_id, local, server, watch_link, seed } = config;
        let username = profile.sip.username.clone().unwrap_or_else(|| short_name(&profile.sip.user));
        let credentials = profile.sip.password.clone().map(|password| Credentials { username, password });
        let mut agent = Agent {
            now,
            flow: Flow { transport: profile.sip.transport, peer: server },
            profile,
            client_id,
            endpoint: Endpoint::new(local, credentials, seed),
            routes: Vec::new(),
            outputs: VecDeque::new(),
            events: VecDeque::new(),
        };
        let (link, affiliation, calls) =
            (Link::new(&mut agent, watch_link), Affiliation::new(&agent), Calls::new(&agent, watch_link));
        Self { agent, link, affiliation, calls, patient_until: None, shown: None, deadline: Some(now) }
    }

    /// Affiliates to one of the profile's groups, or de-affiliates.
    pub fn monitor(&mut self, now: Instant, group: &GroupId, on: bool) {
        if self.calls.has_group(group) && !self.link.is_leaving() {
            self.act(now, |client| client.affiliation.want(group, on));
        }
    }

    /// The talk key went down or up. Down starts the group's call if there is none.
    pub fn press(&mut self, now: Instant, group: &GroupId, down: bool) {
        self.act(now, |client| client.calls.press(&mut client.agent, group, down));
    }

    /// Joins the group's call, or leaves it until the next one.
    pub fn join(&mut self, now: Instant, group: &GroupId, on: bool) {
        self.act(now, |client| client.calls.join(group, on));
    }

    /// Modifies every session to ask for this floor priority.
    pub fn set_priority(&mut self, now: Instant, priority: u8) {
        self.act(now, |client| client.agent.profile.mcptt.priority = Some(priority));
    }

    /// How to encode speech for the group's call, if we are in it.
    pub fn payload(&self, group: &GroupId) -> Option<&Payload> {
        self.calls.payload(group)
    }

    /// Sends one RTP payload that lasts `length`, and returns it as sent. `None` unless we hold the floor.
    pub fn send_speech(&mut self, now: Instant, group: &GroupId, payload: Vec<u8>, length: Duration) -> Option<Speech> {
        self.agent.now = now;
        self.calls.send_speech(&mut self.agent, group, payload, length)
    }

    /// Ends every session and the registration. [`Event::LoggedOff`] follows, even if the server is gone.
    pub fn log_off(&mut self, now: Instant) {
        self.act(now, |client| {
            client.calls.log_off(&mut client.agent);
            client.affiliation.log_off(&mut client.agent);
            client.link.log_off(&mut client.agent);
        });
    }

    pub fn poll_event(&mut self) -> Option<Event> {
        self.agent.events.pop_front()
    }

    fn act(&mut self, now: Instant, action: impl FnOnce(&mut Self)) {
        self.agent.now = now;
        action(self);
        while let Some(event) = self.agent.endpoint.poll_event() {
            self.on_sip(event);
        }
        self.reconcile();
    }

    fn reconcile(&mut self) {
        let (agent, authorised) = (&mut self.agent, self.link.is_authorised());
        self.patient_until.take_if(|until| *until <= agent.now);
        self.calls.reconcile(agent, &self.affiliation, authorised);
        let settled = self.patient_until.is_none() || self.calls.is_settled();
        self.affiliation.reconcile(agent, settled);
        if let Some(outcome) = self.affiliation.outcome().filter(|_| authorised && settled) {
            self.show(outcome);
        }
        let timers = [self.link.poll_timeout(), self.affiliation.poll_timeout(), self.calls.poll_timeout()];
        self.deadline = timers.into_iter().chain([self.patient_until]).flatten().min();
    }

    fn on_sip(&mut self, event: sip::Event<Purpose>) {
        let agent = &mut self.agent;
        match event {
            sip::Event::Request(incoming) => self.on_request(&incoming),
            sip::Event::Ack(ack) => self.calls.handle_ack(agent, ack.headers.call_id(), Some(&ack)),
            sip::Event::NoAck { call_id } => self.calls.handle_ack(agent, &call_id, None),
            sip::Event::Outcome { purpose, request, result } => self.on_outcome(purpose, &request, &result),
        }
    }

    fn on_outcome(&mut self, purpose: Purpose, request: &Request, result: &Result<Response, Failure>) {
        let agent = &mut self.agent;
        match purpose {
            Purpose::Register | Purpose::Settings | Purpose::Ping { .. } => {
                let change = self.link.handle_outcome(agent, purpose, request, result);
                return self.on_link(change);
            }
            Purpose::Subscribe => self.affiliation.handle_subscribed(agent, request, result),
            Purpose::Affiliate => self.affiliation.handle_published(agent, request, result),
            Purpose::Invite(ports) => self.calls.handle_invited(agent, ports, request, result),
            Purpose::Renew(ports) => self.calls.handle_renewed(agent, ports, result),
            Purpose::Refer(ports, serial) => self.calls.handle_referred(agent, ports, serial, result),
            Purpose::Probe(ports) if self.calls.handle_probed(agent, ports, result) => {
                self.affiliation.audit(agent.now)
            }
            Purpose::Probe(_) => {}
        }
        // Any refusal may be the first sign that the server has forgotten us, or an affiliation.
        let Err(Fault { cause: Cause::Refused(refused), .. }) = Step::Link.check(result) else { return };
        if refused.code == Some(Refusal::UNKNOWN_USER.warning) || (purpose, refused.status) == (Purpose::Subscribe, 481)
        {
            let change = self.link.handle_loss(agent, Cause::Refused(refused));
            self.on_link(change);
        } else if refused.code == Some(Refusal::NOT_AFFILIATED.warning) {
            self.affiliation.audit(agent.now);
        }
    }

    fn on_request(&mut self, incoming: &Incoming) {
        let (agent, request) = (&mut self.agent, &incoming.request);
        match request.method() {
            Some(Method::Notify) => self.affiliation.handle_notify(agent, incoming),
            _ if request.headers.tag("To").is_some() => self.calls.handle_request(agent, incoming),
            Some(Method::Invite) if self.link.is_leaving() => agent.respond(incoming, request.response(480)),
            Some(Method::Invite) => self.calls.handle_invite(agent, incoming),
            Some(Method::Options) => agent.respond(incoming, request.response(200).with("Allow", ALLOW)),
            Some(Method::Bye | Method::Update) => agent.respond(incoming, request.response(481)),
            _ => agent.respond(incoming, request.response(405).with("Allow", ALLOW)),
        }
    }

    fn on_link(&mut self, change: Option<Change>) {
        match change {
            Some(Change::Up) => {
                self.patient_until = Some(self.agent.now + PATIENCE);
                self.affiliation.start(&mut self.agent);
            }
            Some(Change::Down(fault)) => {
                self.show(Err(fault));
                self.calls.suspend(&mut self.agent);
                self.affiliation.reset(&mut self.agent);
            }
            None => {}
        }
    }

    fn show(&mut self, link: Result<(), Fault>) {
        if self.shown.as_ref() != Some(&link) {
            self.shown = Some(link.clone());
            self.agent.tell(link.map_or_else(Event::Offline, |()| Event::Online));
        }
    }
}

impl Machine for Client {
    fn handle_input(&mut self, now: Instant, input: Input) {
        let server = self.agent.flow;
        match input {
            // Anyone else could make the desk hear, or stop hearing, what they like.
            Input::Sip { flow, .. } if flow.peer.ip() != server.peer.ip() => {
                tracing::debug!("dropped SIP from {}, which is not our server", flow.peer);
            }
            Input::Sip { flow, bytes } => self.act(now, |client| client.agent.endpoint.handle_bytes(now, flow, &bytes)),
            Input::Failed { flow, cause } => self.act(now, |client| {
                client.agent.endpoint.handle_failure(now, flow, &cause);
                if flow == server && flow.transport == Transport::Tcp {
                    let change = client.link.handle_loss(&mut client.agent, Cause::Transport(cause));
                    client.on_link(change);
                }
            }),
            Input::Media(datagram) if datagram.channel == Channel::Audio => {
                self.agent.now = now;
                let deadline = self.calls.handle_datagram(&mut self.agent, datagram);
                self.deadline = self.deadline.into_iter().chain(deadline).min();
            }
            Input::Media(datagram) => {
                self.act(now, |client| _ = client.calls.handle_datagram(&mut client.agent, datagram))
            }
            Input::Ports(ports) => self.act(now, |client| client.calls.pool.handle_ports(now, ports)),
        }
    }

    fn handle_timeout(&mut self, now: Instant) {
        self.act(now, |client| {
            client.agent.endpoint.handle_timeout(now);
            client.calls.handle_timeout(&mut client.agent);
            let change = client.link.handle_timeout(&mut client.agent);
            client.on_link(change);
        });
    }

    fn poll_output(&mut self) -> Option<Output> {
        self.agent.endpoint.poll_output().or_else(|| self.agent.outputs.pop_front())
    }

    fn poll_timeout(&self) -> Option<Instant> {
        self.deadline.into_iter().chain(self.agent.endpoint.poll_timeout()).min()
    }
}
