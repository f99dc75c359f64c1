//! The floor participant (TS 24.380 6.2.4): the key and the timers here, the server's messages in `receive`.

mod company;
mod others;
mod receive;
mod types;

use std::collections::VecDeque;
use std::time::{Duration, Instant};

pub use types::{Event, ParticipantConfig, Start, State};

use super::{DenyCause, Grant, Indicator, Message, Negotiated, Packet, RevokeCause, Talker};
use crate::timers::Timers;
use crate::{Ssrc, UserId};
use company::Company;
use others::Others;

/// One user's floor control in one call. Drop it when the call ends (6.2.4.7.2).
#[derive(Debug)]
pub struct Participant {
    config: ParticipantConfig,
    user: UserId,
    ssrc: Ssrc,
    negotiated: Negotiated,
    state: State,
    /// Unknown until the first press or release.
    key_down: Option<bool>,
    priority: u8,
    /// A press waits for [`Timer::Settle`].
    deferred: bool,
    /// C100, C101 or C104: only one of them counts at a time.
    sent: u8,
    /// A Floor Taken came while this request was pending.
    outrun: bool,
    granted_at: Option<Instant>,
    /// Our grant had the G-bit, and the talker whom we override has not finished.
    overriding: bool,
    others: Others,
    company: Company,
    /// The last Floor Taken or Floor Granted said that this is a broadcast call.
    broadcast: bool,
    /// What came before the call was established (6.2.4.2.2).
    early: VecDeque<Packet>,
    timers: Timers<Timer>,
    transmits: VecDeque<Vec<u8>>,
    events: VecDeque<Event>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Timer {
    T100,
    T101,
    T103,
    T104,
    T132,
    /// The duration in our grant.
    StopTalking,
    /// Runs from each Floor Release.
    Settle,
    /// We are queued and hear nobody, so our grant may have been lost.
    QuietQueue,
}

impl Participant {
    /// Keeps packets and the key's position until [`start`](Self::start). `ssrc` goes in our RTCP headers.
    pub fn new(config: ParticipantConfig, user: UserId, ssrc: Ssrc) -> Self {
        Self {
            config,
            user,
            ssrc,
            negotiated: Negotiated::default(),
            state: State::Starting,
            key_down: None,
            priority: 0,
            deferred: false,
            sent: 0,
            outrun: false,
            granted_at: None,
            overriding: false,
            others: Others::default(),
            company: Company::default(),
            broadcast: false,
            early: VecDeque::new(),
            timers: Timers::new(),
            transmits: VecDeque::new(),
            events: VecDeque::new(),
        }
    }

    /// The call is established. An implicit request or a grant takes the key to be down, unless it was released
    /// meanwhile. Only the first call has any effect.
    pub fn start(&mut self, now: Instant, start: Start, negotiated: Negotiated) {
        if self.state != State::Starting {
            return;
        }
        self.negotiated = negotiated;
        let key_down = *self.key_down.get_or_insert(start != Start::Listening);
        match (start, key_down) {
            (Start::Listening, _) => self.enter(State::Listening),
            (_, false) => self.give_up_floor(now),
            (Start::ImplicitRequest, true) => self.await_answer(now),
            (Start::Granted, true) => self.take_floor(now, Grant::default()),
        }
        while let Some(packet) = self.early.pop_front() {
            self.handle_packet(now, &packet);
        }
        if start == Start::Listening && key_down {
            self.request(now);
        }
    }

    /// The session was modified (14.5). It counts from the next request.
    pub fn renegotiate(&mut self, negotiated: Negotiated) {
        self.negotiated = negotiated;
    }

    /// The call has become an emergency or imminent peril call, or stopped being one.
    pub fn set_call_type(&mut self, call_type: Indicator) {
        self.config.call_type = call_type;
    }

    /// The talk key went down. Priority 0 is normal, and more than was negotiated is capped. One hold asks once.
    pub fn press(&mut self, now: Instant, priority: u8) {
        if self.key_down.replace(true) == Some(true) {
            return;
        }
        self.priority = priority;
        if self.state != State::Starting {
            self.request(now);
        }
    }

    /// The talk key went up. Send the last RTP packet first.
    pub fn release(&mut self, now: Instant) {
        self.key_down = Some(false);
        self.deferred = false;
        if !matches!(self.state, State::Starting | State::Listening | State::Releasing) {
            self.give_up_floor(now);
        }
    }

    /// Takes the floor after [`Event::Offered`] (6.2.4.9.12).
    pub fn accept(&mut self, now: Instant) {
        if let State::Offered(grant) = self.state {
            self.take_floor(now, grant);
        }
    }

    /// An RTP packet with speech arrived. Play it whatever the state: it may have overtaken its Floor Taken.
    pub fn handle_media(&mut self, now: Instant, ssrc: Ssrc) {
        if self.may_send() && self.others.talker().is_none() {
            return;
        }
        if self.company.hear(now, ssrc, self.config.t103) {
            self.follow_company(now);
        }
        let changed = self.others.media(now, ssrc, self.config.settle);
        self.note_talker(now, changed);
        if matches!(self.state, State::Queued { .. }) {
            self.timers.start(Timer::QuietQueue, now, self.config.t103);
        }
    }

