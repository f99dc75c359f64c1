//! The log files in a data folder: their names, their lock and their format's version.

use std::fmt;
use std::fs::{self, File, TryLockError};
use std::io::ErrorKind;
use std::path::{Path, PathBuf};
use std::time::Duration;

use rusqlite::{Connection, OpenFlags};

use crate::{Error, checkpoint, copy, index};

/// Training never shares a file with real traffic.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Training,
    Live,
}

impl Kind {
    pub fn path(self, data_dir: &Path) -> PathBuf {
        data_dir.join(format!("{self}.sqlite"))
    }
}

impl fmt::Display for Kind {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(match self {
            Self::Training => "training",
            Self::Live => "live",
        })
    }
}

/// A file's `user_version` is the number of these that it has had. Add to the end; never edit one.
const MIGRATIONS: &[fn(&Connection) -> rusqlite::Result<()>] = &[
    |db| db.execute_batch(include_str!("../migrations/001-events-and-bursts.sql")),
    |db| {
        db.execute_batch(include_str!("../migrations/002-replay-and-retention.sql"))?;
        checkpoint::add_to_old_log(db)?;
        index::add_all(db)
    },
];

const APPLICATION_ID: i32 = i32::from_be_bytes(*b"WFlr");

/// The right to write one log. The system takes it back from a process that dies.
pub(crate) struct Lock(File);

impl Lock {
    pub fn take(log: &Path) -> Result<Self, Error> {
        // Not the log itself: closing any handle on that would drop SQLite's own locks.
        let file = File::options().append(true).create(true).open(log.with_extension("lock"));
        let file = file.map_err(|error| Error::io(log, error))?;
        match file.try_lock() {
            Ok(()) => Ok(Self(file)),
            Err(TryLockError::WouldBlock) => Err(Error::InUse { path: log.into() }),
            Err(TryLockError::Error(error)) => Err(Error::io(log, error)),
        }
    }
}

impl Drop for Lock {
    fn drop(&mut self) {
        // Closing alone would leave it held by a child process that is just starting.
        let _ = self.0.unlock();
    }
}

/// The logs in a folder, of one kind or of any, the live one first. There is at least one.
pub fn find(data_dir: &Path, kind: Option<Kind>) -> Result<Vec<Kind>, Error> {
    let mut found = Vec::new();
    for each in [Kind::Live, Kind::Training].into_iter().filter(|&each| kind.is_none_or(|kind| kind == each)) {
        let path = each.path(data_dir);
        if path.try_exists().map_err(|error| Error::io(&path, error))? {
            found.push(each);
        }
    }
    if found.is_empty() { Err(Error::Missing { folder: data_dir.into(), kind }) } else { Ok(found) }
}

/// An older log is read from a temporary copy that has been brought up to date.
pub(crate) fn open_to_read(path: &Path) -> Result<Connection, Error> {
    match inspect(path)? {
        (_, 0) => Err(Error::NotALog { path: path.into() }),
        (db, version) if version < MIGRATIONS.len() => Connection::open("")
            .and_then(|mut copy| {
                copy::copy_pages(&db, &mut copy, &mut |_| true)?;
                migrate(&mut copy, version).map(|()| copy)
            })
            .map_err(|error| Error::sqlite(path, error)),
        (db, _) => Ok(db),
    }
}

pub(crate) fn open_to_annotate(path: &Path) -> Result<Connection, Error> {
    if inspect(path)?.1 < MIGRATIONS.len() {
        return Err(Error::Older { path: path.into() });
    }
    Connection::open_with_flags(path, OpenFlags::SQLITE_OPEN_READ_WRITE).map_err(|error| Error::sqlite(path, error))
}

/// Makes the log or brings it up to date. The caller holds its [`Lock`].
pub(crate) fn open_to_write(path: &Path) -> Result<Connection, Error> {
    let mut options = File::options();
    #[cfg(unix)]
    std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
    if let Err(error) = options.write(true).create_new(true).open(path)
        && error.kind() != ErrorKind::AlreadyExists
    {
        return Err(Error::io(path, error));
    }
    let (_, version) = inspect(path)?;
    let opened = Connection::open_with_flags(path, OpenFlags::SQLITE_OPEN_READ_WRITE).and_then(|mut db| {
        // FULL makes each commit outlast a power cut. The limit shrinks a WAL that a long export let grow.
        db.execute_batch("PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; PRAGMA journal_size_limit = 8388608")?;
        migrate(&mut db, version)?;
        // The writer tries again by itself, and must first tell the dispatcher.
        db.busy_timeout(Duration::from_millis(500)).map(|()| db)
    });
    opened.map_err(|error| Error::sqlite(path, error))
}

pub(crate) fn make_folder(data_dir: &Path) -> Result<(), Error> {
    fs::create_dir_all(data_dir).map_err(|error| {
        let cause = format!("cannot make this folder: {error}");
        Error::Unusable { path: data_dir.into(), cause }
    })
}

/// Reads the version, which is 0 for an empty file. Read-only, so a file that we refuse is not touched.
fn inspect(path: &Path) -> Result<(Connection, usize), Error> {
    if !fs::metadata(path).map_err(|error| Error::io(path, error))?.is_file() {
        return Err(Error::NotALog { path: path.into() });
    }
    let failed = |error| Error::sqlite(path, error);
    let db = Connection::open_with_flags(path, OpenFlags::SQLITE_OPEN_READ_ONLY).map_err(failed)?;
    let sql = "SELECT *, (SELECT count(*) FROM sqlite_schema) FROM pragma_application_id, pragma_user_version";
    let header: (i32, i32, i64) = db.query_row(sql, [], |row| row.try_into()).map_err(failed)?;
    let known = MIGRATIONS.len();
    match (header, usize::try_from(header.1)) {
        ((0, 0, 0), _) => Ok((db, 0)),
        ((APPLICATION_ID, ..), Ok(found)) if found > known => Err(Error::Newer { path: path.into(), found, known }),
        ((APPLICATION_ID, ..), Ok(found @ 1..)) => Ok((db, found)),
        _ => Err(Error::NotALog { path: path.into() }),
    }
}

pub(crate) fn migrate(db: &mut Connection, version: usize) -> rusqlite::Result<()> {
    for (migration, number) in MIGRATIONS.iter().zip(1..).skip(version) {
        let step = db.transaction()?;
        migration(&step)?;
        step.pragma_update(None, "application_id", APPLICATION_ID)?;
        step.pragma_update(None, "user_version", number)?;
        step.commit()?;
    }
    Ok(())
}
