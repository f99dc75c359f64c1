//! The MCPTT system as one [`Machine`]: registrar, participating and controlling function, floor control server and
//! media relay. Like the client it has no sockets, clock or randomness of its own.

mod affiliation;
mod calls;
mod data;
mod emergencies;
mod errands;
mod legs;
mod media;
mod originating;
mod oversight;
mod private;
mod registrar;
mod regroups;
mod roles;
mod subscriptions;

use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::net::SocketAddr;
use std::sync::Arc;
use std::time::Instant;

use mcptt::xml::{Info, LocationRequest};
use mcptt::{GroupId, RoleId, Service, Ssrc, UserId};
use sip_agent::io::{Channel, Input, Machine, Output, Ports};
use sip_agent::sdp::Codec;
use sip_agent::service::{ICSI, Refusal, with_accept_contact};
use sip_agent::sip::{self, Body, Endpoint, Incoming, Method, Part, Request, Response};

use crate::directory::Directory;
use calls::Call;
pub use data::LONGEST_PAYLOAD;
use emergencies::Trouble;
pub use emergencies::{EMERGENCY_PRIORITY, NORMAL_PRIORITY, PERIL_PRIORITY};
use legs::Leg;
use registrar::Device;
pub use regroups::{Denial, Edit};
pub use subscriptions::Documents;
use subscriptions::News;

const ALLOW: &str = "REGISTER, PUBLISH, SUBSCRIBE, INVITE, ACK, CANCEL, BYE, UPDATE, REFER, MESSAGE, OPTIONS";

pub struct System {
    /// The time of the input in hand.
    now: Instant,
    /// The town's own, and that with what has been made since.
    town: Directory,
    directory: Directory,
    is_directory_new: bool,
    /// Those whose dynamic data is to be notified.
    changed_groups: BTreeSet<GroupId>,
    documents: Documents,
    config: Config,
    queueing: bool,
    ssrc: Ssrc,
    endpoint: Endpoint<Purpose>,
    /// The challenges that await an answer, oldest first.
    nonces: VecDeque<(String, Instant)>,
    devices: BTreeMap<DeviceId, Device>,
    legs: BTreeMap<LegId, Leg>,
    /// Every call shares one pair of ports, so a leg is known by its far end.
    far_ends: BTreeMap<SocketAddr, LegId>,
    calls: BTreeMap<GroupId, Call>,
    troubles: BTreeMap<GroupId, Trouble>,
    /// Who has each role that is taken.
    roles: BTreeMap<RoleId, DeviceId>,
    serial: u64,
    /// No timer is earlier than this.
    deadline: Option<Instant>,
    outputs: VecDeque<Output>,
}

#[derive(Clone)]
pub struct Config {
    pub sip: SocketAddr,
    pub ports: Ports,
    /// The relay does not transcode, so everybody uses this.
    pub codec: Codec,
    pub pre_established: bool,
    /// SIP cores that register users for us, and are believed when they say who sent a request (TS 24.379 7.3.2).
    pub proxies: Vec<SocketAddr>,
    pub verify_token: Arc<VerifyToken>,
    pub seed: [u8; 32],
}

/// Whose token this is, if the identity server issued it for the service and it has not expired.
pub type VerifyToken = dyn Fn(&str, Service) -> Option<UserId> + Send + Sync;

/// What a trainer or a test can make the system do.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Command {
    /// Ends every pre-established session, as a server does before maintenance.
    ReleaseSessions,
    /// Modifies every session. With no queue, a request for a taken floor is denied.
    Queueing { on: bool },
    /// Removes every desk's registration, and tells it so. It registers again by itself.
    Deregister,
    /// Asks every desk where it is (TS 24.379 13.2.3).
    Locate,
}

/// One registration. A user may have several.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct DeviceId(u64);

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct LegId(u64);

/// What a request to a device was for.
#[derive(Clone, Copy)]
struct Purpose(DeviceId, Sent);

#[derive(Clone, Copy)]
enum Sent {
    Invite(LegId),
    Renew(LegId),
    /// A re-INVITE about an emergency.
    Upgrade(LegId),
    /// A re-INVITE that brings a private call to be answered by hand.
    Ring(LegId),
    Notify,
    Bye,
}

impl System {
    pub fn new(now: Instant, directory: Directory, config: Config) -> Self {
        let mut endpoint = Endpoint::new(config.sip, None, config.seed);
        Self {
            now,
            town: directory.clone(),
            directory,
            is_directory_new: false,
            changed_groups: BTreeSet::new(),
            documents: Documents::default(),
            config,
            queueing: true,
            ssrc: Ssrc(endpoint.random()),
            endpoint,
            nonces: VecDeque::new(),
            devices: BTreeMap::new(),
            legs: BTreeMap::new(),
            far_ends: BTreeMap::new(),
            calls: BTreeMap::new(),
            troubles: BTreeMap::new(),
            roles: BTreeMap::new(),
            serial: 0,
            deadline: None,
            outputs: VecDeque::new(),
        }
    }

