//! The way between a session's two ports and the server: what ICE finds, or with no ICE what the answer says
//! (TS 24.379 8.2.1, RFC 8839 4).

use std::collections::VecDeque;
use std::net::SocketAddr;
use std::time::Instant;

use ice::State;

use crate::client::agent::Agent;
use crate::client::{Cause, Fault, Step};
use crate::io::{Channel, Datagram, Output, Ports};
use crate::sdp::Description;
use crate::session::Session;

const CHANNELS: [Channel; 2] = [Channel::Audio, Channel::Floor];
/// More than is said in the time that checks may take.
const MAX_HELD: usize = 400;

pub struct Path {
    ports: Ports,
    ice: ice::Agent,
    /// The offer and the answer both had ICE.
    in_use: bool,
    stage: Stage,
    /// What waits for a way through a NAT.
    held: Option<VecDeque<(Channel, Vec<u8>)>>,
}

/// Since checks last began.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Stage {
    Unproven,
    Proven,
    /// The server has been told of the selected pairs, or need not be.
    Announced,
}

impl Path {
    pub fn new(agent: &mut Agent, ports: Ports, offerer: bool) -> Self {
        let bases = [ports.audio, ports.floor].map(|port| SocketAddr::new(agent.endpoint.local().ip(), port));
        let ice = ice::Agent::new(agent.now, bases, offerer, std::array::from_fn(|_| agent.endpoint.random() as u8));
        Self { ports, ice, in_use: false, stage: Stage::Unproven, held: None }
    }

    pub fn first_offer(&self, ours: Description) -> Description {
        ours.with_ice(self.ice.offer())
    }

    /// An answer has ICE only if its offer had.
    pub fn answer(&mut self, ours: Description, offered: &Description) -> Description {
        offered.ice.iter().fold(ours, |ours, offered| ours.with_ice(self.ice.answer(offered)))
    }

    /// Whether to offer the session anew: to restart ICE, or because the selected pairs are not the default ones
    /// (TS 24.379 8.2.1 note 2).
    pub fn needs_offer(&mut self, session: &Session) -> bool {
        match (self.state(), self.stage) {
            _ if !self.in_use || !session.is_acknowledged() => false,
            (State::Moved, stage) => stage != Stage::Unproven,
            (State::Completed, Stage::Proven) if self.ice.is_controlling() => {
                let ours = session.local().clone().with_ice(self.ice.offer());
                let is_default = CHANNELS[..1 + usize::from(session.has_floor())].iter().all(|&channel| {
                    ours.address(channel) == session.local().address(channel)
                        && self.ice.destination(channel as usize) == Some(session.remote().address(channel))
                });
                if is_default {
                    self.stage = Stage::Announced;
                }
                !is_default
            }
            _ => false,
        }
    }

    /// Completes an offer that is about to be sent.
    pub fn next_offer(&mut self, ours: Description) -> Description {
        match self.state() {
            _ if !self.in_use => ours,
            State::Moved => {
                self.stage = Stage::Unproven;
                ours.with_ice(self.ice.restart())
            }
            State::Completed => {
                self.stage = Stage::Announced;
                ours.with_ice(self.ice.offer())
            }
            _ => ours,
        }
    }

    /// Our offer crossed the server's, and is to be made again.
    pub fn withdraw_offer(&mut self) {
        if matches!(self.state(), State::Moved | State::Completed) {
            self.stage = Stage::Proven;
        }
    }

    /// Takes in an offer and its answer. The first checks leave now, ahead of any speech.
    pub fn follow(&mut self, agent: &mut Agent, session: &Session) {
        let agreed = session.local().ice.as_ref().zip(session.remote().ice.as_ref());
        self.in_use = agreed.is_some();
        agreed.into_iter().for_each(|(ours, theirs)| self.ice.agree(agent.now, ours, theirs));
        self.flush(agent, session);
    }

    /// We are behind a NAT, so the server could not tell whose media it is until it has had our checks.
    pub fn hold(&mut self) {
        self.held = Some(VecDeque::new());
    }

    /// Without ICE there is no telling, and we hope so.
    pub fn works(&self) -> bool {
        self.state() == State::Completed || self.state() == State::Connected && !self.ice.is_controlling()
    }

