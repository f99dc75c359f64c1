//! From the talk key to the last word.
//!
//! ```text
//! key down → Asking → (Queued) → Sending → key up → drain the microphone → release the floor
//!               └──────────┴─────────┴→ Stopped: nothing more until every control is let go
//! ```
//!
//! A microphone that is open to a duplex call is a press that nobody holds, and that gives way to any that is held.

use std::collections::{BTreeSet, VecDeque};
use std::time::{Duration, Instant};

use audio::{Encoder, FRAME, Tone};
use mcptt::GroupId;
use sip_agent::sdp::Codec;

use super::Desk;
use super::floor::Own;
use super::recording::{Recording, format_of};
use crate::{Event, Problem, Reading, words};

const FRAME_TIME: Duration = Duration::from_millis(20);
/// A second of speech is kept from the press until the grant.
const MAX_KEPT: usize = 50;
/// Frees the group from a stuck key where the system sets no limit.
const LONGEST_BURST: Duration = Duration::from_secs(60);
/// The microphone's last frame takes a few milliseconds. This is for when it never comes.
const DRAIN: Duration = Duration::from_millis(500);
/// Frames in one reading of the microphone's level.
const LEVEL_FRAMES: u32 = 4;
const MAX_CONTROLS: usize = 64;

type Frame = Box<[f32; FRAME]>;

#[derive(Default)]
pub struct Talk {
    /// The controls that are down, and the group that the first of them named.
    keyed: Option<(GroupId, BTreeSet<String>)>,
    /// They are down for a broadcast call.
    broadcast: bool,
    /// The duplex call that has the microphone while no control is down.
    open: Option<GroupId>,
    /// It outlasts `keyed` while the microphone drains.
    press: Option<Press>,
    presses: u64,
    level: (f32, u32),
}

struct Press {
    id: u64,
    group: GroupId,
    /// It is the open microphone.
    is_open: bool,
    stage: Stage,
    draining: bool,
    deadline: Option<Instant>,
    /// When to sound that the burst's time is nearly up.
    warn_at: Option<Instant>,
}

enum Stage {
    Asking(VecDeque<Frame>),
    /// Whoever is queued waits for the tone, so nothing is kept.
    Queued,
    Sending {
        codec: Codec,
        encoder: Box<Encoder>,
        recording: Option<Recording>,
    },
    Stopped,
}

impl Talk {
    pub fn group(&self) -> Option<&GroupId> {
        self.press.as_ref().map(|press| &press.group)
    }

    pub fn open(&self) -> Option<&GroupId> {
        self.open.as_ref()
    }

    pub fn deadline(&self) -> Option<Instant> {
        self.press.iter().flat_map(|press| [press.deadline, press.warn_at]).flatten().min()
    }

    /// The press on this group, unless it has been stopped.
    fn live(&mut self, group: &GroupId) -> Option<&mut Press> {
        self.press.as_mut().filter(|press| press.group == *group && !matches!(press.stage, Stage::Stopped))
    }
}

impl Desk {
    pub(super) fn key_down(&mut self, control: String, group: Option<GroupId>, broadcast: bool) -> Result<(), Problem> {
        group.iter().try_for_each(|group| self.tile(group).map(drop))?;
        if let Some((keyed, controls)) = &mut self.talk.keyed {
            if group.is_some_and(|group| group != *keyed) || controls.len() >= MAX_CONTROLS {
                let name = self.tiles.get(keyed).map_or("a call that has ended", |tile| &tile.name);
                return Err(Problem::new(format!("You are already talking on {name}.")).remedy("Let go first."));
            }
            controls.insert(control);
            return Ok(());
        }
        let no_group = || {
            self.check_online()
                .err()
                .unwrap_or(Problem::new("This user has no groups.").remedy("Ask the system's operator."))
        };
        let group = group.or(self.selected.clone()).ok_or_else(no_group)?;
        (self.talk.keyed, self.talk.broadcast) = (Some((group, [control].into())), broadcast);
        self.take_microphone();
        Ok(())
    }

    pub(super) fn key_up(&mut self, control: &str) {
        let was_last = |(_, controls): &mut (_, BTreeSet<String>)| controls.remove(control) && controls.is_empty();
        if self.talk.keyed.take_if(was_last).is_some() {
            self.let_go();
        }
    }

    pub(super) fn open_microphone(&mut self, call: Option<GroupId>) {
        if std::mem::replace(&mut self.talk.open, call) != self.talk.open {
            self.show_microphone();
            self.take_microphone();
        }
    }

