//! The MCPTT client (TS 24.379), as a [`Machine`].
//!
//! Its owner says what it wants: which groups to monitor, where the talk key is down. The client finds a server,
//! registers, gets authorised, affiliates and keeps sessions and calls to match, and starts again by itself after any
//! failure. After each call to it, take every output and every [`Event`].

mod affiliation;
mod agent;
mod alerts;
mod calls;
mod data;
mod dispatch;
mod errands;
mod event;
mod leg;
mod link;
mod location;
mod notices;
mod private;
mod publication;
mod registration;
mod requests;
mod roles;
mod roll;
mod signals;
mod speech;
mod subscription;
mod watches;

use std::collections::VecDeque;
use std::net::{Ipv4Addr, SocketAddr};
use std::time::{Duration, Instant};

use mcptt::{ClientId, GroupId, Service, UserId};

pub use data::{DataEvent, DataState, Recipient};
pub use event::{
    AffiliationState, Alarm, AlarmKind, AlertState, CallState, Cause, Event, Fault, Refused, Speech, Step, Urgency,
};
pub use private::{Callee, Dial, Ending, PassedOn, PrivateCall, PrivateState};
pub use registration::instance_id;
pub use roles::RoleState;

use crate::io::{Channel, Input, Machine, Output, Transport};
use crate::profile::{Profile, short_name};
use crate::provision::Provision;
use crate::sdp::{Codec, Payload};
use crate::sip::{Endpoint, Login};
use affiliation::Affiliation;
use agent::{Agent, Granted};
use alerts::{Alerts, Ask};
use calls::Calls;
use data::Data;
use errands::Errands;
use link::Link;
use location::Reports;
use roles::Roles;
use roll::RollCalls;
use watches::Watches;

pub struct Client {
    agent: Agent,
    link: Link,
    watches: Watches,
    affiliation: Affiliation,
    calls: Calls,
    alerts: Alerts,
    reports: Reports,
    roll_calls: RollCalls,
    errands: Errands,
    roles: Roles,
    data: Data,
    /// Until then, slow sessions may hold up affiliation and [`Event::Online`].
    patient_until: Option<Instant>,
    /// What the owner was last told of the link, and of AKA's sequence number.
    shown: Option<Result<(), Fault>>,
    sequence: u64,
    /// No timer is earlier than this. Speech is too frequent to work it out afresh for each packet.
    deadline: Option<Instant>,
}

pub struct Config {
    pub profile: Profile,
    pub provision: Provision,
    pub client_id: ClientId,
    /// The last [`Event::Sequence`].
    pub aka_sequence: u64,
    /// Pings the server, and so notices within five seconds when it is gone.
    pub watch_link: bool,
    /// Lets other users open its microphone, as a radio does: by ambient listening, and by making it call.
    pub obeys: bool,
    pub seed: [u8; 32],
}

impl Client {
    pub fn new(now: Instant, config: Config) -> Self {
        let Config { profile, provision, client_id, aka_sequence: sequence, watch_link, obeys, seed } = config;
        let username = profile.sip.username.clone().unwrap_or_else(|| short_name(&profile.sip.user));
        let (password, usim) =
            (profile.sip.password.clone(), profile.sip.aka.as_ref().and_then(|aka| aka.usim(sequence)));
        let login = (password.is_some() || usim.is_some()).then(|| Login::new(username, password, usim));
        let mut agent = Agent {
            now,
            profile,
            provision,
            client_id,
            endpoint: Endpoint::new(SocketAddr::new(Ipv4Addr::UNSPECIFIED.into(), 0), login, seed),
            flow: None,
            granted: Granted::default(),
            logged_off: Vec::new(),
            role: None,
            obeys,
            outputs: VecDeque::new(),
            events: VecDeque::new(),
        };
        let (link, calls) = (Link::new(&mut agent, watch_link), Calls::new(&agent, watch_link));
        let (watches, affiliation) = (Watches::default(), Affiliation::new(Service::Voice));
        let mut client = Self {
            agent,
            link,
            watches,
            affiliation,
            calls,
            alerts: Alerts::default(),
            reports: Reports::default(),
            roll_calls: RollCalls::default(),
            errands: Errands::default(),
            roles: Roles::new(),
            data: Data::new(),
            patient_until: None,
            shown: None,
            sequence,
            deadline: None,
        };
        client.act(now, Self::follow_provision);
        client
    }

    pub fn provision(&self) -> &Provision {
        &self.agent.provision
    }

    /// Takes effect at once, and without a break unless the user or the service is another.
    pub fn configure(&mut self, now: Instant, provision: Provision) {
        if self.link.is_leaving() {
            return;
        }
        self.act(now, |client| {
            let old = std::mem::replace(&mut client.agent.provision, provision);
            let new = &client.agent.provision;
            let is_another = (&old.user, &old.service) != (&new.user, &new.service) || !new.is_usable();
            let is_renewed = (&old.access_token, old.profile_index) != (&new.access_token, new.profile_index);
            if is_another {
                client.calls.log_off(&mut client.agent);
                client.roles.log_off(&mut client.agent, true);
                client.lose_link(Cause::Reconfigured);
            }
            if is_another || is_renewed {
                client.link.reauthorise(&mut client.agent);
                client.watches.reauthorise(now);
                client.data.reauthorise(now);
            }
            client.follow_provision();
        });
    }

