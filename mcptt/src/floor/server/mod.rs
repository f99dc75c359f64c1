//! The floor control server of one call (TS 24.380 6.3.4, 6.3.5).

mod arbitration;
mod sharing;
mod types;

use std::collections::VecDeque;
use std::time::Instant;

pub use types::{Member, ServerConfig, ServerEvent, Sharing};

use super::{Indicator, Message, Negotiated, Packet, RevokeCause, Talker};
use crate::timers::Timers;
use crate::{RoleId, Ssrc};
use sharing::Sharer;

/// `K` is whatever the owner tells participants apart by. Input from a key that has not joined is ignored.
#[derive(Debug)]
pub struct Server<K> {
    config: ServerConfig,
    ssrc: Ssrc,
    seats: Vec<Seat<K>>,
    holder: Option<Claim<K>>,
    /// Those who talk beside the holder, oldest first.
    sharers: Vec<Sharer<K>>,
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
            sharers: Vec::new(),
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

    /// The last Message Sequence Number, which must go on when members come over from another call.
    pub fn sequence_mut(&mut self) -> &mut u16 {
        &mut self.sequence
    }

    /// A member's session was modified. It counts from the member's next request.
    pub fn renegotiate(&mut self, key: &K, negotiated: Negotiated) {
        if let Some(seat) = self.seat_mut(key) {
            seat.member.negotiated = negotiated;
        }
    }

    /// It counts from the member's next grant.
    pub fn set_role(&mut self, key: &K, role: Option<RoleId>) {
        if let Some(seat) = self.seat_mut(key) {
            seat.member.role = role;
        }
    }

    pub fn leave(&mut self, now: Instant, key: &K) {
        self.withdraw(now, key);
        self.seats.retain(|seat| seat.key != *key);
        self.transmits.retain(|(to, _)| to != key);
    }

    pub fn handle_packet(&mut self, now: Instant, from: &K, packet: &Packet) {
        let Some(seat) = self.seat_mut(from) else { return };
        match packet.message {
            Message::Release => seat.hushed_at = Some(now),
            Message::Request { position, .. } => seat.member.position = position,
            _ => {}
        }
        if let Some(ack) = packet.ack(SOURCE_CONTROLLING_FUNCTION) {
            self.send(from, ack);
        }
        match packet.message {
            Message::Request { priority, .. } => self.on_request(now, from, priority.unwrap_or(0)),
            Message::Release => {
                if !self.holds(from) && !self.shares(from) {
                    self.tell_state(from);
                }
                self.withdraw(now, from);
            }
            Message::QueuePositionRequest if self.holds(from) => self.remind_holder(now),
            Message::QueuePositionRequest if self.shares(from) => self.remind_sharer(now, from),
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
        if self.hear_sharer(now, from) {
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
        self.time_sharers(now);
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
        self.sharers.iter().map(Sharer::deadline).chain(self.timers.next_deadline()).min()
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

    fn talker(&self, key: &K) -> Option<Talker> {
        let Member { user, audio_ssrc, role, position, .. } = self.member(key)?.clone();
        Some(Talker { user: Some(user), ssrc: audio_ssrc, role, position })
    }

    fn next_sequence(&mut self) -> Option<u16> {
        self.sequence = self.sequence.wrapping_add(1);
        Some(self.sequence)
    }

    /// Floor Taken for this talker, or Floor Idle for none.
    fn state_packet(&mut self, key: Option<&K>) -> Packet {
        let sequence = self.next_sequence();
        let Some((key, talker)) = key.and_then(|key| Some((key, self.talker(key)?))) else {
            return self.packet(Message::Idle { sequence }, Indicator::default());
        };
        let may_request = !(self.config.is_ambient || self.config.call_type.has(Indicator::BROADCAST));
        self.packet(Message::Taken { talker, all: self.all_talkers(), may_request, sequence }, self.sharing_bit(key))
    }

    fn tell_state(&mut self, key: &K) {
        let talkers = [self.holder().cloned()].into_iter().chain(self.sharers.iter().map(|it| Some(it.key().clone())));
        for talker in talkers.collect::<Vec<_>>() {
            let datagram = self.state_packet(talker.as_ref()).encode();
            self.transmits.push_back((key.clone(), datagram));
        }
    }

    fn tell_listeners(&mut self) {
        let holder = self.holder().cloned();
        let packet = self.state_packet(holder.as_ref());
        self.tell_all(&packet, holder.as_ref());
    }

    fn tell_all(&mut self, packet: &Packet, except: Option<&K>) {
        let (datagram, seats) = (packet.encode(), self.seats.iter().filter(|seat| Some(&seat.key) != except));
        self.transmits.extend(seats.map(|seat| (seat.key.clone(), datagram.clone())));
    }

    fn packet(&self, message: Message, indicator: Indicator) -> Packet {
        Packet { indicator: indicator | self.config.call_type, ..Packet::new(self.ssrc, message) }
    }

    fn send(&mut self, to: &K, message: Message) {
        let is_own = matches!(message, Message::Granted(_) | Message::Revoke(_));
        let indicator = if is_own { self.sharing_bit(to) } else { Indicator::default() };
        self.transmits.push_back((to.clone(), self.packet(message, indicator).encode()));
    }
}