    /// The call is over. A control that is still down stays dead, so that nothing meant for it goes to a group.
    pub(super) fn end_press_on(&mut self, call: &GroupId) {
        if self.talk.press.as_ref().is_some_and(|press| press.group == *call && press.draining) {
            self.end_press();
        } else {
            self.cut_off(call, words::no_call(), Tone::Deny);
        }
    }

    /// Begins the press that is wanted, once the open microphone's has ended.
    fn take_microphone(&mut self) {
        match &self.talk.press {
            None => self.begin_press(),
            Some(press) if press.is_open => self.let_go(),
            Some(_) => {}
        }
    }

    fn let_go(&mut self) {
        let Some(press) = self.talk.press.as_mut().filter(|press| !press.draining) else { return };
        self.sound.engine.stop_capture();
        if matches!(press.stage, Stage::Sending { .. }) {
            (press.draining, press.deadline) = (true, Some(Instant::now() + DRAIN));
        } else {
            self.end_press();
        }
    }

    pub(super) fn drop_keys(&mut self) {
        (self.talk.keyed, self.talk.open) = (None, None);
        self.end_press();
    }

    pub(super) fn on_granted(&mut self, group: &GroupId, duration: Option<Duration>) {
        let Some(payload) = self.radio.machine.payload(group).cloned() else { return };
        let Some(press) = self.talk.live(group).filter(|press| !press.draining) else { return };
        // The client keeps to a limit that the system sets.
        let is_open = press.is_open;
        press.deadline = (duration.is_none() && !is_open).then(|| Instant::now() + LONGEST_BURST);
        let warning = self.radio.machine.provision().talk_warning;
        press.warn_at =
            duration.zip(warning).and_then(|(time, warning)| Some(Instant::now() + time.checked_sub(warning)?));
        let mut kept = VecDeque::new();
        if !matches!(press.stage, Stage::Sending { .. }) {
            let mut encoder = match Encoder::new(format_of(payload.codec)) {
                Ok(encoder) => Box::new(encoder),
                Err(error) => return self.fail_to_encode(group, &error),
            };
            encoder.limit_modes(&payload.modes);
            let sending = Stage::Sending { codec: payload.codec, encoder, recording: None };
            if let Stage::Asking(frames) = std::mem::replace(&mut press.stage, sending) {
                kept = frames;
            }
            if !is_open {
                self.sound.engine.tone(Tone::Permit);
            }
        }
        if !self.is_shared(group) {
            self.wind_up(group);
        }
        let limit = duration.or((!is_open).then_some(LONGEST_BURST));
        self.change_floor(group, |floor| (floor.own, floor.other) = (Some(Own::Granted(limit)), None));
        kept.iter().for_each(|frame| self.send_frame(frame));
    }

    pub(super) fn on_queued(&mut self, group: &GroupId, position: Option<u8>) {
        let Some(press) = self.talk.live(group) else { return };
        press.stage = Stage::Queued;
        self.change_floor(group, |floor| floor.own = Some(Own::Queued(position)));
    }

    /// Ends the press on this group for a reason that the dispatcher must know. Returns whether there was one.
    pub(super) fn cut_off(&mut self, group: &GroupId, problem: Problem, tone: Tone) -> bool {
        let Some(press) = self.talk.live(group) else { return false };
        let own =
            if matches!(press.stage, Stage::Sending { .. }) { Own::Revoked(problem) } else { Own::Denied(problem) };
        let is_open = press.is_open;
        self.sound.engine.tone(tone);
        self.change_floor(group, |floor| floor.own = Some(own));
        self.stop_sending();
        if is_open && self.talk.open() == Some(group) {
            self.open_microphone(None);
        }
        true
    }

    pub(super) fn on_captured(&mut self, id: u64, frame: Frame) {
        let Some(press) = self.talk.press.as_mut().filter(|press| press.id == id) else { return };
        let (peak, frames) = self.talk.level;
        self.talk.level = (frame.iter().fold(peak, |peak, sample| peak.max(sample.abs())), frames + 1);
        match &mut press.stage {
            Stage::Asking(kept) => {
                kept.drain(..(kept.len() + 1).saturating_sub(MAX_KEPT));
                kept.push_back(frame);
            }
            Stage::Sending { .. } => self.send_frame(&frame),
            Stage::Queued | Stage::Stopped => {}
        }
        if self.talk.level.1 == LEVEL_FRAMES {
            self.bulletin.read(Reading::Microphone { level: std::mem::take(&mut self.talk.level).0.min(1.0) });
        }
    }

