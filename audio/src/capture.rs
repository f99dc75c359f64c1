//! Cuts the microphone's sound into the frames of one press of the talk key.

use crate::time::{Time, ms};
use crate::{FRAME, Report};

/// At the release, the end of the last word is still on its way through the device and the encoder.
const TAIL: Time = ms(30);
/// A microphone that gives nothing for this long is replaced by silence, so that a burst keeps its pace and ends.
const PATIENCE: Time = ms(200);

#[derive(Default)]
pub struct Capture {
    press: Option<Press>,
}

struct Press {
    id: u64,
    /// Less than a frame.
    sound: Vec<f32>,
    filled_to: Time,
    last_heard: Time,
    released: Option<Time>,
}

impl Capture {
    pub fn is_active(&self) -> bool {
        self.press.is_some()
    }

    /// An earlier press ends first.
    pub fn start(&mut self, id: u64, now: Time, report: &dyn Fn(Report)) {
        self.finish(report);
        self.press = Some(Press { id, sound: Vec::new(), filled_to: now, last_heard: now, released: None });
    }

    pub fn stop(&mut self, now: Time) {
        if let Some(press) = &mut self.press {
            press.released.get_or_insert(now);
        }
    }

    /// Takes what the microphone gave since the last call, or `None` when there is no microphone.
    pub fn hear(&mut self, now: Time, heard: Option<&[f32]>, report: &dyn Fn(Report)) {
        let Some(press) = &mut self.press else { return };
        let over = match heard {
            Some([]) if now - press.last_heard < PATIENCE => return,
            Some([]) | None => {
                let until = press.released.unwrap_or(now).max(press.filled_to);
                press.sound.resize(press.sound.len() + (until - press.filled_to) as usize, 0.0);
                press.filled_to = until;
                press.released.is_some()
            }
            Some(sound) => {
                press.sound.extend_from_slice(sound);
                (press.filled_to, press.last_heard) = (now, now);
                press.released.is_some_and(|released| now >= released + TAIL)
            }
        };
        press.report_frames(report);
        if over {
            self.finish(report);
        }
    }

    fn finish(&mut self, report: &dyn Fn(Report)) {
        let Some(mut press) = self.press.take() else { return };
        press.sound.resize(press.sound.len().next_multiple_of(FRAME), 0.0);
        press.report_frames(report);
        report(Report::CaptureEnded { press: press.id });
    }
}

impl Press {
    fn report_frames(&mut self, report: &dyn Fn(Report)) {
        let (frames, _) = self.sound.as_chunks::<FRAME>();
        for frame in frames {
            report(Report::Captured { press: self.id, samples: Box::new(*frame) });
        }
        self.sound.drain(..frames.len() * FRAME);
    }
}