    pub fn has_ice(&self) -> bool {
        self.in_use
    }

    pub fn state(&self) -> State {
        if self.in_use { self.ice.state() } else { State::Completed }
    }

    /// Returns whether the path has just begun to work.
    pub fn note_progress(&mut self) -> bool {
        let is_new = self.stage == Stage::Unproven && self.works();
        if is_new || self.state() == State::Checking {
            self.stage = if is_new { Stage::Proven } else { Stage::Unproven };
        }
        is_new
    }

    /// Whether only a new session can help. That includes a move that a restart did not mend.
    pub fn is_dead(&self, session: &Session) -> bool {
        match self.state() {
            State::Moved => self.stage == Stage::Unproven && !session.is_renewing(),
            state => state > State::Moved,
        }
    }

    /// What to tell the user of a path that does not work.
    pub fn fault(&self, session: &Session) -> Fault {
        let state = self.state();
        let is_speech = self.ice.stream_state(Channel::Audio as usize) == state;
        let (channel, name) = if is_speech { (Channel::Audio, "speech") } else { (Channel::Floor, "floor control") };
        let peer = self.destination(session, channel);
        Step::Call.fault(Cause::Media(match state {
            State::Moved => format!("a NAT has changed this desk's address for {name}, and {peer} has not followed"),
            State::Silent => format!("the path for {name} to {peer} has gone silent"),
            _ => format!("there is no path for {name} to {peer}: a firewall or NAT may be blocking UDP"),
        }))
    }

    /// Checks by `at` that the path still works.
    pub fn doubt(&mut self, at: Instant) {
        self.ice.doubt(at);
    }

    /// The link was down too, so silence says nothing of this path. Checks again at `at`.
    pub fn forgive(&mut self, at: Instant) {
        self.ice.forgive(at);
    }

    /// Media counts only if it comes from the server.
    pub fn admits(&self, session: &Session, Datagram { channel, peer, .. }: &Datagram) -> bool {
        peer.ip() == session.remote().address(*channel).ip() || self.in_use && self.ice.knows(*channel as usize, *peer)
    }

    /// The server's checks may come before its answer (RFC 8445 7.3).
    pub fn handle_stun(&mut self, agent: &mut Agent, session: Option<&Session>, datagram: &Datagram) {
        if self.in_use || session.is_none() {
            self.ice.handle_packet(agent.now, datagram.channel as usize, datagram.peer, &datagram.bytes);
            self.send_checks(agent);
            session.into_iter().for_each(|session| self.flush(agent, session));
        }
    }

    pub fn handle_timeout(&mut self, agent: &mut Agent) {
        if self.in_use {
            self.ice.handle_timeout(agent.now);
            self.send_checks(agent);
        }
    }

    pub fn poll_timeout(&self) -> Option<Instant> {
        self.ice.poll_timeout().filter(|_| self.in_use)
    }

    pub fn transmit(&mut self, agent: &mut Agent, session: &Session, channel: Channel, bytes: Vec<u8>) {
        match &mut self.held {
            Some(held) if held.len() < MAX_HELD => held.push_back((channel, bytes)),
            Some(_) => {}
            None => self.send(agent, channel, self.destination(session, channel), bytes),
        }
    }

    /// Until a pair works, the default candidate is as good as any.
    fn destination(&self, session: &Session, channel: Channel) -> SocketAddr {
        let checked = self.ice.destination(channel as usize).filter(|_| self.in_use);
        checked.unwrap_or(session.remote().address(channel))
    }

    fn flush(&mut self, agent: &mut Agent, session: &Session) {
        self.send_checks(agent);
        let is_open = self.state() <= State::Connected;
        for (channel, bytes) in self.held.take_if(|_| is_open).into_iter().flatten() {
            self.transmit(agent, session, channel, bytes);
        }
    }

    fn send_checks(&mut self, agent: &mut Agent) {
        while let Some(ice::Transmit { stream, to, bytes }) = self.ice.poll_transmit() {
            self.send(agent, CHANNELS[stream], to, bytes);
        }
    }

    fn send(&self, agent: &mut Agent, channel: Channel, peer: SocketAddr, bytes: Vec<u8>) {
        agent.outputs.push_back(Output::Media(Datagram { ports: self.ports, channel, peer, bytes }));
    }
}
