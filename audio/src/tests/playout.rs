//! The jitter buffer, concealment and stretching together, on virtual time.

use proptest::prelude::*;
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};

use super::*;
use crate::mixer::BLOCK;
use crate::playout::Voice;
use crate::time::Pace;

/// A word of 300 ms in every 600.
fn speech(count: usize) -> Vec<f32> {
    [note(300), silence(300)].concat().repeat(count)
}

/// Packet `n` arrives when its sound starts, plus its delay in ms. `None` loses it.
fn send(packets: Vec<Packet>, mut delay: impl FnMut(i64) -> Option<i64>) -> Vec<(Time, Packet)> {
    (0..).zip(packets).filter_map(|(n, packet)| Some((ms(20 * n + delay(n)?), packet))).collect()
}

/// Plays until the voice, closed after its last packet, is finished.
fn hear_with(voice: &mut Voice, mut arrivals: Vec<(Time, Packet)>) -> Vec<f32> {
    arrivals.sort_by_key(|(arrival, _)| *arrival);
    let mut arrivals = arrivals.into_iter().peekable();
    let mut heard = Vec::new();
    while !voice.is_finished() {
        let now = heard.len();
        assert!(now < ms(600_000) as usize, "the voice never ends");
        while let Some((arrival, packet)) = arrivals.next_if(|(arrival, _)| *arrival <= now as Time) {
            voice.push(packet, arrival);
        }
        if arrivals.peek().is_none() {
            voice.close();
        }
        heard.resize(now + BLOCK, 0.0);
        voice.render(now as Time, &mut heard[now..]);
    }
    heard
}

fn hear(format: Format, arrivals: Vec<(Time, Packet)>) -> Vec<f32> {
    hear_with(&mut Voice::live(format, 0).unwrap(), arrivals)
}

/// How late each word of [`speech`] is heard, in ms, given that all are whole.
#[track_caller]
fn delays(heard: &[f32], count: usize) -> Vec<Time> {
    let words = words(heard);
    assert!(words.len() == count && words.iter().all(|(_, length)| (295..=345).contains(length)), "{words:?}");
    (0..).zip(words).map(|(n, (start, _))| start - 600 * n).collect()
}

#[test]
fn a_clean_network_costs_only_the_codec_and_the_margin() {
    for format in Format::ALL {
        let packets = packets(format, &speech(4));
        let decoded = super::codec::decode(format, packets.iter().map(|packet| packet.payload.clone()));
        let heard = hear(format, send(packets, |_| Some(0)));
        // The first 2 ms fade in.
        assert!(heard[ms(5 + 2) as usize..] == decoded[ms(2) as usize..], "{format:?}");
    }
}

#[test]
fn duplicates_and_reordering_within_the_delay_change_nothing() {
    let packets = packets(Format::Opus, &speech(1));
    let play = |arrivals| hear_with(&mut Voice::live(Format::Opus, ms(40)).unwrap(), arrivals);
    let clean = play(send(packets.clone(), |_| Some(0)));
    let mut muddled = send(packets.clone(), |n| Some(if n % 2 == 1 { 30 } else { 0 }));
    muddled.extend(send(packets, |n| (n < 20).then_some(150)));
    assert_eq!(play(muddled), clean);
}

#[test]
fn the_delay_grows_with_jitter_and_shrinks_after_it() {
    for seed in 0..5 {
        let mut random = StdRng::seed_from_u64(seed);
        let jitter = |n| Some(if n < 300 { random.random_range(0..80) } else { 0 });
        let heard = hear(Format::Opus, send(packets(Format::Opus, &speech(22)), jitter));
        // The first two words are where it learns.
        let delays = delays(&heard[ms(1200) as usize..], 20);
        assert!(delays[..8].iter().all(|delay| (70..105).contains(delay)), "{delays:?}");
        assert!(delays[19] <= 10, "{delays:?}");
    }
}

#[test]
fn a_burst_tells_the_next_one_how_much_jitter_to_expect() {
    let arrivals = || send(packets(Format::Opus, &speech(2)), |n| Some(n % 3 * 30));
    let mut first = Voice::live(Format::Opus, 0).unwrap();
    hear_with(&mut first, arrivals());
    assert_eq!(first.jitter(), Some(ms(60)));
    let heard = hear_with(&mut Voice::live(Format::Opus, ms(60)).unwrap(), arrivals());
    assert!(delays(&heard, 2).iter().all(|delay| (60..70).contains(delay)));
}

#[test]
fn a_lost_frame_is_concealed_and_adds_no_delay() {
    for format in Format::ALL {
        let packets = packets(format, &speech(3));
        let clean = hear(format, send(packets.clone(), |_| Some(0)));
        let lossy = hear(format, send(packets, |n| (n % 30 != 8).then_some(0)));
        assert_eq!(delays(&lossy, 3), delays(&clean, 3), "{format:?}");
        let level = peak(between(&lossy, 177, 185));
        assert!((0.7 * LEVEL..1.3 * LEVEL).contains(&level), "{format:?}: {level}");
    }
}

#[test]
fn concealment_gives_way_to_silence_when_packets_stop() {
    for format in Format::ALL {
        let heard = hear(format, send(packets(format, &note(2000)), |n| (!(25..90).contains(&n)).then_some(0)));
        assert_eq!(peak(between(&heard, 1100, 1800)), 0.0);
        assert!(peak(between(&heard, 1900, 2000)) > LEVEL / 2.0);
    }
}

#[test]
fn a_backlog_is_played_whole_and_caught_up_in_the_pauses() {
    for format in [Format::Opus, Format::AmrWb] {
        let heard = hear(format, send(packets(format, &speech(9)), |n| Some((1000 - 20 * n).max(0))));
        let delays = delays(&heard, 9);
        assert!((1000..1015).contains(&delays[0]) && delays[8] <= 16, "{format:?}: {delays:?}");
    }
}

