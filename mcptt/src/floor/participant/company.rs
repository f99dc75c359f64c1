//! The others who talk while the floor is shared: a dual floor, or a multi-talker group.

use std::time::{Duration, Instant};

use crate::Ssrc;
use crate::floor::Talker;

/// More than a Floor Taken can list.
const MAX_TALKERS: usize = 32;

/// Oldest first.
#[derive(Debug, Default)]
pub(super) struct Company(Vec<Speaker>);

#[derive(Debug)]
struct Speaker {
    talker: Talker,
    /// Its Floor Taken had the G-bit.
    overrides: bool,
    heard_at: Instant,
}

/// Each method that returns a `bool` says whether the list has changed.
impl Company {
    pub fn talkers(&self) -> Vec<Talker> {
        self.0.iter().map(|speaker| speaker.talker.clone()).collect()
    }

    /// The floor has become shared, and whoever had it alone goes on.
    pub fn begin(&mut self, now: Instant, alone: Option<&Talker>) -> bool {
        let first = alone.filter(|talker| self.0.is_empty() && talker.user.is_some());
        self.0.extend(first.map(|talker| Speaker { talker: talker.clone(), overrides: false, heard_at: now }));
        first.is_some()
    }

    /// Takes in a Floor Taken. Its list, if it has one, is the whole truth.
    pub fn admit(&mut self, now: Instant, newest: &Talker, all: &[&Talker], overrides: bool) -> bool {
        let before = self.talkers();
        self.retain(|talker| all.is_empty() || all.iter().any(|listed| is_same(listed, talker)));
        for (talker, overrides) in all.iter().map(|talker| (*talker, false)).chain([(newest, overrides)]) {
            let has_room = self.0.len() < MAX_TALKERS;
            match self.0.iter_mut().find(|known| is_same(&known.talker, talker)) {
                Some(Speaker { talker: known, .. }) => {
                    let Talker { ssrc, role, position, .. } = talker.clone();
                    (known.ssrc, known.position) = (ssrc.or(known.ssrc), position.or(known.position));
                    known.role = role.or(known.role.take());
                }
                None if has_room => self.0.push(Speaker { talker: talker.clone(), overrides, heard_at: now }),
                None => {}
            }
        }
        before != self.talkers()
    }

    /// Each talker has a T103 of its own, in case the message that ends its burst is lost.
    pub fn hear(&mut self, now: Instant, ssrc: Ssrc, t103: Duration) -> bool {
        let before = self.0.len();
        let is_known = self.0.iter().any(|speaker| speaker.talker.ssrc == Some(ssrc));
        self.0.retain_mut(|speaker| {
            // Speech that we cannot place may be anybody's.
            if !is_known || speaker.talker.ssrc == Some(ssrc) {
                speaker.heard_at = now;
            }
            now - speaker.heard_at < t103
        });
        before != self.0.len()
    }

    /// A Floor Idle on a dual floor ends the talker who `overrides`, or else the other. It does nothing unless one
    /// would be left.
    pub fn end_half(&mut self, overrides: bool) -> bool {
        let is_split = [true, false].iter().all(|half| self.0.iter().any(|speaker| speaker.overrides == *half));
        if is_split {
            self.0.retain(|speaker| speaker.overrides != overrides);
        }
        is_split
    }

    pub fn retain(&mut self, keep: impl Fn(&Talker) -> bool) -> bool {
        let before = self.0.len();
        self.0.retain(|speaker| keep(&speaker.talker));
        before != self.0.len()
    }
}

fn is_same(one: &Talker, other: &Talker) -> bool {
    one.user == other.user && (one.user.is_some() || one.ssrc == other.ssrc)
}
