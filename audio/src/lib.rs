//! Codecs, jitter buffer, mixer, tones and sound devices.

mod clip;
mod codec;
mod engine;
mod resample;
mod types;

pub use clip::read_clip;
pub use codec::{Encoder, Format};
pub use engine::Engine;
pub use types::{Choice, Device, Error, Fault, Output, Packet, Report, Role, StreamId, Tone};

/// Samples a second of all sound inside the crate, which is mono.
pub const RATE: u32 = 48_000;
/// Samples in the 20 ms that one packet carries.
pub const FRAME: usize = 960;
