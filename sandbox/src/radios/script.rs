//! The scenario's clock.

use std::time::{Duration, Instant};

use crate::town::{Alert, Line, Scenario};

#[derive(Clone, Debug, PartialEq)]
pub enum Step {
    Alert(Alert),
    Line(Line),
}

pub struct Script {
    steps: Vec<(Duration, Step)>,
    /// `None` if it plays once.
    repeats_after: Option<Duration>,
    round: Instant,
    next: usize,
    paused_at: Option<Instant>,
}

impl Script {
    /// A drill starts paused.
    pub fn new(now: Instant, Scenario { length, lines, alerts }: Scenario, is_drill: bool) -> Self {
        let alerts = alerts.into_iter().map(|alert| (alert.at, Step::Alert(alert)));
        let mut steps: Vec<_> = alerts.chain(lines.into_iter().map(|line| (line.at, Step::Line(line)))).collect();
        steps.sort_by_key(|(at, _)| *at);
        Self {
            steps,
            repeats_after: (!is_drill).then_some(length),
            round: now,
            next: 0,
            paused_at: is_drill.then_some(now),
        }
    }

    pub fn pause(&mut self, now: Instant, on: bool) {
        if on {
            self.paused_at.get_or_insert(now);
        } else if let Some(since) = self.paused_at.take() {
            self.round += now - since;
        }
    }

    pub fn deadline(&self) -> Option<Instant> {
        self.steps.get(self.next).filter(|_| self.paused_at.is_none()).map(|(at, _)| self.round + *at)
    }

    pub fn take(&mut self) -> Option<Step> {
        let (_, step) = self.steps.get(self.next)?;
        self.next += 1;
        if let Some(length) = self.repeats_after.filter(|_| self.next == self.steps.len()) {
            (self.round, self.next) = (self.round + length, 0);
        }
        Some(step.clone())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::town::Town;

    #[test]
    fn a_drill_waits_to_begin_loses_no_time_to_a_pause_and_does_not_repeat() {
        let (start, scenario, seconds) = (Instant::now(), Town::built_in().scenario, Duration::from_secs);
        let mut script = Script::new(start, scenario.clone(), true);
        assert_eq!(script.deadline(), None);
        for (at, on) in [(10, false), (10, true), (15, true), (30, false)] {
            script.pause(start + seconds(at), on);
        }
        assert_eq!(script.deadline(), Some(start + seconds(30) + scenario.lines[0].at));
        assert_eq!(std::iter::from_fn(|| script.take()).take(500).count(), scenario.lines.len());
    }
}
