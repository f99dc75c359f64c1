use std::io;
use std::path::{Path, PathBuf};

use rusqlite::ErrorCode;

use crate::{Fault, Kind};

#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error("there is no {}log in {}", kind.map(|kind| format!("{kind} ")).unwrap_or_default(), folder.display())]
    Missing { folder: PathBuf, kind: Option<Kind> },
    #[error("another console is using the log {}; close it, or give this one another data folder", path.display())]
    InUse { path: PathBuf },
    #[error(
        "the log {} was written by a newer Watchfloor (format {found}; this one reads up to {known}); update Watchfloor",
        path.display()
    )]
    Newer { path: PathBuf, found: usize, known: usize },
    #[error("{} is not a Watchfloor log, or its start is damaged", path.display())]
    NotALog { path: PathBuf },
    #[error("cannot use the log {}: {cause}", path.display())]
    Unusable { path: PathBuf, cause: String },
    #[error("the log {} is damaged: {fault}", path.display())]
    Damaged { path: PathBuf, fault: Fault },
    /// Writing is tried again until it works. `losing` says that the queue has run over meanwhile.
    #[error(
        "cannot write the log {}: {cause}; {}",
        path.display(),
        if *losing { "new records are being lost" } else { "new records are kept in memory for now" }
    )]
    Write { path: PathBuf, cause: String, losing: bool },
    #[error("the log {} was removed or moved while in use; restart the console", path.display())]
    Removed { path: PathBuf },
    /// `records` counts events, and the starts and ends of bursts.
    #[error("the log has a gap: {records} record(s) and {packets} audio packet(s) could not be written")]
    Lost { records: u64, packets: u64 },
    #[error("burst {0} is not in the log")]
    NoSuchBurst(u64),
    #[error("burst {0} cannot be played until the log can be written again")]
    NotYetWritten(u64),
    #[error("the log {} is from an older Watchfloor; run a console on it once, or export it as an incident", path.display())]
    Older { path: PathBuf },
    #[error("the log has no note, bookmark or hold with the number {0}")]
    NoSuchMark(i64),
    #[error("nothing was recorded in that period")]
    Empty,
    #[error("the clock was set back in that period, so it is not one part of the log; choose a longer one")]
    Disordered,
    #[error("it was cancelled")]
    Cancelled,
    #[error("cannot write the export: {0}")]
    Output(io::Error),
}

impl Error {
    pub(crate) fn io(path: &Path, error: io::Error) -> Self {
        Self::Unusable { path: path.into(), cause: error.to_string() }
    }

    pub(crate) fn sqlite(path: &Path, error: rusqlite::Error) -> Self {
        let path = path.into();
        match error.sqlite_error_code() {
            Some(ErrorCode::NotADatabase) => Self::NotALog { path },
            Some(ErrorCode::DatabaseCorrupt) => Self::Damaged { path, fault: Fault::File(error.to_string()) },
            _ => Self::Unusable { path, cause: cause(&error) },
        }
    }
}

pub(crate) fn cause(error: &rusqlite::Error) -> String {
    match error.sqlite_error_code() {
        Some(ErrorCode::DiskFull) => "the disk is full".into(),
        Some(ErrorCode::DatabaseBusy) => "another program has locked it".into(),
        _ => error.to_string(),
    }
}

pub(crate) fn busy() -> rusqlite::Error {
    rusqlite::Error::SqliteFailure(rusqlite::ffi::Error::new(rusqlite::ffi::SQLITE_BUSY), None)
}
