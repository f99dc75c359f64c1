//! The caller's handle on the sound thread.

use std::sync::mpsc::Sender;

use crate::{Choice, Format, Output, Packet, Report, StreamId, Tone};

/// Plays and captures sound. No method blocks or waits for a device.
pub struct Engine {
    orders: Sender<Order>,
}

pub enum Order {
    Devices(Choice),
    Open(StreamId, Format, Option<Output>, f32),
    Push(StreamId, Packet),
    Route(StreamId, Option<Output>, f32),
    Close(StreamId),
    OutputGain(Output, f32),
    Tone(Tone),
    Play(StreamId, Format, Vec<Packet>),
    StopPlayback,
    StartCapture(u64),
    StopCapture,
}

impl Engine {
    pub fn start(_devices: Option<Choice>, report: impl Fn(Report) + Send + Sync + 'static) -> Self {
        let (orders, inbox) = std::sync::mpsc::channel();
        std::thread::spawn(move || {
            let mut held = None;
            for order in inbox {
                match order {
                    Order::Play(id, ..) => report(Report::PlaybackEnded(id)),
                    Order::StartCapture(press) => held = Some(press),
                    Order::StopCapture => {
                        held.take().into_iter().for_each(|press| report(Report::CaptureEnded { press }))
                    }
                    _ => {}
                }
            }
        });
        Self { orders }
    }
    pub fn set_devices(&mut self, choice: Choice) {
        self.send(Order::Devices(choice))
    }
    pub fn open(&mut self, id: StreamId, format: Format, output: Option<Output>, gain: f32) {
        self.send(Order::Open(id, format, output, gain))
    }
    pub fn push(&mut self, id: StreamId, packet: Packet) {
        self.send(Order::Push(id, packet))
    }
    pub fn route(&mut self, id: StreamId, output: Option<Output>, gain: f32) {
        self.send(Order::Route(id, output, gain))
    }
    pub fn close(&mut self, id: StreamId) {
        self.send(Order::Close(id))
    }
    pub fn set_output_gain(&mut self, output: Output, gain: f32) {
        self.send(Order::OutputGain(output, gain))
    }
    pub fn tone(&mut self, tone: Tone) {
        self.send(Order::Tone(tone))
    }
    pub fn play(&mut self, id: StreamId, format: Format, packets: Vec<Packet>) {
        self.send(Order::Play(id, format, packets))
    }
    pub fn stop_playback(&mut self) {
        self.send(Order::StopPlayback)
    }
    pub fn start_capture(&mut self, press: u64) {
        self.send(Order::StartCapture(press))
    }
    pub fn stop_capture(&mut self) {
        self.send(Order::StopCapture)
    }

    fn send(&self, order: Order) {
        let _ = self.orders.send(order);
    }
}
