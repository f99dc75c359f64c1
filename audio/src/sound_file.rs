//! Sound for other programs: WAV, Ogg Opus (RFC 7845), and a small form for a web page.

use std::io::{self, Seek, Write};

use ogg::{PacketWriteEndInfo, PacketWriter};

use crate::codec::OPUS_MOST_BYTES;
use crate::codec::thirds::Down;
use crate::mixer::Limiter;
use crate::{Error, FRAME, RATE, Track};

/// Samples a second of [`narrow`].
pub const NARROW_RATE: u32 = RATE / 3;

const BIT_RATE: i32 = 48_000;
const SERIAL: u32 = 1;
/// A page a second, so that a player can seek.
const FRAMES_A_PAGE: u64 = 50;
/// After so many silent frames the encoder has nothing left to say, and its last packet serves for the rest.
const SETTLED: u32 = 5;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Container {
    Wav,
    OggOpus,
}

/// Mono. A mix that is too loud is limited.
pub struct SoundFile<W: Write + Seek> {
    writer: Writer<W>,
    limiter: Limiter,
}

enum Writer<W: Write + Seek> {
    Wav(hound::WavWriter<W>),
    Ogg(Box<Ogg<W>>),
}

struct Ogg<W: Write> {
    pages: PacketWriter<'static, W>,
    encoder: opus::Encoder,
    /// The encoder's delay, which a player skips.
    pre_skip: u16,
    frames: u64,
    silent_for: u32,
    packet: Vec<u8>,
}

impl Container {
    /// A WAV file counts its bytes in 32 bits.
    pub fn most_frames(self) -> u64 {
        if self == Self::Wav { u64::from(u32::MAX - 100) / (2 * FRAME as u64) } else { u64::MAX }
    }
}

impl SoundFile<io::BufWriter<std::fs::File>> {
    pub fn new(container: Container, file: std::fs::File) -> Result<Self, Error> {
        let out = io::BufWriter::with_capacity(1 << 18, file);
        let spec = hound::WavSpec {
            channels: 1,
            sample_rate: RATE,
            bits_per_sample: 16,
            sample_format: hound::SampleFormat::Int,
        };
        let writer = match container {
            Container::Wav => Writer::Wav(hound::WavWriter::new(out, spec).map_err(wav_error)?),
            Container::OggOpus => Writer::Ogg(Box::new(Ogg::new(out)?)),
        };
        Ok(Self { writer, limiter: Limiter::default() })
    }

    pub fn write(&mut self, mut frame: [f32; FRAME]) -> Result<(), Error> {
        let is_silent = frame == [0.0; FRAME];
        if is_silent {
            self.limiter = Limiter::default();
        } else {
            self.limiter.apply(&mut frame);
        }
        match &mut self.writer {
            Writer::Wav(wav) => {
                let mut samples = wav.get_i16_writer(FRAME as u32);
                frame.iter().for_each(|sample| samples.write_sample((sample * f32::from(i16::MAX)) as i16));
                samples.flush().map_err(wav_error)
            }
            Writer::Ogg(ogg) => ogg.write(&frame, is_silent),
        }
    }

    pub fn finish(self) -> Result<(), Error> {
        match self.writer {
            Writer::Wav(wav) => wav.finalize().map_err(wav_error),
            Writer::Ogg(ogg) => ogg.finish(),
        }
    }
}

impl<W: Write> Ogg<W> {
    fn new(out: W) -> Result<Self, Error> {
        let mut encoder = opus::Encoder::new(RATE, opus::Channels::Mono, opus::Application::Audio)?;
        encoder.set_bitrate(opus::Bitrate::Bits(BIT_RATE))?;
        let (pre_skip, mut pages) = (encoder.get_lookahead()? as u16, PacketWriter::new(out));
        // RFC 7845 5.1: version 1, one channel, no gain, mapping family 0. 5.2: a vendor, and no comments.
        let head = [b"OpusHead\x01\x01", &pre_skip.to_le_bytes()[..], &RATE.to_le_bytes(), &[0; 3]].concat();
        for header in [head, b"OpusTags\x0a\0\0\0Watchfloor\0\0\0\0".to_vec()] {
            pages.write_packet(header, SERIAL, PacketWriteEndInfo::EndPage, 0)?;
        }
        Ok(Self { pages, encoder, pre_skip, frames: 0, silent_for: 0, packet: Vec::new() })
    }

    fn write(&mut self, frame: &[f32; FRAME], is_silent: bool) -> Result<(), Error> {
        self.silent_for = if is_silent { self.silent_for.saturating_add(1) } else { 0 };
        if self.silent_for <= SETTLED {
            self.packet = self.encoder.encode_vec_float(frame, OPUS_MOST_BYTES)?;
        }
        self.frames += 1;
        let ends_page = self.frames.is_multiple_of(FRAMES_A_PAGE);
        let end = if ends_page { PacketWriteEndInfo::EndPage } else { PacketWriteEndInfo::NormalPacket };
        Ok(self.pages.write_packet(self.packet.clone(), SERIAL, end, self.frames * FRAME as u64)?)
    }

    /// One more frame brings out what the encoder holds, and its position trims the rest (RFC 7845 4.4).
    fn finish(mut self) -> Result<(), Error> {
        let packet = self.encoder.encode_vec_float(&[0.0; FRAME], OPUS_MOST_BYTES)?;
        let end = self.frames * FRAME as u64 + u64::from(self.pre_skip);
        self.pages.write_packet(packet, SERIAL, PacketWriteEndInfo::EndStream, end)?;
        Ok(self.pages.into_inner().flush()?)
    }
}

/// A byte a sample at [`NARROW_RATE`]: the square root of its size, times 127, with its sign.
pub fn narrow(track: &mut Track, samples: std::ops::Range<i64>) -> Vec<u8> {
    let (mut down, mut bytes) = (Down::new(), Vec::new());
    for position in samples.step_by(FRAME) {
        let mut frame = [0.0; FRAME];
        track.mix_into(position, 1.0, &mut frame);
        let squeeze = |sample: f32| ((sample.abs().sqrt() * 127.0).round().copysign(sample) as i8).cast_unsigned();
        bytes.extend(down.convert(&frame).map(squeeze));
    }
    bytes
}

fn wav_error(error: hound::Error) -> Error {
    match error {
        hound::Error::IoError(error) => error.into(),
        other => io::Error::other(other).into(),
    }
}
