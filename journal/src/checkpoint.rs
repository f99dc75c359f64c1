//! The places in a log at which a replay can start, and to which retention removes.

use rusqlite::{Connection, OptionalExtension, Params, Result, params};

use crate::hash::{self, Hash};

#[derive(Clone)]
pub(crate) struct Checkpoint {
    /// How many of each came before it.
    pub events: i64,
    pub bursts: i64,
    pub at: i64,
    pub link: Hash,
    /// All from here to the next one is gone.
    pub is_removed: bool,
}

impl Checkpoint {
    pub const FIRST: Self = Self { events: 0, bursts: 0, at: 0, link: hash::START, is_removed: false };

    /// The first that these clauses of a query give.
    pub fn find(db: &Connection, clauses: &str, values: impl Params) -> Result<Option<Self>> {
        let sql = format!("SELECT events, bursts, at, link, typeof(state) = 'null' FROM checkpoints {clauses} LIMIT 1");
        let found = db.prepare_cached(&sql)?.query_row(values, |row| row.try_into()).optional()?;
        Ok(found.map(|(events, bursts, at, link, is_removed)| Self { events, bursts, at, link, is_removed }))
    }

    pub fn next(&self, db: &Connection) -> Result<Option<Self>> {
        Self::find(db, "WHERE events > ? ORDER BY events", [self.events])
    }

    pub fn save(&self, db: &Connection, state: &str) -> Result<()> {
        self.write(db, Ok(state))
    }

    pub fn save_as_removed(&self, db: &Connection, next: &Self) -> Result<()> {
        self.write(db, Err(next))
    }

    /// Its state, unless it has been removed, and its hash.
    pub fn content(&self, db: &Connection) -> Result<(Option<String>, Vec<u8>)> {
        db.prepare_cached("SELECT state, hash FROM checkpoints WHERE events = ?")?
            .query_row([self.events], |row| row.try_into())
    }

    fn write(&self, db: &Connection, state: Result<&str, &Self>) -> Result<()> {
        db.prepare_cached("REPLACE INTO checkpoints (events, bursts, at, link, hash, state) VALUES (?, ?, ?, ?, ?, ?)")?
            .execute(params![self.events, self.bursts, self.at, self.link, hash::checkpoint(self, state), state.ok()])
            .map(drop)
    }
}

/// For a log from before there were any: one at its start, and one before each run, which needs no earlier state.
pub(crate) fn add_to_old_log(db: &Connection) -> Result<()> {
    Checkpoint::FIRST.save(db, "")?;
    let mut query = db.prepare(
        "SELECT before.id, run.at, before.hash,
                coalesce((SELECT number FROM bursts WHERE started_at < run.at ORDER BY started_at DESC, id DESC), 0)
         FROM events run JOIN events before ON before.id = run.id - 1 WHERE run.kind = 'started'",
    )?;
    let mut rows = query.query([])?;
    while let Some(row) = rows.next()? {
        let (events, at, link, bursts) = row.try_into()?;
        Checkpoint { events, bursts, at, link, is_removed: false }.save(db, "")?;
    }
    Ok(())
}
