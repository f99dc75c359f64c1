//! The thread that writes the log, and says when it cannot.

use std::collections::VecDeque;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::mpsc::Receiver;
use std::thread;
use std::time::{Duration, Instant};

use rusqlite::Connection;

use crate::queue::{Budget, Entry, Loss, Message};
use crate::{Error, Query, Recording, Report, Retention, Stored, error, retention, search, store};

/// The time between commits, which is about what a crash can lose. It is the time between retries too.
const COMMIT_EVERY: Duration = Duration::from_millis(200);

/// Keeps a retry cheap, and lets a backlog use whatever room has been made.
const ENTRIES_PER_COMMIT: usize = 2000;

/// How long a gap stays reported once writing works again, so that it is seen.
const SHOW_LOSS_FOR: Duration = Duration::from_secs(30);

/// Retention trusts the time of day, so it waits until a clock that starts wrong has been set.
const FIRST_TRIM: Duration = Duration::from_secs(600);
const TRIM_EVERY: Duration = Duration::from_secs(60);

pub(crate) struct Writer {
    db: Connection,
    path: PathBuf,
    budget: Arc<Budget>,
    report: Box<dyn Fn(Report) + Send>,
    backlog: VecDeque<Entry>,
    loss: Loss,
    /// When the loss last grew, or writing last failed.
    troubled_at: Option<Instant>,
    /// The problem last reported, in words.
    reported: Option<String>,
    opened: Instant,
    /// As it was when the log was opened. One that has been changed since does not wait for `FIRST_TRIM`.
    retention: Option<Retention>,
    /// When retention is next applied, and after which checkpoint.
    trim: (Instant, i64),
    /// The time of day when it was first applied. A later leap of the clock, such as a mistyped year, ages nothing.
    anchor: Option<(Instant, i64)>,
}

impl Writer {
    pub fn new(db: Connection, path: PathBuf, budget: Arc<Budget>, report: Box<dyn Fn(Report) + Send>) -> Self {
        let (backlog, loss) = Default::default();
        let (opened, retention) = (Instant::now(), Retention::read(&db).ok());
        let trim = (opened + TRIM_EVERY, -1);
        Self {
            db,
            path,
            budget,
            report,
            backlog,
            loss,
            troubled_at: None,
            reported: None,
            opened,
            retention,
            trim,
            anchor: None,
        }
    }

    /// Sleeps between commits, so that a packet costs its sender no wake-up call. A load, a commit or a close
    /// unparks the thread.
    pub fn run(mut self, messages: Receiver<Message>) {
        loop {
            thread::park_timeout(COMMIT_EVERY);
            for message in messages.try_iter() {
                match message {
                    Message::Write(entry) => self.backlog.push_back(entry),
                    Message::Load(burst) => {
                        self.flush(Instant::now());
                        (self.report)(Report::Loaded { burst, recording: self.load(burst) });
                    }
                    Message::Find(mark, query) => {
                        self.flush(Instant::now());
                        (self.report)(Report::Found { mark, event: self.find(&query) });
                    }
                    Message::Commit(mark) => {
                        self.flush(Instant::now());
                        (self.report)(Report::Committed(mark));
                    }
                    Message::Close => return self.close(Instant::now()),
                }
            }
            self.flush(Instant::now());
            self.trim(Instant::now(), jiff::Timestamp::now().as_millisecond());
        }
    }

    /// One stretch between two commits, so that recording is never kept waiting for long.
    fn trim(&mut self, now: Instant, time_of_day: i64) {
        let (due, after) = self.trim;
        if now < due {
            return;
        }
        self.trim = (now + TRIM_EVERY, -1);
        if now >= self.opened + FIRST_TRIM || Retention::read(&self.db).ok() != self.retention {
            let (since, then) = *self.anchor.get_or_insert((now, time_of_day));
            let time_of_day = time_of_day.min(then + (now - since).as_millis() as i64);
            match retention::remove_next(&mut self.db, after, time_of_day) {
                Ok(next) => self.trim = next.map_or(self.trim, |events| (now, events)),
                Err(error) => tracing::warn!("old records cannot be removed from the log: {}", error::cause(&error)),
            }
        }
    }

