//! What a participant does with each message from the server.
//!
//! 6.2.4 discards any message that a state has no rule for. Where that would lose a press, or leave the two ends
//! disagreeing about the floor, we act on it, and a comment says so.

use std::time::Instant;

use super::{Event, Participant, State, Timer};
use crate::UserId;
use crate::floor::{DenyCause, Grant, Indicator, Message, Packet, QueuePosition, Rejection, RevokeCause, Talker};

/// 8.2.3.12.
const SOURCE_PARTICIPANT: u16 = 0;
const MAX_EARLY_PACKETS: usize = 16;

impl Participant {
    pub fn handle_packet(&mut self, now: Instant, packet: &Packet) {
        if self.state == State::Starting {
            if self.early.len() == MAX_EARLY_PACKETS {
                self.early.pop_front();
            }
            self.early.push_back(packet.clone());
            return;
        }
        if let Some(ack) = packet.ack(SOURCE_PARTICIPANT) {
            self.send(ack, Indicator::default());
        }
        match &packet.message {
            Message::Granted(grant) => self.on_granted(now, *grant, packet.indicator),
            Message::Taken { talker, all, sequence, .. } if self.others.admit(now, *sequence) => {
                self.broadcast = packet.indicator.has(Indicator::BROADCAST);
                self.on_taken(now, talker, all, packet.indicator);
            }
            Message::Idle { sequence } if self.others.admit(now, *sequence) => self.on_idle(now, packet.indicator),
            Message::Deny(rejection) if self.is_asking() => self.refuse(Event::Denied(rejection.clone())),
            Message::Revoke(rejection) => self.on_revoke(now, rejection),
            Message::QueuePositionInfo { position, .. } if self.is_asking() => self.on_position(now, *position),
            Message::QueueCancelled if self.is_asking() => self.refuse(Event::QueueCancelled),
            Message::ReleaseMultiTalker { user: Some(user) } => self.on_talker_left(now, user),
            _ => {}
        }
    }

    fn on_granted(&mut self, now: Instant, grant: Grant, indicator: Indicator) {
        self.broadcast = indicator.has(Indicator::BROADCAST);
        match self.state {
            State::Requesting | State::Queued { .. } => {
                self.overriding = indicator.has(Indicator::DUAL_FLOOR);
                if !is_shared(indicator) {
                    self.timers.stop(Timer::T103);
                    self.dismiss_company();
                    self.others.clear(now);
                } else if self.company.begin(now, self.others.talker()) {
                    self.events.push_back(Event::Shared(self.company.talkers()));
                }
                if self.config.confirm_queued_grant && self.state != State::Requesting {
                    self.enter(State::Offered(grant));
                    self.timers.start(Timer::T132, now, self.config.t132);
                    self.events.push_back(Event::Offered(grant));
                } else {
                    self.take_floor(now, grant);
                }
            }
            // The SDP answer granted without the details.
            State::Granted(held) if held == Grant::default() && grant != held => self.take_floor(now, grant),
            // Nobody here wants it, and the group would be blocked until the server's T1.
            State::Listening | State::Releasing if !self.deferred => return self.give_up_floor(now),
            _ => return,
        }
        if let Some(duration) = grant.duration {
            self.timers.start(Timer::StopTalking, now, duration);
        }
    }

