//! A console's handle on its log.

use std::path::{Path, PathBuf};
use std::sync::mpsc::{self, Sender};
use std::sync::{Arc, Mutex, PoisonError};
use std::thread::{self, JoinHandle, Thread};

use crate::file::{self, Lock};
use crate::queue::{Budget, Entry, Message};
use crate::store::{self, Past};
use crate::writer::Writer;
use crate::{Burst, Error, Kind, Packet, Query, Recording, Stored};

/// An open log. Threads can share it; dropping it closes it.
///
/// `event`, `burst`, `packet`, `end_burst` and `load` only queue, and never wait.
pub struct Journal {
    path: PathBuf,
    past: Past,
    budget: Arc<Budget>,
    messages: Sender<Message>,
    writer: Thread,
    running: Mutex<Option<JoinHandle<()>>>,
}

/// What the writer's thread tells the console.
#[derive(Debug)]
pub enum Report {
    /// The answer to [`Journal::load`].
    Loaded { burst: u64, recording: Result<Recording, Error> },
    /// The answer to [`Journal::find`], with the same mark.
    Found { mark: u64, event: Result<Option<Stored>, Error> },
    /// The answer to [`Journal::commit`]. If the disk refused, a report of health came first.
    Committed(u64),
    /// Writing has a new problem, or works again. A journal that has just opened has none.
    Health(Option<Error>),
}

/// How much may wait in memory while the log cannot be written.
const QUEUE_BYTES: usize = 128 << 20;

impl Journal {
    /// Opens the log, or makes it and its folder. `report` is called on the writer's thread.
    pub fn open(data_dir: &Path, kind: Kind, report: impl Fn(Report) + Send + 'static) -> Result<Self, Error> {
        file::make_folder(data_dir)?;
        let path = kind.path(data_dir);
        let lock = Lock::take(&path)?;
        let mut db = file::open_to_write(&path)?;
        let past = store::recover(&mut db).map_err(|error| Error::sqlite(&path, error))?;

        let budget = Arc::new(Budget::new(QUEUE_BYTES));
        let (messages, inbox) = mpsc::channel();
        let writer = Writer::new(db, path.clone(), budget.clone(), Box::new(report));
        let running = thread::Builder::new().name("journal".into()).spawn(move || {
            writer.run(inbox);
            drop(lock);
        });
        let running = running.map_err(|error| Error::io(&path, error))?;
        Ok(Self { path, past, budget, messages, writer: running.thread().clone(), running: Mutex::new(Some(running)) })
    }

    /// The id after that of every burst in the log when it was opened. The first is 1.
    pub fn first_free_burst(&self) -> u64 {
        self.past.first_free_burst
    }

    /// The latest time in the log when it was opened.
    pub fn last_time(&self) -> Option<i64> {
        self.past.last_time
    }

    /// The bursts that a crash left open, each with the time at which opening ended it.
    pub fn recovered(&self) -> Vec<(Burst, i64)> {
        self.past.recovered.clone()
    }

    /// The last written events of one kind, oldest first. It reads the disk, so it is for start-up;
    /// if they cannot be read, the console starts without them.
    pub fn recent_events(&self, kind: &str, limit: usize) -> Vec<String> {
        self.read(|db| store::recent_events(db, kind, limit))
    }

    /// Of the events of one kind, the last for each value of their field `key`. It is for start-up too.
    pub fn latest_events(&self, kind: &str, key: &str) -> Vec<String> {
        self.read(|db| store::latest_events(db, kind, key))
    }

    /// Stores an event's whole JSON line. `kind` is its `event` tag.
    pub fn event(&self, at_ms: i64, kind: &str, json: String) {
        self.queue(Entry::Event { at: at_ms, kind: kind.into(), json });
    }

    /// Marks a place where a replay can start. `state` gives the events that rebuild the desk, a line each.
    pub fn checkpoint(&self, at: i64, state: impl Fn() -> String + Send + 'static) {
        self.queue(Entry::Checkpoint { at, state: Box::new(state) });
    }

    /// Starts a burst. With the id of one that has started, it only names the talker.
    pub fn burst(&self, burst: Burst) {
        self.queue(Entry::Burst(burst));
    }

    /// A packet of a burst that has not started is reported as lost.
    pub fn packet(&self, burst: u64, packet: Packet) {
        self.queue(Entry::Packet { burst, packet });
    }

    pub fn end_burst(&self, burst: u64, ended_at: i64) {
        self.queue(Entry::End { burst, at: ended_at });
    }

    /// Answered by [`Report::Loaded`], with every packet queued before this call.
    pub fn load(&self, burst: u64) {
        self.send(Message::Load(burst));
        self.writer.unpark();
    }

    /// Looks for the newest event that fits, among all queued before this call. Answered by [`Report::Found`].
    pub fn find(&self, mark: u64, query: Query) {
        self.send(Message::Find(mark, Box::new(query)));
        self.writer.unpark();
    }

    /// Writes what is queued at once. Answered by [`Report::Committed`] with the same mark.
    pub fn commit(&self, mark: u64) {
        self.send(Message::Commit(mark));
        self.writer.unpark();
    }

    /// Waits until all that was queued is written, or reported as lost. Later calls do nothing.
    pub fn close(&self) {
        self.send(Message::Close);
        self.writer.unpark();
        let mut running = self.running.lock().unwrap_or_else(PoisonError::into_inner);
        if running.take().is_some_and(|running| running.join().is_err()) {
            tracing::error!("the log's writer stopped before it was closed");
        }
    }

    fn read(&self, query: impl FnOnce(&rusqlite::Connection) -> rusqlite::Result<Vec<String>>) -> Vec<String> {
        file::open_to_read(&self.path)
            .and_then(|db| query(&db).map_err(|error| Error::sqlite(&self.path, error)))
            .inspect_err(|error| tracing::warn!("cannot read earlier events: {error}"))
            .unwrap_or_default()
    }

    fn queue(&self, entry: Entry) {
        if self.budget.admit(&entry) {
            self.send(Message::Write(entry));
        }
    }

    fn send(&self, message: Message) {
        // It fails only after `close`.
        let _ = self.messages.send(message);
    }
}

impl Drop for Journal {
    fn drop(&mut self) {
        self.close();
    }
}
