//! The caller's handle on the sound thread.

use std::sync::mpsc::Sender;
use std::thread::JoinHandle;

use crate::device::{self, System};
use crate::playout::Voice;
use crate::sound_thread::{self, Mailbox, Order};
use crate::{Choice, Fault, Feed, Format, Output, Packet, Report, Role, StreamId, Tone};

/// Plays and captures sound. No method blocks or waits for a device. Its threads stop when it is dropped.
///
/// Gains are factors from 0 to 8. A call that names an unknown stream does nothing.
pub struct Engine {
    mailbox: Mailbox,
    thread: Option<JoinHandle<()>>,
    /// `None` when sound is turned off.
    choices: Option<Sender<Choice>>,
}

impl Engine {
    /// With `devices` of `None`, no device is ever opened. `report` runs on the sound thread, and must not block.
    pub fn start(devices: Option<Choice>, report: impl Fn(Report) + Send + Sync + 'static) -> Self {
        Self::start_on(System::detect, devices, report)
    }

    /// Does nothing when sound is turned off.
    pub fn set_devices(&mut self, choice: Choice) {
        if self.choices.as_ref().is_some_and(|choices| choices.send(choice).is_err()) {
            tracing::error!("the thread that watches the sound devices has stopped");
        }
    }

    /// Opens a stream for one received burst. With no `output` it is muted, and is not decoded.
    pub fn open(&mut self, id: StreamId, format: Format, output: Option<Output>, gain: f32) {
        self.mailbox.send(Order::Open { id, format, output, gain });
    }

    /// Call this as the packet arrives: the jitter buffer learns from the time of the call.
    pub fn push(&mut self, id: StreamId, packet: Packet) {
        self.mailbox.send(Order::Push(id, packet));
    }

    pub fn route(&mut self, id: StreamId, output: Option<Output>, gain: f32) {
        self.mailbox.send(Order::Route { id, output, gain });
    }

    /// Plays out what is buffered, then frees the stream.
    pub fn close(&mut self, id: StreamId) {
        self.mailbox.send(Order::Close(id));
    }

    pub fn set_output_gain(&mut self, output: Output, gain: f32) {
        self.mailbox.send(Order::OutputGain(output, gain));
    }

    /// Sounds in the headset. An alarm sounds on both outputs, however low their gain.
    pub fn tone(&mut self, tone: Tone) {
        self.mailbox.send(Order::Tone(tone));
    }

    /// Plays a recording in the headset, in place of any other, paced by its timestamps.
    /// [`Report::PlaybackEnded`] always follows.
    pub fn play(&mut self, id: StreamId, format: Format, packets: Vec<Packet>) {
        // Sorting a long recording would hold up the sound thread.
        self.mailbox.send(match Voice::recorded(format, packets) {
            Ok(voice) => Order::Recording(Some((id, Box::new(voice)))),
            Err(error) => {
                tracing::error!(%error, "a recording cannot be played");
                Order::Report(Report::PlaybackEnded(id))
            }
        });
    }

    /// Plays it in the headset, in place of any other. Like a recording, it gives way to live speech.
    pub fn attach(&mut self, feed: Feed) {
        self.mailbox.send(Order::Feed(feed));
    }

    pub fn stop_playback(&mut self) {
        self.mailbox.send(Order::Recording(None));
    }

    /// Reports frames from this moment on. With no working microphone they are silent, and come by the clock.
    pub fn start_capture(&mut self, press: u64) {
        self.mailbox.send(Order::StartCapture(press));
    }

    /// Reports what was spoken up to now, then [`Report::CaptureEnded`].
    pub fn stop_capture(&mut self) {
        self.mailbox.send(Order::StopCapture);
    }

    pub(crate) fn start_on(
        detect: impl Fn() -> System + Send + 'static,
        devices: Option<Choice>,
        report: impl Fn(Report) + Send + 'static,
    ) -> Self {
        let (mailbox, thread) = sound_thread::start(report);
        let choices = devices.map(|choice| device::watch(detect, choice, mailbox.clone()));
        if choices.is_none() {
            mailbox.send(Order::Report(Report::Devices { inputs: Vec::new(), outputs: Vec::new() }));
            for role in Role::ALL {
                let fault = Fault {
                    message: format!("Sound is turned off, so there is no {}.", role.name()),
                    remedy: "Start the console again with sound turned on.".to_owned(),
                    detail: None,
                };
                mailbox.send(Order::Report(Report::Health { role, fault: Some(fault) }));
            }
        }
        Self { mailbox, thread: Some(thread), choices }
    }
}

impl Drop for Engine {
    /// The device threads end by themselves once `choices` closes. One may be stuck in a driver, so none is joined.
    fn drop(&mut self) {
        self.mailbox.send(Order::Stop);
        if self.thread.take().is_some_and(|thread| thread.join().is_err()) {
            tracing::error!("the sound thread had failed");
        }
    }
}
