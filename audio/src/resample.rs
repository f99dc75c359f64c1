//! Between a device's rate and the mixer's, with a delay of about a millisecond.

use rubato::audioadapter_buffers::direct::InterleavedSlice;
use rubato::{Async, FixedAsync, Resampler as _, SincInterpolationParameters, SincInterpolationType, WindowFunction};

pub struct Resampler {
    /// `None` when the two rates are the same.
    filter: Option<Async<f32>>,
    input: Vec<f32>,
    output: Vec<f32>,
}

impl Resampler {
    /// Both rates must be above zero.
    pub fn new(from: u32, to: u32) -> Self {
        let millisecond = from.div_ceil(1000) as usize;
        let filter = (from != to).then(|| {
            let shape = SincInterpolationParameters::new((2 * millisecond).max(32), WindowFunction::Blackman)
                .oversampling_factor(64)
                .interpolation(SincInterpolationType::Linear);
            Async::new_sinc(f64::from(to) / f64::from(from), 1.0, &shape, millisecond, 1, FixedAsync::Input)
                .expect("the ratio is positive")
        });
        Self { filter, input: Vec::new(), output: Vec::new() }
    }

    /// Takes any amount of input, and gives the output that is ready.
    pub fn convert(&mut self, input: &[f32]) -> std::vec::Drain<'_, f32> {
        self.feed(input);
        self.output.drain(..)
    }

    fn feed(&mut self, input: &[f32]) {
        let Some(filter) = &mut self.filter else { return self.output.extend_from_slice(input) };
        self.input.extend_from_slice(input);
        let chunks = self.input.chunks_exact(filter.input_frames_next());
        let used = self.input.len() - chunks.remainder().len();
        for chunk in chunks {
            let (start, room) = (self.output.len(), filter.output_frames_max());
            self.output.resize(start + room, 0.0);
            let from = InterleavedSlice::new(chunk, 1, chunk.len()).expect("the length is the slice's own");
            let mut to = InterleavedSlice::new_mut(&mut self.output[start..], 1, room).expect("just resized");
            let (_, written) = filter.process_into_buffer(&from, &mut to, None).expect("the filter chose both sizes");
            self.output.truncate(start + written);
        }
        self.input.drain(..used);
    }
}