    fn flush(&mut self, now: Instant) {
        let loss_before = self.loss;
        let written = self.write_backlog();
        self.add_loss(self.budget.take_loss());
        if written.is_err() || self.loss != loss_before {
            self.troubled_at = Some(now);
        } else if self.troubled_at.is_some_and(|at| now >= at + SHOW_LOSS_FOR) {
            (self.loss, self.troubled_at) = Default::default();
        }
        let problem = match written {
            Err(error) => {
                let losing = self.loss().is_some();
                Some(Error::Write { path: self.path.clone(), cause: error::cause(&error), losing })
            }
            // Writing to a deleted file succeeds, and keeps nothing.
            Ok(()) if !self.path.exists() => Some(Error::Removed { path: self.path.clone() }),
            Ok(()) => self.loss(),
        };
        self.report_health(problem);
    }

    fn write_backlog(&mut self) -> rusqlite::Result<()> {
        while !self.backlog.is_empty() {
            let count = self.backlog.len().min(ENTRIES_PER_COMMIT);
            let orphans = store::write(&mut self.db, self.backlog.range(..count))?;
            self.add_loss(orphans);
            self.backlog.drain(..count).for_each(|entry| self.budget.release(&entry));
        }
        self.backlog.shrink_to(ENTRIES_PER_COMMIT);
        Ok(())
    }

    fn load(&self, burst: u64) -> Result<Recording, Error> {
        if self.backlog.iter().any(|entry| entry.burst() == Some(burst)) {
            return Err(Error::NotYetWritten(burst));
        }
        let recording = store::recording(&self.db, burst).map_err(|error| Error::sqlite(&self.path, error))?;
        recording.ok_or(Error::NoSuchBurst(burst))
    }

    /// An older burst must not pass for the last.
    fn find(&self, query: &Query) -> Result<Option<Stored>, Error> {
        if let Some(burst) = self.backlog.iter().rev().find_map(Entry::burst).filter(|_| query.before.is_none()) {
            return Err(Error::NotYetWritten(burst));
        }
        let found = search::search(&self.db, query, 1).map_err(|error| Error::sqlite(&self.path, error))?;
        Ok(found.into_iter().next())
    }

    fn close(mut self, now: Instant) {
        self.flush(now);
        if !self.backlog.is_empty() {
            self.backlog.iter().for_each(|entry| self.loss.count(entry));
            self.report_health(self.loss());
        }
    }

    fn add_loss(&mut self, more: Loss) {
        self.loss.records += more.records;
        self.loss.packets += more.packets;
    }

    fn loss(&self) -> Option<Error> {
        let Loss { records, packets } = self.loss;
        (records + packets > 0).then_some(Error::Lost { records, packets })
    }

    fn report_health(&mut self, problem: Option<Error>) {
        let words = problem.as_ref().map(Error::to_string);
        if words != self.reported {
            match &words {
                Some(words) => tracing::error!("{words}"),
                None => tracing::info!("the log is being written again"),
            }
            self.reported = words;
            (self.report)(Report::Health(problem));
        }
    }
}

#[cfg(test)]
mod tests {
    use std::sync::mpsc;

    use super::*;
    use crate::{Burst, Kind, Packet, file, verify};

    /// A writer with room to queue `limit` bytes, on a disk that has no page to spare.
    fn on_a_full_disk(limit: usize) -> (Writer, Receiver<Report>, tempfile::TempDir) {
        let folder = tempfile::tempdir().unwrap();
        let path = Kind::Live.path(folder.path());
        let db = file::open_to_write(&path).unwrap();
        db.pragma_update(None, "max_page_count", 1).unwrap();
        let (sender, reports) = mpsc::channel();
        let report = Box::new(move |report| sender.send(report).unwrap());
        (Writer::new(db, path, Arc::new(Budget::new(limit)), report), reports, folder)
    }