#[test]
fn a_backlog_with_no_pause_is_caught_up_without_a_gap_or_a_change_of_pitch() {
    let heard = hear(Format::Opus, send(packets(Format::Opus, &note(15_000)), |n| Some((200 - 20 * n).max(0))));
    let [(start, length)] = words(&heard)[..] else { panic!("{:?}", words(&heard)) };
    assert!(start + length < 15_030, "{start} + {length}");
    let weakest = between(&heard, 300, 14_900).chunks(1200).map(|part| strength(part, RATE, 440.0)).fold(1.0, f32::min);
    assert!(weakest > 0.9 * LEVEL, "{weakest}");
}

#[test]
fn a_stall_of_the_network_loses_no_speech() {
    let stall = |n| Some(if (50..75).contains(&n) { 1500 - 20 * n } else { 0 });
    let delays = delays(&hear(Format::Opus, send(packets(Format::Opus, &speech(16)), stall)), 16);
    assert!(delays[2] > 200 && delays[15] <= 10, "{delays:?}");
}

#[test]
fn a_sender_whose_clock_drifts_neither_starves_nor_lags() {
    let packets = packets(Format::Opus, &speech(100));
    // A thousand parts in a million: 60 ms over the minute.
    for sign in [1, -1] {
        let delays = delays(&hear(Format::Opus, send(packets.clone(), |n| Some(100 + sign * n / 50))), 100);
        let held: Vec<_> = (0..).zip(delays).map(|(n, delay)| delay - 100 - sign * n * 30 / 50).collect();
        assert!(held.iter().all(|delay| (3..=16).contains(delay)), "{held:?}");
    }
}

#[test]
fn a_jump_in_the_timestamps_is_not_heard() {
    let clean = packets(Format::Opus, &speech(2));
    for jump in [1 << 30, 3 << 30, 0u32.wrapping_sub(RATE)] {
        let mut jumping = clean.clone();
        jumping[8..].iter_mut().for_each(|packet| packet.timestamp = packet.timestamp.wrapping_add(jump));
        let [heard, expected] = [jumping, clean.clone()].map(|packets| hear(Format::Opus, send(packets, |_| Some(0))));
        assert!(heard == expected, "{jump}");
    }
}

#[test]
fn pauses_with_only_comfort_noise_keep_their_length() {
    let format = Format::AmrWbOctetAligned;
    let mut packets = packets(format, &speech(4));
    for packet in packets.iter_mut().skip(18).step_by(30) {
        packet.payload = vec![0xf0, 9 << 3 | 4, 0, 0, 0, 0, 0x08];
    }
    let delays = delays(&hear(format, send(packets, |n| (n % 30 <= 18).then_some(0))), 4);
    assert!(delays.iter().all(|delay| (9..=18).contains(delay)), "{delays:?}");
}

#[test]
fn packets_of_several_frames_sound_like_single_ones_even_when_they_overlap() {
    let format = Format::AmrWbOctetAligned;
    let singles = packets(format, &speech(1));
    let join = |three: &[Packet]| {
        let entries = [0xf0, three[0].payload[1] | 0x80, three[1].payload[1] | 0x80, three[2].payload[1]];
        let speech = three.iter().flat_map(|packet| &packet.payload[2..]);
        Packet { payload: entries.iter().chain(speech).copied().collect(), ..three[0].clone() }
    };
    let expected = hear(format, send(singles.clone(), |_| Some(0)));
    for step in [3, 1] {
        let joined = singles.windows(3).map(join).collect();
        assert!(hear(format, send(joined, |n| (n % step == 0).then_some(0))) == expected, "{step}");
    }
}

#[test]
fn a_recording_keeps_its_gaps_and_ignores_order_and_duplicates() {
    let mut packets = packets(Format::Opus, &[note(300), silence(15_000), note(300)].concat());
    packets.drain(18..760);
    packets.swap(0, 5);
    packets.insert(9, packets[2].clone());
    let words = words(&hear_with(&mut Voice::recorded(Format::Opus, packets).unwrap(), Vec::new()));
    assert!(matches!(words[..], [(0..=4, 295..=305), (15_300..=15_305, 295..=305)]), "{words:?}");
}

#[test]
fn a_device_that_asks_in_bunches_gets_steady_times_that_recover_from_a_stall() {
    let mut pace = Pace::new(0);
    let mut ask = |now| [(); 16].map(|()| pace.advance(now, BLOCK));
    ask(0);
    let times: Vec<_> = (1..50).flat_map(|bunch| ask(ms(20 * bunch))).collect();
    assert!(times.windows(2).all(|pair| pair[1] - pair[0] == BLOCK as Time));
    assert_eq!(times.last(), Some(&ms(980)));
    assert_eq!((100..150).flat_map(|bunch| ask(ms(20 * bunch))).last(), Some(ms(2980)));
}

proptest! {
    #![proptest_config(ProptestConfig::with_cases(48))]

    #[test]
    fn any_packets_in_any_order_give_finite_sound_that_ends(
        format in prop::sample::select(&Format::ALL[..]),
        muddle in prop::collection::vec(
            (0..2000i64, any::<u16>(), prop_oneof![any::<u32>(), 0..50_000u32], any::<Option<Vec<u8>>>()),
            0..40,
        ),
    ) {
        let good = packets(format, &note(20)).remove(0).payload;
        let arrivals = muddle.into_iter().map(|(arrival, sequence, timestamp, garbage)| {
            (ms(arrival), Packet { sequence, timestamp, payload: garbage.unwrap_or_else(|| good.clone()) })
        });
        prop_assert!(hear(format, arrivals.collect()).iter().all(|sample| sample.is_finite()));
    }
}
