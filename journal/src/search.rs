//! Finding events, newest first.

use rusqlite::{Connection, Result, params};

use crate::index::{RECEIVED, URGENT, tag};
use crate::log::{Stored, last_event_before};
use crate::{Error, Log, Topic};

/// All that is given must hold.
#[derive(Clone, Debug, Default)]
pub struct Query {
    /// Words of a name, a message or a note, in any order. The last may be only the start of one.
    pub text: String,
    pub group: Option<String>,
    pub unit: Option<String>,
    pub topic: Option<Topic>,
    /// Emergencies, and the speech in them.
    pub urgent: bool,
    /// Not what this desk said or wrote.
    pub received: bool,
    pub from: Option<i64>,
    pub to: Option<i64>,
    /// Only events with a lower id: the next page.
    pub before: Option<i64>,
}

impl Log {
    pub fn search(&self, query: &Query, limit: u32) -> Result<Vec<Stored>, Error> {
        self.read(|db| search(db, query, limit))
    }
}

impl Query {
    pub(crate) fn words(&self) -> impl Iterator<Item = &str> {
        self.text.split(|letter: char| !letter.is_alphanumeric()).filter(|word| !word.is_empty())
    }

    /// In FTS5's syntax. Only letters and digits go between the quotes, so typed text is never syntax.
    fn expression(&self) -> Option<String> {
        let last = self.words().count().saturating_sub(1);
        // "Engine 4" must not find Engine 41.
        let is_start = |place, word: &str| place == last && !word.chars().all(char::is_numeric);
        let words = self.words().enumerate();
        let words =
            words.map(|(place, word)| format!(r#"words:"{word}"{}"#, if is_start(place, word) { "*" } else { "" }));
        let tags = [
            self.group.as_ref().map(|id| tag("g", id)),
            self.unit.as_ref().map(|id| tag("u", id)),
            self.topic.map(|topic| topic.name().into()),
            self.urgent.then(|| URGENT.into()),
            self.received.then(|| RECEIVED.into()),
        ];
        let terms: Vec<_> = words.chain(tags.into_iter().flatten().map(|tag| format!("tags:{tag}"))).collect();
        (!terms.is_empty()).then(|| terms.join(" AND "))
    }
}

pub(crate) fn search(db: &Connection, query: &Query, limit: u32) -> Result<Vec<Stored>> {
    let after = query.from.map_or(Ok(0), |from| last_event_before(db, from))?;
    let last = query.to.map_or(Ok(i64::MAX), |to| last_event_before(db, to))?;
    let last = last.min(query.before.map_or(i64::MAX, |before| before.saturating_sub(1)));
    let any = || Topic::ALL.map(|topic| format!("tags:{}", topic.name())).join(" OR ");
    db.prepare_cached(
        "SELECT id, at, json FROM events WHERE id IN
             (SELECT rowid FROM search WHERE search MATCH ? AND rowid > ? AND rowid <= ? ORDER BY rowid DESC LIMIT ?)
         ORDER BY id DESC",
    )?
    .query_map(params![query.expression().unwrap_or_else(any), after, last, limit], Stored::read)?
    .collect()
}
