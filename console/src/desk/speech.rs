//! The microphone's frames on their way to every floor that a press has won. Each coding is made once.

use std::collections::VecDeque;
use std::time::{Duration, Instant};

use audio::{Encoder, FRAME, Tone};
use mcptt::GroupId;
use patch::format_of;
use sip_agent::sdp::Payload;

use super::Desk;
use super::recording::Recording;
use super::talk::Stage;
use crate::{Reading, words};

const FRAME_TIME: Duration = Duration::from_millis(20);
/// A second of speech is kept from the press until the grant.
const MAX_KEPT: usize = 50;
/// Frames in one reading of the microphone's level.
const LEVEL_FRAMES: u32 = 4;

type Frame = Box<[f32; FRAME]>;

#[derive(Default)]
pub struct Voice {
    kept: VecDeque<Frame>,
    tracks: Vec<Track>,
    /// It follows one of the groups, and names the others.
    recording: Option<Recording>,
    level: (f32, u32),
}

struct Track {
    payload: Payload,
    encoder: Encoder,
    /// The newest is last.
    kept: VecDeque<Vec<u8>>,
}

impl Voice {
    /// The number of the track for a call with this payload. A new one starts with what is kept.
    fn track_for(&mut self, payload: Payload) -> Result<usize, audio::Error> {
        let fits = |track: &Track| (track.payload.codec, &track.payload.modes) == (payload.codec, &payload.modes);
        if let Some(number) = self.tracks.iter().position(fits) {
            return Ok(number);
        }
        let mut encoder = Encoder::new(format_of(payload.codec))?;
        encoder.limit_modes(&payload.modes);
        let kept = self.kept.iter().map(|frame| encoder.encode(frame)).collect::<Result<_, _>>()?;
        self.tracks.push(Track { payload, encoder, kept });
        Ok(self.tracks.len() - 1)
    }

    fn take(&mut self, frame: Frame) -> Result<(), audio::Error> {
        self.level = (frame.iter().fold(self.level.0, |peak, sample| peak.max(sample.abs())), self.level.1 + 1);
        for track in &mut self.tracks {
            keep(&mut track.kept, track.encoder.encode(&frame)?);
        }
        keep(&mut self.kept, frame);
        Ok(())
    }
}

impl Desk {
    pub(super) fn on_captured(&mut self, id: u64, frame: Frame) {
        let Some(press) = self.talk.press.as_mut().filter(|press| press.id == id) else { return };
        if let Err(error) = press.voice.take(frame) {
            return self.talk.groups().iter().for_each(|group| self.fail_to_encode(group, &error));
        }
        if press.bids.iter().all(|bid| bid.stage != Stage::Asking) {
            press.voice.kept.clear();
        }
        let level = (press.voice.level.1 == LEVEL_FRAMES).then(|| std::mem::take(&mut press.voice.level).0.min(1.0));
        self.talk.groups().iter().for_each(|group| self.send_kept(group, 1));
        level.into_iter().for_each(|level| self.bulletin.read(Reading::Microphone { level }));
    }

    /// The group's floor has been granted.
    pub(super) fn begin_speech(&mut self, group: &GroupId) {
        let (Some(press), Some(payload)) = (&mut self.talk.press, self.radio.machine.payload(group)) else { return };
        let bid =
            press.bids.iter_mut().find(|bid| bid.group == *group && matches!(bid.stage, Stage::Asking | Stage::Queued));
        match (bid, press.voice.track_for(payload.clone())) {
            (Some(bid), Ok(track)) => {
                let was = std::mem::replace(&mut bid.stage, Stage::Sending(track));
                self.send_kept(group, if was == Stage::Asking { MAX_KEPT } else { 0 });
            }
            (Some(_), Err(error)) => self.fail_to_encode(group, &error),
            (None, _) => {}
        }
    }

    pub(super) fn end_speech(&mut self, group: &GroupId) {
        let recording =
            self.talk.press.as_mut().and_then(|press| press.voice.recording.take_if(|it| it.burst.group == *group));
        recording.into_iter().for_each(|recording| self.end_recording(recording));
    }

    /// Sends the newest `count` frames, if the group's floor is ours.
    fn send_kept(&mut self, group: &GroupId, count: usize) {
        let Some(press) = &mut self.talk.press else { return };
        let Some(Stage::Sending(track)) = press.bids.iter().find(|bid| bid.group == *group).map(|bid| bid.stage) else {
            return;
        };
        let (Track { payload, kept, .. }, client) = (&press.voice.tracks[track], &mut self.radio.machine);
        if client.payload(group).is_some_and(|now| now.codec != payload.codec) {
            self.cut_off(group, words::cut_off("The system changed the call's codec."), Tone::Deny);
            return;
        }
        let frames = kept.range(kept.len().saturating_sub(count)..);
        let sent: Vec<_> =
            frames.filter_map(|bytes| client.send_speech(Instant::now(), group, bytes.clone(), FRAME_TIME)).collect();
        self.radio.flush();
        let Some(first) = sent.first() else { return };
        let recording = press.voice.recording.take();
        let mut recording =
            recording.unwrap_or_else(|| self.begin_recording(group, Some(self.own_party()), true, first));
        if recording.burst.group == *group {
            sent.iter().for_each(|speech| self.record(&mut recording, speech));
        } else if !recording.burst.also_on.iter().flatten().any(|other| other == group) {
            self.file_under(&mut recording.burst, group);
        }
        if let Some(press) = &mut self.talk.press {
            press.voice.recording = Some(recording);
        }
    }

    fn fail_to_encode(&mut self, group: &GroupId, error: &audio::Error) {
        self.cut_off(group, words::cut_off("Your speech could not be encoded.").code(error.to_string()), Tone::Deny);
    }
}

fn keep<T>(kept: &mut VecDeque<T>, newest: T) {
    kept.drain(..(kept.len() + 1).saturating_sub(MAX_KEPT));
    kept.push_back(newest);
}
