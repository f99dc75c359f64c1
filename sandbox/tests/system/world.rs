//! The system and some desks on a simulated network, which jumps from one deadline to the next.

use std::collections::{BTreeMap, BTreeSet};
use std::net::{IpAddr, SocketAddr};
use std::sync::Arc;
use std::time::{Duration, Instant};

use mcptt::{ClientId, GroupId, UserId, floor};
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};
use sandbox::directory::{Directory, Secrets};
use sandbox::system::{self, System};
use sandbox::town::Town;
use sip_agent::client::{self, AffiliationState, CallState, Client, Event};
use sip_agent::io::{Channel, Datagram, Flow, Input, Machine, Output, Ports, Way};
use sip_agent::profile::Profile;
use sip_agent::provision::Provision;
use sip_agent::sdp::Codec;
use sip_agent::sip::{Message, Request, Response, parse};

use crate::nat::{INSIDE, Nat};

pub const FRAME: Duration = Duration::from_millis(20);
pub const SIP_PORT: u16 = 5060;
pub const SERVER_PORTS: Ports = Ports { audio: 6000, floor: 6002 };

pub struct World {
    pub now: Instant,
    pub system: System,
    pub desks: Vec<Desk>,
    pub rng: StdRng,
    pub loss: f64,
    /// Each packet takes 5 ms and up to this much more, so packets overtake each other.
    pub jitter: Duration,
    /// Loses the packets that it picks.
    pub block: Box<dyn FnMut(&Packet) -> bool>,
    /// Changes the SIP responses of the system, to play another server.
    pub rewrite: fn(Response) -> Response,
    /// Replaces text in every SIP message, with text of the same length.
    pub swap: Option<[&'static str; 2]>,
    /// Every SIP request that a desk has sent.
    pub requests: Vec<Request>,
    pub directory: Directory,
    config: system::Config,
    flying: BTreeMap<(Instant, u64), Packet>,
    sent: u64,
}

pub struct Desk {
    pub client: Client,
    pub events: Vec<Event>,
    pub ports: BTreeSet<Ports>,
    pub has_ports: bool,
    /// The address of its sockets, and of its machine.
    host: IpAddr,
    pub machine: IpAddr,
    /// With this, those two are the NAT's address.
    pub nat: Option<Nat>,
    /// It is told of these in turn.
    pub servers: Vec<SocketAddr>,
    opened: u16,
}

#[derive(Clone)]
pub struct Packet {
    pub from: SocketAddr,
    pub to: SocketAddr,
    pub bytes: Vec<u8>,
}

pub fn group(id: &str) -> GroupId {
    GroupId::new(format!("sip:{id}@alder-quay.invalid"))
}

pub fn user(id: &str) -> UserId {
    UserId::new(group(id).as_str())
}

pub fn seconds(count: u64) -> Duration {
    Duration::from_secs(count)
}

/// The system is host 0, and desk N is host N + 1.
fn host(number: usize) -> IpAddr {
    [127, 0, 0, 1 + number as u8].into()
}

impl World {
    pub fn new(seed: u64, amend: impl FnOnce(&mut system::Config)) -> Self {
        let (now, mut rng) = (Instant::now(), StdRng::seed_from_u64(seed));
        let sip = SocketAddr::new(host(0), SIP_PORT);
        let mut config = system::Config {
            sip,
            ports: SERVER_PORTS,
            codec: Codec::Opus,
            pre_established: true,
            proxies: Vec::new(),
            verify_token: Arc::new(|token, _| {
                token.strip_prefix("issued to ").map(|rest| user(rest.split(' ').next().unwrap()))
            }),
            seed: rng.random(),
        };
        amend(&mut config);
        let directory = Directory::new(&Town::built_in(), |_| Secrets::fresh());
        Self {
            now,
            system: System::new(now, directory.clone(), config.clone()),
            desks: Vec::new(),
            rng,
            loss: 0.0,
            jitter: Duration::ZERO,
            block: Box::new(|_| false),
            rewrite: |response| response,
            swap: None,
            requests: Vec::new(),
            directory,
            config,
            flying: BTreeMap::new(),
            sent: 0,
        }
    }

    /// Two dispatchers who can talk.
    pub fn pair(pre_established: bool) -> Self {
        let mut world = Self::new(0, |config| config.pre_established = pre_established);
        world.sign_in("dispatcher-1", |_| {});
        world.sign_in("dispatcher-2", |_| {});
        world
    }

    pub fn add(&mut self, id: &str, amend: impl FnOnce(&mut Profile)) -> usize {
        let mut profile = self.directory.profile(&user(id), self.config.sip).unwrap();
        amend(&mut profile);
        let config = client::Config {
            client_id: ClientId::new(format!("urn:test:{id}")),
            provision: Provision::of(&profile),
            profile,
            aka_sequence: 0,
            watch_link: true,
            obeys: !self.directory.accounts[&user(id)].is_desk,
            seed: self.rng.random(),
        };
        self.desks.push(Desk {
            client: Client::new(self.now, config),
            events: Vec::new(),
            ports: BTreeSet::new(),
            has_ports: true,
            host: host(self.desks.len() + 1),
            machine: host(self.desks.len() + 1),
            servers: vec![self.config.sip],
            nat: None,
            opened: 0,
        });
        self.desks.len() - 1
    }

