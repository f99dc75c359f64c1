//! Devices through cpal, at their own rate, channel count and sample format.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Duration;

use cpal::traits::{DeviceTrait, HostTrait, StreamTrait};
use cpal::{BufferSize, Error, ErrorKind, FromSample, Sample, SampleFormat, SizedSample, StreamConfig};
use rtrb::{Producer, RingBuffer};

use super::link::{End, Opened, Sink, Source, Vitals};
use super::plan::{Listing, Survey};
use crate::resample::Resampler;
use crate::{Device, RATE, Role};

/// Periods of 10 ms are asked for first. cpal keeps only two, and at 5 ms a busy computer lets them run dry.
const PERIODS_A_SECOND: u32 = 100;
/// A device may ask twice before the sound thread has run once.
const PERIODS_AHEAD: usize = 2;
const TIMEOUT: Duration = Duration::from_secs(2);
/// ALSA's device that swallows sound as fast as it comes.
const BOTTOMLESS: &str = "null";

pub fn survey() -> Result<Survey, Error> {
    hush_alsa();
    let host = cpal::default_host();
    Ok(Survey {
        inputs: listing(host.default_input_device(), host.input_devices()?),
        outputs: listing(host.default_output_device(), host.output_devices()?),
    })
}

pub fn open(role: Role, name: &str, vitals: &Arc<Vitals>) -> Result<Opened, Error> {
    hush_alsa();
    let host = cpal::default_host();
    let is_input = role == Role::Microphone;
    let default = if is_input { host.default_input_device() } else { host.default_output_device() };
    let named = |device: &cpal::Device| device.id().is_ok_and(|id| id.id() == name);
    let device = default.into_iter().chain(host.devices()?).find(named).ok_or(ErrorKind::DeviceNotAvailable)?;
    let usual = if is_input { device.default_input_config() } else { device.default_output_config() }?;
    let build = match usual.sample_format() {
        SampleFormat::U8 => build::<u8>,
        SampleFormat::I16 => build::<i16>,
        SampleFormat::U16 => build::<u16>,
        SampleFormat::I24 => build::<cpal::I24>,
        SampleFormat::I32 => build::<i32>,
        SampleFormat::F64 => build::<f64>,
        _ => build::<f32>,
    };
    let short = BufferSize::Fixed(usual.sample_rate() / PERIODS_A_SECOND);
    build(&device, StreamConfig { buffer_size: short, ..usual.config() }, role, vitals)
        .or_else(|_| build(&device, usual.config(), role, vitals))
}

fn listing(default: Option<cpal::Device>, others: impl Iterator<Item = cpal::Device>) -> Listing {
    let describe = |device: cpal::Device| {
        let name = device.id().ok()?.id().to_owned();
        (name != BOTTOMLESS).then_some(Device { name, description: device.description().ok()?.name().to_owned() })
    };
    let default = default.and_then(describe);
    let name = default.as_ref().map(|device| device.name.clone());
    let others = others.filter_map(describe).filter(|device| Some(&device.name) != name.as_ref());
    Listing { devices: default.into_iter().chain(others).collect(), default: name, muted: Vec::new() }
}

