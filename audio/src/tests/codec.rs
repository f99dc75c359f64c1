use ogg::{PacketWriteEndInfo, PacketWriter};
use proptest::prelude::*;

use super::*;
use crate::codec::Decoder;
use crate::read_clip;
use crate::resample::Resampler;

pub fn decode(format: Format, payloads: impl IntoIterator<Item = Vec<u8>>) -> Vec<f32> {
    let mut decoder = Decoder::new(format).unwrap();
    let (mut all, mut sound) = (Vec::new(), Vec::new());
    for frame in payloads.into_iter().flat_map(|payload| format.frames(payload).unwrap_or_default()) {
        decoder.decode(Some(&frame), &mut sound);
        all.extend_from_slice(&sound);
    }
    all
}

fn bits(text: &str) -> Vec<u8> {
    let digits: Vec<_> = text.bytes().filter(|digit| *digit != b' ').collect();
    let byte = |digits: &[u8]| digits.iter().zip((0..8).rev()).map(|(digit, place)| (digit - b'0') << place).sum();
    digits.chunks(8).map(byte).collect()
}

fn ogg(head: &[u8], sound: &[Vec<u8>]) -> Vec<u8> {
    let mut writer = PacketWriter::new(Vec::new());
    for packet in [head.to_vec(), b"OpusTags".to_vec()].iter().chain(sound) {
        writer.write_packet(packet.clone(), 1, PacketWriteEndInfo::EndPage, 0).unwrap();
    }
    writer.into_inner()
}

fn opus_in_frames_of(milliseconds: i64) -> Vec<Vec<u8>> {
    let mut encoder = opus::Encoder::new(RATE, opus::Channels::Mono, opus::Application::Audio).unwrap();
    note(600).chunks(ms(milliseconds) as usize).map(|frame| encoder.encode_vec_float(frame, 1500).unwrap()).collect()
}

#[test]
fn every_format_carries_a_note_at_its_pitch_and_level() {
    for format in Format::ALL {
        let payloads: Vec<_> = packets(format, &note(600)).into_iter().map(|packet| packet.payload).collect();
        assert!(payloads.iter().all(|payload| format.duration(payload) == Some(Duration::from_millis(20))));
        let heard = decode(format, payloads);
        assert_eq!(heard.len(), 30 * FRAME);
        let level = strength(between(&heard, 200, 600), RATE, 440.0);
        assert!((level - LEVEL).abs() < 0.03, "{format:?}: {level}");
    }
}

#[test]
fn formats_are_found_by_name() {
    for format in Format::ALL {
        assert_eq!(format.name().parse::<Format>().unwrap(), format);
    }
    assert!("g711".parse::<Format>().unwrap_err().to_string().contains("\"g711\""));
}

#[test]
fn amr_wb_uses_the_best_allowed_mode_with_the_headers_of_rfc_4867() {
    for (modes, frame_type, sizes) in
        [(&[][..], "1000", [61, 62]), (&[0, 2, 1], "0010", [33, 34]), (&[0, 9], "0000", [18, 19])]
    {
        let [tight, aligned] = [Format::AmrWb, Format::AmrWbOctetAligned].map(|format| {
            let mut encoder = Encoder::new(format).unwrap();
            encoder.limit_modes(modes);
            encoder.encode(&note(20).try_into().unwrap()).unwrap()
        });
        assert_eq!([tight.len(), aligned.len()], sizes);
        assert_eq!(aligned[..2], bits(&format!("1111 0000 0 {frame_type} 1 00")));
        let speech: String = aligned[2..].iter().map(|byte| format!("{byte:08b}")).collect();
        assert_eq!(tight, bits(&format!("1111 0 {frame_type} 1 {speech}"))[..tight.len()]);
    }
}

#[test]
fn the_compound_payload_of_rfc_4867_has_three_frames_and_a_hole() {
    let payload = bits(&format!("0001 100001 110011 111111 000011 {}", "1".repeat(132 + 40 + 177)));
    assert_eq!(Format::AmrWb.duration(&payload), Some(Duration::from_millis(80)));
    let offsets: Vec<_> = Format::AmrWb.frames(payload).unwrap().iter().map(|frame| frame.offset / FRAME).collect();
    assert_eq!(offsets, [0, 1, 3]);
}

#[test]
fn a_damaged_amr_wb_frame_takes_its_time_but_is_not_decoded() {
    let payload = bits(&format!("1111 000000 {}", "1".repeat(132)));
    assert_eq!(Format::AmrWb.duration(&payload), Some(Duration::from_millis(20)));
    assert!(Format::AmrWb.frames(payload).unwrap().is_empty());
}

