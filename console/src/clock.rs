//! The one clock of a console's events and recordings.

use std::time::{Instant, SystemTime};

/// How far the system's clock may run ahead of ours before we follow it.
const SLACK_MS: i64 = 2000;
/// A log whose end is further in the future than this was written by a wrong clock.
const BELIEVABLE_MS: i64 = 60_000;

/// Milliseconds since 1970. It never runs backwards. It leaps only forwards, as after the machine has slept.
pub struct Clock {
    origin: Instant,
    at_origin: i64,
    slept: bool,
}

impl Clock {
    pub fn after(last: Option<i64>) -> Self {
        let wall = wall();
        Self {
            origin: Instant::now(),
            slept: false,
            at_origin: last.filter(|last| last - wall < BELIEVABLE_MS).map_or(wall, |last| last.max(wall)),
        }
    }

    pub fn now(&mut self) -> i64 {
        self.reconcile(self.origin.elapsed().as_millis() as i64, wall())
    }

    /// Whether it has leapt since [`take_sleep`](Self::take_sleep).
    pub fn has_slept(&self) -> bool {
        self.slept
    }

    pub fn take_sleep(&mut self) -> bool {
        std::mem::take(&mut self.slept)
    }

    fn reconcile(&mut self, elapsed: i64, wall: i64) -> i64 {
        if wall > self.at_origin + elapsed + SLACK_MS {
            (self.at_origin, self.slept) = (wall - elapsed, true);
        }
        self.at_origin + elapsed
    }
}

pub fn wall() -> i64 {
    SystemTime::UNIX_EPOCH.elapsed().map_or(0, |since| since.as_millis() as i64)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_follows_the_system_after_a_sleep_and_never_backwards() {
        let mut clock = Clock { origin: Instant::now(), at_origin: 1_000_000, slept: false };
        assert_eq!(clock.reconcile(100, 1_000_500), 1_000_100);
        assert!(!clock.take_sleep());
        assert_eq!(clock.reconcile(200, 5_000_000), 5_000_000);
        assert!(clock.take_sleep() && !clock.take_sleep());
        assert_eq!(clock.reconcile(300, 7), 5_000_100);
    }
}
