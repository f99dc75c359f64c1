//! The floor control server of one call (TS 24.380 6.3.4, 6.3.5), with one talker at a time.

mod arbitration;
mod types;

use std::collections::VecDeque;
use std::time::Instant;

pub use types::{Member, ServerConfig, ServerEvent};

use super::{Message, Negotiated, Packet, RevokeCause, Talker};
use crate::Ssrc;
use crate::timers::Timers;

/// `K` is whatever the owner tells participants apart by. Input from a key that has not joined is ignored.
#[derive(Debug)]
pub struct Server<K> {
    config: ServerConfig,
    ssrc: Ssrc,
    seats: Vec<Seat<K>>,
    holder: Option<Claim<K>>,
    /// 'G: pending Floor Revoke'.
    revoking: Option<RevokeCause>,
    /// By falling priority, then by arrival.
    queue: Vec<Claim<K>>,
    sequence: u16,
    /// C7 while the floor is idle, C20 while it is taken.
    sent: u8,
    timers: Timers<Timer>,
    transmits: VecDeque<(K, Vec<u8>)>,
    events: VecDeque<ServerEvent<K>>,
}

#[derive(Debug)]
struct Seat<K> {
    key: K,
    member: Member,
    /// When it last released, or was told to stop sending. Stray media draws no Floor Revoke for T8 from then.
    hushed_at: Option<Instant>,
    /// The place in the queue that it was last told.
    position: Option<usize>,
}

#[derive(Clone, Debug)]
struct Claim<K> {
    key: K,
    priority: u8,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Timer {
    T1,
    T2,
    T3,
    T4,
    T7,
    T8,
    T20,
}

/// 8.2.3.12.
const SOURCE_CONTROLLING_FUNCTION: u16 = 2;

impl<K: Clone + Eq> Server<K> {
    pub fn new(now: Instant, config: ServerConfig, ssrc: Ssrc) -> Self {
        let mut timers = Timers::new();
        timers.start(Timer::T4, now, config.t4);
        Self {
            config,
            ssrc,
            seats: Vec::new(),
            holder: None,
            revoking: None,
            queue: Vec::new(),
            sequence: 0,
            sent: 0,
            timers,
            transmits: VecDeque::new(),
            events: VecDeque::new(),
        }
    }

    /// Adds a participant and tells it how the floor stands (6.3.5.2.2). A key that is in the call starts afresh.
    ///
    /// After an implicit request, [`holder`](Self::holder) says whether the SDP answer may have `mc_granted`.
    pub fn join(&mut self, now: Instant, key: K, member: Member, implicit_request: bool) {
        self.leave(now, &key);
        // An implicit request has the member's highest priority that does not pre-empt.
        let priority = self.config.pre_emptive_priority.saturating_sub(1);
        let asks = implicit_request && (self.holder.is_none() || member.negotiated.queueing);
        self.seats.push(Seat { key: key.clone(), member, hushed_at: None, position: None });
        if self.holder.is_some() || !asks {
            self.tell_state(&key);
        }
        if asks {
            self.on_request(now, &key, priority);
        }
    }

    /// A member's session was modified. It counts from the member's next request.
    pub fn renegotiate(&mut self, key: &K, negotiated: Negotiated) {
        if let Some(seat) = self.seat_mut(key) {
            seat.member.negotiated = negotiated;
        }
    }

    pub fn leave(&mut self, now: Instant, key: &K) {
        self.seats.retain(|seat| seat.key != *key);
        self.transmits.retain(|(to, _)| to != key);
        self.withdraw(now, key);
    }

    pub fn handle_packet(&mut self, now: Instant, from: &K, packet: &Packet) {
        let Some(seat) = self.seat_mut(from) else { return };
        if packet.message == Message::Release {
            seat.hushed_at = Some(now);
        }
        if let Some(ack) = packet.ack(SOURCE_CONTROLLING_FUNCTION) {
            self.send(from, ack);
        }
        match packet.message {
            Message::Request { priority } => self.on_request(now, from, priority.unwrap_or(0)),
            Message::Release => {
                if !self.holds(from) {
                    self.tell_state(from);
                }
                self.withdraw(now, from);
            }
            Message::QueuePositionRequest if self.holds(from) => self.remind_holder(now),
            Message::QueuePositionRequest => self.tell_position(from),
            _ => {}
        }
    }

