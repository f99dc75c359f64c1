//! Puts RTP timestamps, which wrap and may jump, on one unbroken line.

use crate::time::{Time, ms};
use crate::{Format, RATE};

/// No network holds a packet back this long: the sender's timestamps have started again.
const OLDEST: Time = ms(3000);
/// How far a later packet may reach back, to repeat frames (RFC 4867 4.1).
const OLDEST_REPEAT: Time = ms(500);

pub struct Timeline {
    samples_per_tick: Time,
    longest_leap: Time,
    newest: Option<Mark>,
}

#[derive(Clone, Copy)]
struct Mark {
    sequence: u16,
    timestamp: u32,
    position: Time,
    length: Time,
    arrival: Time,
}

impl Timeline {
    /// A timestamp more than `longest_leap` ahead of the clock has jumped.
    pub fn new(format: Format, longest_leap: Time) -> Self {
        Self { samples_per_tick: Time::from(RATE / format.clock_rate()), longest_leap, newest: None }
    }

    /// Where a packet starts. After a jump, it follows the newest one.
    pub fn place(&mut self, sequence: u16, timestamp: u32, length: Time, arrival: Time) -> Time {
        let position = self.newest.map_or(0, |newest| {
            let step = Time::from(timestamp.wrapping_sub(newest.timestamp).cast_signed()) * self.samples_per_tick;
            let sent_later = sequence.wrapping_sub(newest.sequence).cast_signed() > 0;
            let oldest = if sent_later { OLDEST_REPEAT } else { OLDEST };
            let elapsed = arrival - newest.arrival;
            let credible = (-oldest..=elapsed + self.longest_leap).contains(&step);
            newest.position + if credible { step } else { newest.length.max(elapsed) }
        });
        if self.newest.is_none_or(|newest| position > newest.position) {
            self.newest = Some(Mark { sequence, timestamp, position, length, arrival });
        }
        position
    }
}
