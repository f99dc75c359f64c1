//! What a back end gives for an open device: an end for the sound thread, and signs of life for the keeper.

use std::any::Any;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicU64, Ordering};
use std::thread::Thread;

use rtrb::{Consumer, Producer, RingBuffer};

use crate::resample::Resampler;
use crate::{Output, RATE};

pub struct Opened {
    pub end: End,
    /// Dropping this closes the device, which may block.
    pub stream: Box<dyn Any>,
}

pub enum End {
    Sink(Output, Box<dyn Sink>),
    Source(Box<Source>),
}

/// Takes mono sound at [`RATE`]. Neither method blocks.
pub trait Sink: Send {
    /// How many samples the device wants now.
    fn room(&mut self) -> usize;
    fn write(&mut self, samples: &[f32]);
}

/// Gives mono sound at [`RATE`].
pub struct Source {
    ring: Consumer<f32>,
    resampler: Resampler,
    samples: Vec<f32>,
}

impl Source {
    /// The device puts mono sound at `rate` into the producer, which holds a second of it.
    pub fn with_ring(rate: u32) -> (Producer<f32>, End) {
        let (producer, ring) = RingBuffer::new(rate as usize);
        (producer, End::Source(Box::new(Self { ring, resampler: Resampler::new(rate, RATE), samples: Vec::new() })))
    }

    /// What has come since the last call.
    pub fn read(&mut self) -> &[f32] {
        self.samples.clear();
        if let Ok(chunk) = self.ring.read_chunk(self.ring.slots()) {
            for part in <[_; 2]>::from(chunk.as_slices()) {
                self.samples.extend(self.resampler.convert(part));
            }
            chunk.commit_all();
        }
        &self.samples
    }
}

pub struct Vitals {
    beats: AtomicU64,
    failure: OnceLock<String>,
    sound_thread: Thread,
}

impl Vitals {
    pub fn new(sound_thread: Thread) -> Self {
        Self { beats: AtomicU64::new(0), failure: OnceLock::new(), sound_thread }
    }

    /// The device has taken or given sound. Neither allocates nor blocks.
    pub fn beat(&self) {
        self.beats.fetch_add(1, Ordering::Relaxed);
        self.sound_thread.unpark();
    }

    pub fn beats(&self) -> u64 {
        self.beats.load(Ordering::Relaxed)
    }

    /// The first reason is kept.
    pub fn fail(&self, reason: impl ToString) {
        self.failure.get_or_init(|| reason.to_string());
    }

    pub fn failure(&self) -> Option<String> {
        self.failure.get().cloned()
    }
}