    pub(super) fn on_capture_ended(&mut self, id: u64) {
        if self.talk.press.as_ref().is_some_and(|press| press.id == id) {
            self.end_press();
        }
    }

    pub(super) fn time_talk(&mut self) {
        if self.talk.press.as_mut().and_then(|press| press.warn_at.take_if(|at| *at <= Instant::now())).is_some() {
            self.sound.engine.tone(Tone::TimeOut);
        }
        let is_due = |press: &&Press| press.deadline.is_some_and(|deadline| deadline <= Instant::now());
        match self.talk.press.as_ref().filter(is_due) {
            Some(Press { draining: true, .. }) => self.end_press(),
            Some(Press { group, .. }) => {
                let problem = words::cut_off(mcptt::floor::RevokeCause::TooLong.to_string());
                self.cut_off(&group.clone(), problem, Tone::TimeOut);
            }
            None => {}
        }
    }

    fn begin_press(&mut self) {
        let keyed = self.talk.keyed.as_ref().map(|(group, _)| group);
        let (is_open, Some(group)) = (keyed.is_none(), keyed.or(self.talk.open()).cloned()) else { return };
        self.talk.presses += 1;
        let (id, stage) = (self.talk.presses, Stage::Asking(VecDeque::new()));
        self.talk.press =
            Some(Press { id, group: group.clone(), is_open, stage, draining: false, deadline: None, warn_at: None });
        self.sound.engine.start_capture(id);
        let broadcast = self.talk.broadcast && !is_open;
        let usable = self
            .check_usable(&group, true)
            .and_then(|()| if broadcast { self.check_may_broadcast(&group) } else { Ok(()) });
        if usable.is_ok() {
            if broadcast {
                self.radio.machine.broadcast(Instant::now(), &group);
            } else {
                self.radio.machine.press(Instant::now(), &group, true);
            }
            self.flush();
        }
        self.bulletin.tell(Event::Keyed { group: group.clone(), down: true });
        if let Err(problem) = usable {
            self.cut_off(&group, problem.clone(), Tone::Deny);
            self.bulletin.error(problem);
        }
    }

    /// A key that went down again meanwhile starts the next press.
    fn end_press(&mut self) {
        self.stop_sending();
        let Some(Press { group, .. }) = self.talk.press.take() else { return };
        self.change_floor(&group, |floor| floor.own = None);
        self.bulletin.tell(Event::Keyed { group, down: false });
        self.begin_press();
    }

    fn stop_sending(&mut self) {
        let Some(press) = &mut self.talk.press else { return };
        let (group, stage) = (press.group.clone(), std::mem::replace(&mut press.stage, Stage::Stopped));
        press.deadline.take_if(|_| !press.draining);
        press.warn_at = None;
        self.radio.machine.press(Instant::now(), &group, false);
        if let Stage::Sending { recording: Some(recording), .. } = stage {
            self.end_recording(recording);
        }
    }

    fn send_frame(&mut self, frame: &Frame) {
        let Some(Press { group, stage: Stage::Sending { codec, encoder, recording }, .. }) = &mut self.talk.press
        else {
            return;
        };
        let (group, radio) = (group.clone(), &mut self.radio);
        if radio.machine.payload(&group).is_some_and(|payload| payload.codec != *codec) {
            self.cut_off(&group, words::cut_off("The system changed the call's codec."), Tone::Deny);
            return;
        }
        let sent = match encoder.encode(frame) {
            Ok(payload) => radio.machine.send_speech(Instant::now(), &group, payload, FRAME_TIME),
            Err(error) => return self.fail_to_encode(&group, &error),
        };
        radio.flush();
        let Some(speech) = sent else { return };
        let mut taken =
            recording.take().unwrap_or_else(|| self.begin_recording(&group, Some(self.own_party()), true, &speech));
        self.record(&mut taken, &speech);
        if let Some(Press { stage: Stage::Sending { recording, .. }, .. }) = &mut self.talk.press {
            *recording = Some(taken);
        }
    }

    fn fail_to_encode(&mut self, group: &GroupId, error: &audio::Error) {
        self.cut_off(group, words::cut_off("Your speech could not be encoded.").code(error.to_string()), Tone::Deny);
    }
}
