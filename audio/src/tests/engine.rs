//! The engine with sound turned off.

use std::sync::mpsc::TryRecvError;

use super::*;
use crate::{Role, StreamId};

fn ended(reports: &Receiver<Report>) -> u64 {
    wait_for(reports, |report| if let Report::PlaybackEnded(id) = report { Some(id.0) } else { None })
}

#[test]
fn every_role_says_that_sound_is_off_and_nothing_follows_the_drop() {
    let (engine, reports) = start(System::Native, None);
    for expected in Role::ALL {
        let (role, fault) =
            wait_for(
                &reports,
                |report| if let Report::Health { role, fault } = report { Some((role, fault)) } else { None },
            );
        assert_eq!(role, expected);
        assert!(fault.unwrap().message.contains("turned off"));
    }
    drop(engine);
    assert_eq!(reports.try_recv(), Err(TryRecvError::Disconnected));
}

#[test]
fn talk_still_gives_silent_frames_and_an_end() {
    let (mut engine, reports) = start(System::Native, None);
    engine.start_capture(7);
    let silent = Report::Captured { press: 7, samples: Box::new([0.0; FRAME]) };
    for _ in 0..3 {
        wait_for(&reports, |report| (report == silent).then_some(()));
    }
    engine.stop_capture();
    assert_eq!(wait_for(&reports, |report| (report != silent).then_some(report)), Report::CaptureEnded { press: 7 });
}

#[test]
fn every_playback_ends_whether_it_runs_out_is_replaced_is_stopped_or_is_empty() {
    let (mut engine, reports) = start(System::Native, None);
    let short = packets(Format::Opus, &note(60));
    let hour: Vec<_> = (0..3600).map(|second| Packet { timestamp: second * RATE, ..short[0].clone() }).collect();
    engine.play(StreamId(1), Format::Opus, hour.clone());
    engine.play(StreamId(2), Format::Opus, short);
    assert_eq!([ended(&reports), ended(&reports)], [1, 2]);
    engine.play(StreamId(3), Format::Opus, hour);
    engine.stop_playback();
    assert_eq!(ended(&reports), 3);
    engine.play(StreamId(4), Format::AmrWb, Vec::new());
    assert_eq!(ended(&reports), 4);
}
