//! The running timers of one state machine.

use std::time::{Duration, Instant};

#[derive(Debug)]
pub(crate) struct Timers<T>(Vec<(T, Instant)>);

impl<T: Copy + PartialEq> Timers<T> {
    pub fn new() -> Self {
        Self(Vec::new())
    }

    /// Starts or restarts a timer. One too long for the clock never expires.
    pub fn start(&mut self, timer: T, now: Instant, length: Duration) {
        self.stop(timer);
        // A timer of no length that restarts itself would expire for ever.
        if let Some(deadline) = now.checked_add(length.max(Duration::from_millis(1))) {
            self.0.push((timer, deadline));
        }
    }

    pub fn stop(&mut self, timer: T) {
        self.retain(|running| running != timer);
    }

    pub fn stop_all(&mut self) {
        self.0.clear();
    }

    pub fn retain(&mut self, keep: impl Fn(T) -> bool) {
        self.0.retain(|&(timer, _)| keep(timer));
    }

    pub fn deadline(&self, timer: T) -> Option<Instant> {
        self.0.iter().find(|(running, _)| *running == timer).map(|&(_, deadline)| deadline)
    }

    pub fn is_running(&self, timer: T) -> bool {
        self.deadline(timer).is_some()
    }

    pub fn next_deadline(&self) -> Option<Instant> {
        self.0.iter().map(|&(_, deadline)| deadline).min()
    }

    /// Stops and returns the timer that expired first.
    pub fn pop_expired(&mut self, now: Instant) -> Option<T> {
        let &(timer, _) = self.0.iter().filter(|(_, deadline)| *deadline <= now).min_by_key(|(_, at)| *at)?;
        self.stop(timer);
        Some(timer)
    }
}
