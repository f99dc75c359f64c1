//! A log from outside: this desk's or another's, whether or not a console is writing it.

use std::ops::ControlFlow;
use std::path::{Path, PathBuf};

use rusqlite::{Connection, OptionalExtension, Row, params};

use crate::checkpoint::Checkpoint;
use crate::rows::BurstRow;
use crate::{Burst, Error, Recording, file, store};

/// Opening and reading it changes nothing in the file.
pub struct Log {
    pub(crate) db: Connection,
    pub(crate) path: PathBuf,
}

/// Is told what share of a long job is done, and returns whether to go on.
pub type Progress<'a> = &'a mut dyn FnMut(f32) -> bool;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Stored {
    pub id: i64,
    pub at: i64,
    pub json: String,
}

/// The part of a log between two checkpoints.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Stretch {
    pub since: i64,
    /// The time of the next checkpoint, if there is one yet.
    pub until: Option<i64>,
    /// The events that rebuild the desk as it stood at `since`, a line each. `None` if the stretch has been removed.
    pub state: Option<String>,
    /// Its events have ids above the first of these, up to the second.
    pub ids: (i64, i64),
}

impl Log {
    pub fn open(path: &Path) -> Result<Self, Error> {
        Ok(Self { db: file::open_to_read(path)?, path: path.into() })
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    /// The times of its first and last events.
    pub fn span(&self) -> Result<Option<(i64, i64)>, Error> {
        let sql = "SELECT (SELECT min(at) FROM events), (SELECT max(at) FROM events)";
        self.read(|db| db.query_row(sql, [], |row| row.try_into())).map(|(first, last)| Option::zip(first, last))
    }

    /// The id and the latest name of each group that the desk has had.
    pub fn groups(&self) -> Result<Vec<(String, String)>, Error> {
        self.read(|db| {
            db.prepare("SELECT id, name FROM groups ORDER BY name")?.query_map([], |row| row.try_into())?.collect()
        })
    }

    /// The one that holds this time.
    pub fn stretch(&self, at: i64) -> Result<Stretch, Error> {
        self.read(|db| {
            let found = Checkpoint::find(db, "WHERE at <= ? ORDER BY at DESC, events DESC", [at])?;
            let state = found.as_ref().map_or(Ok(Some(String::new())), |found| found.content(db).map(|it| it.0))?;
            let this = found.unwrap_or(Checkpoint::FIRST);
            let next = this.next(db)?;
            let ids = (this.events, next.as_ref().map_or(i64::MAX, |next| next.events));
            Ok(Stretch { since: this.at, until: next.map(|next| next.at), state, ids })
        })
    }

    /// Visits, in order, the events after the id `after` and before the time `to`: those of some kinds, or with none all.
    pub fn visit(
        &self,
        (after, to): (i64, i64),
        kinds: &[&str],
        mut visitor: impl FnMut(Stored) -> ControlFlow<()>,
    ) -> Result<(), Error> {
        self.read(|db| {
            let mut query =
                db.prepare_cached("SELECT id, at, json, kind FROM events WHERE id > ? AND id <= ? ORDER BY id")?;
            let mut rows = query.query([after, last_event_before(db, to)?])?;
            while let Some(row) = rows.next()? {
                let is_wanted = kinds.is_empty() || kinds.contains(&row.get_ref(3)?.as_str()?);
                if is_wanted && visitor(Stored::read(row)?).is_break() {
                    break;
                }
            }
            Ok(())
        })
    }

    /// The first bursts that were on the air between these times, each with its end so far.
    pub fn bursts(&self, from: i64, to: i64, limit: u32) -> Result<Vec<(Burst, i64)>, Error> {
        self.read(|db| {
            db.prepare_cached(&format!("{ON_THE_AIR} ORDER BY started_at, id LIMIT ?3"))?
                .query_map(params![from, to, limit], |row| Ok((BurstRow::read(row)?.burst, row.get("until")?)))?
                .collect()
        })
    }

    pub fn recording(&self, burst: u64) -> Result<Recording, Error> {
        self.read(|db| store::recording(db, burst))?.ok_or(Error::NoSuchBurst(burst))
    }

    pub(crate) fn read<T>(&self, query: impl FnOnce(&Connection) -> rusqlite::Result<T>) -> Result<T, Error> {
        query(&self.db).map_err(|error| Error::sqlite(&self.path, error))
    }

    /// SQLite lets this go on beside a console.
    pub(crate) fn change<T>(&self, change: impl FnOnce(&mut Connection) -> rusqlite::Result<T>) -> Result<T, Error> {
        change(&mut file::open_to_annotate(&self.path)?).map_err(|error| Error::sqlite(&self.path, error))
    }
}

impl Stored {
    pub(crate) fn read(row: &Row) -> rusqlite::Result<Self> {
        Ok(Self { id: row.get(0)?, at: row.get(1)?, json: row.get(2)? })
    }
}

/// The bursts between the times ?1 and ?2. No search need go further back than the longest, or one that is open.
pub(crate) const ON_THE_AIR: &str = "
    SELECT *, coalesce(ended_at, (SELECT at FROM packets WHERE burst = id ORDER BY number DESC), started_at) AS until
    FROM bursts INDEXED BY bursts_by_start
    WHERE started_at < ?2 AND until > ?1 AND started_at >= min(
        ?1 - coalesce((SELECT max(ended_at - started_at) FROM bursts), 0),
        coalesce((SELECT min(started_at) FROM bursts INDEXED BY bursts_by_end WHERE ended_at IS NULL), ?1))";

/// Its id, or 0.
pub(crate) fn last_event_before(db: &Connection, at: i64) -> rusqlite::Result<i64> {
    let mut query = db.prepare_cached("SELECT id FROM events WHERE at < ? ORDER BY at DESC, id DESC LIMIT 1")?;
    Ok(query.query_row([at], |row| row.get(0)).optional()?.unwrap_or(0))
}