    fn on_taken(&mut self, now: Instant, talker: &Talker, all: &[Talker], indicator: Indicator) {
        let shared = is_shared(indicator);
        // While we only listen, our own name is the same user at another desk.
        if self.state != State::Listening && talker.user.as_ref() == Some(&self.user) {
            return;
        }
        if self.may_send() && !shared {
            if self.was_just_granted(now) {
                return;
            }
            // The server has moved on, so nobody hears us.
            self.lose_floor(now, Event::Lost);
        } else if self.state == State::Releasing {
            self.enter(State::Listening);
        }
        if shared {
            let ours = (self.state != State::Listening).then_some(&self.user);
            let all: Vec<_> = all.iter().filter(|talker| ours.is_none() || talker.user.as_ref() != ours).collect();
            let began = self.company.begin(now, self.others.talker());
            if self.company.admit(now, talker, &all, indicator.has(Indicator::DUAL_FLOOR)) || began {
                self.events.push_back(Event::Shared(self.company.talkers()));
            }
        }
        // The one who is left is named again, or the empty list would be the last word.
        let is_alone_now = !shared && self.dismiss_company();
        let changed = self.others.taken(now, talker.clone(), shared);
        self.note_talker(now, changed || is_alone_now);
        if self.state == State::Requesting {
            // 6.2.4.4.11 ends the request unless it pre-empts. But the server alone knows which priorities do, and
            // one that queues is about to tell our position.
            self.outrun = true;
            if !shared && !self.negotiated.queueing && self.capped_priority() == 0 {
                self.refuse(Event::Denied(DenyCause::AnotherHasPermission.into()));
            }
        }
    }

    fn on_idle(&mut self, now: Instant, indicator: Indicator) {
        let is_dual = indicator.has(Indicator::DUAL_FLOOR);
        // 6.3.6.3.6: one half of a dual floor has ended, and the other goes on.
        if !self.may_send() && self.company.end_half(is_dual) {
            return self.follow_company(now);
        }
        if is_dual && self.state == State::Releasing && self.overriding {
            return self.finish_release();
        }
        match self.state {
            // 6.2.4.5.7: the other half of a dual floor has ended.
            State::Granted(_) if self.overriding || is_dual => self.overriding = false,
            State::Granted(_) if self.was_just_granted(now) => return,
            // The server's T1 ran out, so nobody hears us.
            State::Granted(_) => self.lose_floor(now, Event::Lost),
            // Some servers send this just before the grant, so unlike 6.2.4.9.8 we wait, and then ask again.
            State::Queued { .. } => self.await_answer(now),
            State::Releasing => self.finish_release(),
            _ => self.outrun = false,
        }
        self.end_other_burst(now);
    }

    fn on_revoke(&mut self, now: Instant, rejection: &Rejection<RevokeCause>) {
        match self.state {
            State::Granted(_) | State::Offered(_) => self.lose_floor(now, Event::Revoked(rejection.clone())),
            // It is about an earlier burst. The server takes no request until it has a release (6.3.5.7).
            State::Requesting | State::Queued { .. } => {
                self.give_up_floor(now);
                self.deferred = true;
            }
            State::Listening => self.give_up_floor(now),
            State::Starting | State::Releasing => {}
        }
    }

    fn on_position(&mut self, now: Instant, position: QueuePosition) {
        let position = match position {
            QueuePosition::At(place) => Some(place),
            QueuePosition::Undisclosed => None,
            QueuePosition::NotQueued if self.state == State::Requesting => return,
            // Our turn came and went unseen, and the key is still down.
            QueuePosition::NotQueued => return self.request(now),
        };
        if self.state != (State::Queued { position }) {
            self.events.push_back(Event::Queued { position });
        }
        self.enter(State::Queued { position });
        self.timers.start(Timer::QuietQueue, now, self.config.t103);
    }

    fn on_talker_left(&mut self, now: Instant, user: &UserId) {
        if self.state == State::Releasing && *user == self.user {
            self.finish_release();
        } else if self.company.retain(|talker| talker.user.as_ref() != Some(user)) {
            self.follow_company(now);
        } else if self.others.talker().is_some_and(|talker| talker.user.as_ref() == Some(user)) {
            self.end_other_burst(now);
        }
    }

    fn is_asking(&self) -> bool {
        matches!(self.state, State::Requesting | State::Queued { .. })
    }

    /// A grant has no sequence number, so only time tells which messages it may have overtaken.
    fn was_just_granted(&self, now: Instant) -> bool {
        self.granted_at.is_some_and(|at| now - at < self.config.settle)
    }
}

fn is_shared(indicator: Indicator) -> bool {
    indicator.has(Indicator::DUAL_FLOOR | Indicator::MULTI_TALKER)
}
