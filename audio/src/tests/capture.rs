use std::cell::RefCell;

use super::*;
use crate::capture::Capture;

/// A capture on virtual time, and what it has reported.
#[derive(Default)]
struct Key {
    capture: Capture,
    now: Time,
    reports: RefCell<Vec<Report>>,
}

impl Key {
    fn press(&mut self, press: u64) {
        self.capture.start(press, self.now, &|report| self.reports.borrow_mut().push(report));
    }

    fn release(&mut self) {
        self.capture.stop(self.now);
    }

    /// The microphone gives `piece` every 5 ms.
    fn run(&mut self, milliseconds: i64, piece: Option<&[f32]>) {
        for _ in 0..milliseconds / 5 {
            self.now += ms(5);
            self.capture.hear(self.now, piece, &|report| self.reports.borrow_mut().push(report));
        }
    }

    fn speak(&mut self, milliseconds: i64, value: f32) {
        self.run(milliseconds, Some(&[value; 240]));
    }

    /// The press's sound as runs of one value, with their lengths in ms, given that it has ended.
    fn said(&self, id: u64) -> Vec<(f32, Time)> {
        let mut sound = Vec::new();
        let mut ended = false;
        for report in self.reports.borrow().iter() {
            match report {
                Report::Captured { press, samples } if *press == id && !ended => sound.extend(**samples),
                Report::CaptureEnded { press } if *press == id && !ended => ended = true,
                Report::Captured { press, .. } | Report::CaptureEnded { press } if *press != id => {}
                other => panic!("{other:?} after the end"),
            }
        }
        assert!(ended);
        sound.chunk_by(|a, b| a == b).map(|run| (run[0], run.len() as Time / ms(1))).collect()
    }
}

#[test]
fn a_press_has_the_first_syllable_and_the_last_word_and_nothing_carries_over() {
    let mut key = Key::default();
    key.speak(50, 0.1);
    key.press(1);
    key.speak(55, 0.2);
    key.release();
    key.speak(100, 0.3);
    key.press(2);
    key.speak(10, 0.4);
    key.release();
    key.speak(100, 0.5);
    assert_eq!(key.said(1), [(0.2, 55), (0.3, 30), (0.0, 15)]);
    assert_eq!(key.said(2), [(0.4, 10), (0.5, 30)]);
}

#[test]
fn a_new_press_ends_one_that_is_still_draining() {
    let mut key = Key::default();
    key.press(1);
    key.speak(25, 0.1);
    key.release();
    key.press(2);
    key.speak(10, 0.2);
    key.release();
    key.speak(50, 0.2);
    assert_eq!(key.said(1), [(0.1, 25), (0.0, 15)]);
    assert_eq!(key.said(2), [(0.2, 40)]);
}

#[test]
fn without_a_microphone_silence_comes_by_the_clock() {
    let mut key = Key::default();
    key.press(1);
    key.run(105, None);
    assert_eq!(key.reports.borrow().len(), 5);
    key.release();
    key.run(5, None);
    assert_eq!(key.said(1), [(0.0, 120)]);
}

#[test]
fn a_microphone_that_stalls_leaves_silence_and_the_press_still_ends() {
    let mut key = Key::default();
    key.press(1);
    key.speak(40, 0.1);
    key.run(300, Some(&[]));
    key.speak(20, 0.2);
    key.run(20, Some(&[]));
    key.release();
    key.run(300, Some(&[]));
    assert_eq!(key.said(1), [(0.1, 40), (0.0, 300), (0.2, 20), (0.0, 20)]);
}
