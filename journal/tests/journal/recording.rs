use std::io::{BufRead, BufReader};
use std::process::{Command, Stdio};

use super::*;

#[test]
fn interleaved_bursts_play_back_as_they_arrived() {
    let folder = tempfile::tempdir().unwrap();
    let desk = Desk::open(folder.path(), Kind::Live);
    desk.journal.burst(burst(1));
    desk.journal.burst(Burst { format: "amr-wb".into(), ..burst(2) });
    for number in [0, 2, 1, 3, 3] {
        desk.journal.packet(1, packet(number));
        desk.journal.packet(2, packet(number + 10));
    }
    assert_eq!(desk.load(1).unwrap(), Recording { format: "opus".into(), packets: [0, 2, 1, 3, 3].map(packet).into() });
    assert_eq!(desk.load(2).unwrap().packets, [10, 12, 11, 13, 13].map(packet));
    assert!(matches!(desk.load(3), Err(Error::NoSuchBurst(3))));
    assert!(matches!(desk.load(u64::MAX), Err(Error::NoSuchBurst(u64::MAX))));
}

#[test]
fn a_talker_who_is_named_late_is_kept() {
    let folder = tempfile::tempdir().unwrap();
    let desk = Desk::open(folder.path(), Kind::Live);
    desk.journal.burst(burst(1));
    desk.load(1).unwrap();
    desk.journal.burst(Burst { talker: engine(), ..burst(1) });
    desk.journal.burst(burst(1));
    desk.journal.close();
    let recovered = Desk::open(folder.path(), Kind::Live).journal.recovered();
    assert_eq!(recovered, [(Burst { talker: engine(), ..burst(1) }, 1000)]);
}

#[test]
fn audio_without_a_burst_is_reported_and_stops_nothing() {
    let folder = tempfile::tempdir().unwrap();
    let desk = Desk::open(folder.path(), Kind::Live);
    desk.journal.packet(9, packet(0));
    desk.hear(1);
    assert!(matches!(desk.report(), Report::Health(Some(Error::Lost { records: 0, packets: 1 }))));
    assert_eq!(desk.load(1).unwrap().packets.len(), 5);
}

#[test]
fn a_log_that_cannot_be_written_raises_the_alarm_and_catches_up_by_itself() {
    let folder = tempfile::tempdir().unwrap();
    let desk = Desk::open(folder.path(), Kind::Live);
    let other_program = sqlite(&folder);
    other_program.execute_batch("BEGIN IMMEDIATE").unwrap();
    desk.hear(1);
    let Report::Health(Some(error)) = desk.report() else { panic!("no alarm") };
    assert!(error.to_string().contains("another program has locked it"), "{error}");
    drop(other_program);
    assert!(matches!(desk.report(), Report::Health(None)));
    assert_eq!(desk.load(1).unwrap().packets.len(), 5);
}

#[cfg(unix)]
#[test]
fn a_log_that_is_deleted_in_use_raises_the_alarm() {
    let folder = tempfile::tempdir().unwrap();
    let desk = Desk::open(folder.path(), Kind::Live);
    std::fs::remove_file(Kind::Live.path(folder.path())).unwrap();
    assert!(matches!(desk.report(), Report::Health(Some(Error::Removed { .. }))));
}

/// The test runs itself again as the console that is killed.
#[test]
fn a_killed_console_leaves_a_whole_log_and_its_open_burst_is_recovered() {
    const FOLDER: &str = "JOURNAL_TO_KILL";
    if let Some(folder) = std::env::var_os(FOLDER) {
        let desk = Desk::open(folder.as_ref(), Kind::Live);
        desk.hear(1);
        desk.journal.burst(burst(2));
        (0..50).for_each(|number| desk.journal.packet(2, packet(number)));
        // Nothing asks for a commit, so this sees the writer's own.
        while journal::verify(folder.as_ref()).unwrap()[0].packets < 55 {
            std::thread::yield_now();
        }
        println!("written");
        std::io::stdin().read_line(&mut String::new()).unwrap();
        return;
    }

    let folder = tempfile::tempdir().unwrap();
    let mut console = Command::new(std::env::current_exe().unwrap())
        .args(["a_killed_console", "--nocapture"])
        .env(FOLDER, folder.path())
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn()
        .unwrap();
    let written = BufReader::new(console.stdout.take().unwrap()).lines().any(|line| line.unwrap().ends_with("written"));
    let second = Journal::open(folder.path(), Kind::Live, drop);
    console.kill().unwrap();
    console.wait().unwrap();
    assert!(written);
    assert!(matches!(second, Err(Error::InUse { .. })));
    assert_eq!(journal::verify(folder.path()).unwrap()[0].packets, 55);

    let desk = Desk::open(folder.path(), Kind::Live);
    assert_eq!(desk.journal.recovered(), [(burst(2), packet(49).at)]);
    assert_eq!(desk.journal.last_time(), Some(packet(49).at));
    assert_eq!(desk.load(2).unwrap().packets.len(), 50);
    drop(desk);
    assert_eq!(Desk::open(folder.path(), Kind::Live).journal.recovered(), []);
    assert_eq!(journal::verify(folder.path()).unwrap()[0].bursts, 2);
}
