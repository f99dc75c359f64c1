//! One SIP session with its two ports, and the media plane of the call that it carries.

mod path;

use std::collections::VecDeque;
use std::time::{Duration, Instant};

use mcptt::floor::{self, Participant, ParticipantConfig};
use mcptt::{GroupId, Ssrc, control, mcpc};

use super::agent::Agent;
use super::speech::Sender;
use super::{Event, Speech, Urgency};
use crate::io::{Channel, Datagram, Output, Ports};
use crate::session::Session;
use crate::sip::Method;
use path::Path;

/// Well inside the 30 seconds after which a NAT may forget a UDP flow.
pub const KEEP_ALIVE: Duration = Duration::from_secs(15);
/// Media may overtake the message that starts its call by this long, and outlast the one that ends it.
const OVERLAP: Duration = Duration::from_secs(2);
const MAX_EARLY: usize = 128;

pub struct Leg {
    pub ports: Ports,
    /// `None` until our INVITE is answered.
    pub session: Option<Session>,
    pub path: Path,
    /// Only a pre-established session has this.
    pub control: Option<mcpc::Client>,
    pub call: Option<Call>,
    /// The floor priority that we had when we last made an offer or an answer.
    pub priority: Option<u8>,
    /// The link has been down, and the server may have forgotten this session.
    pub suspect: bool,
    /// The server's re-INVITE waits for the user to answer.
    pub ringing: bool,
    ssrc: Ssrc,
    keep_alive_at: Instant,
    early: VecDeque<(Instant, Datagram)>,
    last_call_ended: Option<Instant>,
}

pub struct Call {
    pub serial: u64,
    pub group: GroupId,
    /// The MCPTT session identity, by which the call is left and rejoined.
    pub identity: Option<String>,
    pub phase: Phase,
    /// The state of its group that our INVITE or re-INVITE under way asks for.
    pub asked: Option<Option<Urgency>>,
    /// The server has only accepted our REFER, and may yet refuse the call by a Disconnect (TS 24.380 9.3.2.4.11).
    pub tentative: bool,
    /// It took the place of another call of the group, which the server may have meant to keep.
    pub replaced: bool,
    /// Its invitation, or our request, said that it is one.
    pub broadcast: bool,
    pub is_our_broadcast: bool,
    /// In a call without floor control, whether we are sending. `floor` is then never started.
    pub duplex: Option<bool>,
    pub floor: Participant,
    pub sender: Sender,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Phase {
    /// Our INVITE or REFER is under way, and may be a floor request too.
    Starting {
        implicit: bool,
    },
    Active,
    Leaving,
}

/// How a session comes about.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Origin {
    PreEstablished,
    OurCall,
    TheirCall,
}

impl Call {
    pub fn may_send(&self) -> bool {
        self.duplex.unwrap_or(self.floor.may_send())
    }
}

impl Leg {
    pub fn new(agent: &mut Agent, ports: Ports, origin: Origin) -> Self {
        let ssrc = Ssrc(agent.endpoint.random());
        Self {
            ports,
            session: None,
            path: Path::new(agent, ports, origin != Origin::TheirCall),
            control: (origin == Origin::PreEstablished).then(|| mcpc::Client::new(ssrc)),
            call: None,
            priority: agent.provision.priority,
            suspect: false,
            ringing: false,
            ssrc,
            keep_alive_at: agent.now,
            early: VecDeque::new(),
            last_call_ended: None,
        }
    }

    /// A pre-established session that can take a call.
    pub fn is_free(&self) -> bool {
        let has_floor = self.session.as_ref().is_some_and(Session::has_floor);
        self.control.is_some() && self.works() && has_floor && self.call.is_none() && !self.suspect && !self.ringing
    }

    /// It has a session, whose media gets through as far as we can tell.
    pub fn works(&self) -> bool {
        self.session.is_some() && self.path.works()
    }

    /// Takes in what the latest offer and answer settled.
    pub fn follow_session(&mut self, agent: &mut Agent) {
        let Some(session) = &self.session else { return };
        self.path.follow(agent, session);
        if let Some(call) = self.call.as_mut().filter(|call| call.phase == Phase::Active) {
            call.floor.renegotiate(session.options().negotiated());
        }
    }

    pub fn active_call(&self) -> Option<&Call> {
        self.call.as_ref().filter(|call| call.phase == Phase::Active)
    }

    pub fn begin_call(&mut self, agent: &mut Agent, serial: u64, group: GroupId, implicit: bool) -> &mut Call {
        let config = ParticipantConfig { position: agent.talking_position(), ..agent.provision.floor.clone() };
        let floor = Participant::new(config, agent.provision.user.clone(), self.ssrc);
        let sender = Sender::new(agent.now, agent.endpoint.random() as u16, agent.endpoint.random());
        let phase = Phase::Starting { implicit };
        self.call.insert(Call {
            serial,
            group,
            identity: None,
            phase,
            asked: None,
            tentative: false,
            replaced: false,
            broadcast: false,
            is_our_broadcast: false,
            duplex: None,
            floor,
            sender,
        })
    }

    pub fn take_call(&mut self, now: Instant) -> Option<Call> {
        let call = self.call.take()?;
        if !matches!(call.phase, Phase::Starting { .. }) {
            self.last_call_ended = Some(now);
        }
        Some(call)
    }

    /// Gives the call what arrived just before it was established.
    pub fn replay_early(&mut self, agent: &mut Agent) {
        for (at, datagram) in std::mem::take(&mut self.early) {
            if agent.now - at < OVERLAP {
                self.handle_datagram(agent, datagram);
            }
        }
    }

