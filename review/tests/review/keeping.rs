use journal::{Error, Fault, Mark, Retention};
use review::{Scene, Search};

use super::*;

/// A burst and a message on each of ten days, with no console running.
fn ten_days(each_day: impl Fn(&mut Shift, i64)) -> (Log, TempDir) {
    let (folder, talk) = (tempfile::tempdir().unwrap(), speech(Opus, 2000));
    for day in 0..10 {
        let mut shift = Shift::start(folder.path(), START + day * DAY - 60_000);
        shift.now += 60_000;
        shift.say("Fire", "Engine 4", &talk);
        shift.message("Car 9", &format!("day{day}"));
        each_day(&mut shift, day);
    }
    (Log::open(&journal::Kind::Live.path(folder.path())).unwrap(), folder)
}

fn days_left(log: &Log) -> Vec<i64> {
    let clips = Period::read(log, START - DAY, START + 10 * DAY).unwrap().clips;
    let messages = Search { text: "day".into(), ..Search::default() }.run(log).unwrap().found;
    assert_eq!([messages.len() as u64, verified(log).bursts], [clips.len() as u64; 2]);
    clips.iter().map(|clip| (clip.burst.started_at - START) / DAY).collect()
}

#[test]
fn age_removes_what_is_not_on_hold_and_the_chain_still_checks() {
    let (log, folder) = ten_days(|shift, day| match day {
        0 => ["untaken", "closed"].into_iter().for_each(|state| shift.emergency(1, START, state)),
        4 => shift.emergency(2, shift.now, "taken"),
        _ => {}
    });
    let hold = Mark { at: START + 2 * DAY + 1000, held_until: Some(START + 2 * DAY + 2000), ..Mark::default() };
    let hold = review::add_mark(&log, hold).unwrap();
    review::add_mark(&log, Mark { at: START, text: "gone with its stretch".into(), ..Mark::default() }).unwrap();
    let seal = verified(&log).seal;
    log.trim(START + 100 * DAY).unwrap();
    assert_eq!(days_left(&log).len(), 10);

    log.trim(START + 107 * DAY).unwrap();
    assert_eq!(days_left(&log), [2, 4, 7, 8, 9]);
    assert_eq!(log.marks(0, i64::MAX).unwrap().len(), 1);
    assert_eq!([1, 2, 3].map(|day| Scene::read(&log, START + day * DAY).unwrap().removed), [true, false, true]);
    log.remove_mark(hold).unwrap();
    log.trim(START + 107 * DAY).unwrap();
    assert_eq!((days_left(&log), verified(&log).seal), (vec![4, 7, 8, 9], seal));

    let mut shift = Shift::start(folder.path(), START + 10 * DAY);
    shift.say("Fire", "Engine 4", &speech(Opus, 5));
    assert_eq!(verified(&shift.log()).bursts, 5);
    assert!(matches!(log.trim(START), Err(Error::InUse { .. })));
}

#[test]
fn the_closing_of_an_emergency_stays_while_its_opening_is_held() {
    let (log, _folder) = ten_days(|shift, day| match day {
        0 | 2 => shift.emergency(1, START, if day == 0 { "untaken" } else { "closed" }),
        _ => {}
    });
    let hold = review::add_mark(&log, Mark { at: START, held_until: Some(START + 1), ..Mark::default() }).unwrap();
    log.trim(START + 108 * DAY).unwrap();
    assert_eq!(days_left(&log), [0, 2, 8, 9]);
    log.remove_mark(hold).unwrap();
    log.trim(START + 108 * DAY).unwrap();
    assert_eq!(days_left(&log), [8, 9]);
}

#[test]
fn a_run_with_a_wrong_clock_takes_nothing_recent_with_it_and_holds_up_nothing_old() {
    let folder = tempfile::tempdir().unwrap();
    let run = |day: i64, text: &str| Shift::start(folder.path(), START + day * DAY).message("Car 9", text);
    [(5000, "future"), (5001, "future"), (0, "old"), (1, "old"), (199, "recent"), (-9000, "past"), (-9000, "past")]
        .into_iter()
        .for_each(|(day, text)| run(day, text));
    let mut shift = Shift::start(folder.path(), START - 9000 * DAY);
    shift.message("Car 9", "past");
    shift.now = START + 200 * DAY;
    shift.message("Car 9", "recent");
    let log = shift.log();
    drop(shift);
    review::add_mark(&log, Mark { at: START + 199 * DAY, text: "note".into(), ..Mark::default() }).unwrap();
    log.trim(START + 200 * DAY).unwrap();
    let count = |text: &str| Search { text: text.into(), ..Search::default() }.run(&log).unwrap().found.len();
    assert_eq!(["recent", "note", "old", "past"].map(count), [2, 1, 1, 1]);
    assert!(verified(&log).left_out > 0);
}