    pub fn sign_in(&mut self, id: &str, amend: impl FnOnce(&mut Profile)) -> usize {
        let desk = self.add(id, amend);
        self.until(seconds(5), |world| world.desks[desk].is_online());
        desk
    }

    pub fn restart_system(&mut self) {
        self.config.seed = self.rng.random();
        self.system = System::new(self.now, self.directory.clone(), self.config.clone());
    }

    /// Has a desk do something, and gives the network a second.
    pub fn act<T>(&mut self, desk: usize, action: impl FnOnce(&mut Client, Instant) -> T) -> T {
        let outcome = action(&mut self.desks[desk].client, self.now);
        self.run(seconds(1));
        outcome
    }

    pub fn press(&mut self, desk: usize, group: &GroupId, down: bool) {
        self.desks[desk].client.press(self.now, group, down);
        self.flush();
    }

    /// Sends one frame that names its sender. Returns whether the desk believed that it held the floor.
    pub fn speak(&mut self, desk: usize, group: &GroupId) -> bool {
        self.desks[desk].client.send_speech(self.now, group, vec![desk as u8], FRAME).is_some()
    }

    /// Talks for ten frames from the moment of the grant, and returns how many each desk heard.
    pub fn burst(&mut self, desk: usize, group: &GroupId) -> Vec<usize> {
        let before: Vec<_> = self.desks.iter().map(|each| each.heard(group, desk)).collect();
        self.press(desk, group, true);
        self.until(seconds(1), |world| world.speak(desk, group));
        for _ in 1..10 {
            self.run(FRAME);
            assert!(self.speak(desk, group));
        }
        self.run(FRAME);
        self.press(desk, group, false);
        self.run(seconds(3));
        self.desks.iter().zip(before).map(|(each, before)| each.heard(group, desk) - before).collect()
    }

    pub fn run(&mut self, time: Duration) {
        let end = self.now + time;
        while self.step(end) {}
    }

    #[track_caller]
    pub fn until(&mut self, limit: Duration, mut done: impl FnMut(&mut Self) -> bool) {
        let end = self.now + limit;
        self.flush();
        while !done(self) {
            assert!(self.step(end), "not within {limit:?}");
        }
    }

    pub fn count(&self, method: &str) -> usize {
        let sent = self.requests.iter().filter(|request| request.method_name == method);
        sent.map(|request| (request.headers.call_id(), request.headers.get("CSeq"))).collect::<BTreeSet<_>>().len()
    }

    /// Handles what is next, unless that comes after `end`.
    fn step(&mut self, end: Instant) -> bool {
        self.flush();
        let deadlines = self.desks.iter().map(|desk| desk.client.poll_timeout()).chain([self.system.poll_timeout()]);
        let next =
            deadlines.flatten().chain(self.flying.keys().next().map(|(at, _)| *at)).min().filter(|at| *at <= end);
        self.now = next.unwrap_or(end).max(self.now);
        let now = self.now;
        if let Some(entry) = self.flying.first_entry().filter(|entry| entry.key().0 <= now) {
            let packet = entry.remove();
            self.deliver(packet);
        } else {
            let machines = self.desks.iter_mut().map(|desk| &mut desk.client as &mut dyn Machine);
            for machine in machines.chain([&mut self.system as &mut dyn Machine]) {
                for _ in 0..10 {
                    if machine.poll_timeout().is_some_and(|at| at <= now) {
                        machine.handle_timeout(now);
                    }
                }
                assert!(machine.poll_timeout().is_none_or(|at| at > now), "a machine spins");
            }
        }
        self.flush();
        next.is_some()
    }

    fn deliver(&mut self, Packet { from, to, bytes }: Packet) {
        let nat = self.desks.iter().find(|desk| desk.host == to.ip()).and_then(|desk| desk.nat.as_ref());
        let Some(port) = nat.map_or(Some(to.port()), |nat| nat.inward(self.now, to.port(), from)) else { return };
        let to = SocketAddr::new(to.ip(), port);
        let (machine, ports): (&mut dyn Machine, _) = match self.desks.iter_mut().find(|desk| desk.host == to.ip()) {
            Some(desk) => (
                &mut desk.client,
                desk.ports.iter().copied().find(|ports| [ports.audio, ports.floor].contains(&to.port())),
            ),
            None if to.ip() == host(0) => (&mut self.system, Some(SERVER_PORTS)),
            None => return,
        };
        if to.port() == SIP_PORT {
            machine
                .handle_input(self.now, Input::Sip { flow: Flow { transport: Default::default(), peer: from }, bytes });
        } else if let Some(ports) = ports {
            let channel = if ports.audio == to.port() { Channel::Audio } else { Channel::Floor };
            machine.handle_input(self.now, Input::Media(Datagram { ports, channel, peer: from, bytes }));
        }
    }

