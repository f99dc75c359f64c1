//! The crate's one test binary, and the signals that its tests share.

mod capture;
mod codec;
#[cfg(target_os = "linux")]
mod devices;
mod engine;
mod mixer;
mod playout;
mod replay;

use std::f64::consts::TAU;
use std::sync::mpsc::{self, Receiver};
use std::time::Duration;

use crate::device::System;
use crate::time::{Time, ms};
use crate::{Choice, Encoder, Engine, FRAME, Format, Packet, RATE, Report};

/// Only a test that is failing waits this long.
const PATIENCE: Duration = Duration::from_secs(30);
pub const LEVEL: f32 = 0.25;

pub fn sine_at(rate: u32, hertz: f64, samples: usize) -> Vec<f32> {
    (0..samples).map(|n| LEVEL * (TAU * hertz * n as f64 / f64::from(rate)).sin() as f32).collect()
}

pub fn note(milliseconds: i64) -> Vec<f32> {
    sine_at(RATE, 440.0, ms(milliseconds) as usize)
}

fn silence(milliseconds: i64) -> Vec<f32> {
    vec![0.0; ms(milliseconds) as usize]
}

/// The amplitude of `hertz` in `sound`.
pub fn strength(sound: &[f32], rate: u32, hertz: f64) -> f32 {
    let part = |wave: fn(f64) -> f64| -> f64 {
        let phase = |n: usize| TAU * hertz * n as f64 / f64::from(rate);
        sound.iter().enumerate().map(|(n, &sample)| f64::from(sample) * wave(phase(n))).sum()
    };
    (2.0 * part(f64::sin).hypot(part(f64::cos)) / sound.len() as f64) as f32
}

fn peak(sound: &[f32]) -> f32 {
    sound.iter().fold(0.0, |peak, sample| sample.abs().max(peak))
}

fn between(sound: &[f32], from_ms: i64, to_ms: i64) -> &[f32] {
    &sound[ms(from_ms) as usize..ms(to_ms) as usize]
}

/// The start and length, in milliseconds, of each stretch of sound. A gap of 6 ms always splits one.
fn words(sound: &[f32]) -> Vec<(Time, Time)> {
    let mut words: Vec<(Time, Time)> = Vec::new();
    for (now, _) in (0..).zip(sound.chunks(ms(1) as usize)).filter(|(_, part)| peak(part) > LEVEL / 4.0) {
        match words.last_mut() {
            Some((start, length)) if now - (*start + *length) < 4 => *length = now + 1 - *start,
            _ => words.push((now, 1)),
        }
    }
    words
}

/// Both counters wrap within the first second.
fn packets(format: Format, sound: &[f32]) -> Vec<Packet> {
    let mut encoder = Encoder::new(format).unwrap();
    let ticks = format.clock_rate() / 50;
    let packet = |(n, frame): (u32, _)| Packet {
        sequence: (n as u16).wrapping_sub(10),
        timestamp: n.wrapping_sub(20).wrapping_mul(ticks),
        payload: encoder.encode(frame).unwrap(),
    };
    (0..).zip(sound.as_chunks::<FRAME>().0).map(packet).collect()
}

fn start(system: System, devices: Option<Choice>) -> (Engine, Receiver<Report>) {
    let (reports, inbox) = mpsc::channel();
    (Engine::start_on(move || system.clone(), devices, move |report| _ = reports.send(report)), inbox)
}

/// Skips reports until `pick` takes one.
fn wait_for<T>(reports: &Receiver<Report>, mut pick: impl FnMut(Report) -> Option<T>) -> T {
    let deadline = std::time::Instant::now() + PATIENCE;
    loop {
        let left = deadline.checked_duration_since(std::time::Instant::now()).expect("the report never came");
        if let Some(found) = pick(reports.recv_timeout(left).expect("the report never came")) {
            return found;
        }
    }
}
