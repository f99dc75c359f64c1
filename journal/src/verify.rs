//! Finds the first record that is no longer as it was written.

use std::fmt;
use std::path::{Path, PathBuf};

use rusqlite::Connection;

use crate::checkpoint::Checkpoint;
use crate::rows::{BurstRow, Head};
use crate::{Error, Kind, Log, Progress, file, hash};

/// A log that is whole.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Verified {
    pub path: PathBuf,
    pub events: u64,
    pub bursts: u64,
    pub packets: u64,
    /// The events that retention has removed, or that an incident leaves out before its start.
    pub left_out: u64,
    /// The hash of the last event, in hexadecimal.
    pub seal: String,
}

/// Events are numbered from 1 in the order of recording.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Fault {
    #[error("SQLite reports: {0}")]
    File(String),
    #[error("event {0} was changed")]
    EventChanged(i64),
    #[error("event {0} was removed")]
    EventRemoved(i64),
    #[error("burst {0} was changed")]
    BurstChanged(u64),
    #[error("burst number {0} in the order of recording was removed")]
    BurstRemoved(i64),
    #[error("the audio of burst {0} was changed")]
    AudioChanged(u64),
    #[error("burst {burst} has {found} audio packets, and {written} were written")]
    PacketCount { burst: u64, found: usize, written: i64 },
    #[error("there is audio for burst {0}, which is not in the log")]
    StrayAudio(u64),
    #[error("the checkpoint after event {0} was changed")]
    CheckpointChanged(i64),
    #[error("its last records are not the last that were written")]
    End,
}

/// Checks every log in the folder, the live one first. It works while a console runs.
pub fn verify(data_dir: &Path) -> Result<Vec<Verified>, Error> {
    let check = |kind: Kind| Log::open(&kind.path(data_dir))?.verify(&mut |_| true);
    file::find(data_dir, None)?.into_iter().map(check).collect()
}

impl Log {
    /// A log that is not whole gives [`Error::Damaged`].
    pub fn verify(&self, progress: Progress) -> Result<Verified, Error> {
        let path = self.path.clone();
        match check_log(&self.db, progress) {
            Ok(verified) => Ok(Verified { path, ..verified }),
            Err(Stop::Fault(fault)) => Err(Error::Damaged { path, fault }),
            Err(Stop::Sqlite(error)) => Err(Error::sqlite(&path, error)),
            Err(Stop::Cancelled) => Err(Error::Cancelled),
        }
    }
}

impl fmt::Display for Verified {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { path, events, bursts, packets, left_out, seal } = self;
        write!(formatter, "{} is whole: {events} events, {bursts} bursts, {packets} packets", path.display())?;
        if *left_out > 0 {
            write!(formatter, "; {left_out} events were removed by retention or left out by an export")?;
        }
        write!(formatter, "; event {} has the hash {seal}", events + left_out)
    }
}

