//! Who else is talking, pieced together from Floor Taken, Floor Idle and RTP, any of which may be lost or late.

use std::time::{Duration, Instant};

use crate::Ssrc;
use crate::floor::Talker;

/// A lower sequence number after this long is a server that counts afresh, not a late packet.
const REORDERING: Duration = Duration::from_secs(1);

#[derive(Debug, Default)]
pub(super) struct Others {
    talker: Option<Talker>,
    /// The talker's SSRC was seen in RTP. A relay may send with another than the one announced.
    heard: bool,
    /// Several may talk at once, so a new SSRC does not mean that the talker has finished.
    shared: bool,
    last_burst_ended: Option<Instant>,
    sequence: Option<(u16, Instant)>,
}

impl Others {
    pub fn talker(&self) -> Option<&Talker> {
        self.talker.as_ref()
    }

    /// Whether a Floor Taken or Floor Idle is news, and was not overtaken by a later one (8.2.3.10).
    pub fn admit(&mut self, now: Instant, sequence: Option<u16>) -> bool {
        let Some(sequence) = sequence else { return true };
        let overtaken = self
            .sequence
            .is_some_and(|(last, at)| sequence.wrapping_sub(last).cast_signed() < 0 && now - at < REORDERING);
        if !overtaken {
            self.sequence = Some((sequence, now));
        }
        !overtaken
    }

    /// Returns whether the talker changed.
    pub fn taken(&mut self, now: Instant, mut talker: Talker, shared: bool) -> bool {
        self.shared = shared;
        match &self.talker {
            Some(known) if known.user == talker.user && (known.user.is_some() || talker.ssrc.is_none()) => {
                return false;
            }
            Some(known) if *known == talker => return false,
            // Media came first, and this names it.
            Some(Talker { user: None, ssrc, .. }) if talker.ssrc.is_none() || talker.ssrc == *ssrc => {
                talker.ssrc = *ssrc
            }
            _ => _ = self.clear(now),
        }
        self.talker = Some(talker);
        true
    }

    /// Returns whether the talker changed.
    pub fn media(&mut self, now: Instant, ssrc: Ssrc, settle: Duration) -> bool {
        let may_be_a_tail = self.last_burst_ended.is_some_and(|at| now - at < settle);
        let changed = match &mut self.talker {
            Some(talker) if talker.ssrc == Some(ssrc) => false,
            _ if may_be_a_tail => return false,
            Some(_) if self.shared => return false,
            Some(talker) if !self.heard => {
                talker.ssrc = Some(ssrc);
                false
            }
            _ => {
                self.clear(now);
                self.talker = Some(Talker { ssrc: Some(ssrc), ..Talker::default() });
                true
            }
        };
        self.heard = true;
        changed
    }

    /// Returns whether somebody was talking.
    pub fn clear(&mut self, now: Instant) -> bool {
        self.heard = false;
        let ended = self.talker.take().is_some();
        if ended {
            self.last_burst_ended = Some(now);
        }
        ended
    }
}