    /// Affiliates to one of the provision's groups, or de-affiliates. Asking again for one that we lack tries at once.
    pub fn monitor(&mut self, now: Instant, id: &GroupId, on: bool) {
        let Some(group) = self.agent.provision.groups.iter_mut().find(|group| group.id == *id) else { return };
        group.monitor = on;
        if !self.link.is_leaving() {
            self.act(now, |client| {
                client.affiliation.want(id, on);
                client.data.follow_provision(&mut client.agent);
            });
        }
    }

    /// The talk key went down or up. Down starts the group's call if there is none.
    pub fn press(&mut self, now: Instant, group: &GroupId, down: bool) {
        self.act(now, |client| client.calls.press(&mut client.agent, group, down));
    }

    /// Joins the group's call, or leaves it until the next one.
    pub fn join(&mut self, now: Instant, group: &GroupId, on: bool) {
        self.act(now, |client| client.calls.join(&mut client.agent, group, on));
    }

    /// Asks who is in the group's call. [`Event::Participants`] follows.
    pub fn list_participants(&mut self, now: Instant, group: &GroupId) {
        self.act(now, |client| client.roll_calls.ask(&mut client.agent, group, client.calls.identity(group)));
    }

    /// Modifies every session to ask for this floor priority.
    pub fn set_priority(&mut self, now: Instant, priority: u8) {
        self.act(now, |client| client.agent.provision.priority = Some(priority));
    }

    /// Asks the server again whether it takes our token.
    pub fn reauthorise(&mut self, now: Instant) {
        self.act(now, |client| client.link.reauthorise(&mut client.agent));
    }

    pub fn raise_alert(&mut self, now: Instant, group: &GroupId) {
        let ask =
            Ask { group: group.clone(), alert: Some((true, self.agent.provision.user.clone())), end_emergency: false };
        self.act(now, |client| client.alerts.ask(&mut client.agent, ask));
    }

    /// The group of our own alert, while we have one.
    pub fn alert_group(&self) -> Option<&GroupId> {
        self.alerts.own_group()
    }

    pub fn urgency(&self, group: &GroupId) -> Option<Urgency> {
        self.calls.urgency(group)
    }

    /// Starts an urgent call, or makes the running one urgent.
    pub fn declare(&mut self, now: Instant, group: &GroupId, urgency: Urgency) {
        if !group.is_private_call() || self.calls.has_line(group) {
            self.act(now, |client| client.calls.declare(now, group, Some(urgency)));
        }
    }

    /// Cancels a user's alert, and with `end_state` the group's emergency or imminent peril.
    pub fn stand_down(&mut self, now: Instant, group: &GroupId, alert: Option<UserId>, end_state: bool) {
        self.act(now, |client| {
            if group.is_private_call() {
                return client.calls.stand_down_line(now, group, alert);
            }
            if let Some(user) = alert {
                client.alerts.ask(
                    &mut client.agent,
                    Ask { group: group.clone(), alert: Some((false, user)), end_emergency: false },
                );
            }
            if end_state {
                client.calls.declare(now, group, None);
            }
        });
    }

    /// The machine has slept, and our clock with it. Whatever the server held for us may have run out.
    pub fn wake(&mut self, now: Instant) {
        self.act(now, |client| client.lose_link(Cause::Suspended));
    }

    /// How to encode speech for the group's call, if we are in it.
    pub fn payload(&self, group: &GroupId) -> Option<&Payload> {
        self.calls.payload(group)
    }

    /// The codec that a session has agreed on, or else why the last pre-established session was not had.
    pub fn media(&self) -> Result<Codec, Option<&Fault>> {
        self.calls.any_payload().map(|payload| payload.codec).ok_or(self.calls.pool.fault.as_ref())
    }

    /// Sends one RTP payload that lasts `length`, and returns it as sent. `None` unless we hold the floor.
    pub fn send_speech(&mut self, now: Instant, group: &GroupId, payload: Vec<u8>, length: Duration) -> Option<Speech> {
        self.agent.now = now;
        self.calls.send_speech(&mut self.agent, group, payload, length)
    }

    /// Ends every session and the registration. [`Event::LoggedOff`] follows, even if the server is gone.
    pub fn log_off(&mut self, now: Instant) {
        self.act(now, |client| {
            client.end_voice(true);
            client.data.log_off(&mut client.agent);
            client.link.log_off(&mut client.agent);
        });
    }

