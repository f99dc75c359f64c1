//! A recorded burst, each frame at its exact place, to be read from anywhere.

use std::collections::BTreeMap;

use crate::codec::{Decoder, Frame};
use crate::playout::timeline::Timeline;
use crate::time::{Time, ms};
use crate::{Error, FRAME, Format, Packet};

/// The most speech that arrives ahead of its time.
const LONGEST_LEAP: Time = ms(4000);
/// A gap is concealed for this long, and then silent.
const CONCEALED: Time = ms(100);
/// The talker's clock is compared with ours over stretches this long, and followed once it is this far out.
const DRIFT_WINDOW: Time = ms(10_000);
const DRIFT_SLACK: Time = ms(4);

pub struct Track {
    frames: BTreeMap<Time, Frame>,
    decoder: Decoder,
    /// What was last decoded, and where it starts.
    sound: Vec<f32>,
    start: Time,
}

impl Track {
    /// Each packet comes with its time of arrival in milliseconds. The first starts the track.
    pub fn new(format: Format, packets: impl IntoIterator<Item = (i64, Packet)>) -> Result<Self, Error> {
        let (mut timeline, mut placed) = (Timeline::new(format, LONGEST_LEAP), BTreeMap::new());
        let mut least_delays = BTreeMap::new();
        for (arrival, Packet { sequence, timestamp, payload }) in packets {
            let frames = format.frames(payload).unwrap_or_default();
            let Some(length) = frames.last().map(|last| (last.offset + last.samples) as Time) else { continue };
            let start = timeline.place(sequence, timestamp, length, ms(arrival));
            let (least, count) = least_delays.entry(start / DRIFT_WINDOW).or_insert((Time::MAX, 0));
            (*least, *count) = ((ms(arrival) - start).min(*least), *count + length);
            frames.into_iter().for_each(|frame| _ = placed.entry(start + frame.offset as Time).or_insert(frame));
        }
        // Of a few packets, all may be late.
        least_delays.retain(|_, (_, count)| *count >= ms(1000));
        let (first, mut shift) = (least_delays.values().next().map_or(0, |(least, _)| *least), 0);
        let frames = placed.into_iter().map(|(position, frame)| {
            let drift = least_delays.get(&(position / DRIFT_WINDOW)).map_or(shift, |(least, _)| least - first);
            shift = if (DRIFT_SLACK..LONGEST_LEAP).contains(&(drift - shift).abs()) { drift } else { shift };
            (position + shift, frame)
        });
        Ok(Self { frames: frames.collect(), decoder: Decoder::new(format)?, sound: Vec::new(), start: 0 })
    }

    /// In samples.
    pub fn length(&self) -> i64 {
        self.frames.last_key_value().map_or(0, |(start, frame)| start + frame.samples as Time)
    }

    /// Adds the sound from the sample `position` on, which may be before the start.
    pub fn mix_into(&mut self, position: i64, gain: f32, mix: &mut [f32]) {
        let mut done = 0;
        while done < mix.len() {
            let now = position + done as Time;
            let next = self.frames.range(now + 1..).next().map(|(start, _)| *start);
            let last = self.frames.range(..=now).next_back();
            let end = last.map(|(start, frame)| start + frame.samples as Time);
            let source = match last.zip(end) {
                Some(((start, frame), end)) if now < end => Some((*start, Some(frame))),
                Some((_, end)) if next.is_some() && now < end + CONCEALED => {
                    Some((now - (now - end) % FRAME as Time, None))
                }
                _ => None,
            };
            let mut count = (next.map_or(Time::MAX, |next| next - now) as usize).min(mix.len() - done);
            if let Some((start, frame)) = source {
                if self.start != start || self.sound.is_empty() {
                    self.decoder.decode(frame, &mut self.sound);
                    self.start = start;
                }
                let sound = &self.sound[(now - start) as usize..];
                count = count.min(sound.len());
                mix[done..][..count].iter_mut().zip(sound).for_each(|(sum, sample)| *sum += gain * sample);
            }
            done += count;
        }
    }
}
