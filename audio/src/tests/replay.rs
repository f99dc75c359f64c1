use super::*;
use crate::mixer::{BLOCK, Mixer};
use crate::{Output, StreamId, Tempo, Track, feed};

fn read(track: &mut Track, from_ms: i64, milliseconds: i64) -> Vec<f32> {
    let mut sound = silence(milliseconds);
    (ms(from_ms)..).step_by(700).zip(sound.chunks_mut(700)).for_each(|(at, part)| track.mix_into(at, 1.0, part));
    sound
}

#[test]
fn a_track_keeps_its_words_in_place_through_loss_repeats_and_disorder() {
    for format in Format::ALL {
        let mut sent = packets(format, &[note(300), silence(700), note(300)].concat());
        sent.drain(20..45);
        sent.remove(5);
        sent.swap(8, 9);
        sent.push(sent[30].clone());
        let mut track = Track::new(format, sent.into_iter().map(|packet| (0, packet))).unwrap();
        assert_eq!(track.length(), ms(1300));
        let sound = read(&mut track, -100, 1500);
        let (first, last) = (words(&sound)[0].0, *words(between(&sound, 600, 1500)).first().unwrap());
        assert!((100..115).contains(&first) && (500..530).contains(&last.0), "{format:?}: {:?}", words(&sound));
    }
}

#[test]
fn a_long_call_follows_our_clock_and_not_the_talkers() {
    let ending = packets(Format::Opus, &[silence(20), note(200)].concat());
    for parts_per_million in [-200, 200] {
        let (count, arrival) = (90_000u32, |n: u32| i64::from(n) * 20 * (1_000_000 + parts_per_million) / 1_000_000);
        let sent = (0..count).map(|n| {
            let payload = ending[(n + 11).saturating_sub(count) as usize].payload.clone();
            (arrival(n) + i64::from(n % 7) * 5, Packet { sequence: n as u16, timestamp: n * 960, payload })
        });
        let sound = read(&mut Track::new(Format::Opus, sent).unwrap(), arrival(count - 10) - 100, 200);
        assert!((90..=115).contains(&words(&sound)[0].0), "{:?}", words(&sound));
    }
}

#[test]
fn another_speed_changes_the_length_and_not_the_pitch() {
    for speed in [0.5, 0.75, 1.0, 1.5, 2.0] {
        let source = [note(1000), silence(4000)].concat();
        let (mut frames, mut tempo) = (source.as_chunks().0.iter().copied(), Tempo::new(speed));
        let sound: Vec<_> = (0..110).flat_map(|_| tempo.next(|| frames.next().ok_or(())).unwrap()).collect();
        let [(_, length)] = words(&sound)[..] else { panic!("{speed}: {:?}", words(&sound)) };
        assert!((length as f32 - 1000.0 / speed).abs() < 45.0, "{speed}: {length} ms");
        assert!(strength(between(&sound, 100, 300), RATE, 440.0) > 0.95 * LEVEL, "{speed}");
    }
}

#[test]
fn what_is_played_back_gives_way_to_live_speech_and_to_the_microphone() {
    for (live, is_talking, share) in [
        (None, false, 1.0),
        (Some(Output::Speaker), false, 0.5),
        (Some(Output::Headset), false, 0.1),
        (None, true, 0.1),
    ] {
        let (mut mixer, (mut feeder, fed)) = (Mixer::default(), feed());
        [Output::Headset, Output::Speaker].into_iter().for_each(|output| mixer.set_connected(output, true));
        mixer.set_feed(fed);
        mixer.is_talking = is_talking;
        note(400).as_chunks().0.iter().for_each(|frame| feeder.write(frame));
        mixer.open(StreamId(1), Format::Opus, live, 1.0);
        packets(Format::Opus, &sine_at(RATE, 1000.0, 48_000)).into_iter().for_each(|it| mixer.push(StreamId(1), it, 0));
        let sound: Vec<_> = (0..ms(300)).step_by(BLOCK).flat_map(|now| mixer.render(Output::Headset, now)).collect();
        let level = strength(between(&sound, 100, 300), RATE, 440.0) / LEVEL;
        assert!((level - share).abs() < 0.02, "{live:?}: {level}");
    }
}
