//! What a search can find an event by.

use std::str::FromStr;

use rusqlite::{Connection, OptionalExtension, Result, params};
use serde_json::Value;
use sha2::{Digest, Sha256};

/// The kinds of thing that a search finds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Topic {
    Transmission,
    Emergency,
    Message,
    Call,
    /// A floor that was denied or revoked.
    Refusal,
    /// Supervision and remote control.
    Action,
    /// A time without a link.
    Gap,
    /// Also bookmarks and holds.
    Note,
}

/// The fields that hold words, and those that hold a user.
const WORDS: [&str; 8] = ["text", "note", "name", "group_name", "private_with", "owner", "outcome", "by"];
const USERS: [&str; 2] = ["talker", "unit"];

pub(crate) const URGENT: &str = "urgent";
pub(crate) const RECEIVED: &str = "received";

impl Topic {
    pub const ALL: [Self; 8] = [
        Self::Transmission,
        Self::Emergency,
        Self::Message,
        Self::Call,
        Self::Refusal,
        Self::Action,
        Self::Gap,
        Self::Note,
    ];

    pub fn name(self) -> &'static str {
        match self {
            Self::Transmission => "transmission",
            Self::Emergency => "emergency",
            Self::Message => "message",
            Self::Call => "call",
            Self::Refusal => "refusal",
            Self::Action => "action",
            Self::Gap => "gap",
            Self::Note => "note",
        }
    }

    /// With the states in which an event of this kind is found. None means any.
    fn of(kind: &str) -> Option<(Self, &'static [&'static str])> {
        Some(match kind {
            "burst_ended" => (Self::Transmission, &[]),
            "emergency" => (Self::Emergency, &[]),
            "message" => (Self::Message, &["sending", "unread", "failed"]),
            "private_call" => (Self::Call, &["ended"]),
            "floor" => (Self::Refusal, &["denied", "revoked"]),
            "action" | "remote_control" => (Self::Action, &[]),
            "gap" => (Self::Gap, &[]),
            _ => return None,
        })
    }
}

impl FromStr for Topic {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        let unknown = || format!("the kinds are {}", Self::ALL.map(Self::name).join(", "));
        Self::ALL.into_iter().find(|topic| topic.name() == name).ok_or_else(unknown)
    }
}

/// An address as one word.
pub(crate) fn tag(role: &str, id: &str) -> String {
    Sha256::digest(id)[..8].iter().fold(role.into(), |tag, byte| format!("{tag}{byte:02x}"))
}

pub(crate) fn add(db: &Connection, id: i64, kind: &str, json: &str) -> Result<()> {
    let read = || serde_json::from_str::<Value>(json).unwrap_or_default();
    if matches!(kind, "started" | "groups") {
        return name_groups(db, &read());
    }
    let Some((topic, states)) = Topic::of(kind) else { return Ok(()) };
    if !states.is_empty() && !states.iter().any(|state| json.contains(&format!(r#""state":"{state}""#))) {
        return Ok(());
    }
    let event = read();
    let mut words: Vec<_> = WORDS.iter().filter_map(|field| event[field].as_str()).map(String::from).collect();
    words.extend(event["message"].as_str().filter(|_| topic == Topic::Action).map(String::from));
    let mut tags = vec![topic.name().to_owned()];
    tags.extend((topic == Topic::Emergency || event["urgency"].is_string()).then(|| URGENT.into()));
    tags.extend((event["sent"] == false).then(|| RECEIVED.into()));
    for user in USERS.map(|field| &event[field]) {
        words.extend(["name", "role"].iter().filter_map(|field| user[field].as_str()).map(String::from));
        tags.extend(user["id"].as_str().map(|id| tag("u", id)));
    }
    for group in event["also_on"].as_array().into_iter().flatten().chain([&event["group"]]).filter_map(Value::as_str) {
        tags.push(tag("g", group));
        let mut named = db.prepare_cached("SELECT name FROM groups WHERE id = ?")?;
        words.extend(named.query_row([group], |row| row.get(0)).optional()?);
    }
    db.prepare_cached("INSERT INTO search (rowid, words, tags) VALUES (?, ?, ?)")?
        .execute(params![id, words.join(" "), tags.join(" ")])
        .map(drop)
}

/// For events that were stored without it.
pub(crate) fn add_all(db: &Connection) -> Result<()> {
    let mut query = db.prepare("SELECT id, kind, json FROM events ORDER BY id")?;
    let mut rows = query.query([])?;
    while let Some(row) = rows.next()? {
        let (id, kind, json): (i64, String, String) = row.try_into()?;
        add(db, id, &kind, &json)?;
    }
    Ok(())
}

fn name_groups(db: &Connection, event: &Value) -> Result<()> {
    let mut name =
        db.prepare_cached("INSERT INTO groups VALUES (?1, ?2) ON CONFLICT DO UPDATE SET name = ?2 WHERE name != ?2")?;
    let groups = event["groups"].as_array().into_iter().flatten();
    groups
        .filter_map(|group| group["id"].as_str().zip(group["name"].as_str()))
        .try_for_each(|it| name.execute(it).map(drop))
}