    /// Logs one service off or on again, and leaves the other as it is (TS 24.379 7.1).
    pub fn set_service(&mut self, now: Instant, service: Service, on: bool) {
        if self.link.is_leaving() || self.agent.logged_off.contains(&service) != on {
            return;
        }
        self.act(now, |client| {
            client.agent.logged_off.retain(|off| *off != service);
            client.agent.logged_off.extend((!on).then_some(service));
            match (service, on) {
                (Service::Voice, false) => client.end_voice(false),
                (Service::Data, false) => client.data.log_off(&mut client.agent),
                (_, true) => client.follow_provision(),
            }
            if service == Service::Voice {
                client.link.switch_voice(&mut client.agent);
            }
        });
    }

    pub fn poll_event(&mut self) -> Option<Event> {
        self.agent.events.pop_front()
    }

    fn act(&mut self, now: Instant, action: impl FnOnce(&mut Self)) {
        self.agent.now = now;
        let told = self.agent.events.len();
        action(self);
        while let Some(event) = self.agent.endpoint.poll_event() {
            self.on_sip(event);
        }
        self.note_news(told);
        self.reconcile();
    }

    /// Some procedures go by what others have just told the owner, which is the events from number `told` on.
    fn note_news(&mut self, told: usize) {
        let mut is_cancelled = false;
        for event in self.agent.events.range(told..) {
            match event {
                Event::AlarmCancelled { alarm: Alarm { kind: AlarmKind::Alert, user, .. }, .. } => {
                    is_cancelled |= user.as_ref() == Some(&self.agent.provision.user);
                }
                Event::Call { group, state: CallState::Active { urgency: None, .. } } if !group.is_private_call() => {
                    self.reports.handle_group_call();
                }
                _ => {}
            }
        }
        if is_cancelled {
            self.alerts.handle_cancelled(&mut self.agent);
        }
    }

    fn end_voice(&mut self, for_good: bool) {
        self.calls.log_off(&mut self.agent);
        self.roles.log_off(&mut self.agent, for_good);
        self.affiliation.log_off(&mut self.agent);
        self.watches.reset(&mut self.agent);
    }

    fn follow_provision(&mut self) {
        self.affiliation.follow_provision(&self.agent);
        self.calls.follow_provision(&self.agent);
        self.data.follow_provision(&mut self.agent);
    }

    fn reconcile(&mut self) {
        let authorised = self.link.is_up() && self.agent.has(Service::Voice);
        if !self.agent.has(Service::Voice) {
            self.show(Err(Step::Link.fault(Cause::LoggedOff)));
        }
        let agent = &mut self.agent;
        self.link.follow_services(agent);
        self.data.reconcile(agent, self.link.carries_data());
        self.roles.reconcile(agent, authorised);
        self.errands.reconcile(agent, &self.calls);
        if let Some(sequence) =
            agent.endpoint.login().and_then(Login::sequence).filter(|&number| number != self.sequence)
        {
            self.sequence = sequence;
            agent.tell(Event::Sequence(sequence));
        }
        self.patient_until.take_if(|until| *until <= agent.now);
        self.watches.reconcile(agent);
        self.roll_calls.reconcile(agent);
        self.calls.reconcile(agent, &self.affiliation, authorised);
        for group in self.calls.take_callless_endings(agent) {
            self.alerts.ask(agent, Ask { group, alert: None, end_emergency: true });
        }
        if authorised {
            self.alerts.reconcile(agent);
            self.reports.reconcile(agent, self.alerts.own_group().is_some());
        }
        let settled = self.patient_until.is_none() || self.calls.is_settled();
        self.affiliation.reconcile(agent, settled);
        if let Some(outcome) = self.affiliation.outcome().filter(|_| authorised && settled) {
            self.show(outcome);
        }
        let link = [
            self.link.poll_timeout(&self.agent),
            self.watches.poll_timeout(),
            self.alerts.poll_timeout(),
            self.roll_calls.poll_timeout(),
            self.reports.poll_timeout().filter(|_| authorised),
            self.patient_until,
            self.errands.poll_timeout(),
            self.roles.poll_timeout(),
            self.data.poll_timeout(),
        ];
        self.deadline =
            link.into_iter().chain([self.affiliation.poll_timeout(), self.calls.poll_timeout()]).flatten().min();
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
            Input::Sip { flow, .. } if server.is_none_or(|server| flow.peer.ip() != server.peer.ip()) => {
                tracing::debug!("dropped SIP from {}, which is not our server", flow.peer);
            }
            Input::Sip { flow, bytes } => self.act(now, |client| {
                client.link.handle_activity(now);
                client.agent.endpoint.handle_bytes(now, flow, &bytes);
            }),
            Input::Failed { flow, cause } => self.act(now, |client| {
                client.agent.endpoint.handle_failure(now, flow, &cause);
                if Some(flow) == server && flow.transport != Transport::Udp {
                    client.lose_link(Cause::Transport(cause));
                }
            }),
            Input::Located(way) => self.act(now, |client| {
                let before = client.agent.flow;
                let change = client.link.handle_located(&mut client.agent, way);
                // Another server's fault is news, even if it is the same.
                client.shown.take_if(|_| before != client.agent.flow);
                client.on_link(change);
            }),
            Input::Media(datagram) if datagram.channel == Channel::Audio || ice::stun::is_stun(&datagram.bytes) => {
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