    fn flush(&mut self) {
        let mut outputs: Vec<_> =
            std::iter::from_fn(|| self.system.poll_output()).map(|output| (host(0), output)).collect();
        for desk in &mut self.desks {
            while let Some(output) = desk.client.poll_output() {
                match output {
                    Output::OpenPorts if !desk.has_ports => {
                        desk.client.handle_input(self.now, Input::Ports(Err("none".into())))
                    }
                    Output::OpenPorts => {
                        desk.opened += 2;
                        let ports = Ports { audio: 10_000 + desk.opened, floor: 10_001 + desk.opened };
                        desk.ports.insert(ports);
                        desk.client.handle_input(self.now, Input::Ports(Ok(ports)));
                    }
                    Output::ClosePorts(ports) => assert!(desk.ports.remove(&ports)),
                    Output::Locate => {
                        let flow = Flow { transport: Default::default(), peer: desk.servers[0] };
                        desk.servers.rotate_left(1);
                        desk.host = desk.machine;
                        let local = SocketAddr::new(if desk.nat.is_some() { INSIDE } else { desk.host }, SIP_PORT);
                        desk.client.handle_input(self.now, Input::Located(Ok(Way { local, flow })));
                    }
                    other => outputs.push((desk.host, other)),
                }
            }
            desk.events.extend(std::iter::from_fn(|| desk.client.poll_event()));
        }
        for (from, output) in outputs {
            let (port, to, mut bytes) = match output {
                Output::Sip { flow, bytes } => (SIP_PORT, flow.peer, bytes),
                Output::Media(Datagram { ports, channel: Channel::Audio, peer, bytes }) => (ports.audio, peer, bytes),
                Output::Media(Datagram { ports, peer, bytes, .. }) => (ports.floor, peer, bytes),
                _ => continue,
            };
            match parse::datagram(&bytes) {
                Ok(Message::Request(request)) if from != host(0) => self.requests.push(request),
                Ok(Message::Response(response)) if from == host(0) => bytes = (self.rewrite)(response).to_bytes(),
                _ => {}
            }
            if let Some([old, new]) = self.swap.filter(|_| port == SIP_PORT) {
                bytes = String::from_utf8(bytes).unwrap().replace(old, new).into();
            }
            let nat = self.desks.iter_mut().find(|desk| desk.host == from).and_then(|desk| desk.nat.as_mut());
            let port = nat.map_or(port, |nat| nat.outward(self.now, port, to));
            self.transmit(Packet { from: SocketAddr::new(from, port), to, bytes });
        }
    }

    /// A network that loses packets also repeats some.
    pub fn transmit(&mut self, packet: Packet) {
        for _ in 0..1 + usize::from(self.rng.random_bool(self.loss / 4.0)) {
            if !(self.block)(&packet) && !self.rng.random_bool(self.loss) {
                self.sent += 1;
                let delay = Duration::from_millis(5) + self.jitter.mul_f64(self.rng.random());
                self.flying.insert((self.now + delay, self.sent), packet.clone());
            }
        }
    }
}

impl Desk {
    /// The newest event that `pick` makes something of.
    pub fn last<T>(&self, pick: impl Fn(&Event) -> Option<T>) -> Option<T> {
        self.events.iter().rev().find_map(pick)
    }

    pub fn link(&self) -> Option<Result<(), client::Fault>> {
        self.last(|event| match event {
            Event::Online => Some(Ok(())),
            Event::Offline(fault) => Some(Err(fault.clone())),
            _ => None,
        })
    }

    pub fn is_online(&self) -> bool {
        self.link() == Some(Ok(()))
    }

    pub fn call(&self, id: &GroupId) -> CallState {
        let state = self.last(|event| match event {
            Event::Call { group, state } if group == id => Some(state.clone()),
            _ => None,
        });
        state.unwrap_or(CallState::None)
    }

    pub fn floor(&self, id: &GroupId) -> Option<floor::Event> {
        self.last(|event| match event {
            Event::Floor { group, event } if group == id => Some(event.clone()),
            _ => None,
        })
    }

    pub fn affiliations(&self, id: &GroupId) -> Vec<AffiliationState> {
        let pick = |event: &Event| match event {
            Event::Affiliation { group, state } if group == id => Some(state.clone()),
            _ => None,
        };
        self.events.iter().filter_map(pick).collect()
    }

    /// How many frames of the desk `talker` came in on a group.
    pub fn heard(&self, id: &GroupId, talker: usize) -> usize {
        let is_it = |event: &&Event| matches!(event, Event::Speech { group, packet } if group == id && packet.payload == [talker as u8]);
        self.events.iter().filter(is_it).count()
    }

    /// Two pairs of ports are always spare.
    pub fn sessions(&self) -> usize {
        self.ports.len() - 2
    }
}

impl Packet {
    pub fn has(&self, text: &str) -> bool {
        self.bytes.windows(text.len()).any(|window| window == text.as_bytes())
    }

    pub fn is_media(&self) -> bool {
        ![self.from.port(), self.to.port()].contains(&SIP_PORT)
    }

    pub fn is_with(&self, desk: usize) -> bool {
        [self.from.ip(), self.to.ip()].contains(&host(desk + 1))
    }
}
