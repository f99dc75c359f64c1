//! Time, counted in samples.

use std::time::Instant;

use crate::RATE;

/// A moment or a span, in samples at [`RATE`].
pub type Time = i64;

pub const fn ms(milliseconds: i64) -> Time {
    milliseconds * RATE as Time / 1000
}

#[derive(Clone, Copy)]
pub struct Clock(Instant);

impl Clock {
    pub fn start() -> Self {
        Self(Instant::now())
    }

    pub fn now(self) -> Time {
        (self.0.elapsed().as_nanos() * u128::from(RATE) / 1_000_000_000) as Time
    }
}

/// Gives each block of an output a steady time, though the device asks for blocks in bunches.
///
/// That time is the earliest at which the device might have asked, so a packet that is in time by it is in time.
pub struct Pace {
    next: Time,
    least_lag: Time,
    counted: Time,
}

impl Pace {
    /// Longer than any device's period, so that one block in it was asked for as early as can be.
    const WINDOW: Time = ms(250);

    pub fn new(now: Time) -> Self {
        Self { next: now, least_lag: Time::MAX, counted: 0 }
    }

    /// How far the output is behind the clock.
    pub fn lag(&self, now: Time) -> Time {
        now - self.next
    }

    /// The time of the next block, which is asked for at `now`.
    pub fn advance(&mut self, now: Time, length: usize) -> Time {
        let time = self.next.min(now);
        self.next = time + length as Time;
        self.least_lag = self.least_lag.min(now - time);
        self.counted += length as Time;
        if self.counted >= Self::WINDOW {
            // Lag that never went away is a slow device clock, or a stall.
            *self = Self::new(self.next + self.least_lag);
        }
        time
    }
}
