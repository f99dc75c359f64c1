//! The stored events, for other programs.

use std::borrow::Cow;
use std::collections::HashMap;
use std::io::{self, BufWriter, Write};
use std::path::Path;

use serde_json::Value;

use crate::{Error, Kind, file};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    /// Each event's line as it was stored.
    Jsonl,
    /// A row for each event, safe to open in a spreadsheet.
    Csv,
}

/// Writes every event, oldest first, and returns their number. It works while a console runs.
/// With no `kind` it takes the live log if there is one, else the training log.
pub fn export(data_dir: &Path, kind: Option<Kind>, format: Format, out: impl Write) -> Result<u64, Error> {
    export_group(data_dir, kind, None, format, out)
}

/// With a `group`, only the events about it. A burst is about every group that it went out on.
pub fn export_group(
    data_dir: &Path,
    kind: Option<Kind>,
    group: Option<&str>,
    format: Format,
    out: impl Write,
) -> Result<u64, Error> {
    let path = file::find(data_dir, kind)?[0].path(data_dir);
    let failed = |error| Error::sqlite(&path, error);
    let db = file::open_to_read(&path)?;
    let mut query = db.prepare(EVENTS).map_err(failed)?;
    let mut count = 0;
    let events = query.query_map([group], |row| row.try_into()).map_err(failed)?;
    let events = events.map(|event| event.map_err(failed)).inspect(|_| count += 1);
    match format {
        Format::Jsonl => write_lines(events, out)?,
        Format::Csv => write_table(events, out)?,
    }
    Ok(count)
}

/// An event's time, kind and JSON.
type Stored = Result<(i64, String, String), Error>;

/// The lists of groups stay in, since the names come from them.
const EVENTS: &str = "SELECT at, kind, json FROM events
    WHERE ?1 IS NULL OR kind IN ('started', 'groups') OR json ->> 'group' = ?1
        OR ?1 IN (SELECT value FROM json_each(events.json, '$.also_on') UNION SELECT value FROM json_each(events.json, '$.groups'))
    ORDER BY id";

const COLUMNS: [&str; 11] = [
    "time",
    "event",
    "group",
    "group_name",
    "talker",
    "talker_name",
    "state",
    "burst",
    "duration_ms",
    "message",
    "json",
];

fn write_lines(events: impl Iterator<Item = Stored>, out: impl Write) -> Result<(), Error> {
    let mut out = BufWriter::new(out);
    for event in events {
        let (.., json) = event?;
        writeln!(out, "{json}").map_err(Error::Output)?;
    }
    out.flush().map_err(Error::Output)
}

fn write_table(events: impl Iterator<Item = Stored>, out: impl Write) -> Result<(), Error> {
    let mut table = csv::Writer::from_writer(out);
    table.write_record(COLUMNS).map_err(output_error)?;
    let mut group_names = HashMap::new();
    for event in events {
        let (at, kind, json) = event?;
        let event: Value = serde_json::from_str(&json).unwrap_or_default();
        // Names come from the list of groups with which each run starts.
        for group in event["groups"].as_array().into_iter().flatten().filter(|group| group.is_object()) {
            group_names.insert(text(&group["id"]), text(&group["name"]));
        }
        let group = text(&event["group"]);
        let group_name = group_names.get(&group).cloned().unwrap_or_default();
        let cells = [
            jiff::Timestamp::from_millisecond(at).map_or_else(|_| at.to_string(), |time| format!("{time:.3}")),
            kind,
            group,
            group_name,
            text(&event["talker"]["id"]),
            text(&event["talker"]["name"]),
            text(&event["state"]),
            text(&event["burst"]),
            text(&event["duration_ms"]),
            text(event.get("message").unwrap_or(&event["problem"]["message"])),
            json,
        ];
        table.write_record(cells.iter().map(|cell| inert(cell))).map_err(output_error)?;
    }
    table.flush().map_err(Error::Output)
}

fn text(value: &Value) -> String {
    match value {
        Value::Null => String::new(),
        Value::String(text) => text.clone(),
        other => other.to_string(),
    }
}

/// Names come from the network, and a spreadsheet would run one that looks like a formula.
fn inert(cell: &str) -> Cow<'_, [u8]> {
    if cell.starts_with(['\t', '\r', '\n'])
        || cell.trim_start().starts_with(['=', '+', '-', '@', '＝', '＋', '－', '＠'])
    {
        format!("'{cell}").into_bytes().into()
    } else {
        cell.as_bytes().into()
    }
}

/// Keeps the kind of error, by which a caller knows a closed pipe.
fn output_error(error: csv::Error) -> Error {
    Error::Output(match error.into_kind() {
        csv::ErrorKind::Io(error) => error,
        other => io::Error::other(format!("{other:?}")),
    })
}
