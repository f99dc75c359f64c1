//! The MCPTT client (TS 24.379), as a [`Machine`](crate::io::Machine).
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
mod machine;
mod notices;
mod orders;
mod oversight;
mod private;
mod publication;
mod registration;
mod regroups;
mod requests;
mod roles;
mod roll;
mod signals;
mod speech;
mod subscription;
mod supervision;
mod watches;

use std::collections::VecDeque;
use std::net::{Ipv4Addr, SocketAddr};
use std::time::{Duration, Instant};

use mcptt::{ClientId, GroupId, Service, UserId};

pub use data::{DataEvent, DataState, Recipient};
pub use event::{
    AffiliationState, Alarm, AlarmKind, AlertState, CallState, Cause, Event, Fault, Refused, Speech, Step, Urgency,
};
pub use orders::{Order, OrderState};
pub use oversight::Subject;
pub use private::{Callee, Dial, Ending, PassedOn, PrivateCall, PrivateState};
pub use registration::instance_id;
pub use regroups::Regroups;
pub use roles::RoleState;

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
use orders::Orders;
use oversight::Oversight;
use roles::Roles;
use roll::RollCalls;
use supervision::Selection;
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
    oversight: Oversight,
    orders: Orders,
    selections: Vec<Selection>,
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
            regroups: Regroups::default(),
            regrouping: Vec::new(),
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
            oversight: Oversight::default(),
            orders: Orders::default(),
            selections: Vec::new(),
            patient_until: None,
            shown: None,
            sequence,
            deadline: None,
        };
        client.agent.follow_regroups();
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
                if old.user != client.agent.provision.user {
                    let told = client.agent.regroups.known_from(regroups::Source::Message);
                    told.iter().for_each(|id| client.agent.drop_regroup(id));
                }
            }
            if is_another || is_renewed {
                client.link.reauthorise(&mut client.agent);
                client.watches.reauthorise(now);
                client.data.reauthorise(now);
            }
            // The server may have told us that one is gone, which the same documents do not undo.
            if old.regroups != client.agent.provision.regroups {
                client.agent.follow_regroups();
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
        let group = self.agent.regroups.carrier(group);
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
        let group = &self.agent.regroups.carrier(group).clone();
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

    /// Leaves a pause of this length in the burst that we are sending.
    pub fn skip_speech(&mut self, group: &GroupId, length: Duration) {
        self.calls.skip_speech(group, length);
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

    fn end_voice(&mut self, for_good: bool) {
        self.calls.log_off(&mut self.agent);
        self.roles.log_off(&mut self.agent, for_good);
        self.affiliation.log_off(&mut self.agent);
        let fault = Step::Link.fault(Cause::LoggedOff);
        self.oversight.reset(&mut self.agent, &fault);
        self.orders.reset(&mut self.agent, &fault);
        self.watches.reset(&mut self.agent);
    }

    fn follow_provision(&mut self) {
        self.affiliation.follow_provision(&self.agent);
        self.calls.follow_provision(&self.agent);
        self.data.follow_provision(&mut self.agent);
    }
}
