use super::*;
use crate::Output::{Headset, Speaker};
use crate::mixer::{BLOCK, Mixer};
use crate::{Output, StreamId, Tone};

/// A mixer with both outputs connected, on virtual time.
struct Desk {
    mixer: Mixer,
    now: Time,
}

impl Desk {
    fn new() -> Self {
        let mut mixer = Mixer::default();
        mixer.set_connected(Headset, true);
        mixer.set_connected(Speaker, true);
        Self { mixer, now: 0 }
    }

    /// A second of `hertz`.
    fn talk(&mut self, id: u64, hertz: f64, output: Option<Output>, gain: f32) {
        self.mixer.open(StreamId(id), Format::Opus, output, gain);
        for packet in packets(Format::Opus, &sine_at(RATE, hertz, RATE as usize)) {
            self.mixer.push(StreamId(id), packet, self.now);
        }
    }

    fn hear(&mut self, milliseconds: i64) -> [Vec<f32>; 2] {
        let times = (self.now..self.now + ms(milliseconds)).step_by(BLOCK);
        self.now += ms(milliseconds);
        [Headset, Speaker].map(|output| times.clone().flat_map(|now| self.mixer.render(output, now)).collect())
    }
}

#[track_caller]
fn assert_levels(sound: &[f32], expected: [(f64, f32); 3]) {
    for (hertz, gain) in expected {
        let level = strength(between(sound, 100, 300), RATE, hertz) / LEVEL;
        assert!((level - gain).abs() < 0.05, "{hertz} Hz at {level}, not {gain}");
    }
}

fn sharpest_step(sound: &[f32]) -> f32 {
    sound.windows(2).map(|pair| (pair[1] - pair[0]).abs()).fold(0.0, f32::max)
}

#[test]
fn each_stream_comes_out_of_its_own_output_at_its_own_gain_and_can_be_moved() {
    let mut desk = Desk::new();
    desk.talk(1, 400.0, Some(Headset), 1.0);
    desk.talk(2, 700.0, Some(Speaker), 0.5);
    desk.talk(3, 1100.0, None, 1.0);
    let [headset, speaker] = desk.hear(300);
    assert_levels(&headset, [(400.0, 1.0), (700.0, 0.0), (1100.0, 0.0)]);
    assert_levels(&speaker, [(400.0, 0.0), (700.0, 0.5), (1100.0, 0.0)]);

    desk.mixer.route(StreamId(1), None, 1.0);
    desk.mixer.route(StreamId(2), Some(Headset), 1.0);
    desk.mixer.set_output_gain(Headset, 0.25);
    let [headset, speaker] = desk.hear(300);
    assert_levels(&headset, [(400.0, 0.0), (700.0, 0.25), (1100.0, 0.0)]);
    assert_eq!(peak(&speaker), 0.0);
}

#[test]
fn a_stream_unmuted_in_mid_burst_is_heard_from_then_on() {
    let mut desk = Desk::new();
    let packets = packets(Format::Opus, &note(1000));
    desk.mixer.open(StreamId(1), Format::Opus, None, 1.0);
    for (n, packet) in packets.into_iter().enumerate() {
        if n == 40 {
            desk.mixer.route(StreamId(1), Some(Speaker), 1.0);
        }
        desk.mixer.push(StreamId(1), packet, 0);
    }
    desk.mixer.close(StreamId(1));
    let words = words(&desk.hear(1000)[1]);
    assert!(matches!(words[..], [(0..20, 180..=201)]), "{words:?}");
}

#[test]
fn a_closed_stream_plays_to_its_end_and_is_then_forgotten() {
    let mut desk = Desk::new();
    desk.talk(1, 440.0, Some(Headset), 1.0);
    desk.mixer.close(StreamId(1));
    assert!(matches!(words(&desk.hear(1200)[0])[..], [(_, 995..=1001)]));
    for packet in packets(Format::Opus, &note(2000)) {
        desk.mixer.push(StreamId(1), packet, desk.now);
    }
    assert_eq!(peak(&desk.hear(200)[0]), 0.0);
}

#[test]
fn a_hundred_loud_streams_do_not_clip_and_the_limiter_lets_go_afterwards() {
    let mut desk = Desk::new();
    for id in 0..100 {
        desk.talk(id, 300.0 + 20.0 * id as f64, Some(Speaker), if id == 5 { 1.0 } else { 4.0 });
    }
    assert!((0.8..0.9).contains(&peak(&desk.hear(200)[1])));
    (0..100).filter(|id| *id != 5).for_each(|id| desk.mixer.route(StreamId(id), None, 1.0));
    desk.hear(400);
    assert_levels(&desk.hear(300)[1], [(400.0, 1.0), (300.0, 0.0), (500.0, 0.0)]);
}

#[test]
fn a_change_of_gain_does_not_click_even_to_a_senseless_value() {
    let mut desk = Desk::new();
    desk.talk(1, 333.0, Some(Headset), 1.0);
    let [mut sound, _] = desk.hear(100);
    for gain in [0.0, f32::NAN, -1.0, 1.0] {
        desk.mixer.route(StreamId(1), Some(Headset), gain);
        sound.extend(&desk.hear(100)[0]);
    }
    assert!(sound.iter().all(|sample| sample.is_finite()));
    assert!(sharpest_step(between(&sound, 80, 500)) < 0.02);
}

#[test]
fn tones_differ_end_and_do_not_click_and_only_the_alarm_and_the_ring_reach_the_speaker() {
    let mut sounds = Vec::new();
    for tone in [Tone::Permit, Tone::Deny, Tone::TimeOut, Tone::Alarm, Tone::Ring, Tone::Notice] {
        let mut desk = Desk::new();
        desk.mixer.tone(tone);
        let [headset, speaker] = desk.hear(1500);
        assert!(peak(&headset) > 0.15 && sharpest_step(&headset) < 0.04, "{tone:?}");
        assert_eq!(peak(between(&headset, 1200, 1500)), 0.0);
        assert_eq!(peak(&speaker) > 0.0, matches!(tone, Tone::Alarm | Tone::Ring));
        assert!(!sounds.contains(&headset));
        sounds.push(headset);
    }
}

#[test]
fn an_alarm_is_heard_with_the_volume_at_zero() {
    let mut desk = Desk::new();
    desk.mixer.set_output_gain(Headset, 0.0);
    desk.mixer.tone(Tone::Deny);
    assert_eq!(peak(&desk.hear(100)[0]), 0.0);
    desk.mixer.tone(Tone::Alarm);
    assert!(peak(&desk.hear(100)[0]) > 0.15);
}

#[test]
fn nothing_from_a_time_without_a_device_plays_when_one_comes() {
    let mut desk = Desk::new();
    desk.talk(1, 440.0, Some(Headset), 1.0);
    desk.mixer.set_connected(Headset, false);
    desk.talk(2, 700.0, Some(Headset), 1.0);
    desk.mixer.tone(Tone::Deny);
    desk.mixer.set_connected(Headset, true);
    assert_eq!(peak(&desk.hear(200)[0]), 0.0);
}