    /// An RTP packet with a payload arrived. Returns whether to forward it to the other members.
    pub fn handle_media(&mut self, now: Instant, from: &K) -> bool {
        if self.holds(from) {
            self.timers.start(Timer::T1, now, self.config.t1);
            self.timers.stop(Timer::T20);
            if self.revoking.is_none() && !self.timers.is_running(Timer::T2) {
                self.timers.start(Timer::T2, now, self.config.t2);
            }
            return true;
        }
        // 6.3.5.7, for as long as the media lasts. Packets that a release overtook are no offence.
        let t8 = self.config.t8;
        if let Some(seat) = self.seat_mut(from)
            && seat.hushed_at.is_none_or(|at| now - at >= t8)
        {
            seat.hushed_at = Some(now);
            self.send(from, Message::Revoke(RevokeCause::NoPermission.into()));
        }
        false
    }

    pub fn handle_timeout(&mut self, now: Instant) {
        while let Some(timer) = self.timers.pop_expired(now) {
            match timer {
                Timer::T1 | Timer::T3 => self.pass_floor(now),
                Timer::T2 => self.revoke(now, RevokeCause::TooLong),
                Timer::T4 => {
                    self.events.push_back(ServerEvent::Inactive);
                    self.timers.start(Timer::T4, now, self.config.t4);
                }
                Timer::T7 if self.sent < self.config.c7 => self.announce_idle(now),
                Timer::T8 => self.remind_holder(now),
                Timer::T20 if self.sent < self.config.c20 => self.grant_until_heard(now),
                Timer::T7 | Timer::T20 => {}
            }
        }
    }

    /// The next datagram, and the member whose control port it is for.
    pub fn poll_transmit(&mut self) -> Option<(K, Vec<u8>)> {
        self.transmits.pop_front()
    }

    pub fn poll_event(&mut self) -> Option<ServerEvent<K>> {
        self.events.pop_front()
    }

    pub fn poll_timeout(&self) -> Option<Instant> {
        self.timers.next_deadline()
    }

    pub fn holder(&self) -> Option<&K> {
        self.holder.as_ref().map(|claim| &claim.key)
    }

    fn holds(&self, key: &K) -> bool {
        self.holder() == Some(key)
    }

    fn member(&self, key: &K) -> Option<&Member> {
        self.seats.iter().find(|seat| seat.key == *key).map(|seat| &seat.member)
    }

    fn seat_mut(&mut self, key: &K) -> Option<&mut Seat<K>> {
        self.seats.iter_mut().find(|seat| seat.key == *key)
    }

    /// Floor Taken or Floor Idle, with the next sequence number.
    fn state_message(&mut self) -> Message {
        self.sequence = self.sequence.wrapping_add(1);
        let sequence = Some(self.sequence);
        match self.holder().and_then(|key| self.member(key)) {
            Some(member) => {
                let talker = Talker { user: Some(member.user.clone()), ssrc: member.audio_ssrc };
                Message::Taken { talker, may_request: true, sequence }
            }
            None => Message::Idle { sequence },
        }
    }

    fn tell_state(&mut self, key: &K) {
        let message = self.state_message();
        self.send(key, message);
    }

    fn tell_listeners(&mut self) {
        let datagram = Packet::new(self.ssrc, self.state_message()).encode();
        let holder = self.holder().cloned();
        let listeners = self.seats.iter().filter(|seat| Some(&seat.key) != holder.as_ref());
        self.transmits.extend(listeners.map(|seat| (seat.key.clone(), datagram.clone())));
    }

    fn send(&mut self, to: &K, message: Message) {
        self.transmits.push_back((to.clone(), Packet::new(self.ssrc, message).encode()));
    }
}