#[test]
fn size_removes_the_oldest_but_never_the_last_day() {
    let (log, _folder) = ten_days(|_, _| {});
    assert!(log.bytes().unwrap() > 2_000_000);
    log.set_retention(Retention { days: None, megabytes: Some(1) }).unwrap();
    log.trim(START + 3 * DAY).unwrap();
    assert_eq!(days_left(&log)[0], 2);
    log.trim(START + 10 * DAY).unwrap();
    assert!(log.bytes().unwrap() <= 1_000_000 && days_left(&log).ends_with(&[8, 9]), "{:?}", days_left(&log));
}

#[test]
fn no_removal_passes_for_retention() {
    let fault_after = |sql: &str| {
        let (log, _folder) = ten_days(|_, _| {});
        log.trim(START + 103 * DAY).unwrap();
        edit(log.path(), sql);
        // Nor does retention clear the evidence away.
        log.trim(START + 200 * DAY).unwrap();
        match log.verify(&mut |_| true) {
            Err(Error::Damaged { fault, .. }) => fault,
            other => panic!("{sql}: {other:?}"),
        }
    };
    // A day has six events, and the first checkpoint of its run follows the first.
    assert_eq!(fault_after("DELETE FROM events WHERE id = 20"), Fault::EventRemoved(20));
    assert_eq!(fault_after("UPDATE packets SET payload = x'00' WHERE burst = 5"), Fault::AudioChanged(5));
    assert_eq!(fault_after("UPDATE checkpoints SET state = '' WHERE events = 25"), Fault::CheckpointChanged(25));
    let widened = "DELETE FROM events WHERE id <= 25; DELETE FROM checkpoints WHERE events BETWEEN 1 AND 24;
                   DELETE FROM bursts WHERE id <= 4; DELETE FROM packets WHERE burst <= 4";
    assert_eq!(fault_after(widened), Fault::CheckpointChanged(0));
}

#[test]
fn a_backup_is_of_one_moment_although_the_console_goes_on_writing() {
    let ((mut shift, folder), talk) = (shift(), speech(Opus, 2500));
    (0..25).for_each(|_| shift.say("Fire", "Engine 4", &talk));
    let (log, mut steps) = (shift.log(), 0);
    let mut meanwhile = |_| {
        shift.say("Police", "Car 9", &talk);
        steps += shift.log().span().map_or(0, |_| 1);
        true
    };
    let copy = Export::of(Format::Backup).save(&log, &folder.path().join("copy.sqlite"), &mut meanwhile).unwrap();
    assert!(steps > 0);
    assert_eq!([verified(&Log::open(&copy).unwrap()).bursts, verified(&log).bursts], [25, 25 + steps]);
}

#[test]
fn a_log_of_the_first_format_is_read_untouched_and_brought_up_to_date_by_a_console() {
    let ((new, _new_folder), folder) = (ten_days(|_, _| {}), tempfile::tempdir().unwrap());
    let path = &journal::Kind::Live.path(folder.path());
    let rows =
        ["events", "bursts", "packets", "head"].map(|table| format!("INSERT INTO {table} SELECT * FROM new.{table};"));
    let sql = format!(
        "PRAGMA application_id = 0x57466c72; PRAGMA user_version = 1; {} DELETE FROM head; ATTACH '{}' AS new; {}",
        include_str!("../../../journal/migrations/001-events-and-bursts.sql"),
        new.path().display(),
        rows.concat()
    );
    edit(path, &sql);
    let before = std::fs::read(path).unwrap();
    assert_eq!(days_left(&Log::open(path).unwrap()).len(), 10);
    assert!(matches!(Log::open(path).unwrap().add_mark(&Mark::default()), Err(Error::Older { .. })));
    assert!(std::fs::read(path).unwrap() == before);

    drop(Shift::start(folder.path(), START + 10 * DAY));
    let log = Log::open(path).unwrap();
    log.trim(START + 107 * DAY).unwrap();
    assert_eq!(days_left(&log), [7, 8, 9]);
}