    pub fn handle_command(&mut self, now: Instant, command: Command) {
        self.act(now, |system| match command {
            Command::ReleaseSessions => {
                let standing = system.find_legs(|leg| leg.standing.is_some());
                standing.into_iter().for_each(|leg| system.close_leg(leg, true));
            }
            Command::Deregister => {
                for id in system.find_devices(|device| system.directory.accounts[&device.user].is_desk) {
                    system.notify(id, News::Deregistered);
                    system.forget(id);
                }
            }
            Command::Locate => {
                for id in system.find_devices(|device| system.directory.accounts[&device.user].is_desk) {
                    let info = Info { request_uri: Some(system.devices[&id].user.to_string()), ..Info::default() };
                    let request = LocationRequest(system.next_serial().to_string());
                    system.send_message(id, vec![Part::xml(&info), Part::xml(&request)]);
                }
            }
            Command::Queueing { on } => {
                system.queueing = on;
                system.find_legs(|_| true).into_iter().for_each(|leg| system.modify(leg));
            }
        });
    }

    pub fn set_directory(&mut self, now: Instant, directory: Directory) {
        self.town = directory;
        self.restore(now, &self.directory.made.clone());
    }

    /// Notifies those who subscribe to a document that has changed.
    pub fn set_documents(&mut self, now: Instant, documents: Documents) {
        let before = std::mem::replace(&mut self.documents, documents);
        self.act(now, |system| {
            system.find_devices(|_| true).into_iter().for_each(|id| system.notify(id, News::Documents(&before)))
        });
    }

    /// Whoever is no longer a user or a member is taken out at once.
    fn adopt(&mut self, directory: Directory) {
        let gone = self.find_devices(|device| !directory.accounts.contains_key(&device.user));
        gone.into_iter().for_each(|id| self.forget(id));
        (self.directory, self.is_directory_new) = (directory, true);
        self.review_roles();
        for id in self.find_devices(|_| true) {
            let (device, mut kept) = (&self.devices[&id], self.devices[&id].affiliations.clone());
            let allowed: BTreeSet<_> = self.directory.accounts[&device.user].groups.iter().collect();
            kept.retain(|group| allowed.contains(group));
            if kept != device.affiliations {
                self.affiliate(id, kept, None);
            }
            if !self.devices[&id]
                .data
                .affiliations
                .iter()
                .all(|it| self.directory.accounts[&self.devices[&id].user].groups.contains(it))
            {
                self.affiliate_for_data(id, self.devices[&id].data.affiliations.clone(), None);
            }
        }
    }

    fn act(&mut self, now: Instant, action: impl FnOnce(&mut Self)) {
        self.now = now;
        action(self);
        while let Some(event) = self.endpoint.poll_event() {
            self.on_sip(event);
        }
        self.tend_calls();
        self.tend_group_states();
        let (legs, calls) = (self.legs.values().map(Leg::poll_timeout), self.calls.values().map(Call::poll_timeout));
        self.deadline = legs.chain(calls).flatten().chain(self.devices.values().map(|device| device.expires)).min();
    }

    fn on_sip(&mut self, event: sip::Event<Purpose>) {
        match event {
            sip::Event::Request(incoming) => self.on_request(&incoming),
            sip::Event::Ack(ack) => self.on_ack(ack.headers.call_id(), Some(&ack)),
            sip::Event::NoAck { call_id } => self.on_ack(&call_id, None),
            sip::Event::Ringing(Purpose(_, Sent::Invite(leg) | Sent::Ring(leg))) => self.on_ringing(leg),
            sip::Event::Ringing(_) => {}
            sip::Event::Cancelled(cancel) => self.on_cancelled(&cancel),
            // It has gone without logging off. If it is still there, its next ping tells it to register again.
            sip::Event::Outcome {
                purpose: Purpose(device, _),
                result: Err(_) | Ok(Response { status: 408, .. }),
                ..
            }
            | sip::Event::Outcome {
                purpose: Purpose(device, Sent::Notify),
                result: Ok(Response { status: 404 | 480, .. }),
                ..
            } => self.forget(device),
            sip::Event::Outcome { purpose: Purpose(device, sent), request, result: Ok(response) } => match sent {
                Sent::Invite(leg) => self.on_invited(leg, &request, &response),
                Sent::Ring(leg) => self.on_rung(leg, response),
                Sent::Renew(leg) => self.on_renewed(leg, response),
                Sent::Upgrade(leg) => {
                    if !response.is_success() {
                        self.tell_again(device, &request);
                    }
                    self.on_renewed(leg, response);
                }
                Sent::Notify | Sent::Bye => {}
            },
        }
    }

