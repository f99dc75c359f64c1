use serde_json::json;

use super::*;

fn table(events: &[serde_json::Value]) -> Vec<Vec<String>> {
    let folder = tempfile::tempdir().unwrap();
    let Desk { journal, .. } = Desk::open(folder.path(), Kind::Live);
    for event in events {
        journal.event(1_700_000_000_020, event["event"].as_str().unwrap(), event.to_string());
    }
    journal.close();
    let text = exported(folder.path(), None, Format::Csv).unwrap();
    csv::Reader::from_reader(text.as_bytes()).deserialize().map(Result::unwrap).collect()
}

#[test]
fn lines_come_out_as_stored_while_the_console_runs() {
    let folder = tempfile::tempdir().unwrap();
    let desk = Desk::open(folder.path(), Kind::Training);
    let line = r#"{"z": 1.0, "event":"error","message":"Café\n"}"#;
    desk.journal.event(2000, "error", line.into());
    desk.hear(1);
    desk.load(1).unwrap();
    assert_eq!(exported(folder.path(), None, Format::Jsonl).unwrap(), format!("{line}\n{}\n", ended(1)));
}

#[test]
fn the_live_log_is_exported_unless_training_is_asked_for() {
    let folder = three_bursts();
    let lines = |kind| export(folder.path(), kind, Format::Jsonl, std::io::sink());
    assert!(lines(Some(Kind::Training)).unwrap_err().to_string().starts_with("there is no training log in"));
    Desk::open(folder.path(), Kind::Training).hear(1);
    assert_eq!([None, Some(Kind::Live), Some(Kind::Training)].map(|kind| lines(kind).unwrap()), [3, 3, 1]);
}

#[test]
fn a_row_has_the_time_the_names_and_the_whole_event() {
    let talker = json!({"id": "sip:e4@x", "name": "Engine \"4\",\nNorth"});
    let burst = json!({"event": "burst_ended", "group": "sip:f@x", "talker": talker, "burst": 7, "duration_ms": 900});
    let rows = table(&[
        json!({"event": "started", "groups": [{"id": "sip:f@x", "name": "Fire"}]}),
        burst.clone(),
        json!({"event": "link", "state": "offline", "problem": {"message": "No answer"}}),
    ]);
    assert_eq!(rows[1][..4], ["2023-11-14T22:13:20.020Z", "burst_ended", "sip:f@x", "Fire"]);
    assert_eq!(rows[1][4..], ["sip:e4@x", "Engine \"4\",\nNorth", "", "7", "900", "", &burst.to_string()]);
    assert_eq!(rows[2][6..10], ["offline", "", "", "No answer"]);
}

#[test]
fn a_name_that_looks_like_a_formula_stays_text() {
    let names = ["=1+1", "+1", "-1", "@SUM(A1)", "  =1", "\t1", "\r1"];
    let rows = table(&names.map(|name| json!({"event": "floor", "talker": {"name": name}})));
    assert_eq!(rows.iter().map(|row| row[5].clone()).collect::<Vec<_>>(), names.map(|name| format!("'{name}")));
}

#[test]
fn an_output_that_fills_up_is_an_error() {
    let folder = three_bursts();
    for format in [Format::Jsonl, Format::Csv] {
        assert!(matches!(export(folder.path(), None, format, &mut [0; 10][..]), Err(Error::Output(_))));
    }
}
