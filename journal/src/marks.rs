//! Notes, bookmarks and holds.

use rusqlite::params;

use crate::{Error, Log, Query, Topic};

/// With no text it is a bookmark.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Mark {
    /// The log gives it.
    pub id: i64,
    pub at: i64,
    /// Makes it a hold: retention spares the time from `at` to this.
    pub held_until: Option<i64>,
    pub text: String,
    pub author: String,
}

impl Log {
    /// Returns its id.
    pub fn add_mark(&self, Mark { at, held_until, text, author, .. }: &Mark) -> Result<i64, Error> {
        let sql = "INSERT INTO marks (at, held_until, text, author) VALUES (?, ?, ?, ?)";
        self.change(|db| db.prepare(sql)?.insert(params![at, held_until, text, author]))
    }

    pub fn remove_mark(&self, id: i64) -> Result<(), Error> {
        let removed = self.change(|db| db.execute("DELETE FROM marks WHERE id = ?", [id]))?;
        if removed == 0 { Err(Error::NoSuchMark(id)) } else { Ok(()) }
    }

    /// Those that touch the time between these, oldest first.
    pub fn marks(&self, from: i64, to: i64) -> Result<Vec<Mark>, Error> {
        let sql = "SELECT id, at, held_until, text, author FROM marks
                   WHERE at < ?2 AND coalesce(held_until, at) >= ?1 ORDER BY at, id";
        self.read(|db| {
            db.prepare_cached(sql)?
                .query_map([from, to], |row| {
                    let (id, at, held_until, text, author) = row.try_into()?;
                    Ok(Mark { id, at, held_until, text, author })
                })?
                .collect()
        })
    }

    /// A mark has no group, unit or urgency, so a query for one of those finds none.
    pub fn search_marks(&self, query: &Query) -> Result<Vec<Mark>, Error> {
        let is_narrowed = query.group.is_some() || query.unit.is_some() || query.urgent || query.received;
        if is_narrowed || query.topic.is_some_and(|topic| topic != Topic::Note) {
            return Ok(Vec::new());
        }
        let mut marks = self.marks(query.from.unwrap_or(i64::MIN), query.to.unwrap_or(i64::MAX))?;
        marks.retain(|Mark { text, author, .. }| {
            let all = format!("{text} {author}").to_lowercase();
            query.words().all(|word| all.contains(&word.to_lowercase()))
        });
        Ok(marks)
    }
}
