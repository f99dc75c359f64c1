//! Sound that another thread makes for the headset, such as a replay.

use rtrb::{Consumer, Producer, RingBuffer};

use crate::FRAME;

/// Enough to ride out a read from the disk. A feed is replaced, not drained, so this adds no delay to a seek.
const CAPACITY: usize = 25 * FRAME;

/// The end for [`Engine::attach`](crate::Engine::attach), which sets the pace.
pub struct Feed(Consumer<f32>);

/// Dropping it stops the sound at once.
pub struct Feeder(Producer<f32>);

pub fn feed() -> (Feeder, Feed) {
    let (producer, consumer) = RingBuffer::new(CAPACITY);
    (Feeder(producer), Feed(consumer))
}

impl Feeder {
    pub fn has_room(&self) -> bool {
        self.0.slots() >= FRAME
    }

    /// The frames that have not been played to their end.
    pub fn waiting(&self) -> usize {
        (CAPACITY - self.0.slots()).div_ceil(FRAME)
    }

    /// Whether the engine has stopped, or has been given another feed.
    pub fn is_cut_off(&self) -> bool {
        self.0.is_abandoned()
    }

    /// Without room, the frame is dropped.
    pub fn write(&mut self, frame: &[f32; FRAME]) {
        if let Ok(room) = self.0.write_chunk_uninit(FRAME) {
            room.fill_from_iter(frame.iter().copied());
        }
    }
}

impl Feed {
    pub(crate) fn is_over(&self) -> bool {
        self.0.is_abandoned()
    }

    pub(crate) fn mix_into(&mut self, mix: &mut [f32]) {
        mix.iter_mut().for_each(|sum| *sum += self.0.pop().unwrap_or(0.0));
    }
}
