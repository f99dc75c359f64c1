//! Codecs, jitter buffer, mixer, tones and sound devices.
//!
//! ```text
//! Engine::push → jitter buffer → decoder → stretcher → mixer → limiter → headset, speaker
//!                                     microphone → capture → Report::Captured → Encoder
//! ```
//!
//! One sound thread owns everything between the [`Engine`] and the devices, so nothing on that path takes a lock.
//! The devices set its pace. Whatever can block, such as listing or opening a device, happens on other threads.
//! `playout`, `mixer` and `capture` have no clock of their own: they are told the time.

mod capture;
mod clip;
mod codec;
mod device;
mod engine;
mod feed;
mod mixer;
mod playout;
mod priority;
mod resample;
mod sound_file;
mod sound_thread;
mod tempo;
#[cfg(test)]
mod tests;
mod time;
mod tones;
mod track;
mod types;

pub use clip::read_clip;
pub use codec::{Encoder, Format, Transcoder};
pub use engine::Engine;
pub use feed::{Feed, Feeder, feed};
pub use priority::raise_priority;
pub use sound_file::{Container, NARROW_RATE, SoundFile, narrow};
pub use tempo::Tempo;
pub use track::Track;
pub use types::{Choice, Device, Error, Fault, Output, Packet, Report, Role, StreamId, Tone};

/// Samples a second of all sound inside the crate, which is mono.
pub const RATE: u32 = 48_000;
/// Samples in the 20 ms that one packet carries.
pub const FRAME: usize = 960;
