//! Whether the desk can talk, and the gaps in which it could not.

use std::time::Instant;

use audio::Tone;

use super::Desk;
use crate::{Event, LinkState, Problem, Reading};

#[derive(Default)]
pub struct Link {
    /// `None` until the first attempt has had its outcome.
    state: Option<Result<(), Problem>>,
    /// When the system last answered while we could talk. `None` until we could.
    heard_at: Option<i64>,
    /// The last expiry of a token that we have acted on.
    expired: Option<i64>,
}

impl Desk {
    pub(super) fn set_online(&mut self) {
        self.link.state = Some(Ok(()));
        self.bulletin.tell(Event::Link { state: LinkState::Online, problem: None });
        let until = self.bulletin.clock.now();
        match self.link.heard_at.replace(until) {
            Some(since) => self.bulletin.tell(Event::Gap { since, until }),
            None => self.bulletin.tell(Event::Ready { groups: self.groups() }),
        }
        self.resume_roles();
        self.time_terms();
    }

    pub(super) fn set_offline(&mut self, problem: Problem) {
        let before = self.link.state.replace(Err(problem.clone()));
        if before == self.link.state {
            return;
        }
        self.show_patches();
        for group in self.talk.groups() {
            self.cut_off(&group, problem.clone(), Tone::Deny);
        }
        if before == Some(Ok(())) {
            self.sound.engine.tone(Tone::Alarm);
        }
        self.bulletin.tell(Event::Link { state: LinkState::Offline, problem: Some(problem.clone()) });
        // A script that waits for `ready` learns why it does not come.
        if self.link.heard_at.is_none() {
            self.bulletin.error(problem);
        }
    }

    pub(super) fn on_round_trip(&mut self, ms: u32) {
        let now = self.bulletin.clock.now();
        if self.link.state == Some(Ok(())) && !self.bulletin.clock.has_slept() {
            self.link.heard_at = Some(now);
        }
        // Some servers drop a user whose token has run out, and say nothing until they are asked.
        let expired = self.provision().token_expires.filter(|at| at.saturating_mul(1000) <= now);
        if std::mem::replace(&mut self.link.expired, expired) != expired && expired.is_some() {
            self.radio.machine.reauthorise(Instant::now());
        }
        self.bulletin.read(Reading::RoundTrip { ms });
    }

    pub(super) fn check_online(&self) -> Result<(), Problem> {
        let starting = || Err(Problem::new("The console is still signing in.").remedy("Try again in a moment."));
        self.link.state.clone().unwrap_or_else(starting)
    }
}
