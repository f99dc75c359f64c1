//! Who gets the floor next: granting, queueing, pre-empting and revoking.

use std::time::Instant;

use super::{Claim, Server, ServerEvent, Timer};
use crate::floor::{DenyCause, Grant, Message, QueuePosition, RevokeCause};

impl<K: Clone + Eq> Server<K> {
    /// 6.3.4.3.3, 6.3.4.4.8, 6.3.5.4.4.
    pub(super) fn on_request(&mut self, now: Instant, key: &K, priority: u8) {
        let Some(member) = self.member(key) else { return };
        let queueing = member.negotiated.queueing;
        let claim = Claim { key: key.clone(), priority: priority.min(member.negotiated.max_priority) };
        let outcome = match self.holder.clone() {
            _ if member.receive_only => Err(DenyCause::ReceiveOnly),
            Some(holder) if holder.key == *key => return self.remind_holder(now),
            Some(_) if self.shares(key) => return self.remind_sharer(now, key),
            Some(_) if self.has_room_for(&claim) || self.make_room_for(&claim) => return self.share(now, claim),
            Some(_) => self.enqueue(now, claim, queueing),
            None if self.seats.len() == 1 && !self.config.allow_lone_talker => Err(DenyCause::OnlyOneParticipant),
            None => return self.give_floor(now, claim, false),
        };
        match outcome {
            Ok(()) if queueing => self.tell_position(key),
            Ok(()) => {}
            Err(cause) => self.send(key, Message::Deny(cause.into())),
        }
        self.tell_moved();
    }

    /// Takes a member out of the queue and off the floor.
    pub(super) fn withdraw(&mut self, now: Instant, key: &K) {
        self.queue.retain(|claim| claim.key != *key);
        if self.holds(key) {
            self.pass_floor(now);
        } else {
            self.drop_sharer(now, key);
            self.tell_moved();
        }
    }

    /// 6.3.4.3.2.
    pub(super) fn pass_floor(&mut self, now: Instant) {
        if !self.sharers.is_empty() {
            self.promote_sharer(now);
        } else if self.queue.is_empty() {
            self.set_holder(None);
            self.timers.start(Timer::T4, now, self.config.t4);
            self.announce_idle(now);
        } else {
            let next = self.queue.remove(0);
            self.give_floor(now, next, true);
            self.tell_moved();
        }
    }

    pub(super) fn announce_idle(&mut self, now: Instant) {
        self.tell_listeners();
        self.sent = self.sent.saturating_add(1);
        self.timers.start(Timer::T7, now, self.config.t7);
    }

    /// 6.3.4.4.9: a queued member has no T101 running to make up for a lost grant.
    pub(super) fn grant_until_heard(&mut self, now: Instant) {
        self.remind_holder(now);
        self.sent = self.sent.saturating_add(1);
        self.timers.start(Timer::T20, now, self.config.t20);
    }

    /// 6.3.4.5.2.
    pub(super) fn revoke(&mut self, now: Instant, cause: RevokeCause) {
        if self.revoking.is_none() {
            self.revoking = Some(cause);
            self.timers.stop_all();
            self.timers.start(Timer::T3, now, self.config.t3);
            self.remind_holder(now);
        }
    }

    /// Sends the holder its Floor Granted, or its Floor Revoke once that is pending.
    pub(super) fn remind_holder(&mut self, now: Instant) {
        let Some(Claim { key, priority }) = self.holder.clone() else { return };
        if let Some(cause) = self.revoking {
            self.timers.start(Timer::T8, now, self.config.t8);
            return self.send(&key, Message::Revoke(cause.into()));
        }
        self.timers.start(Timer::T1, now, self.config.t1);
        let left = self.timers.deadline(Timer::T2).map_or(self.config.t2, |end| end - now);
        let ssrc = self.member(&key).and_then(|member| member.audio_ssrc);
        self.send(&key, Message::Granted(Grant { duration: Some(left), priority: Some(priority), ssrc }));
    }

    /// 6.3.5.4.7.
    pub(super) fn tell_position(&mut self, key: &K) {
        let index = self.queue.iter().position(|claim| claim.key == *key);
        if let Some(seat) = self.seat_mut(key) {
            seat.position = index;
        }
        let (position, priority) = index.map_or((QueuePosition::NotQueued, 0), |index| {
            (u8::try_from(index + 1).map_or(QueuePosition::Undisclosed, QueuePosition::At), self.queue[index].priority)
        });
        self.send(key, Message::QueuePositionInfo { position, priority });
    }

    pub(super) fn is_pre_emptive(&self, claim: &Claim<K>) -> bool {
        claim.priority >= self.config.pre_emptive_priority
    }

    fn enqueue(&mut self, now: Instant, claim: Claim<K>, queueing: bool) -> Result<(), DenyCause> {
        // A repeated request keeps its place.
        if self.queue.iter().any(|queued| queued.key == claim.key && queued.priority == claim.priority) {
            return Ok(());
        }
        self.queue.retain(|queued| queued.key != claim.key);
        let has_rival = self.holder.iter().chain(&self.queue).any(|rival| self.is_pre_emptive(rival));
        if self.is_pre_emptive(&claim) && !has_rival && !self.is_overridden() {
            // 6.3.4.4.7.
            self.revoke(now, RevokeCause::PreEmpted);
        } else if !queueing {
            return Err(DenyCause::AnotherHasPermission);
        } else if self.queue.len() >= self.config.max_queue {
            return Err(DenyCause::QueueFull);
        }
        let place = self.queue.partition_point(|queued| queued.priority >= claim.priority);
        self.queue.insert(place, claim);
        Ok(())
    }

    /// 6.3.4.4.2.
    fn give_floor(&mut self, now: Instant, claim: Claim<K>, was_queued: bool) {
        self.set_holder(Some(claim));
        if was_queued {
            self.grant_until_heard(now);
        } else {
            self.remind_holder(now);
        }
        self.tell_listeners();
    }

    pub(super) fn set_holder(&mut self, holder: Option<Claim<K>>) {
        self.holder = holder;
        self.revoking = None;
        self.sent = 0;
        self.timers.stop_all();
        self.events.push_back(ServerEvent::Holder(self.holder().cloned()));
    }

    /// Tells each queued member whose place has changed.
    pub(super) fn tell_moved(&mut self) {
        let keys: Vec<K> = self.queue.iter().map(|claim| claim.key.clone()).collect();
        for (index, key) in keys.iter().enumerate() {
            if self.seat_mut(key).is_some_and(|seat| seat.member.negotiated.queueing && seat.position != Some(index)) {
                self.tell_position(key);
            }
        }
    }
}
