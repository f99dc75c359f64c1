use journal::{Fault, verify};

use super::*;

fn fault(folder: &TempDir) -> Fault {
    match verify(folder.path()) {
        Err(Error::Damaged { fault, .. }) => fault,
        other => panic!("{other:?}"),
    }
}

#[test]
fn every_log_in_the_folder_is_counted() {
    let folder = three_bursts();
    Desk::open(folder.path(), Kind::Training).hear(1);
    let logs = verify(folder.path()).unwrap();
    assert!(logs[0].to_string().contains("live.sqlite is whole: 3 events, 3 bursts, 15 packets; event 3 has the hash"));
    assert!(logs[1].path.ends_with("training.sqlite"));
    assert_eq!((logs[1].events, logs[1].bursts, logs[1].packets), (1, 1, 5));
}

#[test]
fn a_changed_or_removed_record_is_named() {
    for (change, expected) in [
        ("UPDATE events SET json = '{}' WHERE id >= 2", Fault::EventChanged(2)),
        ("UPDATE events SET at = at + 1 WHERE id = 3", Fault::EventChanged(3)),
        ("UPDATE events SET hash = x'00' WHERE id = 1", Fault::EventChanged(1)),
        ("INSERT INTO events SELECT 4, at, kind, json, hash FROM events WHERE id = 3", Fault::EventChanged(4)),
        ("DELETE FROM events WHERE id = 2", Fault::EventRemoved(2)),
        ("DELETE FROM events WHERE id = 3", Fault::EventRemoved(3)),
        ("DELETE FROM events WHERE id = 3; UPDATE head SET events = 2", Fault::End),
        ("DELETE FROM head", Fault::End),
        ("UPDATE bursts SET talker_id = 'a', talker_name = 'b' WHERE id = 2", Fault::BurstChanged(2)),
        ("UPDATE bursts SET muted = 0 WHERE id = 1", Fault::BurstChanged(1)),
        ("DELETE FROM bursts WHERE id = 2; DELETE FROM packets WHERE burst = 2", Fault::BurstRemoved(2)),
        ("DELETE FROM bursts WHERE id = 3", Fault::BurstRemoved(3)),
        ("UPDATE packets SET payload = x'00' WHERE burst = 2 AND number = 4", Fault::AudioChanged(2)),
        ("UPDATE packets SET sequence = -1 WHERE burst = 3", Fault::AudioChanged(3)),
        ("UPDATE packets SET number = 9 WHERE burst = 1 AND number = 1", Fault::AudioChanged(1)),
        ("DELETE FROM packets WHERE burst = 2 AND number = 5", Fault::PacketCount { burst: 2, found: 4, written: 5 }),
        ("INSERT INTO packets VALUES (8, 1, 0, 0, 0, x'00')", Fault::StrayAudio(8)),
    ] {
        let folder = three_bursts();
        sqlite(&folder).execute_batch(change).unwrap();
        assert_eq!(fault(&folder), expected, "{change}");
    }
}

#[test]
fn running_the_console_again_does_not_hide_a_change() {
    for (change, expected) in [
        ("DELETE FROM events WHERE id = 3", Fault::EventRemoved(3)),
        ("UPDATE bursts SET group_id = 'other', ended_at = NULL WHERE id = 2", Fault::BurstChanged(2)),
    ] {
        let folder = three_bursts();
        sqlite(&folder).execute_batch(change).unwrap();
        Desk::open(folder.path(), Kind::Live).hear(4);
        assert_eq!(fault(&folder), expected);
    }
}

#[test]
fn a_file_that_was_cut_short_or_overwritten_is_damaged() {
    let folder = three_bursts();
    let path = Kind::Live.path(folder.path());
    let whole = std::fs::read(&path).unwrap();
    let half = &whole[..whole.len() / 2];
    for bytes in [half.to_vec(), [half, &vec![0xff; half.len()]].concat()] {
        std::fs::write(&path, bytes).unwrap();
        assert!(matches!(fault(&folder), Fault::File(_)));
    }
}
