//! From one codec's payloads to another's.

use super::{Decoder, Encoder, Format};
use crate::{Error, FRAME};

/// It remembers earlier frames, so make a new one for each burst.
pub struct Transcoder {
    from: Format,
    decoder: Decoder,
    encoder: Encoder,
    /// Less than a frame.
    left: Vec<f32>,
}

impl Transcoder {
    /// `modes` are those of [`Encoder::limit_modes`].
    pub fn new(from: Format, to: Format, modes: &[u8]) -> Result<Self, Error> {
        let mut encoder = Encoder::new(to)?;
        encoder.limit_modes(modes);
        Ok(Self { from, decoder: Decoder::new(from)?, encoder, left: Vec::new() })
    }

    /// Each payload that comes out lasts 20 ms.
    pub fn convert(&mut self, payload: Vec<u8>) -> Result<Vec<Vec<u8>>, Error> {
        let (start, mut sound) = (self.left.len(), Vec::new());
        for frame in self.from.frames(payload)? {
            self.decoder.decode(Some(&frame), &mut sound);
            self.left.resize(start + frame.offset, 0.0);
            self.left.append(&mut sound);
        }
        let (frames, rest) = self.left.as_chunks::<FRAME>();
        let payloads = frames.iter().map(|frame| self.encoder.encode(frame)).collect();
        self.left = rest.to_vec();
        payloads
    }
}