#[test]
fn malformed_payloads_have_no_duration() {
    let [tight, aligned] =
        [Format::AmrWb, Format::AmrWbOctetAligned].map(|format| packets(format, &note(20)).remove(0).payload);
    let reserved_type = bits("1111 010101");
    let endless = bits(&format!("1111 {} 011111", "111111".repeat(50)));
    for payload in [&[][..], &tight[..60], &aligned, &reserved_type, &endless] {
        assert_eq!(Format::AmrWb.duration(payload), None, "{payload:02x?}");
    }
    assert_eq!(Format::AmrWbOctetAligned.duration(&tight), None);
    // RFC 6716 3.4: an empty packet, and two equal frames in an odd number of bytes.
    assert_eq!(Format::Opus.duration(&[]), None);
    assert_eq!(Format::Opus.duration(&[0x09, 0]), None);
}

#[test]
fn a_clip_that_fits_is_not_encoded_again() {
    let sound = opus_in_frames_of(20);
    assert_eq!(read_clip(&ogg(b"OpusHead\x01\x01", &sound), Format::Opus).unwrap(), sound);
}

#[test]
fn any_other_clip_becomes_20_ms_payloads_of_the_format() {
    for format in Format::ALL {
        let payloads = read_clip(&ogg(b"OpusHead\x01\x01", &opus_in_frames_of(60)), format).unwrap();
        assert_eq!(payloads.len(), 30);
        assert!(strength(between(&decode(format, payloads), 200, 600), RATE, 440.0) > 0.2);
    }
}

#[test]
fn a_broken_clip_says_what_is_wrong() {
    let sound = opus_in_frames_of(20);
    for (file, words) in [
        (b"RIFF and so on, for longer than an Ogg page header".to_vec(), "not Ogg Opus"),
        (ogg(b"\x01vorbis", &sound), "no Opus header"),
        (ogg(b"OpusHead\x01\x06", &sound), "neither mono nor stereo"),
        (ogg(b"OpusHead\x01\x01", &[]), "no sound"),
    ] {
        let message = read_clip(&file, Format::Opus).unwrap_err().to_string();
        assert!(message.contains(words), "{message}");
    }
}

#[test]
fn resampling_in_uneven_pieces_keeps_pitch_and_length_and_adds_no_crackle() {
    for (from, to) in [(RATE, 44_100), (44_100, RATE), (8000, RATE), (RATE, 16_000), (192_000, RATE), (RATE, RATE)] {
        let mut resampler = Resampler::new(from, to);
        let mut sound = Vec::new();
        for piece in sine_at(from, 1000.0, from as usize).chunks(173) {
            sound.extend(resampler.convert(piece));
        }
        assert!(sound.len().abs_diff(to as usize) < to as usize / 400, "{from} to {to}: {}", sound.len());
        let middle = &sound[to as usize / 10..][..to as usize / 2];
        let power = middle.iter().map(|&sample| f64::from(sample).powi(2)).sum::<f64>() / middle.len() as f64;
        let level = strength(middle, to, 1000.0);
        assert!((level - LEVEL).abs() < 0.005, "{from} to {to}: {level}");
        assert!(1.0 - f64::from(level).powi(2) / 2.0 / power < 1e-5, "{from} to {to} adds noise above −50 dB");
    }
}

proptest! {
    #[test]
    fn garbage_decodes_to_finite_sound_of_the_stated_length(
        format in prop::sample::select(&Format::ALL[..]),
        payloads in prop::collection::vec(prop::collection::vec(any::<u8>(), 0..80), 0..20),
    ) {
        let stated: Duration = payloads.iter().filter_map(|payload| format.duration(payload)).sum();
        let sound = decode(format, payloads);
        prop_assert!(sound.iter().all(|sample| sample.is_finite()));
        prop_assert!(Duration::from_secs(sound.len() as u64) / RATE <= stated);
    }

    /// Random bytes seldom have a valid length, so the test above rarely reaches the C decoder.
    #[test]
    fn well_framed_amr_wb_noise_decodes(frames in prop::collection::vec((0..10u8, any::<[u8; 60]>()), 1..30)) {
        const BYTES: [usize; 10] = [17, 23, 32, 36, 40, 46, 50, 58, 60, 5];
        let payload = |(kind, noise): &(u8, [u8; 60])| [&[0xf0, kind << 3 | 4], &noise[..BYTES[*kind as usize]]].concat();
        let sound = decode(Format::AmrWbOctetAligned, frames.iter().map(payload));
        prop_assert_eq!(sound.len(), frames.len() * FRAME);
    }
}
