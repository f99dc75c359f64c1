//! Those who talk beside the holder of the floor (TS 24.380 6.3.4.4.7a, 6.3.6).

use std::time::Instant;

use super::{Claim, Server, Sharing, Timer};
use crate::floor::{Grant, Indicator, Message, RevokeCause, Talker};

#[derive(Debug)]
pub(super) struct Sharer<K> {
    claim: Claim<K>,
    /// Its own T1 and T2, which for a dual floor are called T11 and T12.
    quiet_at: Instant,
    stop_at: Instant,
    /// T20 and C20, from a grant out of the queue until it is heard.
    regrant: Option<(Instant, u8)>,
}

impl<K> Sharer<K> {
    pub fn key(&self) -> &K {
        &self.claim.key
    }

    pub fn deadline(&self) -> Instant {
        self.regrant.map_or(self.stop_at, |(at, _)| at.min(self.stop_at)).min(self.quiet_at)
    }
}

impl<K: Clone + Eq> Server<K> {
    pub(super) fn shares(&self, key: &K) -> bool {
        self.sharers.iter().any(|sharer| sharer.key() == key)
    }

    pub(super) fn has_room_for(&self, claim: &Claim<K>) -> bool {
        match self.config.sharing {
            Some(Sharing::MultiTalker(most)) => self.sharers.len() + 1 < most,
            Some(Sharing::DualFloor) => {
                let is_holder_weak = !self.holder.iter().any(|holder| self.is_pre_emptive(holder));
                self.sharers.is_empty() && self.is_pre_emptive(claim) && is_holder_weak
            }
            None => false,
        }
    }

    /// In a full multi-talker group it is the lowest priority that gives way (6.3.4.4.7a). Returns whether that was
    /// a sharer, and so there is room now.
    pub(super) fn make_room_for(&mut self, claim: &Claim<K>) -> bool {
        let talkers = self.holder.iter().chain(self.sharers.iter().map(|sharer| &sharer.claim));
        let weakest = talkers.min_by_key(|talker| talker.priority).filter(|it| !self.is_pre_emptive(it));
        let weakest = weakest.map(|it| it.key.clone()).filter(|key| self.is_pre_emptive(claim) && self.shares(key));
        let Some(key) = weakest else { return false };
        self.send(&key, Message::Revoke(RevokeCause::PreEmpted.into()));
        self.remove_sharer(&key);
        true
    }

    /// A dual floor has room for only one who overrides (6.3.6.1).
    pub(super) fn is_overridden(&self) -> bool {
        self.config.sharing == Some(Sharing::DualFloor) && !self.sharers.is_empty()
    }

    pub(super) fn share(&mut self, now: Instant, claim: Claim<K>) {
        let key = claim.key.clone();
        let was_queued = self.queue.extract_if(.., |queued| queued.key == key).count() > 0;
        let regrant = (was_queued && self.config.c20 > 1).then(|| (now + self.config.t20, 1));
        self.sharers.push(Sharer { claim, quiet_at: now, stop_at: now + self.config.t2, regrant });
        self.remind_sharer(now, &key);
        let taken = self.state_packet(Some(&key));
        self.tell_all(&taken, Some(&key));
        self.tell_moved();
    }

    pub(super) fn remind_sharer(&mut self, now: Instant, key: &K) {
        let ssrc = self.member(key).and_then(|member| member.audio_ssrc);
        let Some(sharer) = self.sharers.iter_mut().find(|sharer| sharer.key() == key) else { return };
        sharer.quiet_at = now + self.config.t1;
        let grant = Grant { duration: Some(sharer.stop_at - now), priority: Some(sharer.claim.priority), ssrc };
        self.send(key, Message::Granted(grant));
    }

    /// Returns whether the media is a sharer's.
    pub(super) fn hear_sharer(&mut self, now: Instant, key: &K) -> bool {
        let sharer = self.sharers.iter_mut().find(|sharer| sharer.key() == key);
        sharer.map(|sharer| (sharer.quiet_at, sharer.regrant) = (now + self.config.t1, None)).is_some()
    }

    pub(super) fn time_sharers(&mut self, now: Instant) {
        while let Some(sharer) = self.sharers.iter_mut().find(|sharer| sharer.deadline() <= now) {
            let (key, is_too_long) = (sharer.key().clone(), sharer.stop_at <= now);
            if let Some((_, sent)) = sharer.regrant.take().filter(|(at, _)| *at <= now && !is_too_long) {
                sharer.regrant = (sent + 1 < self.config.c20).then(|| (now + self.config.t20, sent + 1));
                self.remind_sharer(now, &key);
                continue;
            }
            if is_too_long {
                self.send(&key, Message::Revoke(RevokeCause::TooLong.into()));
            }
            self.drop_sharer(now, &key);
        }
    }

    pub(super) fn drop_sharer(&mut self, now: Instant, key: &K) {
        if self.shares(key) {
            self.remove_sharer(key);
            self.fill_room(now);
        }
    }

    /// The holder has finished, and the oldest sharer takes its place.
    pub(super) fn promote_sharer(&mut self, now: Instant) {
        self.holder().cloned().iter().for_each(|key| self.tell_end(key));
        let Sharer { claim, quiet_at, stop_at, regrant } = self.sharers.remove(0);
        self.set_holder(Some(claim));
        self.timers.start(Timer::T1, now, quiet_at - now);
        if let Some((at, sent)) = regrant {
            self.sent = sent;
            self.timers.start(Timer::T20, now, at - now);
        }
        self.timers.start(Timer::T2, now, stop_at - now);
        if self.config.sharing == Some(Sharing::DualFloor) {
            self.tell_listeners();
        }
        self.fill_room(now);
    }

    /// What marks this talker's Floor Granted, Floor Taken and Floor Revoke.
    pub(super) fn sharing_bit(&self, key: &K) -> Indicator {
        match self.config.sharing {
            Some(Sharing::MultiTalker(_)) => Indicator::MULTI_TALKER,
            Some(Sharing::DualFloor) if self.shares(key) => Indicator::DUAL_FLOOR,
            _ => Indicator::default(),
        }
    }

    /// For the lists of a multi-talker group's Floor Taken.
    pub(super) fn all_talkers(&self) -> Vec<Talker> {
        let keys = self.holder().into_iter().chain(self.sharers.iter().map(Sharer::key));
        let is_listed = matches!(self.config.sharing, Some(Sharing::MultiTalker(_)));
        keys.filter(|_| is_listed).filter_map(|key| self.talker(key)).collect()
    }

    fn remove_sharer(&mut self, key: &K) {
        self.tell_end(key);
        self.sharers.retain(|sharer| sharer.key() != key);
    }

    /// 6.3.4.4.6, 6.3.6.3.6.
    fn tell_end(&mut self, key: &K) {
        let message = match self.config.sharing {
            Some(Sharing::DualFloor) => Message::Idle { sequence: self.next_sequence() },
            _ => Message::ReleaseMultiTalker { user: self.member(key).map(|member| member.user.clone()) },
        };
        self.tell_all(&self.packet(message, self.sharing_bit(key)), None);
    }

    fn fill_room(&mut self, now: Instant) {
        if let Some(next) = self.queue.first().filter(|next| self.has_room_for(next)).cloned() {
            self.share(now, next);
        }
    }
}
