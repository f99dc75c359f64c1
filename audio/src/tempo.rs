//! Faster or slower at the same pitch, by overlapping pieces where their waves agree (WSOLA).

use crate::FRAME;

/// How far a piece may move to fit: half the period of the lowest voice.
const REACH: usize = 384;
/// Speech has little above 6 kHz to compare.
const STRIDE: usize = 4;

pub struct Tempo {
    /// Samples taken in for each frame given out.
    step: usize,
    input: Vec<f32>,
    /// In `input`: where the next piece is due, and where the last one would have gone on.
    due: usize,
    sequel: usize,
}

impl Tempo {
    pub fn new(speed: f32) -> Self {
        let step = (FRAME as f32 * speed.clamp(0.25, 4.0)).round() as usize;
        Self { step, input: vec![0.0; REACH], due: REACH, sequel: REACH }
    }

    /// The samples that have been taken from the source and are not yet due.
    pub fn ahead(&self) -> usize {
        self.input.len().saturating_sub(self.due)
    }

    /// The next frame, for which it takes as many as it needs from `source`.
    pub fn next<E>(&mut self, mut source: impl FnMut() -> Result<[f32; FRAME], E>) -> Result<[f32; FRAME], E> {
        while self.input.len() < (self.due + REACH).max(self.sequel) + FRAME {
            self.input.extend(source()?);
        }
        let piece = |start: usize| &self.input[start..][..FRAME];
        let likeness = |start: &usize| {
            let pairs = piece(self.sequel).iter().zip(piece(*start)).step_by(STRIDE);
            let (shared, own) = pairs.fold((0.0, f32::EPSILON), |(shared, own), (a, b)| (shared + a * b, own + b * b));
            shared / own.sqrt()
        };
        let starts = (self.due - REACH..=self.due + REACH).map(|start| (likeness(&start), start));
        let best = match self.step {
            FRAME => self.due,
            _ => starts.max_by(|a, b| a.0.total_cmp(&b.0)).map_or(self.due, |(_, start)| start),
        };
        let (old, new) = (piece(self.sequel), piece(best));
        let frame = std::array::from_fn(|n| old[n] + (new[n] - old[n]) * n as f32 / FRAME as f32);
        let (due, sequel) = (self.due + self.step, best + FRAME);
        let spent = (due - REACH).min(sequel);
        self.input.drain(..spent);
        (self.due, self.sequel) = (due - spent, sequel - spent);
        Ok(frame)
    }
}
