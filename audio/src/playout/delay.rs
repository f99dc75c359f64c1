//! Learns how long to hold packets from when they arrive.
//!
//! A packet's transit is its arrival less its position in the burst. The two clocks share no origin, so only
//! differences between transits mean anything.

use std::collections::VecDeque;

use crate::time::{Time, ms};

/// Held on top of the jitter seen, for the scheduler's whims.
pub const MARGIN: Time = ms(4);
/// Beyond this a conversation suffers more from the wait than from the gaps.
const MOST_JITTER: Time = ms(300);
/// Five seconds of 20 ms packets: short enough to follow clock drift.
const HISTORY: usize = 250;
/// With fewer packets than this, a burst has not shown its own jitter.
const ENOUGH: usize = 50;
/// One packet in this many may be late.
const ONE_LATE_IN: usize = 100;

pub struct Delay {
    history: VecDeque<Arrival>,
    assumed_jitter: Time,
    jitter: Time,
    target: Time,
}

struct Arrival {
    position: Time,
    transit: Time,
    /// Behind the fastest packet before it.
    lateness: Time,
}

impl Delay {
    pub fn new(assumed_jitter: Time) -> Self {
        Self { history: VecDeque::with_capacity(HISTORY), assumed_jitter, jitter: 0, target: 0 }
    }

    /// When the sound at `position` should play.
    pub fn due(&self, position: Time) -> Time {
        position + self.target
    }

    pub fn jitter(&self) -> Option<Time> {
        (self.history.len() >= ENOUGH).then_some(self.jitter)
    }

    pub fn note(&mut self, position: Time, arrival: Time) {
        if self.history.iter().any(|earlier| earlier.position == position) {
            return;
        }
        if self.history.len() == HISTORY {
            self.history.pop_front();
        }
        let transit = arrival - position;
        let fastest = self.history.iter().map(|earlier| earlier.transit).fold(transit, Time::min);
        self.history.push_back(Arrival { position, transit, lateness: transit - fastest });

        // The packets of a backlog have long transits, yet none is late: each is faster than all before it.
        let mut needs: Vec<_> = self.history.iter().map(|each| each.transit.min(fastest + each.lateness)).collect();
        let rank = needs.len() - 1 - needs.len() / ONE_LATE_IN;
        let need = (*needs.select_nth_unstable(rank).1).min(transit + MOST_JITTER);
        self.jitter = (need - fastest).min(MOST_JITTER);
        let assumed = if self.history.len() < ENOUGH { self.assumed_jitter } else { 0 };
        self.target = need.max(fastest + assumed) + MARGIN;
    }
}
