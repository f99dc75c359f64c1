//! Removes the oldest stretches of a log, and leaves its chain checkable.

use rusqlite::{Connection, Result, TransactionBehavior, params};

use crate::checkpoint::Checkpoint;
use crate::file::Lock;
use crate::{Error, Log, verify};

/// `None` is no limit.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Retention {
    pub days: Option<u32>,
    pub megabytes: Option<u32>,
}

const DAY: i64 = 86_400_000;

impl Log {
    pub fn retention(&self) -> Result<Retention, Error> {
        self.read(Retention::read)
    }

    pub fn set_retention(&self, Retention { days, megabytes }: Retention) -> Result<(), Error> {
        self.change(|db| db.execute("UPDATE retention SET days = ?, megabytes = ?", (days, megabytes))).map(drop)
    }

    /// The room in use. Removed records leave room in the file, which new ones take.
    pub fn bytes(&self) -> Result<u64, Error> {
        self.read(bytes).map(i64::cast_unsigned)
    }

    /// Applies the retention now. It gives [`Error::InUse`] beside a console, which does this by itself.
    pub fn trim(&self, now: i64) -> Result<(), Error> {
        let _lock = Lock::take(&self.path)?;
        self.change(|db| {
            let mut after = Some(-1);
            while let Some(events) = after {
                after = remove_next(db, events, now)?;
            }
            Ok(())
        })
    }
}

impl Retention {
    pub(crate) fn read(db: &Connection) -> Result<Self> {
        let (days, megabytes) = db.query_row("SELECT days, megabytes FROM retention", [], |row| row.try_into())?;
        Ok(Self { days, megabytes })
    }
}

/// Looks at the stretch after the checkpoint with so many `events`, and removes it if it is due. Returns that stretch's
/// checkpoint, to go on from, or `None` when no later one can be due. One at a time keeps each transaction short.
pub(crate) fn remove_next(db: &mut Connection, events: i64, now: i64) -> Result<Option<i64>> {
    let db = db.transaction_with_behavior(TransactionBehavior::Immediate)?;
    let this = Checkpoint::find(&db, "WHERE events > ? AND typeof(state) = 'text' ORDER BY events", [events])?;
    let Some((next, this)) = this.as_ref().map(|this| this.next(&db)).transpose()?.flatten().zip(this) else {
        return Ok(None);
    };
    // The clock may have been set back within it, so its ends do not say how old it is.
    let (first, last): (i64, i64) = db.query_row(
        "SELECT coalesce(min(at), ?3), max(coalesce(max(at), ?3),
                coalesce((SELECT max(coalesce(ended_at, ?6)) FROM bursts WHERE number > ?4 AND number <= ?5), 0))
         FROM events WHERE id > ?1 AND id <= ?2",
        [this.events, next.events, next.at, this.bursts, next.bursts, now],
        |row| row.try_into(),
    )?;
    let Retention { days, megabytes } = Retention::read(&db)?;
    let is_over = megabytes.map(|most| bytes(&db).map(|used| used > i64::from(most) * 1_000_000)).transpose()?;
    // The last day stays whatever the size, or holds that fill the limit would leave no new record standing.
    let Some(days) = (if is_over == Some(true) { Some(1) } else { days }) else { return Ok(None) };
    let oldest = now - i64::from(days.max(1)) * DAY;
    // One from the future was written by a wrong clock, and says nothing of those after it.
    if (oldest..=now).contains(&first) {
        return Ok(None);
    }
    // A stretch that was tampered with stays as the evidence.
    if last < oldest && !is_held(&db, (&this, &next), (first, last))? && verify::is_whole(&db, &this, &next)? {
        remove(&db, &this, &next)?;
        db.execute(
            "DELETE FROM marks WHERE at >= ? AND at < ? AND held_until IS NULL",
            [this.at, next.at.min(oldest)],
        )?;
        db.commit()?;
    }
    Ok(Some(this.events))
}

/// A console that starts takes up each emergency from its last event. So that stays if it leaves the emergency open, or
/// if an earlier one that would is still there.
fn is_held(db: &Connection, (this, next): (&Checkpoint, &Checkpoint), (first, last): (i64, i64)) -> Result<bool> {
    db.query_row(
        "WITH news(id, number, state) AS (SELECT id, json ->> 'emergency', json ->> 'state' FROM events
                                          WHERE kind = 'emergency' AND json_valid(json))
         SELECT EXISTS (SELECT 1 FROM marks WHERE at <= ?2 AND held_until >= ?1) OR EXISTS (
             SELECT 1 FROM news it WHERE id > ?3 AND id <= ?4
             AND NOT EXISTS (SELECT 1 FROM news later WHERE later.number = it.number AND later.id > it.id)
             AND (state != 'closed' OR EXISTS (SELECT 1 FROM news early WHERE early.number = it.number AND early.id <= ?3)))",
        [first.min(this.at), last.max(next.at - 1), this.events, next.events],
        |row| row.get(0),
    )
}

fn remove(db: &Connection, this: &Checkpoint, next: &Checkpoint) -> Result<()> {
    let (events, bursts) = ([this.events, next.events], [this.bursts, next.bursts]);
    db.execute("DELETE FROM search WHERE rowid > ? AND rowid <= ?", events)?;
    db.execute("DELETE FROM events WHERE id > ? AND id <= ?", events)?;
    db.execute("DELETE FROM packets WHERE burst IN (SELECT id FROM bursts WHERE number > ? AND number <= ?)", bursts)?;
    db.execute("DELETE FROM bursts WHERE number > ? AND number <= ?", bursts)?;

    // Removed neighbours become one, unless a new hash would hide a change to them.
    let (mut start, mut end) = (this.clone(), next.clone());
    if let Some(before) = Checkpoint::find(db, "WHERE events < ? ORDER BY events DESC", [this.events])?
        && before.is_removed
        && verify::is_whole(db, &before, this)?
    {
        start = before;
    }
    if let Some(after) = next.next(db)?
        && next.is_removed
        && verify::is_whole(db, next, &after)?
    {
        end = after;
    }

    db.execute("DELETE FROM checkpoints WHERE events > ? AND events < ?", params![start.events, end.events])?;
    start.save_as_removed(db, &end)
}

fn bytes(db: &Connection) -> Result<i64> {
    let sql = "SELECT (page_count - freelist_count) * page_size FROM pragma_page_count, pragma_freelist_count, pragma_page_size";
    db.query_row(sql, [], |row| row.get(0))
}
