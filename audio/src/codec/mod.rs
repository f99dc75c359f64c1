//! Speech to RTP payloads and back: Opus (RFC 7587) and AMR-WB (RFC 4867).

mod amr_payload;
mod amr_wb;
pub(crate) mod thirds;
mod transcode;

pub use transcode::Transcoder;

use std::str::FromStr;
use std::time::Duration;

use crate::{Error, FRAME, RATE};
use amr_payload::Packing;

const OPUS_BIT_RATE: i32 = 32_000;
/// The longest Opus frame, after its one byte of header (RFC 6716 3.2.1).
pub(crate) const OPUS_MOST_BYTES: usize = 1276;

/// A codec and the way that its frames lie in a payload.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Format {
    Opus,
    /// Bandwidth-efficient (RFC 4867 4.3).
    AmrWb,
    /// RFC 4867 4.4, without interleaving, CRCs or robust sorting.
    AmrWbOctetAligned,
}

impl Format {
    pub const ALL: [Self; 3] = [Self::Opus, Self::AmrWb, Self::AmrWbOctetAligned];

    /// RTP timestamp units a second (RFC 7587 4.1, RFC 4867 4.1).
    pub fn clock_rate(self) -> u32 {
        match self {
            Self::Opus => RATE,
            Self::AmrWb | Self::AmrWbOctetAligned => amr_wb::RATE,
        }
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Opus => "opus",
            Self::AmrWb => "amr-wb",
            Self::AmrWbOctetAligned => "amr-wb-octet-aligned",
        }
    }

    /// How long one RTP payload lasts, without decoding it. `None` if it is malformed.
    pub fn duration(self, payload: &[u8]) -> Option<Duration> {
        let samples = match self.packing() {
            None => opus_samples(payload)?,
            Some(packing) => packing.unpack(payload)?.len() * FRAME,
        };
        Some(Duration::from_secs(samples as u64) / RATE)
    }

    /// The frames of a payload that hold sound.
    pub(crate) fn frames(self, payload: Vec<u8>) -> Result<Vec<Frame>, Error> {
        let frames = match self.packing() {
            None => opus_samples(&payload).map(|samples| vec![Frame { offset: 0, samples, data: payload }]),
            Some(packing) => packing.unpack(&payload).map(|frames| {
                let frame =
                    |(index, data): (usize, _)| Some(Frame { offset: index * FRAME, samples: FRAME, data: data? });
                frames.into_iter().enumerate().filter_map(frame).collect()
            }),
        };
        frames.ok_or(Error::Payload(self))
    }

    fn packing(self) -> Option<Packing> {
        match self {
            Self::Opus => None,
            Self::AmrWb => Some(Packing::BandwidthEfficient),
            Self::AmrWbOctetAligned => Some(Packing::OctetAligned),
        }
    }
}

impl FromStr for Format {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        let named = |format: &Self| format.name().eq_ignore_ascii_case(name);
        Self::ALL.into_iter().find(named).ok_or_else(|| Error::UnknownFormat(name.to_owned()))
    }
}

/// Turns 20 ms of speech into one RTP payload. It remembers earlier frames, so make a new one for each burst.
pub struct Encoder(AnyEncoder);

enum AnyEncoder {
    Opus(opus::Encoder),
    AmrWb(Box<amr_wb::Encoder>, Packing),
}

impl Encoder {
    pub fn new(format: Format) -> Result<Self, Error> {
        if let Some(packing) = format.packing() {
            return Ok(Self(AnyEncoder::AmrWb(Box::new(amr_wb::Encoder::new()?), packing)));
        }
        // Looks 2.5 ms ahead, where the other applications look 6.5 ms.
        let mut encoder = opus::Encoder::new(RATE, opus::Channels::Mono, opus::Application::LowDelay)?;
        encoder.set_bitrate(opus::Bitrate::Bits(OPUS_BIT_RATE))?;
        Ok(Self(AnyEncoder::Opus(encoder)))
    }

    /// Keeps AMR-WB to the best mode of an SDP `mode-set` (RFC 4867 8.1). Empty allows all. Opus has no modes.
    pub fn limit_modes(&mut self, modes: &[u8]) {
        if let AnyEncoder::AmrWb(encoder, _) = &mut self.0 {
            encoder.limit_modes(modes);
        }
    }

    pub fn encode(&mut self, samples: &[f32; FRAME]) -> Result<Vec<u8>, Error> {
        match &mut self.0 {
            AnyEncoder::Opus(encoder) => {
                let mut payload = [0; OPUS_MOST_BYTES];
                let length = encoder.encode_float(samples, &mut payload)?;
                Ok(payload[..length].to_vec())
            }
            AnyEncoder::AmrWb(encoder, packing) => Ok(packing.pack(&encoder.encode(samples)?)),
        }
    }
}

/// The least that a decoder takes: one AMR-WB frame, or one Opus packet. Lengths are samples at [`RATE`].
pub(crate) struct Frame {
    /// From the packet's timestamp.
    pub offset: usize,
    pub samples: usize,
    data: Vec<u8>,
}

pub(crate) enum Decoder {
    Opus(opus::Decoder),
    AmrWb(Box<amr_wb::Decoder>),
}

impl Decoder {
    pub fn new(format: Format) -> Result<Self, Error> {
        Ok(match format.packing() {
            None => Self::Opus(opus::Decoder::new(RATE, opus::Channels::Mono)?),
            Some(_) => Self::AmrWb(Box::new(amr_wb::Decoder::new()?)),
        })
    }

    /// Replaces `sound` with the frame's. Without a frame, the codec makes up 20 ms: concealment after speech,
    /// comfort noise in a pause.
    pub fn decode(&mut self, frame: Option<&Frame>, sound: &mut Vec<f32>) {
        sound.clear();
        sound.resize(frame.map_or(FRAME, |frame| frame.samples), 0.0);
        let data = frame.map(|frame| frame.data.as_slice());
        match self {
            Self::Opus(decoder) => {
                if let Err(error) = decoder.decode_float(data.unwrap_or_default(), sound, false) {
                    tracing::debug!(%error, "an Opus packet is left silent");
                    sound.fill(0.0);
                }
            }
            Self::AmrWb(decoder) => decoder.decode(data, sound),
        }
    }
}

fn opus_samples(payload: &[u8]) -> Option<usize> {
    opus::packet::parse(payload).ok()?;
    opus::packet::get_nb_samples(payload, RATE).ok()
}
