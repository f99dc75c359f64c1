//! Devices and volumes.

use std::collections::BTreeSet;

use audio::{Engine, Report, Role, Tone};
use mcptt::{GroupId, UserId};

use super::Desk;
use super::listen::Heard;
use crate::preferences::{NORMAL_VOLUME, gain};
use crate::{Burst, Device, DeviceChoice, Event, Output, Part, Problem, Urgency};

pub struct Sound {
    pub engine: Engine,
    /// `None` when sound is turned off.
    chosen: Option<DeviceChoice>,
    inputs: Vec<Device>,
    outputs: Vec<Device>,
    working: BTreeSet<Role>,
    /// What the journal last said of itself.
    recorder: Option<Problem>,
}

impl Sound {
    pub fn new(engine: Engine, chosen: Option<DeviceChoice>) -> Self {
        let (inputs, outputs, working) = Default::default();
        Self { engine, chosen, inputs, outputs, working, recorder: None }
    }
}

impl Desk {
    pub fn handle_sound(&mut self, report: Report) {
        match report {
            Report::Captured { press, samples } => self.on_captured(press, samples),
            Report::CaptureEnded { press } => self.on_capture_ended(press),
            Report::PlaybackEnded(stream) => self.on_playback_ended(stream),
            Report::Devices { inputs, outputs } => {
                let list = |devices: Vec<_>| {
                    devices
                        .into_iter()
                        .map(|audio::Device { name, description }| Device { name, description })
                        .collect()
                };
                (self.sound.inputs, self.sound.outputs) = (list(inputs), list(outputs));
                self.show_devices();
            }
            Report::Health { role, fault } => {
                if fault.is_none() {
                    self.sound.working.insert(role);
                } else if self.sound.working.remove(&role) {
                    self.sound.engine.tone(Tone::Alarm);
                }
                let problem = fault.map(Problem::from);
                self.bulletin.tell(Event::Health { part: role.into(), problem });
            }
        }
    }

    pub fn handle_journal(&mut self, report: journal::Report) {
        match report {
            journal::Report::Health(error) => {
                self.sound.recorder = error.map(Problem::from);
                self.bulletin.tell(Event::Health { part: Part::Recorder, problem: self.sound.recorder.clone() });
            }
            journal::Report::Loaded { burst, recording } => {
                self.on_loaded(burst, recording).unwrap_or_else(|problem| self.bulletin.error(problem))
            }
            journal::Report::Found { mark, event } => {
                self.on_found(mark, event).unwrap_or_else(|problem| self.bulletin.error(problem))
            }
            journal::Report::Committed(mark) => {
                if self.bulletin.handle_committed(mark) {
                    self.bulletin.tell(Event::Health { part: Part::Recorder, problem: self.sound.recorder.clone() });
                }
            }
        }
    }

    pub(super) fn set_devices(&mut self, choice: DeviceChoice) -> Result<(), Problem> {
        let off = || Problem::new("Sound is turned off.").remedy("Start the console again with sound turned on.");
        *self.sound.chosen.as_mut().ok_or_else(off)? = choice.clone();
        self.sound.engine.set_devices(choice.into());
        self.show_devices();
        Ok(())
    }

    pub(super) fn is_recording(&self) -> bool {
        self.bulletin.journal.is_some() && self.sound.recorder.is_none()
    }

    pub(super) fn is_muted(&self, group: &GroupId) -> bool {
        self.preferences.group(group).muted && !self.is_selected(group)
    }

    /// Where a burst is heard, and how loud. An emergency is never muted or quiet.
    pub(super) fn route(&self, burst: &Burst) -> (Option<audio::Output>, f32) {
        let (group, urgent) = (&burst.group, self.is_emergency(burst));
        let volume = self.preferences.group(group).volume.max(if urgent { NORMAL_VOLUME } else { 0 });
        ((urgent || !self.is_muted(group)).then_some(self.output_of(group).into()), gain(volume))
    }

    /// An output that has been turned down comes up for as long as it carries an emergency.
    pub(super) fn set_output_gains(&mut self) {
        for output in [Output::Headset, Output::Speaker] {
            let mut bursts = self.heard.iter().map(Heard::burst);
            let urgent = bursts.any(|burst| self.output_of(&burst.group) == output && self.is_emergency(burst));
            let volume = self.preferences.volume(output).max(if urgent { NORMAL_VOLUME } else { 0 });
            self.sound.engine.set_output_gain(output.into(), gain(volume));
        }
    }

    pub(super) fn urgency_of(&self, group: &GroupId, talker: Option<&UserId>) -> Option<Urgency> {
        let open = self.emergencies.concerns(group, talker).then_some(Urgency::Emergency);
        open.max(self.radio.machine.urgency(group).map(Into::into))
    }

    fn is_emergency(&self, burst: &Burst) -> bool {
        self.urgency_of(&burst.group, burst.talker.as_ref().map(|talker| &talker.id)).is_some()
    }

    fn output_of(&self, group: &GroupId) -> Output {
        if self.is_selected(group) || group.is_private_call() { Output::Headset } else { Output::Speaker }
    }

    pub(super) fn show_volume(&mut self, group: &GroupId) {
        let (volume, muted) = (self.preferences.group(group).volume.min(100), self.preferences.group(group).muted);
        self.bulletin.tell(Event::Volume { group: group.clone(), volume, muted });
    }

    pub(super) fn show_output_volume(&mut self, output: Output) {
        let volume = self.preferences.volume(output);
        self.set_output_gains();
        self.bulletin.tell(Event::OutputVolume { output, volume });
    }

    fn show_devices(&mut self) {
        let Sound { inputs, outputs, chosen, .. } = &self.sound;
        self.bulletin.tell(Event::Devices {
            inputs: inputs.clone(),
            outputs: outputs.clone(),
            chosen: chosen.clone().unwrap_or_default(),
        });
    }
}

impl From<DeviceChoice> for audio::Choice {
    fn from(DeviceChoice { microphone, headset, speaker }: DeviceChoice) -> Self {
        Self { microphone, headset, speaker }
    }
}

impl From<Output> for audio::Output {
    fn from(output: Output) -> Self {
        match output {
            Output::Headset => Self::Headset,
            Output::Speaker => Self::Speaker,
        }
    }
}

impl From<Role> for Part {
    fn from(role: Role) -> Self {
        match role {
            Role::Microphone => Self::Microphone,
            Role::Headset => Self::Headset,
            Role::Speaker => Self::Speaker,
        }
    }
}
