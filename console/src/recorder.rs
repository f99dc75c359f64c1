//! Puts events into the journal, with a checkpoint now and then from which a replay can start.

use std::sync::Arc;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

use journal::Journal;

use crate::{Snapshot, Stamped};

/// A seek reads the events since a checkpoint, and retention removes them together.
const MOST_BYTES: usize = 128 << 10;
const MOST_MS: i64 = 3_600_000;

#[derive(Default)]
pub struct Recorder {
    /// The time of the last checkpoint of this run.
    marked_at: Option<i64>,
    bytes_since: usize,
    /// Of the last checkpoint. A desk with thousands of groups has them less often, so that they do not fill the log.
    size: Arc<AtomicUsize>,
}

impl Recorder {
    pub fn store(&mut self, journal: &Journal, stamped: &Stamped) {
        let json = stamped.line();
        self.bytes_since += json.len();
        // serde writes the tag first.
        let kind = json.split('"').nth(3).unwrap_or_default().to_owned();
        journal.event(stamped.at, &kind, json);
    }

    /// `snapshot` must have every event that was stored.
    pub fn tend(&mut self, journal: &Journal, snapshot: &Snapshot, now: i64) {
        let is_long = self.bytes_since > MOST_BYTES.max(2 * self.size.load(Relaxed));
        if is_long || self.bytes_since > 0 && self.marked_at.is_none_or(|at| now - at > MOST_MS) {
            (self.marked_at, self.bytes_since) = (Some(now), 0);
            let (events, size): (Vec<_>, _) = (snapshot.events().cloned().collect(), self.size.clone());
            journal.checkpoint(now, move || {
                let state: String = events.iter().map(|stamped| stamped.line() + "\n").collect();
                size.store(state.len(), Relaxed);
                state
            });
        }
    }
}
