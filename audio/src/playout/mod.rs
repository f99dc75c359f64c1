//! From the packets of one burst to unbroken sound.

mod delay;
mod jitter_buffer;
mod stretch;
pub mod timeline;

use crate::codec::Decoder;
use crate::time::{Time, ms};
use crate::{Error, FRAME, Format, Packet};
use jitter_buffer::JitterBuffer;
use stretch::{Stretcher, blend};

/// Concealment has faded out long before this, and a sender in a pause renews its comfort noise sooner.
const LONGEST_CONCEALMENT: Time = ms(500);
/// How long a late frame takes to replace the concealment.
const BLEND: usize = ms(2) as usize;

/// One talker's sound.
pub struct Voice {
    buffer: JitterBuffer,
    decoder: Decoder,
    stretcher: Stretcher,
    /// The frame being played, and how much of it has gone.
    sound: Vec<f32>,
    played: usize,
    previous: Vec<f32>,
    /// How much has been made up since the last real frame. `None` while a real one plays.
    waited: Option<Time>,
    closed: bool,
}

impl Voice {
    /// A burst from the network. `jitter` is assumed until the burst shows its own.
    pub fn live(format: Format, jitter: Time) -> Result<Self, Error> {
        Self::new(format, JitterBuffer::live(format, jitter))
    }

    pub fn recorded(format: Format, packets: Vec<Packet>) -> Result<Self, Error> {
        Ok(Self { closed: true, ..Self::new(format, JitterBuffer::recorded(format, packets))? })
    }

    pub fn push(&mut self, packet: Packet, arrival: Time) {
        self.buffer.push(packet, arrival);
    }

    /// No more packets will come.
    pub fn close(&mut self) {
        self.closed = true;
    }

    pub fn is_closed(&self) -> bool {
        self.closed
    }

    pub fn is_finished(&self) -> bool {
        self.closed && self.buffer.is_empty() && self.played == self.sound.len()
    }

    /// How much the packets' delay varies, once there have been enough to tell.
    pub fn jitter(&self) -> Option<Time> {
        self.buffer.jitter()
    }

    /// Fills `block` with the sound that starts at `now`.
    pub fn render(&mut self, now: Time, block: &mut [f32]) {
        let mut done = 0;
        while done < block.len() && !self.is_finished() {
            if self.waited.is_some() || self.played == self.sound.len() {
                self.refill(now + done as Time);
            }
            let count = (block.len() - done).min(self.sound.len() - self.played);
            block[done..][..count].copy_from_slice(&self.sound[self.played..][..count]);
            done += count;
            self.played += count;
            self.waited = self.waited.map(|waited| waited + count as Time);
        }
        block[done..].fill(0.0);
    }

    fn new(format: Format, buffer: JitterBuffer) -> Result<Self, Error> {
        Ok(Self {
            buffer,
            decoder: Decoder::new(format)?,
            stretcher: Stretcher::default(),
            sound: Vec::new(),
            played: 0,
            previous: Vec::new(),
            waited: Some(LONGEST_CONCEALMENT),
            closed: false,
        })
    }

    /// A real frame cuts concealment short, so a packet that is a little late adds only a little delay.
    fn refill(&mut self, now: Time) {
        let waited = self.waited.unwrap_or(0);
        if let Some((frame, excess)) = self.buffer.pop(now, waited) {
            std::mem::swap(&mut self.sound, &mut self.previous);
            self.decoder.decode(Some(&frame), &mut self.sound);
            let unplayed = &self.previous[self.played..];
            blend(&unplayed[..unplayed.len().min(BLEND)], &mut self.sound);
            self.stretcher.adjust(&mut self.sound, excess);
            (self.played, self.waited) = (0, None);
        } else if self.played == self.sound.len() {
            if waited < LONGEST_CONCEALMENT {
                self.decoder.decode(None, &mut self.sound);
            } else {
                self.sound.clear();
                self.sound.resize(FRAME, 0.0);
            }
            (self.played, self.waited) = (0, Some(waited));
        }
    }
}
