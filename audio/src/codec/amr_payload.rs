//! AMR-WB frames in and out of RTP payloads (RFC 4867 4.3 and 4.4).
//!
//! Outside a payload a frame is in the storage format (RFC 4867 5.3), which the codec libraries use: a byte with the
//! frame type and the quality bit, then the speech bits.

/// Speech bits by frame type: the nine modes, then comfort noise (TS 26.201 table 2).
const SPEECH_BITS: [usize; 10] = [132, 177, 253, 285, 317, 365, 397, 461, 477, 40];
const SPEECH_LOST: u8 = 14;
const NO_DATA: u8 = 15;
/// The codec mode request that asks for nothing (RFC 4867 4.3.1).
const NO_MODE_REQUEST: u8 = 15;
/// A second of speech. Empty frames cost six bits each, so without a limit one datagram could claim minutes.
const MOST_FRAMES: usize = 50;

/// The parts of a table-of-contents entry, with its six bits at the top of a byte (RFC 4867 4.3.2).
const FOLLOWED: u8 = 0b1000_0000;
const FRAME_TYPE: u8 = 0b0111_1000;
const GOOD: u8 = 0b0000_0100;

/// The two differ only in whether each field is padded to a whole octet.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Packing {
    BandwidthEfficient,
    OctetAligned,
}

impl Packing {
    /// The payload for one frame from the encoder.
    pub fn pack(self, frame: &[u8]) -> Vec<u8> {
        let entry = frame[0] & (FRAME_TYPE | GOOD);
        let bits = speech_bits(entry).expect("the encoder makes only known frame types");
        let mut payload = Vec::with_capacity(frame.len() + 1);
        let mut at = 0;
        for (field, width) in [(&[NO_MODE_REQUEST << 4][..], 4), (&[entry], 6), (&frame[1..], bits)] {
            payload.resize((at + width).div_ceil(8), 0);
            copy_bits(field, 0, &mut payload, at, width);
            at += self.padded(width);
        }
        payload
    }

    /// One item for each 20 ms, empty where the frame is absent or damaged. `None` if the payload is malformed.
    pub fn unpack(self, payload: &[u8]) -> Option<Vec<Option<Vec<u8>>>> {
        let mut at = self.padded(4);
        let mut read = |field: &mut [u8], width: usize| {
            (at + width <= payload.len() * 8).then(|| {
                copy_bits(payload, at, field, 0, width);
                at += self.padded(width);
            })
        };

        let mut entries = Vec::new();
        while entries.last().is_none_or(|entry| entry & FOLLOWED != 0) {
            if entries.len() == MOST_FRAMES {
                return None;
            }
            let mut entry = [0];
            read(&mut entry, 6)?;
            entries.push(entry[0]);
        }

        let mut frames = Vec::with_capacity(entries.len());
        for entry in entries {
            let bits = speech_bits(entry)?;
            let mut frame = vec![0; 1 + bits.div_ceil(8)];
            frame[0] = entry & !FOLLOWED;
            read(&mut frame[1..], bits)?;
            frames.push((bits > 0 && entry & GOOD != 0).then_some(frame));
        }
        // RFC 4867 4.5.1. This is also what refuses a payload in the other packing.
        (at.div_ceil(8) == payload.len()).then_some(frames)
    }

    fn padded(self, bits: usize) -> usize {
        match self {
            Self::BandwidthEfficient => bits,
            Self::OctetAligned => bits.next_multiple_of(8),
        }
    }
}

/// `None` for the reserved frame types, which spoil the whole packet (RFC 4867 4.3.2).
fn speech_bits(entry: u8) -> Option<usize> {
    match (entry & FRAME_TYPE) >> 3 {
        SPEECH_LOST | NO_DATA => Some(0),
        frame_type => SPEECH_BITS.get(usize::from(frame_type)).copied(),
    }
}

/// Copies into zeroed bits. Bit 0 is the most significant of the first byte.
fn copy_bits(from: &[u8], from_bit: usize, to: &mut [u8], to_bit: usize, count: usize) {
    for (source, target) in (from_bit..from_bit + count).zip(to_bit..) {
        to[target / 8] |= (from[source / 8] << (source % 8) & 0x80) >> (target % 8);
    }
}
