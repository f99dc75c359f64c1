//! RTP (RFC 3550), as far as speech needs it.

use std::time::{Duration, Instant};

use mcptt::Ssrc;
use rtp_types::{RtpPacket, RtpPacketBuilder};

use super::Speech;
use crate::sdp::Codec;

/// One call's outgoing stream.
pub struct Sender {
    sequence: u16,
    timestamp: u32,
    /// The instant that `timestamp` stands for.
    clock: Instant,
    in_burst: bool,
}

impl Sender {
    pub fn new(now: Instant, sequence: u16, timestamp: u32) -> Self {
        Self { sequence, timestamp, clock: now, in_burst: false }
    }

    pub fn end_burst(&mut self) {
        self.in_burst = false;
    }

    pub fn next(&mut self, now: Instant, codec: Codec, ssrc: Ssrc, payload: Vec<u8>, length: Duration) -> Speech {
        let marker = !std::mem::replace(&mut self.in_burst, true);
        if marker {
            // The timestamp runs on through silence (RFC 3550 5.1), in whole frames.
            let frames = now.saturating_duration_since(self.clock).as_millis() / 20;
            self.advance(codec, Duration::from_millis(frames as u64 * 20));
        }
        let speech = Speech { codec, ssrc, marker, sequence: self.sequence, timestamp: self.timestamp, payload };
        self.sequence = self.sequence.wrapping_add(1);
        self.advance(codec, length);
        speech
    }

    pub fn advance(&mut self, codec: Codec, by: Duration) {
        self.clock += by;
        self.timestamp =
            self.timestamp.wrapping_add((by.as_micros() * u128::from(codec.clock_rate()) / 1_000_000) as u32);
    }
}

impl Speech {
    /// `None` for a keep-alive, for a payload type that `codec_of` does not know, and for what is not RTP.
    pub fn read(bytes: &[u8], codec_of: impl FnOnce(u8) -> Option<Codec>) -> Option<Self> {
        let packet = RtpPacket::parse(bytes).ok().filter(|packet| !packet.payload().is_empty())?;
        Some(Self {
            codec: codec_of(packet.payload_type())?,
            ssrc: Ssrc(packet.ssrc()),
            marker: packet.marker_bit(),
            sequence: packet.sequence_number(),
            timestamp: packet.timestamp(),
            payload: packet.payload().to_vec(),
        })
    }

    pub fn write(&self, payload_type: u8) -> Vec<u8> {
        RtpPacketBuilder::<&[u8], &[u8]>::new()
            .payload_type(payload_type & 0x7f)
            .marker_bit(self.marker)
            .sequence_number(self.sequence)
            .timestamp(self.timestamp)
            .ssrc(self.ssrc.0)
            .payload(&self.payload)
            .write_vec_unchecked()
    }
}