fn build<T>(device: &cpal::Device, config: StreamConfig, role: Role, vitals: &Arc<Vitals>) -> Result<Opened, Error>
where
    T: SizedSample + FromSample<f32> + 'static,
    f32: FromSample<T>,
{
    let (channels, rate) = (usize::from(config.channels), config.sample_rate);
    if channels == 0 || rate == 0 {
        return Err(ErrorKind::UnsupportedConfig.into());
    }
    let (vitals, failing) = (vitals.clone(), vitals.clone());
    let on_error = move |error: Error| {
        // Other errors come and go with underruns. One that lasts shows as a stall.
        if matches!(
            error.kind(),
            ErrorKind::DeviceNotAvailable | ErrorKind::DeviceChanged | ErrorKind::StreamInvalidated
        ) {
            failing.fail(error);
        }
    };
    let (stream, end) = if let Some(output) = role.output() {
        let (sink, mut fill) = RingSink::with_callback(rate, channels);
        let play = move |data: &mut [T], _: &_| {
            fill(data);
            vitals.beat();
        };
        (device.build_output_stream(config, play, on_error, Some(TIMEOUT))?, End::Sink(output, Box::new(sink)))
    } else {
        let (mut ring, end) = Source::with_ring(rate);
        let record = move |data: &[T], _: &_| {
            for frame in data.chunks(channels) {
                // A full ring means that nobody has read for a second. Dropping is all that a callback can do.
                let _ = ring.push(frame.iter().map(|&sample| f32::from_sample(sample)).sum::<f32>() / channels as f32);
            }
            vitals.beat();
        };
        (device.build_input_stream(config, record, on_error, Some(TIMEOUT))?, end)
    };
    stream.play()?;
    Ok(Opened { end, stream: Box::new(stream) })
}

/// Holds sound at the device's rate until its callback asks.
struct RingSink {
    ring: Producer<f32>,
    rate: u32,
    /// How much the device took last time.
    period: Arc<AtomicUsize>,
    resampler: Resampler,
}

impl RingSink {
    fn with_callback<T: Sample + FromSample<f32>>(rate: u32, channels: usize) -> (Self, impl FnMut(&mut [T])) {
        let (ring, mut waiting) = RingBuffer::new(rate as usize);
        let period = Arc::new(AtomicUsize::new(0));
        let sink = Self { ring, rate, period: period.clone(), resampler: Resampler::new(RATE, rate) };
        let callback = move |data: &mut [T]| {
            for frame in data.chunks_mut(channels) {
                frame.fill(T::from_sample(waiting.pop().unwrap_or(0.0)));
            }
            period.store(data.len() / channels, Ordering::Relaxed);
        };
        (sink, callback)
    }
}

impl Sink for RingSink {
    fn room(&mut self) -> usize {
        let capacity = self.ring.buffer().capacity();
        let period = self.period.load(Ordering::Relaxed).max((self.rate / PERIODS_A_SECOND) as usize);
        let missing = (PERIODS_AHEAD * period).min(capacity / 2).saturating_sub(capacity - self.ring.slots());
        missing * RATE as usize / self.rate as usize
    }

    fn write(&mut self, samples: &[f32]) {
        // `room` never offers more than half of the ring, so all of it fits.
        let _ = self.ring.push_partial_slice(self.resampler.convert(samples).as_slice());
    }
}

/// ALSA would print a screenful at every poll of a computer with no sound card. Its errors still reach cpal.
fn hush_alsa() {
    #[cfg(target_os = "linux")]
    if let Err(error) = alsa::Output::local_error_handler() {
        tracing::debug!(%error, "ALSA keeps printing its errors");
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::mixer::BLOCK;
    use crate::tests::{LEVEL, note, strength};

    #[test]
    fn a_device_of_any_rate_width_and_period_gets_an_unbroken_note() {
        for (rate, channels, period) in [(44_100, 2, 220), (16_000, 1, 640), (96_000, 6, 1024)] {
            let (mut sink, mut callback) = RingSink::with_callback::<i16>(rate, channels);
            let sound = note(2000);
            let mut blocks = sound.chunks(BLOCK);
            let (mut data, mut heard) = (vec![0; period * channels], Vec::new());
            while heard.len() < rate as usize {
                callback(&mut data);
                heard.extend(data.chunks(channels).map(|frame| f32::from_sample(frame[channels - 1])));
                for block in blocks.by_ref().take(sink.room() / BLOCK) {
                    sink.write(block);
                }
            }
            let level = strength(&heard[rate as usize / 2..rate as usize], rate, 440.0);
            assert!((level - LEVEL).abs() < 0.002, "{rate}: {level}");
        }
    }
}
