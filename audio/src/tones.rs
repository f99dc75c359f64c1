//! The console's own signals.

use std::f32::consts::TAU;

use crate::time::ms;
use crate::{RATE, Tone};

/// −14 dBFS: a little above speech.
const LEVEL: f32 = 0.2;
/// Each note rises and falls over this many samples, or it would click.
const EDGE: usize = ms(4) as usize;
const REST: u32 = 0;

/// A tone that is sounding.
pub struct Sounding {
    pub tone: Tone,
    /// Hertz and milliseconds.
    notes: &'static [(u32, i64)],
    played: usize,
}

impl Sounding {
    pub fn new(tone: Tone) -> Self {
        let notes: &[_] = match tone {
            Tone::Permit => &[(900, 30), (REST, 20), (900, 30), (REST, 20), (900, 50)],
            Tone::Deny => &[(320, 400)],
            Tone::TimeOut => &[(1000, 120), (750, 120), (500, 240)],
            Tone::Alarm => &[(1400, 200), (950, 200), (1400, 200), (950, 200), (1400, 200), (950, 200)],
            Tone::Ring => &[(660, 150), (830, 150), (REST, 150), (660, 150), (830, 150)],
            Tone::Notice => &[(780, 70), (1040, 110)],
        };
        Self { tone, notes, played: 0 }
    }

    /// Adds its next samples to `block`. False once it is over.
    pub fn mix_into(&mut self, block: &mut [f32], gain: f32) -> bool {
        for sample in block {
            let Some(&(hertz, milliseconds)) = self.notes.first() else { break };
            let length = ms(milliseconds) as usize;
            let envelope = self.played.min(length - self.played).min(EDGE) as f32 / EDGE as f32;
            let turn = (self.played as u32 * hertz % RATE) as f32 / RATE as f32;
            *sample += gain * LEVEL * envelope * (TAU * turn).sin();
            self.played += 1;
            if self.played == length {
                (self.notes, self.played) = (&self.notes[1..], 0);
            }
        }
        !self.notes.is_empty()
    }
}