    pub fn handle_timeout(&mut self, now: Instant) {
        while let Some(timer) = self.timers.pop_expired(now) {
            match timer {
                Timer::T100 if self.sent < self.config.c100 => self.send_release(now),
                Timer::T100 => {
                    self.events.push_back(Event::ReleaseTimedOut);
                    self.finish_release();
                }
                Timer::T101 if self.sent < self.config.c101 => self.send_request(now),
                Timer::T101 if self.outrun => self.refuse(Event::Denied(DenyCause::AnotherHasPermission.into())),
                Timer::T101 => self.refuse(Event::RequestTimedOut),
                Timer::T103 => self.end_other_burst(now),
                Timer::QuietQueue if self.timers.is_running(Timer::T104) => {}
                Timer::QuietQueue => self.ask_position(now),
                Timer::T104 if self.sent < self.config.c104 => self.ask_position(now),
                Timer::T104 => self.lose_floor(now, Event::RequestTimedOut),
                Timer::T132 => self.lose_floor(now, Event::Lost),
                Timer::StopTalking => self.lose_floor(now, Event::Revoked(RevokeCause::TooLong.into())),
                Timer::Settle if self.deferred => self.request(now),
                Timer::Settle => {}
            }
        }
    }

    /// The next datagram for the server's control port.
    pub fn poll_transmit(&mut self) -> Option<Vec<u8>> {
        self.transmits.pop_front()
    }

    pub fn poll_event(&mut self) -> Option<Event> {
        self.events.pop_front()
    }

    pub fn poll_timeout(&self) -> Option<Instant> {
        self.timers.next_deadline()
    }

    pub fn may_send(&self) -> bool {
        matches!(self.state, State::Granted(_))
    }

    pub fn state(&self) -> State {
        if self.deferred { State::Requesting } else { self.state }
    }

    /// Who else is talking.
    pub fn talker(&self) -> Option<&Talker> {
        self.others.talker()
    }

    pub fn is_broadcast(&self) -> bool {
        self.broadcast
    }

    /// Changes state, and stops the timers and the counter of the one that is left.
    fn enter(&mut self, state: State) {
        self.state = state;
        self.sent = 0;
        let ours = matches!(state, State::Offered(_) | State::Granted(_));
        self.timers.retain(|timer| matches!(timer, Timer::T103 | Timer::Settle) || ours && timer == Timer::StopTalking);
    }

    /// Does not wait for the answer to a release: a server that missed it grants again (6.3.4.4.8).
    fn request(&mut self, now: Instant) {
        self.deferred = self.timers.is_running(Timer::Settle);
        if !self.deferred {
            self.await_answer(now);
            self.send(self.request_message(), self.config.call_type);
        }
    }

    fn await_answer(&mut self, now: Instant) {
        self.enter(State::Requesting);
        self.outrun = false;
        self.overriding = false;
        self.count(Timer::T101, now, self.config.t101);
    }

    fn send_request(&mut self, now: Instant) {
        self.send(self.request_message(), self.config.call_type);
        self.count(Timer::T101, now, self.config.t101);
    }

    fn request_message(&self) -> Message {
        let priority = Some(self.capped_priority()).filter(|&priority| priority > 0);
        Message::Request { priority, position: self.config.position }
    }

    fn capped_priority(&self) -> u8 {
        self.priority.min(self.negotiated.max_priority)
    }

    fn ask_position(&mut self, now: Instant) {
        self.send(Message::QueuePositionRequest, Indicator::default());
        self.count(Timer::T104, now, self.config.t104);
    }

    fn take_floor(&mut self, now: Instant, grant: Grant) {
        self.enter(State::Granted(grant));
        self.granted_at = Some(now);
        self.events.push_back(Event::Granted(grant));
    }

    fn refuse(&mut self, why: Event) {
        self.enter(State::Listening);
        self.events.push_back(why);
    }

    fn lose_floor(&mut self, now: Instant, why: Event) {
        self.events.push_back(why);
        self.give_up_floor(now);
    }

    fn give_up_floor(&mut self, now: Instant) {
        self.enter(State::Releasing);
        self.send_release(now);
    }

    fn send_release(&mut self, now: Instant) {
        self.send(Message::Release, if self.overriding { Indicator::DUAL_FLOOR } else { Indicator::default() });
        self.count(Timer::T100, now, self.config.t100);
        self.timers.start(Timer::Settle, now, self.config.settle);
    }

    fn finish_release(&mut self) {
        self.enter(State::Listening);
        if self.others.talker().is_none() {
            self.events.push_back(Event::Idle);
        }
    }

    fn note_talker(&mut self, now: Instant, changed: bool) {
        let Some(talker) = self.others.talker() else { return };
        self.timers.start(Timer::T103, now, self.config.t103);
        if changed {
            self.events.push_back(Event::Taken(talker.clone()));
        }
    }

    /// Some of several talkers have finished. The newest who is left becomes the one that we name.
    fn follow_company(&mut self, now: Instant) {
        let talkers = self.company.talkers();
        self.events.push_back(Event::Shared(talkers.clone()));
        match talkers.into_iter().next_back() {
            Some(talker) => {
                let changed = self.others.taken(now, talker, true);
                self.note_talker(now, changed);
            }
            None => self.end_other_burst(now),
        }
    }

    /// Returns whether there was any.
    fn dismiss_company(&mut self) -> bool {
        let had_any = self.company.retain(|_| false);
        self.events.extend(had_any.then(|| Event::Shared(Vec::new())));
        had_any
    }

    fn end_other_burst(&mut self, now: Instant) {
        self.dismiss_company();
        self.timers.stop(Timer::T103);
        if self.others.clear(now) && !self.may_send() {
            self.events.push_back(Event::Idle);
        }
    }

    fn count(&mut self, timer: Timer, now: Instant, length: Duration) {
        self.sent = self.sent.saturating_add(1);
        self.timers.start(timer, now, length);
    }

    fn send(&mut self, message: Message, indicator: Indicator) {
        self.transmits.push_back(Packet { indicator, ..Packet::new(self.ssrc, message) }.encode());
    }
}
