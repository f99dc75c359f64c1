//! The stored events, for other programs.

use std::borrow::Cow;
use std::collections::HashMap;
use std::io::{self, BufWriter, Write};

use serde_json::Value;

use crate::log::last_event_before;
use crate::{Error, Log, Progress};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    /// Each event's line as it was stored.
    Jsonl,
    /// A row for each event, safe to open in a spreadsheet.
    Csv,
}

/// Which events. What is left out does not narrow them.
#[derive(Clone, Copy, Debug, Default)]
pub struct Selection<'a> {
    pub from: Option<i64>,
    pub to: Option<i64>,
    /// A burst is about every group that it went out on.
    pub group: Option<&'a str>,
}

impl Log {
    /// Writes events, oldest first, and returns their number.
    pub fn export(&self, which: Selection, format: Format, out: impl Write, progress: Progress) -> Result<u64, Error> {
        let failed = |error| Error::sqlite(&self.path, error);
        let names = self.groups()?.into_iter().collect();
        let (after, last): (i64, i64) = self.read(|db| {
            let (first, last) = db.query_row(ENDS, [], |row| row.try_into())?;
            let before = |at: Option<i64>, or| at.map_or(Ok(or), |at| last_event_before(db, at));
            Ok((before(which.from, first)?, before(which.to, last)?))
        })?;
        let mut query = self.db.prepare(EVENTS).map_err(failed)?;
        let mut count = 0;
        let events = query
            .query_map((which.group, after, last, which.from, which.to), |row| row.try_into())
            .map_err(failed)?
            .map(|event| {
                let (id, at, kind, json): (i64, _, _, _) = event.map_err(failed)?;
                count += 1;
                let goes_on = progress((id - after) as f32 / (last - after) as f32);
                if goes_on { Ok((at, kind, json)) } else { Err(Error::Cancelled) }
            });
        match format {
            Format::Jsonl => write_lines(events, out)?,
            Format::Csv => write_table(events, names, out)?,
        }
        Ok(count)
    }
}

const ENDS: &str = "SELECT coalesce((SELECT min(id) - 1 FROM events), 0), coalesce((SELECT max(id) FROM events), 0)";

/// An event's time, kind and JSON.
type Stored = Result<(i64, String, String), Error>;

/// The lists of groups stay in, since the names come from them.
const EVENTS: &str = "SELECT id, at, kind, json FROM events WHERE id > ?2 AND id <= ?3
    AND +at >= coalesce(?4, at) AND +at < coalesce(?5, at + 1)
    AND (?1 IS NULL OR kind IN ('started', 'groups') OR json ->> 'group' = ?1
        OR ?1 IN (SELECT value FROM json_each(events.json, '$.also_on')
                  UNION SELECT value FROM json_each(events.json, '$.groups')))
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

fn write_table(
    events: impl Iterator<Item = Stored>,
    mut group_names: HashMap<String, String>,
    out: impl Write,
) -> Result<(), Error> {
    let mut table = csv::Writer::from_writer(out);
    table.write_record(COLUMNS).map_err(output_error)?;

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
