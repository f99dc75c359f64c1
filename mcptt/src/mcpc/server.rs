//! The participating function's end of a pre-established session (TS 24.380 9.3.2).

use std::collections::VecDeque;
use std::time::{Duration, Instant};

use super::{Answer, Connect, Disconnect, DisconnectCause, Message, Packet, Session};
use crate::Ssrc;
use crate::control::FieldTooLong;
use crate::timers::Timers;

#[derive(Debug)]
pub struct Server {
    config: ServerConfig,
    ssrc: Ssrc,
    state: ServerState,
    session: Option<Session>,
    /// The Connect or Disconnect that T55 or T56 repeats.
    pending: Vec<u8>,
    /// C55 or C56.
    sent: u8,
    timers: Timers<Timer>,
    transmits: VecDeque<Vec<u8>>,
    events: VecDeque<ServerEvent>,
}

/// Timers and counters (11.1.4, 11.2.4).
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ServerConfig {
    /// Between Connects.
    pub t55: Duration,
    /// Between Disconnects.
    pub t56: Duration,
    pub c55: u8,
    pub c56: u8,
}

impl Default for ServerConfig {
    fn default() -> Self {
        Self { t55: Duration::from_secs(2), t56: Duration::from_secs(2), c55: 3, c56: 3 }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ServerState {
    NotInUse,
    InUse,
    /// A Disconnect waits for its Acknowledge.
    Releasing,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ServerEvent {
    Accepted,
    /// Take the client out of the call. A Disconnect is on its way, and `Released` follows.
    Refused(Answer),
    /// No Connect was answered. Take the client out of the call; the session is free.
    GaveUp,
    /// The Disconnect was acknowledged or given up, and the session is free.
    Released {
        acknowledged: bool,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Timer {
    T55,
    T56,
}

impl Server {
    pub fn new(config: ServerConfig, ssrc: Ssrc) -> Self {
        Self {
            config,
            ssrc,
            state: ServerState::NotInUse,
            session: None,
            pending: Vec::new(),
            sent: 0,
            timers: Timers::new(),
            transmits: VecDeque::new(),
            events: VecDeque::new(),
        }
    }

    /// A REFER arrived whose call is not set up yet (9.3.2.3.2). `connect` or `disconnect` follows.
    pub fn reserve(&mut self) {
        self.enter(ServerState::InUse);
        self.session = None;
    }

    /// Puts a call on the session, in place of any other (9.3.2.3.3, 9.3.2.4.10). An error changes nothing.
    pub fn connect(&mut self, now: Instant, connect: Connect) -> Result<(), FieldTooLong> {
        let session = connect.session.clone();
        self.pending = self.encode(Message::Connect(connect))?;
        self.session = session;
        self.enter(ServerState::InUse);
        self.send_pending(now, Timer::T55, self.config.t55);
        Ok(())
    }

    /// The controlling function ended the call, or could not set it up (9.3.2.4.5, 9.3.2.4.11).
    pub fn disconnect(&mut self, now: Instant, cause: Option<DisconnectCause>) {
        if self.state == ServerState::InUse {
            let message = Message::Disconnect(Disconnect { session: self.session.take(), cause });
            self.pending = self.encode(message).expect("the session identity fitted in the Connect");
            self.enter(ServerState::Releasing);
            self.send_pending(now, Timer::T56, self.config.t56);
        }
    }

    /// The client left the call by SIP and kept the session (9.3.2.4.4).
    pub fn call_ended(&mut self) {
        self.enter(ServerState::NotInUse);
    }

    pub fn handle_packet(&mut self, now: Instant, packet: &Packet) {
        let Message::Acknowledge(answer) = packet.message else { return };
        match (self.state, answer) {
            // A Disconnect is always accepted, so any other answer is a late copy that was meant for the Connect.
            (ServerState::Releasing, Answer::Accepted) => self.finish(ServerEvent::Released { acknowledged: true }),
            _ if !self.timers.is_running(Timer::T55) => {}
            (_, Answer::Accepted) => {
                self.timers.stop(Timer::T55);
                self.events.push_back(ServerEvent::Accepted);
            }
            (_, refusal) => {
                self.events.push_back(ServerEvent::Refused(refusal));
                self.disconnect(now, cause_of(refusal));
            }
        }
    }

    pub fn handle_timeout(&mut self, now: Instant) {
        match self.timers.pop_expired(now) {
            Some(Timer::T55) if self.sent < self.config.c55 => self.send_pending(now, Timer::T55, self.config.t55),
            Some(Timer::T55) => self.finish(ServerEvent::GaveUp),
            Some(Timer::T56) if self.sent < self.config.c56 => self.send_pending(now, Timer::T56, self.config.t56),
            Some(Timer::T56) => self.finish(ServerEvent::Released { acknowledged: false }),
            None => {}
        }
    }

    /// The next datagram for the client's control port.
    pub fn poll_transmit(&mut self) -> Option<Vec<u8>> {
        self.transmits.pop_front()
    }

    pub fn poll_event(&mut self) -> Option<ServerEvent> {
        self.events.pop_front()
    }

    pub fn poll_timeout(&self) -> Option<Instant> {
        self.timers.next_deadline()
    }

    pub fn state(&self) -> ServerState {
        self.state
    }

    fn enter(&mut self, state: ServerState) {
        self.state = state;
        self.sent = 0;
        self.timers.stop_all();
    }

    fn finish(&mut self, event: ServerEvent) {
        self.enter(ServerState::NotInUse);
        self.events.push_back(event);
    }

    fn encode(&self, message: Message) -> Result<Vec<u8>, FieldTooLong> {
        Packet { ssrc: self.ssrc, ack_required: true, message }.encode()
    }

    fn send_pending(&mut self, now: Instant, timer: Timer, length: Duration) {
        self.transmits.push_back(self.pending.clone());
        self.sent = self.sent.saturating_add(1);
        self.timers.start(timer, now, length);
    }
}

/// 9.3.2.4.7. A plain refusal has no Reason Cause of its own.
fn cause_of(refusal: Answer) -> Option<DisconnectCause> {
    match refusal {
        Answer::Busy => Some(DisconnectCause::Busy),
        Answer::KeyNotAuthentic => Some(DisconnectCause::KeyNotAuthentic),
        Answer::IntegrityFailed => Some(DisconnectCause::IntegrityFailed),
        Answer::CannotDecrypt => Some(DisconnectCause::CannotDecrypt),
        Answer::Accepted | Answer::NotAccepted | Answer::Other(_) => None,
    }
}
