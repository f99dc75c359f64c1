//! Moves a voice's delay towards its target by making frames shorter or longer, in pauses where it can.

use super::delay::MARGIN;
use crate::time::{Time, ms};

/// Quiet is this far below the talker's recent level (26 dB), and within these bounds (−54 and −34 dBFS).
const QUIET_SHARE: f32 = 0.05;
const ALWAYS_QUIET: f32 = 0.002;
const NEVER_QUIET: f32 = 0.02;
const LEVEL_DECAY: f32 = 0.995;
/// Shorter silences are part of words.
const PAUSE: Time = ms(80);
/// An error this small is left alone.
const CLOSE_ENOUGH: Time = ms(2);
/// Speech itself is shortened only when this late, and after this long without a pause.
const MOST_EXCESS: Time = ms(20);
const PATIENCE: Time = ms(2000);
/// Splices in speech are at least this far apart.
const SPACING: Time = ms(100);
/// The pitch period of a 400 Hz voice.
const SHORTEST_PERIOD: usize = 120;

pub struct Stretcher {
    level: f32,
    quiet_for: Time,
    since_pause: Time,
    since_splice: Time,
}

impl Default for Stretcher {
    fn default() -> Self {
        Self { level: 0.0, quiet_for: PAUSE, since_pause: 0, since_splice: SPACING }
    }
}

impl Stretcher {
    /// Shortens a frame that plays `excess` later than it needs to, or lengthens one that plays too soon.
    pub fn adjust(&mut self, sound: &mut Vec<f32>, excess: Time) {
        let length = sound.len() as Time;
        let loudness = (dot(sound, sound) / length as f32).sqrt();
        self.level = loudness.max(self.level * LEVEL_DECAY);
        let quiet = loudness < (self.level * QUIET_SHARE).clamp(ALWAYS_QUIET, NEVER_QUIET);
        self.quiet_for = if quiet { self.quiet_for + length } else { 0 };
        self.since_pause += length;
        self.since_splice += length;

        if self.quiet_for > PAUSE {
            self.since_pause = 0;
            if excess.abs() > CLOSE_ENOUGH {
                let overlap = sound.len() / 8;
                let shift = (excess.unsigned_abs() as usize).min(sound.len() - overlap);
                splice(sound, shift, overlap, excess > 0);
            }
        } else if self.since_splice >= SPACING
            && (excess < -MARGIN || (excess > MOST_EXCESS && self.since_pause > PATIENCE))
        {
            let overlap = sound.len() / 4;
            if let Some(period) = pitch_period(sound, overlap) {
                splice(sound, period, overlap, excess > 0);
                self.since_splice = 0;
            }
        }
    }
}

/// Fades from `old` into the start of `new`.
pub fn blend(old: &[f32], new: &mut [f32]) {
    let steps = old.len().min(new.len()) as f32 + 1.0;
    for (step, (old, new)) in (1u16..).zip(old.iter().zip(new)) {
        *new = old + (*new - old) * f32::from(step) / steps;
    }
}

/// Cuts out the first `shift` samples, or plays them twice. Both ends of the frame stay as they were.
fn splice(sound: &mut Vec<f32>, shift: usize, overlap: usize, cut: bool) {
    let (leave, rejoin) = if cut { (0, shift) } else { (shift, 0) };
    let mut rest = sound[rejoin..].to_vec();
    blend(&sound[leave..][..overlap], &mut rest);
    sound.truncate(leave);
    sound.append(&mut rest);
}

/// The shift at which the frame is most like its own start.
fn pitch_period(sound: &[f32], window: usize) -> Option<usize> {
    let start = &sound[..window];
    let likeness = |later: &[f32]| dot(start, later) / (dot(later, later) + f32::EPSILON).sqrt();
    let shifts = sound.windows(window).map(likeness).enumerate().skip(SHORTEST_PERIOD);
    shifts.max_by(|a, b| a.1.total_cmp(&b.1)).map(|(shift, _)| shift)
}

fn dot(a: &[f32], b: &[f32]) -> f32 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}
