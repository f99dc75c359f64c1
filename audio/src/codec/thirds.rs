//! Between AMR-WB's 16 kHz and the mixer's 48 kHz, with a delay of 1 ms each way.
//!
//! Every AMR-WB burst needs its own converter, so this one shares a fixed filter, and gives whole frames.

use std::f32::consts::{PI, TAU};
use std::sync::LazyLock;

use crate::{FRAME, RATE};

const RATIO: usize = 3;
/// Samples in a frame at 16 kHz.
pub const NARROW: usize = FRAME / RATIO;
const TAPS: usize = 96;
const PHASE_TAPS: usize = TAPS / RATIO;
/// Leaves the codec's band, which ends at 7 kHz, nearly whole.
const CUT_OFF_HERTZ: f32 = 7600.0;

/// A sinc in a Hamming window. It is symmetric, so it can be applied in either direction.
static LOW_PASS: LazyLock<[f32; TAPS]> = LazyLock::new(|| {
    std::array::from_fn(|tap| {
        let from_middle = tap as f32 - (TAPS - 1) as f32 / 2.0;
        let window = 0.54 + 0.46 * (TAU * from_middle / TAPS as f32).cos();
        window * (TAU * CUT_OFF_HERTZ / RATE as f32 * from_middle).sin() / (PI * from_middle)
    })
});

/// Holds the latest frame, after the end of the one before.
pub struct Down([f32; TAPS + FRAME]);

impl Down {
    pub fn new() -> Self {
        Self([0.0; _])
    }

    pub fn convert(&mut self, wide: &[f32; FRAME]) -> [f32; NARROW] {
        slide(&mut self.0, wide);
        std::array::from_fn(|n| LOW_PASS.iter().zip(&self.0[RATIO * (n + 1)..]).map(|(tap, sample)| tap * sample).sum())
    }
}

pub struct Up([f32; PHASE_TAPS + NARROW]);

impl Up {
    pub fn new() -> Self {
        Self([0.0; _])
    }

    pub fn convert(&mut self, narrow: &[f32; NARROW]) -> [f32; FRAME] {
        slide(&mut self.0, narrow);
        // Every third output sample uses the same third of the taps.
        let mut phases = [[0.0; NARROW]; RATIO];
        for (index, tap) in LOW_PASS.iter().enumerate() {
            let (weight, samples) = (tap * RATIO as f32, &self.0[PHASE_TAPS - index / RATIO..][..NARROW]);
            for (sum, sample) in phases[index % RATIO].iter_mut().zip(samples) {
                *sum += weight * sample;
            }
        }
        std::array::from_fn(|n| phases[n % RATIO][n / RATIO])
    }
}

fn slide(history: &mut [f32], frame: &[f32]) {
    history.copy_within(frame.len().., 0);
    let kept = history.len() - frame.len();
    history[kept..].copy_from_slice(frame);
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::tests::{LEVEL, sine_at, strength};

    /// The level, as a share of the original, at which a note of `sent` hertz comes back as `heard`.
    fn round_trip(sent: f64, heard: f64) -> f32 {
        let (mut down, mut up) = (Down::new(), Up::new());
        let sound = sine_at(RATE, sent, 6 * FRAME);
        let back: Vec<_> = sound.as_chunks().0.iter().flat_map(|frame| up.convert(&down.convert(frame))).collect();
        strength(&back[FRAME..], RATE, heard) / LEVEL
    }

    #[test]
    fn speech_passes_whole_with_no_alias_and_no_image() {
        for hertz in [100.0, 1000.0, 6700.0] {
            assert!((round_trip(hertz, hertz) - 1.0).abs() < 0.02, "{hertz}");
            assert!(round_trip(16_000.0 - hertz, hertz) < 0.003, "{hertz}");
            assert!(round_trip(hertz, 16_000.0 - hertz) < 0.003, "{hertz}");
        }
    }
}
