//! Copies of a log that are logs themselves: all of it as a backup, or one period as an incident.

use std::path::Path;

use rusqlite::backup::{Backup, StepResult};
use rusqlite::{Connection, OptionalExtension, params_from_iter};

use crate::checkpoint::Checkpoint;
use crate::log::{ON_THE_AIR, last_event_before};
use crate::rows::{BurstRow, Head};
use crate::{Error, Log, Progress, error, file, index};

const PAGES_A_STEP: i32 = 1024;

impl Log {
    /// Writes the log as it is at one moment into the empty file `to`. A console can go on writing meanwhile.
    pub fn backup(&self, to: &Path, progress: Progress) -> Result<(), Error> {
        self.copy(to, |copy| {
            let finished = copy_pages(&self.db, copy, progress)?;
            // One file, which can be read where nothing may be written.
            copy.execute_batch("PRAGMA journal_mode = DELETE")?;
            Ok(if finished { Ok(()) } else { Err(Error::Cancelled) })
        })
    }

    /// Writes a period into the empty file `to`, with its hashes. `state` rebuilds the desk as it stood before it.
    pub fn extract(&self, to: &Path, (from, until): (i64, i64), state: &str, progress: Progress) -> Result<(), Error> {
        self.copy(to, |copy| {
            let Some((mut start, head)) = bounds(&self.db, from, until)? else { return Ok(Err(Error::Empty)) };
            let strays = "SELECT EXISTS (SELECT 1 FROM events WHERE id > ? AND id <= ? AND (+at < ? OR +at >= ?))";
            if self.db.query_row(strays, [start.events, head.events, from, until], |row| row.get(0))? {
                return Ok(Err(Error::Disordered));
            }
            file::migrate(copy, 0)?;
            let copy = copy.transaction()?;
            let rows = |table, clause, values: [i64; 2]| copy_rows(&self.db, &copy, table, clause, values);
            rows("events", "id > ? AND id <= ?", [start.events, head.events])?;
            rows("checkpoints", "events > ? AND events < ?", [start.events, head.events])?;
            rows("marks", "at >= ? AND at < ?", [from, until])?;
            rows("groups", "? < ?", [0, 1])?;
            for number in start.bursts + 1..=head.bursts {
                rows("bursts", "number BETWEEN ? AND ?", [number; 2])?;
                rows("packets", "burst IN (SELECT id FROM bursts WHERE number BETWEEN ? AND ?)", [number; 2])?;
                if !progress((number - start.bursts) as f32 / (head.bursts - start.bursts) as f32) {
                    return Ok(Err(Error::Cancelled));
                }
            }
            // Those that began earlier and were still on the air close ranks, so that none in between need come too.
            let mut earlier = self.db.prepare(&format!("{ON_THE_AIR} AND number <= ?3 ORDER BY number DESC"))?;
            for row in earlier.query_map([from, until, start.bursts], BurstRow::read)? {
                let row = BurstRow { number: start.bursts, ..row? };
                row.save(&copy)?;
                rows("packets", "burst BETWEEN ? AND ?", [row.burst.id.cast_signed(); 2])?;
                start.bursts -= 1;
            }
            if start.events > 0 {
                Checkpoint::FIRST.save_as_removed(&copy, &start)?;
            }
            start.save(&copy, state)?;
            head.save(&copy)?;
            index::add_all(&copy)?;
            copy.execute("UPDATE retention SET days = NULL", [])?;
            copy.commit().map(Ok)
        })
    }

    fn copy(
        &self,
        to: &Path,
        fill: impl FnOnce(&mut Connection) -> rusqlite::Result<Result<(), Error>>,
    ) -> Result<(), Error> {
        // One transaction sees one moment of a log that is being written.
        let moment = self.read(|db| db.execute_batch("BEGIN; SELECT count(*) FROM head"));
        let filled = moment.map(|()| Connection::open(to).and_then(|mut copy| fill(&mut copy)));
        _ = self.db.execute_batch("ROLLBACK");
        filled?.map_err(|failure| match Error::sqlite(&self.path, failure) {
            Error::Unusable { cause, .. } => Error::Output(std::io::Error::other(cause)),
            damaged => damaged,
        })?
    }
}

/// Returns false if it was cancelled.
pub(crate) fn copy_pages(from: &Connection, to: &mut Connection, progress: Progress) -> rusqlite::Result<bool> {
    let backup = Backup::new(from, to)?;
    loop {
        match backup.step(PAGES_A_STEP)? {
            StepResult::Done => return Ok(true),
            StepResult::More => {}
            _ => return Err(error::busy()),
        }
        let pages = backup.progress();
        if !progress(1.0 - pages.remaining as f32 / pages.pagecount as f32) {
            return Ok(false);
        }
    }
}

/// Where in the chain a period starts and ends, if it has any event.
fn bounds(db: &Connection, from: i64, until: i64) -> rusqlite::Result<Option<(Checkpoint, Head)>> {
    let (before, last) = (last_event_before(db, from)?, last_event_before(db, until)?);
    let first = "SELECT id FROM events WHERE id > ? AND id <= ? ORDER BY id";
    let Some(first) = db.query_row(first, [before, last], |row| row.get::<_, i64>(0)).optional()? else {
        return Ok(None);
    };
    let link = |id| db.query_row("SELECT hash FROM events WHERE id = ?", [id], |row| row.get(0));
    let base = Checkpoint::find(db, "WHERE events < ? ORDER BY events DESC", [first])?.unwrap_or(Checkpoint::FIRST);
    let begun = |before: i64| {
        let sql = "SELECT number FROM bursts WHERE started_at < ? ORDER BY started_at DESC, id DESC";
        db.query_row(sql, [before], |row| row.get::<_, i64>(0)).optional().map(Option::unwrap_or_default)
    };
    // Where retention has removed the bursts before a time, the checkpoints still count them.
    let next = Checkpoint::find(db, "WHERE events >= ? AND events < ? ORDER BY events", [first, last])?;
    let closing = Checkpoint::find(db, "WHERE events < ? ORDER BY events DESC", [last])?;
    let bursts = begun(from)?.min(next.map_or(i64::MAX, |it| it.bursts)).max(base.bursts);
    let highest = begun(until)?.max(closing.map_or(0, |it| it.bursts));
    let start_link = if base.events == first - 1 { base.link } else { link(first - 1)? };
    let start = Checkpoint { events: first - 1, bursts, at: from, link: start_link, is_removed: false };
    let start = if first == 1 { Checkpoint::FIRST } else { start };
    Ok(Some((start, Head { events: last, event_hash: link(last)?, bursts: highest })))
}

fn copy_rows(from: &Connection, to: &Connection, table: &str, clause: &str, values: [i64; 2]) -> rusqlite::Result<()> {
    let mut query = from.prepare_cached(&format!("SELECT * FROM {table} WHERE {clause}"))?;
    let columns = query.column_count();
    let mut insert = to.prepare_cached(&format!("INSERT INTO {table} VALUES ({})", vec!["?"; columns].join(",")))?;
    let mut rows = query.query(values)?;
    while let Some(row) = rows.next()? {
        let cells = (0..columns).map(|column| row.get_ref_unwrap(column));
        insert.execute(params_from_iter(cells))?;
    }
    Ok(())
}
