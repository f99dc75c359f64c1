use std::fs;

use super::*;

/// Opening, exporting and verifying all refuse the live log for one reason, and leave it as it was.
fn refusal(folder: &TempDir) -> String {
    let path = Kind::Live.path(folder.path());
    let before = fs::read(&path).unwrap();
    let words = Journal::open(folder.path(), Kind::Live, drop).err().unwrap().to_string();
    assert_eq!(exported(folder.path(), None, Format::Csv).unwrap_err().to_string(), words);
    assert_eq!(journal::verify(folder.path()).unwrap_err().to_string(), words);
    assert!(fs::read(&path).unwrap() == before, "the file was changed");
    words
}

#[test]
fn a_new_log_has_no_past() {
    let folder = tempfile::tempdir().unwrap();
    let Desk { journal, .. } = Desk::open(&folder.path().join("new/folder"), Kind::Training);
    assert_eq!((journal.first_free_burst(), journal.last_time(), journal.recovered()), (1, None, vec![]));
}

#[test]
fn a_log_is_in_wal_mode_and_private() {
    let folder = three_bursts();
    assert_eq!(sqlite(&folder).query_row("PRAGMA journal_mode", [], |row| row.get(0)), Ok("wal".to_owned()));
    #[cfg(unix)]
    assert_eq!(std::os::unix::fs::MetadataExt::mode(&Kind::Live.path(folder.path()).metadata().unwrap()) & 0o77, 0);
}

#[test]
fn the_next_run_goes_on_where_the_last_one_stopped() {
    let folder = three_bursts();
    let desk = Desk::open(folder.path(), Kind::Live);
    assert_eq!((desk.journal.first_free_burst(), desk.journal.last_time()), (4, Some(1100)));
    assert_eq!(desk.journal.recent_events("burst_ended", 2), [ended(2), ended(3)]);
    assert_eq!(desk.journal.recent_events("floor", usize::MAX), [""; 0]);
    assert_eq!(desk.load(2).unwrap().packets, [0, 1, 2, 3, 4].map(packet));
    desk.hear(4);
    desk.journal.close();
    assert_eq!(journal::verify(folder.path()).unwrap()[0].events, 4);
}

#[test]
fn a_second_console_is_refused_the_same_log_but_not_the_other() {
    let folder = three_bursts();
    let _live = Desk::open(folder.path(), Kind::Live);
    let error = Journal::open(folder.path(), Kind::Live, drop).err().unwrap();
    assert!(error.to_string().starts_with("another console is using the log"), "{error}");
    assert!(matches!(Desk::open(folder.path(), Kind::Training).load(1), Err(Error::NoSuchBurst(1))));
}

#[test]
fn a_log_from_a_newer_version_is_refused_untouched() {
    let folder = three_bursts();
    sqlite(&folder).execute_batch("PRAGMA user_version = 99; PRAGMA journal_mode = DELETE").unwrap();
    assert!(refusal(&folder).contains("written by a newer Watchfloor (format 99;"));
}

#[test]
fn another_programs_file_is_refused_untouched() {
    let folder = tempfile::tempdir().unwrap();
    sqlite(&folder).execute_batch("CREATE TABLE recipes (name)").unwrap();
    assert!(refusal(&folder).contains("is not a Watchfloor log"));
    fs::write(Kind::Live.path(folder.path()), "a letter ".repeat(100)).unwrap();
    assert!(refusal(&folder).contains("is not a Watchfloor log"));
}

#[test]
fn a_data_folder_that_is_a_file_is_named() {
    let file = tempfile::NamedTempFile::new().unwrap();
    let error = Journal::open(file.path(), Kind::Live, drop).err().unwrap();
    assert!(error.to_string().contains(&format!("{}: cannot make this folder", file.path().display())), "{error}");
}

#[test]
fn reading_a_missing_log_does_not_make_it() {
    let folder = tempfile::tempdir().unwrap();
    for path in [folder.path(), &folder.path().join("absent")] {
        let words = format!("there is no log in {}", path.display());
        assert_eq!(journal::verify(path).unwrap_err().to_string(), words);
        assert_eq!(exported(path, None, Format::Jsonl).unwrap_err().to_string(), words);
    }
    assert_eq!(fs::read_dir(&folder).unwrap().count(), 0);
}