    fn on_request(&mut self, incoming: &Incoming) {
        let request = &incoming.request;
        let event = |name| request.headers.has("Event", name);
        let answered = match (request.method(), self.meet_sender(incoming)) {
            (Some(Method::Register), _) => self.on_register(incoming),
            (Some(Method::Subscribe), Some(device)) => self.on_subscribe(device, incoming),
            _ if request.headers.tag("To").is_some() => self.on_request_in_session(incoming),
            (_, None) => Err(request.response(403)),
            (_, Some(device)) if self.is_for_data(request) => self.on_data_request(device, incoming),
            (Some(Method::Publish), Some(device)) if event("poc-settings") => self.on_settings(device, incoming),
            (_, Some(device)) if self.devices[&device].client.is_none() => {
                Err(self.refuse(request, Refusal::UNKNOWN_USER))
            }
            (Some(Method::Publish), Some(device)) if roles::is_about_roles(request) => self.on_roles(device, incoming),
            (Some(Method::Publish), Some(device)) if event("presence") => self.on_affiliate(device, incoming),
            (Some(Method::Publish), _) => Err(request.response(489)),
            (Some(Method::Invite), Some(device)) => self.on_invite(device, incoming),
            (Some(Method::Refer), Some(device)) => self.on_refer(device, incoming),
            (Some(Method::Message), Some(device)) if errands::is_errand(request) => self.on_errand(device, request),
            (Some(Method::Message), Some(device)) => match (request.content().xml(), request.content().xml()) {
                (Some(regroup), _) => self.on_regroup(device, incoming, regroup),
                (_, Some(command)) => self.on_affiliation_command(device, request, &command),
                (None, None) => self.on_message(device, incoming),
            },
            (Some(Method::Options), _) => Err(request.response(200).with("Allow", ALLOW)),
            _ => Err(request.response(405).with("Allow", ALLOW)),
        };
        if let Err(response) = answered {
            self.respond(incoming, response);
        }
    }

    fn respond(&mut self, incoming: &Incoming, response: Response) {
        self.endpoint.respond(self.now, incoming, response);
    }

    fn refuse(&self, request: &Request, refusal: Refusal) -> Response {
        refusal.response(request, &self.directory.domain)
    }

    /// Requests go back the way that the device registered, which also passes a NAT.
    fn send(&mut self, to: DeviceId, request: Request, sent: Sent) {
        if let Some(device) = self.devices.get(&to) {
            self.endpoint.send(self.now, request, device.flow, Some(Purpose(to, sent)));
        }
    }

    fn send_message(&mut self, to: DeviceId, parts: Vec<Part>) {
        let (Some(device), service) = (self.devices.get(&to), &self.directory.service) else { return };
        let request = self.endpoint.new_request(Method::Message, &device.target, service, device.user.as_str(), &[]);
        let request = with_accept_contact(request)
            .with("P-Asserted-Identity", format!("<{service}>"))
            .with("P-Asserted-Service", ICSI);
        self.send(to, request.with_body(Body(parts)), Sent::Notify);
    }

    /// An address of ours that nobody can guess.
    fn new_uri(&mut self, kind: &str) -> String {
        format!("sip:{kind}-{}@{}", self.endpoint.token(), self.config.sip)
    }

    fn next_serial(&mut self) -> u64 {
        self.serial += 1;
        self.serial
    }
}

/// `Ok` if the request has been answered, or else the answer to send.
type Answered = Result<(), Response>;

impl Machine for System {
    fn handle_input(&mut self, now: Instant, input: Input) {
        match input {
            Input::Sip { flow, bytes } => self.act(now, |system| system.endpoint.handle_bytes(now, flow, &bytes)),
            Input::Failed { flow, cause } => self.act(now, |system| system.endpoint.handle_failure(now, flow, &cause)),
            Input::Media(datagram) if datagram.channel == Channel::Audio => {
                self.now = now;
                self.relay(&datagram);
            }
            Input::Media(datagram) => self.act(now, |system| system.on_control(&datagram)),
            Input::Ports(_) | Input::Located(_) => {}
        }
    }

    fn handle_timeout(&mut self, now: Instant) {
        self.act(now, |system| {
            system.endpoint.handle_timeout(now);
            system.find_devices(|device| device.expires <= now).into_iter().for_each(|device| system.forget(device));
            system.time_legs();
            system.calls.values_mut().for_each(|call| call.floor.handle_timeout(now));
        });
    }

    fn poll_output(&mut self) -> Option<Output> {
        self.endpoint.poll_output().or_else(|| self.outputs.pop_front())
    }

    fn poll_timeout(&self) -> Option<Instant> {
        self.deadline.into_iter().chain(self.endpoint.poll_timeout()).min()
    }
}
