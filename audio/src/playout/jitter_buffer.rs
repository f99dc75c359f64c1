//! Holds frames in order until each is due.

use std::collections::BTreeMap;

use super::delay::Delay;
use super::timeline::Timeline;
use crate::codec::Frame;
use crate::time::{Time, ms};
use crate::{Format, Packet};

/// Ten seconds of speech. Beyond that the oldest frames go.
const MOST_FRAMES: usize = 500;
/// Twice the longest backlog that a talker sends at once.
const LONGEST_LIVE_LEAP: Time = ms(2000);
const LONGEST_RECORDED_GAP: Time = ms(30_000);
/// Timestamps that are this little apart are sloppy, not a gap.
const SLOP: Time = ms(2);
/// This much of a gap is kept even when catching up, so that lost frames are concealed and words stay apart.
const KEPT_GAP: Time = ms(100);

pub struct JitterBuffer {
    format: Format,
    timeline: Timeline,
    frames: BTreeMap<Time, Frame>,
    /// `None` for a recording, which has nothing to wait for.
    delay: Option<Delay>,
    /// Where the last frame given out ends.
    played_to: Option<Time>,
}

impl JitterBuffer {
    pub fn live(format: Format, jitter: Time) -> Self {
        Self::new(format, LONGEST_LIVE_LEAP, Some(Delay::new(jitter)))
    }

    pub fn recorded(format: Format, packets: Vec<Packet>) -> Self {
        let mut buffer = Self::new(format, LONGEST_RECORDED_GAP, None);
        for packet in packets {
            buffer.push(packet, 0);
        }
        buffer
    }

    pub fn is_empty(&self) -> bool {
        self.frames.is_empty()
    }

    pub fn jitter(&self) -> Option<Time> {
        self.delay.as_ref()?.jitter()
    }

    /// Drops what is malformed, and frames that it already has or whose turn has passed.
    pub fn push(&mut self, packet: Packet, arrival: Time) {
        let frames = self.format.frames(packet.payload).unwrap_or_else(|error| {
            tracing::debug!(%error, packet.sequence, "a packet is dropped");
            Vec::new()
        });
        let Some(last) = frames.last() else { return };
        let length = (last.offset + last.samples) as Time;
        let start = self.timeline.place(packet.sequence, packet.timestamp, length, arrival);
        for frame in frames {
            self.frames.entry(start + frame.offset as Time).or_insert(frame);
        }
        self.drop_passed();
        if let Some(delay) = &mut self.delay {
            delay.note(start, arrival);
            while self.frames.len() > MOST_FRAMES {
                self.frames.pop_first();
            }
        }
    }

    /// The frame to play at `now`, when `waited` has passed since the last one ended. With it comes its excess delay:
    /// how much later it plays than it needs to, negative when it plays too soon for safety.
    pub fn pop(&mut self, now: Time, waited: Time) -> Option<(Frame, Time)> {
        let first = self.frames.first_entry()?;
        let position = *first.key();
        let gap = self.played_to.map_or(0, |end| position - end);
        let (excess, kept_gap) = match &self.delay {
            Some(delay) => (now - delay.due(position), gap.min(KEPT_GAP)),
            None => (0, gap),
        };
        let follows_on = waited == 0 && gap <= SLOP;
        let due = waited >= kept_gap && excess >= 0;
        if !follows_on && !due {
            return None;
        }
        let frame = first.remove();
        self.played_to = Some(position + frame.samples as Time);
        self.drop_passed();
        Some((frame, excess))
    }

    fn new(format: Format, longest_leap: Time, delay: Option<Delay>) -> Self {
        Self { format, timeline: Timeline::new(format, longest_leap), frames: BTreeMap::new(), delay, played_to: None }
    }

    fn drop_passed(&mut self) {
        while let Some(end) = self.played_to
            && let Some(first) = self.frames.first_entry()
            && first.key() + first.get().samples as Time / 2 < end
        {
            first.remove();
        }
    }
}
