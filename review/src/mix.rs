//! A period's bursts as one sound on one clock.

use std::iter::Peekable;

use audio::{FRAME, RATE, Track};
use console::Problem;
use journal::Log;
use serde::Deserialize;
use ts_rs::TS;

use crate::{Clip, Period};

pub(crate) const SAMPLES_A_MS: i64 = RATE as i64 / 1000;
/// What is left of a silence that is skipped, so that bursts do not run together.
const BREATH_MS: i64 = 400;

#[derive(Clone, Debug, Default, Deserialize, TS)]
#[serde(default)]
#[ts(optional_fields)]
pub struct Listening {
    /// By default all. A burst that went out on several is heard once, if any of them is here.
    pub lanes: Option<Vec<String>>,
    /// With the mutes and volumes of that moment.
    pub as_heard: bool,
}

/// It holds only the bursts that are sounding.
pub(crate) struct Mix<'a> {
    log: &'a Log,
    coming: Peekable<std::vec::IntoIter<&'a Clip>>,
    sounding: Vec<(&'a Clip, Track)>,
    as_heard: bool,
    /// In samples since 1970, so that nothing is rounded twice.
    position: i64,
    end: i64,
}

pub fn track(log: &Log, burst: u64) -> Result<Track, Problem> {
    let journal::Recording { format, packets } = log.recording(burst)?;
    let packets = packets.into_iter().map(|journal::Packet { at, sequence, timestamp, payload }| {
        (at, audio::Packet { sequence, timestamp, payload })
    });
    let track = format.parse().and_then(|format| Track::new(format, packets));
    track.map_err(|error| Problem::new(format!("Burst {burst} cannot be played: {error}.")))
}

impl Listening {
    pub(crate) fn hears(&self, clip: &Clip) -> bool {
        let is_chosen = self.lanes.as_ref().is_none_or(|lanes| clip.lanes.iter().any(|lane| lanes.contains(lane)));
        is_chosen && (clip.heard || !self.as_heard)
    }
}

impl<'a> Mix<'a> {
    pub fn new(log: &'a Log, period: &'a Period, listening: &Listening, at: i64) -> Self {
        let clips: Vec<_> = period.clips.iter().filter(|clip| clip.until > at && listening.hears(clip)).collect();
        let (position, end) = (at.clamp(period.from, period.to) * SAMPLES_A_MS, period.to);
        Self {
            log,
            coming: clips.into_iter().peekable(),
            sounding: Vec::new(),
            as_heard: listening.as_heard,
            position,
            end,
        }
    }

    pub fn at(&self) -> i64 {
        self.position / SAMPLES_A_MS
    }

    pub fn skip_silence(&mut self) {
        if self.sounding.is_empty() {
            let next = self.coming.peek().map_or(self.end, |clip| clip.burst.started_at);
            self.position = self.position.max((next - BREATH_MS) * SAMPLES_A_MS);
        }
    }

    pub fn next(&mut self) -> Result<[f32; FRAME], Problem> {
        let (at, start, end) = (self.at(), self.position, self.position + FRAME as i64);
        while let Some(clip) = self.coming.next_if(|clip| clip.burst.started_at * SAMPLES_A_MS < end) {
            self.sounding.push((clip, track(self.log, clip.burst.burst)?));
        }
        let mut frame = [0.0; FRAME];
        self.sounding.retain_mut(|(clip, track)| {
            let origin = clip.burst.started_at * SAMPLES_A_MS;
            track.mix_into(start - origin, if self.as_heard { clip.gain_at(at) } else { 1.0 }, &mut frame);
            origin + track.length() > end
        });
        self.position = end;
        Ok(frame)
    }
}