#[derive(Debug, thiserror::Error)]
#[error(transparent)]
enum Stop {
    Fault(#[from] Fault),
    Sqlite(#[from] rusqlite::Error),
    #[error("cancelled")]
    Cancelled,
}

fn require(holds: bool, fault: Fault) -> Result<(), Stop> {
    if holds { Ok(()) } else { Err(fault.into()) }
}

fn check_log(db: &Connection, progress: Progress) -> Result<Verified, Stop> {
    // One transaction sees one moment of a log that is being written.
    let db = db.unchecked_transaction()?;
    let verdict: String = db.query_row("PRAGMA integrity_check(1)", [], |row| row.get(0))?;
    require(verdict == "ok", Fault::File(verdict.replace('\n', " ")))?;
    let head = Head::read(&db).map_err(|error| match error {
        rusqlite::Error::QueryReturnedNoRows => Stop::Fault(Fault::End),
        error => error.into(),
    })?;
    let end = Checkpoint { events: head.events, bursts: head.bursts, link: head.event_hash, ..Checkpoint::FIRST };
    let seal = head.event_hash.iter().map(|byte| format!("{byte:02x}")).collect();
    let mut found = Verified { seal, ..Verified::default() };
    let first = Checkpoint::find(&db, "WHERE events = 0", [])?.filter(|it| (it.bursts, it.link) == (0, hash::START));
    let mut place = Some(first.ok_or(Fault::CheckpointChanged(0))?);
    while let Some(this) = place {
        place = this.next(&db)?;
        check_stretch(&db, &this, place.as_ref().ok_or(&end), &mut found)?;
        if !progress(this.events as f32 / head.events.max(1) as f32) {
            return Err(Stop::Cancelled);
        }
    }
    let (events, bursts): (i64, i64) =
        db.query_row("SELECT (SELECT count(*) FROM events), (SELECT count(*) FROM bursts)", [], |row| row.try_into())?;
    require([events, bursts].map(i64::cast_unsigned) == [found.events, found.bursts], Fault::End)?;
    let stray = "SELECT min(burst) FROM packets WHERE burst NOT IN (SELECT id FROM bursts)";
    let stray: Option<i64> = db.query_row(stray, [], |row| row.get(0))?;
    stray.map_or(Ok(found), |burst| Err(Fault::StrayAudio(burst.cast_unsigned()).into()))
}

pub(crate) fn is_whole(db: &Connection, this: &Checkpoint, next: &Checkpoint) -> rusqlite::Result<bool> {
    match check_stretch(db, this, Ok(next), &mut Verified::default()) {
        Err(Stop::Sqlite(error)) => Err(error),
        checked => Ok(checked.is_ok()),
    }
}

/// It ends at the next checkpoint, or else at the head.
fn check_stretch(
    db: &Connection,
    this: &Checkpoint,
    end: Result<&Checkpoint, &Checkpoint>,
    found: &mut Verified,
) -> Result<(), Stop> {
    let (Ok(next) | Err(next)) = end;
    let (state, stored) = this.content(db)?;
    require(stored == hash::checkpoint(this, state.as_deref().ok_or(next)), Fault::CheckpointChanged(this.events))?;
    let events = (next.events - this.events).cast_unsigned();
    if this.is_removed {
        found.left_out += events;
        return require(end.is_ok(), Fault::End);
    }
    let ends = if end.is_ok() { [next.events, next.bursts] } else { [i64::MAX; 2] };
    let fault = if end.is_ok() { Fault::CheckpointChanged(next.events) } else { Fault::End };
    let (count, link) = check_events(db, this, ends[0])?;
    require(count >= next.events, Fault::EventRemoved(count + 1))?;
    require((count, link) == (next.events, next.link), fault.clone())?;
    let (count, packets) = check_bursts(db, this.bursts, ends[1])?;
    require(count >= next.bursts, Fault::BurstRemoved(count + 1))?;
    require(count == next.bursts, fault)?;
    found.events += events;
    found.bursts += (next.bursts - this.bursts).cast_unsigned();
    found.packets += packets.cast_unsigned();
    Ok(())
}

/// Returns the number and the hash of the last.
fn check_events(db: &Connection, start: &Checkpoint, last: i64) -> Result<(i64, hash::Hash), Stop> {
    let mut query =
        db.prepare_cached("SELECT id, at, kind, json, hash FROM events WHERE id > ? AND id <= ? ORDER BY id")?;
    let mut rows = query.query([start.events, last])?;
    let (mut count, mut link) = (start.events, start.link);
    while let Some(row) = rows.next()? {
        count += 1;
        require(row.get::<_, i64>(0)? <= count, Fault::EventRemoved(count))?;
        let (id, at, kind, json, stored): (i64, i64, String, String, hash::Hash) =
            row.try_into().map_err(|_| Fault::EventChanged(count))?;
        link = hash::event(&link, at, &kind, &json);
        require((id, stored) == (count, link), Fault::EventChanged(count))?;
    }
    Ok((count, link))
}

/// Returns the number of the last, and how many packets they have.
fn check_bursts(db: &Connection, after: i64, last: i64) -> Result<(i64, i64), Stop> {
    let mut query = db.prepare_cached("SELECT * FROM bursts WHERE number > ? AND number <= ? ORDER BY number")?;
    let mut rows = query.query([after, last])?;
    let (mut count, mut packets) = (after, 0);
    while let Some(row) = rows.next()? {
        count += 1;
        let burst = row.get::<_, i64>("id")?.cast_unsigned();
        let row = BurstRow::read(row).ok().filter(|row| row.intact).ok_or(Fault::BurstChanged(burst))?;
        require(row.number == count, Fault::BurstRemoved(count))?;
        let audio = row.read_packets(db).map_err(|error| match error {
            rusqlite::Error::IntegralValueOutOfRange(..) => Stop::Fault(Fault::AudioChanged(burst)),
            error => error.into(),
        })?;
        let (found, written) = (audio.len(), row.packets);
        require(usize::try_from(written) == Ok(found), Fault::PacketCount { burst, found, written })?;
        let link = audio.iter().fold(hash::START, |link, packet| hash::packet(&link, packet));
        require(link == row.audio_hash, Fault::AudioChanged(burst))?;
        packets += written;
    }
    Ok((count, packets))
}
