//! Finds the first record that is no longer as it was written.

use std::fmt;
use std::path::{Path, PathBuf};

use rusqlite::Connection;

use crate::hash;
use crate::rows::{BurstRow, Head};
use crate::{Error, Kind, file};

/// A log that is whole.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Verified {
    pub kind: Kind,
    pub path: PathBuf,
    pub events: u64,
    pub bursts: u64,
    pub packets: u64,
}

/// Events are numbered from 1, as the lines of an export are.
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
    #[error("its last records are not the last that were written")]
    End,
}

/// Checks every log in the folder, the live one first. It works while a console runs.
/// A log that is not whole gives [`Error::Damaged`].
pub fn verify(data_dir: &Path) -> Result<Vec<Verified>, Error> {
    let check = |kind: Kind| {
        let path = kind.path(data_dir);
        match check_log(&mut file::open_to_read(&path)?) {
            Ok([events, bursts, packets]) => Ok(Verified { kind, path, events, bursts, packets }),
            Err(Stop::Fault(fault)) => Err(Error::Damaged { path, fault }),
            Err(Stop::Sqlite(error)) => Err(Error::sqlite(&path, error)),
        }
    };
    file::find(data_dir, None)?.into_iter().map(check).collect()
}

impl fmt::Display for Verified {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { path, events, bursts, packets, .. } = self;
        write!(formatter, "{} is whole: {events} events, {bursts} bursts, {packets} audio packets", path.display())
    }
}

#[derive(Debug, thiserror::Error)]
#[error(transparent)]
enum Stop {
    Fault(#[from] Fault),
    Sqlite(#[from] rusqlite::Error),
}

fn require(holds: bool, fault: Fault) -> Result<(), Stop> {
    if holds { Ok(()) } else { Err(fault.into()) }
}

/// Returns the numbers of events, bursts and packets.
fn check_log(db: &mut Connection) -> Result<[u64; 3], Stop> {
    // One transaction sees one moment of a log that is being written.
    let db = db.transaction()?;
    let verdict: String = db.query_row("PRAGMA integrity_check(1)", [], |row| row.get(0))?;
    require(verdict == "ok", Fault::File(verdict.replace('\n', " ")))?;
    let head = Head::read(&db).map_err(|error| match error {
        rusqlite::Error::QueryReturnedNoRows => Stop::Fault(Fault::End),
        error => error.into(),
    })?;
    check_events(&db, &head)?;
    let packets = check_bursts(&db, &head)?;
    Ok([head.events, head.bursts, packets].map(i64::cast_unsigned))
}

fn check_events(db: &Connection, head: &Head) -> Result<(), Stop> {
    let mut query = db.prepare("SELECT id, at, kind, json, hash FROM events ORDER BY id")?;
    let mut rows = query.query([])?;
    let (mut count, mut link) = (0, hash::START);
    while let Some(row) = rows.next()? {
        count += 1;
        require(row.get::<_, i64>(0)? <= count, Fault::EventRemoved(count))?;
        let (id, at, kind, json, stored): (i64, i64, String, String, hash::Hash) =
            row.try_into().map_err(|_| Fault::EventChanged(count))?;
        link = hash::event(&link, at, &kind, &json);
        require((id, stored) == (count, link), Fault::EventChanged(count))?;
    }
    require(count >= head.events, Fault::EventRemoved(count + 1))?;
    require((count, link) == (head.events, head.event_hash), Fault::End)
}

/// Returns the number of packets.
fn check_bursts(db: &Connection, head: &Head) -> Result<i64, Stop> {
    let mut query = db.prepare("SELECT * FROM bursts ORDER BY number")?;
    let mut rows = query.query([])?;
    let (mut count, mut packets) = (0, 0);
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
    require(count >= head.bursts, Fault::BurstRemoved(count + 1))?;
    require(count == head.bursts, Fault::End)?;
    let stray: Option<i64> =
        db.query_row("SELECT min(burst) FROM packets WHERE burst NOT IN (SELECT id FROM bursts)", [], |row| {
            row.get(0)
        })?;
    stray.map_or(Ok(packets), |burst| Err(Fault::StrayAudio(burst.cast_unsigned()).into()))
}
