mod export;
mod keeping;
mod period;
mod search;
mod shift;

use audio::Format::{AmrWb, Opus};
use review::{Export, Format, Log, Period};
use serde_json::json;
use shift::{Shift, id, speech};
use tempfile::TempDir;

const START: i64 = 1_800_000_000_000;
const HOUR: i64 = 3_600_000;
const DAY: i64 = 24 * HOUR;

fn shift() -> (Shift, TempDir) {
    let folder = tempfile::tempdir().unwrap();
    (Shift::start(folder.path(), START), folder)
}

fn verified(log: &Log) -> journal::Verified {
    log.verify(&mut |_| true).unwrap()
}

/// As any other program could.
fn edit(log: &std::path::Path, sql: &str) {
    assert!(std::process::Command::new("sqlite3").arg(log).arg(sql).status().unwrap().success());
}
