//! The thread that owns the mixer and the capture, and moves sound to and from the devices.

use std::ops::ControlFlow;
use std::sync::mpsc::{self, Receiver, Sender};
use std::thread::{self, JoinHandle, Thread};
use std::time::Duration;

use crate::capture::Capture;
use crate::device::{Sink, Source};
use crate::mixer::{BLOCK, Mixer};
use crate::playout::Voice;
use crate::time::{Clock, Pace, Time};
use crate::{Feed, Format, Output, Packet, Report, StreamId, Tone, raise_priority};

/// Devices wake the thread. Without them it wakes itself: often while it keeps time for a capture or a recording.
const BUSY_WAKE: Duration = Duration::from_millis(3);
const IDLE_WAKE: Duration = Duration::from_millis(200);

pub enum Order {
    Open { id: StreamId, format: Format, output: Option<Output>, gain: f32 },
    Push(StreamId, Packet),
    Route { id: StreamId, output: Option<Output>, gain: f32 },
    Close(StreamId),
    OutputGain(Output, f32),
    Tone(Tone),
    Recording(Option<(StreamId, Box<Voice>)>),
    Feed(Feed),
    StartCapture(u64),
    StopCapture,
    Sink(Output, Option<Box<dyn Sink>>),
    Source(Option<Box<Source>>),
    Report(Report),
    Stop,
}

#[derive(Clone)]
pub struct Mailbox {
    orders: Sender<(Time, Order)>,
    thread: Thread,
    clock: Clock,
}

impl Mailbox {
    /// An order to a thread that has stopped is dropped.
    pub fn send(&self, order: Order) {
        // A packet cannot be heard until a device asks for sound, and that wakes the thread anyway.
        let urgent = !matches!(order, Order::Push(..));
        if self.orders.send((self.clock.now(), order)).is_ok() && urgent {
            self.thread.unpark();
        }
    }

    /// For devices to wake.
    pub fn thread(&self) -> Thread {
        self.thread.clone()
    }
}

pub fn start(report: impl Fn(Report) + Send + 'static) -> (Mailbox, JoinHandle<()>) {
    let (orders, inbox) = mpsc::channel();
    let clock = Clock::start();
    let thread = spawn("sound", move || {
        raise_priority();
        let ports = [Output::Headset, Output::Speaker].map(|output| Port { output, sink: None, pace: Pace::new(0) });
        let (mixer, capture) = (Mixer::default(), Capture::default());
        SoundThread { mixer, capture, ports, source: None, samples: Vec::new(), report }.run(clock, &inbox);
    });
    (Mailbox { orders, thread: thread.thread().clone(), clock }, thread)
}

pub fn spawn(name: &str, work: impl FnOnce() + Send + 'static) -> JoinHandle<()> {
    thread::Builder::new().name(name.to_owned()).spawn(work).expect("the system can start a thread")
}

struct SoundThread<R> {
    mixer: Mixer,
    capture: Capture,
    ports: [Port; 2],
    source: Option<Box<Source>>,
    samples: Vec<f32>,
    report: R,
}

struct Port {
    output: Output,
    sink: Option<Box<dyn Sink>>,
    pace: Pace,
}

impl<R: Fn(Report)> SoundThread<R> {
    fn run(mut self, clock: Clock, inbox: &Receiver<(Time, Order)>) {
        loop {
            // Read first, so that every packet that had arrived by `now` is in its buffer when `now` is played.
            let now = clock.now();
            for (sent, order) in inbox.try_iter() {
                if self.obey(sent, order).is_break() {
                    return;
                }
            }
            self.listen(now);
            self.play(now);
            let busy = self.capture.is_active() || self.mixer.has_playback();
            thread::park_timeout(if busy { BUSY_WAKE } else { IDLE_WAKE });
        }
    }

    fn obey(&mut self, sent: Time, order: Order) -> ControlFlow<()> {
        match order {
            Order::Open { id, format, output, gain } => self.mixer.open(id, format, output, gain),
            Order::Push(id, packet) => self.mixer.push(id, packet, sent),
            Order::Route { id, output, gain } => self.mixer.route(id, output, gain),
            Order::Close(id) => self.mixer.close(id),
            Order::OutputGain(output, gain) => self.mixer.set_output_gain(output, gain),
            Order::Tone(tone) => self.mixer.tone(tone),
            Order::Recording(recording) => {
                if let Some(id) = self.mixer.set_recording(recording.map(|(id, voice)| (id, *voice))) {
                    (self.report)(Report::PlaybackEnded(id));
                }
                self.keep_time(sent);
            }
            Order::Feed(feed) => {
                self.mixer.set_feed(feed);
                self.keep_time(sent);
            }
            Order::StartCapture(press) => self.capture.start(press, sent, &self.report),
            Order::StopCapture => self.capture.stop(sent),
            Order::Sink(output, sink) => {
                self.mixer.set_connected(output, sink.is_some());
                self.ports[output as usize] = Port { output, sink, pace: Pace::new(sent) };
            }
            Order::Source(source) => self.source = source,
            Order::Report(report) => (self.report)(report),
            Order::Stop => return ControlFlow::Break(()),
        }
        ControlFlow::Continue(())
    }

    /// Without a headset, what is played back goes by the clock.
    fn keep_time(&mut self, now: Time) {
        let headset = &mut self.ports[Output::Headset as usize];
        if headset.sink.is_none() {
            headset.pace = Pace::new(now);
        }
    }

    fn listen(&mut self, now: Time) {
        self.capture.hear(now, self.source.as_mut().map(|source| source.read()), &self.report);
    }

    fn play(&mut self, now: Time) {
        self.mixer.is_talking = self.capture.is_active();
        for Port { output, sink, pace } in &mut self.ports {
            let room = match sink {
                Some(sink) => sink.room(),
                None if *output == Output::Headset && self.mixer.has_playback() => pace.lag(now).max(0) as usize,
                None => 0,
            };
            self.samples.clear();
            for _ in 0..room / BLOCK {
                self.samples.extend(self.mixer.render(*output, pace.advance(now, BLOCK)));
            }
            if let Some(sink) = sink
                && !self.samples.is_empty()
            {
                sink.write(&self.samples);
            }
        }
        if let Some(id) = self.mixer.take_finished_recording() {
            (self.report)(Report::PlaybackEnded(id));
        }
    }
}