    fn make_room(writer: &Writer) {
        writer.db.pragma_update(None, "max_page_count", 1 << 20).unwrap();
    }

    fn speak(writer: &mut Writer, packets: u16) {
        let (group, format) = ("fire".into(), "opus".into());
        let burst = Burst { id: 1, group, talker: None, sent: false, muted: false, started_at: 0, format };
        let packets = (0..packets).map(|sequence| Packet { at: 0, sequence, timestamp: 0, payload: vec![7; 80] });
        let entries = [Entry::Burst(burst)]
            .into_iter()
            .chain(packets.map(|packet| Entry::Packet { burst: 1, packet }))
            .chain([Entry::End { burst: 1, at: 9 }]);
        writer.backlog.extend(entries.filter(|entry| writer.budget.admit(entry)));
    }

    fn health(reports: &Receiver<Report>) -> Option<Error> {
        let Ok(Report::Health(problem)) = reports.try_recv() else { panic!("no report of health") };
        assert!(reports.try_recv().is_err(), "more than one report");
        problem
    }

    #[test]
    fn a_full_disk_is_reported_once_and_loses_nothing_if_room_is_made_in_time() {
        let (mut writer, reports, folder) = on_a_full_disk(1 << 20);
        speak(&mut writer, 3000);
        writer.flush(Instant::now());
        writer.flush(Instant::now());
        let words = health(&reports).unwrap().to_string();
        assert!(words.ends_with("the disk is full; new records are kept in memory for now"), "{words}");
        assert!(matches!(writer.load(1), Err(Error::NotYetWritten(1))));
        assert!(matches!(writer.find(&Query::default()), Err(Error::NotYetWritten(1))));

        make_room(&writer);
        writer.flush(Instant::now());
        assert!(health(&reports).is_none());
        assert_eq!(verify(folder.path()).unwrap()[0].packets, 3000);
    }

    #[test]
    fn a_queue_that_runs_over_drops_audio_first_and_says_how_much() {
        let (mut writer, reports, folder) = on_a_full_disk(1 << 16);
        let now = Instant::now();
        speak(&mut writer, 3000);
        writer.flush(now);
        assert!(matches!(health(&reports), Some(Error::Write { losing: true, .. })));

        make_room(&writer);
        writer.flush(now);
        let Some(Error::Lost { records: 0, packets }) = health(&reports) else { panic!("no loss of audio alone") };
        assert_eq!(verify(folder.path()).unwrap()[0].packets + packets, 3000);

        writer.flush(now + SHOW_LOSS_FOR);
        assert!(health(&reports).is_none());
        speak(&mut writer, 100);
        assert_eq!(writer.backlog.len(), 102, "the queue has its room back");
    }

    #[test]
    fn old_stretches_go_by_themselves_but_not_for_a_clock_that_starts_wrong_or_leaps() {
        let (mut writer, _reports, folder) = on_a_full_disk(1 << 20);
        make_room(&writer);
        for at in [1, 2, 50 * 86_400_000] {
            writer.backlog.push_back(Entry::Event { at, kind: "ready".into(), json: "{}".into() });
            writer.backlog.push_back(Entry::Checkpoint { at, state: Box::new(String::new) });
        }
        writer.write_backlog().unwrap();
        let mut left_after = |wait, days: i64| {
            (0..5).for_each(|_| writer.trim(writer.opened + wait, days * 86_400_000));
            verify(folder.path()).unwrap()[0].events
        };
        assert_eq!(
            [left_after(TRIM_EVERY, 9999), left_after(FIRST_TRIM, 101), left_after(FIRST_TRIM * 2, 9999)],
            [3, 1, 1]
        );
    }

    #[test]
    fn closing_on_a_full_disk_says_what_is_lost() {
        let (mut writer, reports, _folder) = on_a_full_disk(1 << 20);
        speak(&mut writer, 500);
        writer.close(Instant::now());
        let last = reports.try_iter().last();
        assert!(matches!(last, Some(Report::Health(Some(Error::Lost { records: 2, packets: 500 })))));
    }
}
