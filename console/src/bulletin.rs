//! Where events go: to the journal, to each subscriber, and into the snapshot for those who come later.

use std::collections::VecDeque;
use std::time::{Duration, Instant};

use journal::Journal;

use crate::clock::Clock;
use crate::recorder::Recorder;
use crate::snapshot::{HISTORY, Snapshot};
use crate::{Event, Problem, Reading, Stamped, Update};

const DISK_PATIENCE: Duration = Duration::from_secs(1);

/// It returns whether it wants more.
pub type Subscriber = Box<dyn FnMut(&Update) -> bool + Send>;

pub struct Bulletin {
    /// `None` if the log could not be opened.
    pub journal: Option<Journal>,
    pub clock: Clock,
    recorder: Recorder,
    subscribers: Vec<Subscriber>,
    pub snapshot: Snapshot,
    held: VecDeque<Held>,
    commits: u64,
    /// The disk has not answered in time, so nothing waits for it until it does.
    stalled: bool,
}

/// Events that wait for one commit.
struct Held {
    mark: u64,
    until: Instant,
    events: Vec<Stamped>,
}

impl Bulletin {
    pub fn new(journal: Option<Journal>, first: Option<Subscriber>) -> Self {
        Self {
            snapshot: Snapshot::new(stored(journal.as_ref(), "burst_ended", HISTORY).into_iter()),
            clock: Clock::after(journal.as_ref().and_then(Journal::last_time)),
            journal,
            recorder: Recorder::default(),
            subscribers: first.into_iter().collect(),
            held: VecDeque::new(),
            commits: 0,
            stalled: false,
        }
    }

    pub fn tell(&mut self, event: Event) {
        let stamped = self.store(event);
        self.pass_on(stamped);
    }

    /// These events, and any after them, wait until the journal has them on the disk.
    pub fn tell_once_stored(&mut self, events: impl IntoIterator<Item = Event>) {
        if self.journal.is_none() || self.stalled {
            return events.into_iter().for_each(|event| self.tell(event));
        }
        let events = events.into_iter().map(|event| self.store(event)).collect();
        self.commits += 1;
        self.held.push_back(Held { mark: self.commits, until: Instant::now() + DISK_PATIENCE, events });
        self.journal.iter().for_each(|journal| journal.commit(self.commits));
    }

    /// The journal's last events of one kind, oldest first. It waits for the disk, so it is for the start.
    pub fn stored(&self, kind: &str, limit: usize) -> Vec<Stamped> {
        stored(self.journal.as_ref(), kind, limit)
    }

    /// Tells an event of an earlier run again, with the time that it had. The journal has it already.
    pub fn recall(&mut self, stamped: Stamped) {
        self.pass_on(stamped);
    }

    pub fn is_waiting_for_disk(&self) -> bool {
        !self.held.is_empty()
    }

    /// Returns whether a disk that had stalled has caught up.
    pub fn handle_committed(&mut self, mark: u64) -> bool {
        while let Some(held) = self.held.pop_front_if(|held| held.mark <= mark) {
            held.events.into_iter().for_each(|stamped| self.publish(stamped));
        }
        mark == self.commits && std::mem::take(&mut self.stalled)
    }

    /// An emergency must be shown even if the disk hangs. Returns whether that has just happened.
    pub fn handle_timeout(&mut self) -> bool {
        let is_late = self.poll_timeout().is_some_and(|until| until <= Instant::now());
        if is_late {
            self.handle_committed(u64::MAX);
            self.stalled = true;
        }
        is_late
    }

    pub fn poll_timeout(&self) -> Option<Instant> {
        self.held.front().map(|held| held.until)
    }

    /// Waits for the journal, and then tells what was held for it.
    pub fn close(&mut self) {
        self.journal.iter().for_each(Journal::close);
        self.handle_committed(u64::MAX);
    }

    /// Call it between inputs, when the state is of one piece.
    pub fn tend_journal(&mut self) {
        if let Some(journal) = self.journal.as_ref().filter(|_| self.held.is_empty()) {
            self.recorder.tend(journal, &self.snapshot, self.clock.now());
        }
    }

    pub fn error(&mut self, problem: Problem) {
        self.tell(Event::Error(problem));
    }

    pub fn read(&mut self, reading: Reading) {
        self.send(&Update::Reading(reading));
    }

    pub fn subscribe(&mut self, mut subscriber: Subscriber) {
        if self.snapshot.events().all(|stamped| subscriber(&Update::Event(Stamped::clone(stamped)))) {
            self.subscribers.push(subscriber);
        }
    }

    fn store(&mut self, event: Event) -> Stamped {
        let stamped = Stamped { event, at: self.clock.now() };
        self.journal.iter().for_each(|journal| self.recorder.store(journal, &stamped));
        stamped
    }

    fn pass_on(&mut self, stamped: Stamped) {
        match self.held.back_mut() {
            Some(held) => held.events.push(stamped),
            None => self.publish(stamped),
        }
    }

    fn publish(&mut self, stamped: Stamped) {
        self.snapshot.remember(&stamped);
        self.send(&Update::Event(stamped));
    }

    fn send(&mut self, update: &Update) {
        self.subscribers.retain_mut(|subscriber| subscriber(update));
    }
}

fn stored(journal: Option<&Journal>, kind: &str, limit: usize) -> Vec<Stamped> {
    let lines = journal.into_iter().flat_map(|journal| journal.recent_events(kind, limit));
    lines.filter_map(|line| serde_json::from_str(&line).ok()).collect()
}
