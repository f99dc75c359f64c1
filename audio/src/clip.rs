//! Ogg Opus files (RFC 7845) as RTP payloads.

use std::io::Cursor;
use std::time::Duration;

use crate::codec::Decoder;
use crate::{Encoder, Error, FRAME, Format};

/// The clip as 20 ms payloads in `format`. Opus that is already in 20 ms packets is not encoded again.
pub fn read_clip(ogg_opus: &[u8], format: Format) -> Result<Vec<Vec<u8>>, Error> {
    let packets = opus_packets(ogg_opus)?;
    let fits = |packet: &Vec<u8>| format.duration(packet) == Some(Duration::from_millis(20));
    if format == Format::Opus && packets.iter().all(fits) {
        return Ok(packets);
    }

    let mut decoder = Decoder::new(Format::Opus)?;
    let (mut speech, mut sound) = (Vec::new(), Vec::new());
    for packet in packets {
        for frame in Format::Opus.frames(packet)? {
            decoder.decode(Some(&frame), &mut sound);
            speech.extend_from_slice(&sound);
        }
    }
    speech.resize(speech.len().next_multiple_of(FRAME), 0.0);
    let mut encoder = Encoder::new(format)?;
    speech.as_chunks().0.iter().map(|frame| encoder.encode(frame)).collect()
}

fn opus_packets(ogg_opus: &[u8]) -> Result<Vec<Vec<u8>>, Error> {
    let mut reader = ogg::PacketReader::new(Cursor::new(ogg_opus));
    let mut packets = Vec::new();
    while let Some(packet) = reader.read_packet().map_err(|error| Error::Clip(error.to_string()))? {
        packets.push(packet.data);
    }
    let problem = match packets.as_slice() {
        [head, tags, sound @ ..] if head.starts_with(b"OpusHead") && tags.starts_with(b"OpusTags") => {
            // RFC 7845 5.1: byte 9 counts the channels, and more than two need several Opus streams.
            if !matches!(head.get(9), Some(1 | 2)) {
                "it is neither mono nor stereo"
            } else if sound.is_empty() {
                "it holds no sound"
            } else {
                return Ok(packets.split_off(2));
            }
        }
        _ => "it has no Opus header",
    };
    Err(Error::Clip(problem.to_owned()))
}