    /// Speech goes straight to the owner. Events of the two machines wait to be polled.
    pub fn handle_datagram(&mut self, agent: &mut Agent, datagram: Datagram) {
        if ice::stun::is_stun(&datagram.bytes) {
            return self.path.handle_stun(agent, self.session.as_ref(), &datagram);
        }
        let Some(session) = &self.session else { return self.keep_early(agent.now, datagram) };
        if !self.path.admits(session, &datagram) {
            return;
        }
        let mut call = self.call.as_mut().filter(|call| call.phase == Phase::Active);
        if datagram.channel == Channel::Audio {
            let Some(packet) = Speech::read(&datagram.bytes, |number| session.codec_of(number)) else { return };
            let Some(call) = call else { return self.keep_early(agent.now, datagram) };
            if call.duplex.is_none() {
                call.floor.handle_media(agent.now, packet.ssrc);
            }
            return agent.tell(Event::Speech { group: call.group.clone(), packet });
        }
        let (mut unclaimed, mut controlled) = (false, false);
        for packet in control::classify(&datagram.bytes).unwrap_or_default() {
            match (packet, &mut call, &mut self.control) {
                (control::Packet::Floor(packet), Some(call), _) => {
                    call.tentative = false;
                    call.floor.handle_packet(agent.now, &packet);
                }
                (control::Packet::Floor(_), None, _) => unclaimed = true,
                (control::Packet::Mcpc(packet), _, Some(control)) => {
                    control.handle_packet(agent.now, &packet);
                    controlled = true;
                }
                _ => {}
            }
        }
        if unclaimed && !controlled {
            self.keep_early(agent.now, datagram);
        }
    }

    /// `None` unless we hold the floor.
    pub fn send_speech(&mut self, agent: &mut Agent, payload: Vec<u8>, length: Duration) -> Option<Speech> {
        let (session, call) = (self.session.as_ref()?, self.call.as_mut()?);
        let grant = match call.floor.state() {
            floor::State::Granted(grant) => grant,
            _ => call.duplex?.then(floor::Grant::default)?,
        };
        // TS 24.380 6.2.4.4.2, 14.3.6.
        let ssrc = grant.ssrc.or(session.options().ssrc.map(Ssrc)).unwrap_or(self.ssrc);
        let speech = call.sender.next(agent.now, session.payload().codec, ssrc, payload, length);
        self.transmit(agent, Channel::Audio, speech.write(self.session.as_ref()?.payload().number));
        // A talker must not go on for long into a path that has died.
        self.path.doubt(agent.now);
        Some(speech)
    }

    /// Sends what the two machines have ready.
    pub fn flush(&mut self, agent: &mut Agent) {
        while let Some(bytes) = self.control.as_mut().and_then(mcpc::Client::poll_transmit) {
            self.transmit(agent, Channel::Floor, bytes);
        }
        while let Some(bytes) = self.call.as_mut().and_then(|call| call.floor.poll_transmit()) {
            self.transmit(agent, Channel::Floor, bytes);
        }
        if let Some(call) = self.call.as_mut().filter(|call| !call.may_send()) {
            call.sender.end_burst();
        }
    }

    /// Opens both ports' way through a NAT, and keeps it open: by ICE's checks, or else as in RFC 6263 4.1 and 4.3.
    pub fn keep_alive(&mut self, agent: &mut Agent) {
        self.path.handle_timeout(agent);
        if self.session.is_some() && !self.path.has_ice() && self.keep_alive_at <= agent.now {
            self.keep_alive_at = agent.now + KEEP_ALIVE;
            self.transmit(agent, Channel::Floor, control::keep_alive(self.ssrc));
            self.transmit(agent, Channel::Audio, Vec::new());
        }
    }

    /// Frees the ports, and with `bye` tells the server.
    pub fn close(mut self, agent: &mut Agent, bye: bool) {
        self.flush(agent);
        if let Some(session) = self.session.as_mut().filter(|_| bye) {
            agent.send(session.dialog.request(Method::Bye), None);
        }
        agent.outputs.push_back(Output::ClosePorts(self.ports));
    }

    pub fn poll_timeout(&self) -> Option<Instant> {
        let session = self.session.as_ref()?.poll_timeout();
        let keep_alive = if self.path.has_ice() { self.path.poll_timeout() } else { Some(self.keep_alive_at) };
        [Some(session), keep_alive, self.active_call().and_then(|call| call.floor.poll_timeout())]
            .into_iter()
            .flatten()
            .min()
    }

    /// What comes soon after a call may be its tail, and must not be filed under the next call's group.
    fn keep_early(&mut self, now: Instant, datagram: Datagram) {
        let leaving = self.call.as_ref().is_some_and(|call| call.phase == Phase::Leaving);
        if leaving || self.last_call_ended.is_some_and(|at| now - at < OVERLAP) {
            return;
        }
        if self.early.len() == MAX_EARLY {
            self.early.pop_front();
        }
        self.early.push_back((now, datagram));
    }

    fn transmit(&mut self, agent: &mut Agent, channel: Channel, mut bytes: Vec<u8>) {
        let Some(session) = self.session.as_ref().filter(|it| channel == Channel::Audio || it.has_floor()) else {
            return;
        };
        if channel == Channel::Floor {
            session.label(&mut bytes);
        }
        self.path.transmit(agent, session, channel, bytes);
    }
}
