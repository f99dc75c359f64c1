//! Whether we should be in a group's call, and why we are not.

use std::time::{Duration, Instant};

use mcptt::UserId;
use mcptt::xml::GroupKind;

use crate::client::agent::Agent;
use crate::client::{CallState, Fault, Urgency};

const RETRY: Duration = Duration::from_secs(30);

pub struct Group {
    pub kind: GroupKind,
    pub monitored: bool,
    pub affiliated: bool,
    /// While it is a part of a regroup: whether we are in the regroup's call.
    pub carried: Option<bool>,
    /// The talk key is down, and has had no final answer yet.
    pub pressed: bool,
    /// That press is to start a broadcast call.
    pub broadcast: bool,
    /// Who has told us to start the call, and waits to hear how it went (TS 24.379 10.1.5.2.2).
    pub prompted_by: Option<UserId>,
    /// The user asked to join.
    pub asked: bool,
    pub left: bool,
    /// A call that runs without us.
    pub missed: Option<Missed>,
    /// The attempts made since the user pressed or asked.
    pub attempts: u8,
    /// A pre-established session has just failed us.
    pub on_demand: bool,
    pub fault: Option<Fault>,
    pub urgency: Option<Urgency>,
    /// The state that the user has asked for, until the server has answered.
    pub change: Option<Option<Urgency>>,
    pub shown: CallState,
    failures: u32,
    next_try: Instant,
}

pub struct Missed {
    /// Without it, we call the group.
    pub identity: Option<String>,
}

impl Group {
    pub fn new(now: Instant, kind: GroupKind) -> Self {
        Self {
            kind,
            monitored: false,
            affiliated: false,
            carried: None,
            pressed: false,
            broadcast: false,
            prompted_by: None,
            asked: false,
            left: false,
            missed: None,
            attempts: 0,
            on_demand: false,
            fault: None,
            urgency: None,
            change: None,
            shown: CallState::None,
            failures: 0,
            next_try: now,
        }
    }

    pub fn is_asked_for(&self) -> bool {
        self.monitored && (self.pressed || self.asked || self.change.flatten().is_some())
    }

    /// Nobody invites us to a chat call, or again to one that we missed (TS 24.379 10.1.2, 10.1.1.2.4).
    /// A part is still tried now and then, in case we have missed the end of its regroup.
    pub fn should_join(&self) -> bool {
        self.monitored
            && self.carried != Some(true)
            && self.affiliated
            && !self.left
            && (self.kind == GroupKind::Chat || self.missed.is_some())
    }

    pub fn next_try(&self) -> Option<Instant> {
        self.should_join().then_some(self.next_try)
    }

    /// Paces the attempts that nobody asked for, even those that work and are then thrown out.
    pub fn note_attempt(&mut self, agent: &mut Agent) {
        self.attempts = self.attempts.saturating_add(1);
        self.next_try = agent.back_off(self.failures, RETRY);
    }

    pub fn wait_until(&mut self, told: Option<Instant>) {
        self.next_try = told.unwrap_or(self.next_try);
    }

    pub fn note_failure(&mut self, fault: Fault) {
        (self.failures, self.fault, self.on_demand) = (self.failures.saturating_add(1), Some(fault), false);
    }

    /// Its regroup has ended, and with it the reason for any refusal.
    pub fn start_afresh(&mut self, now: Instant) {
        (self.failures, self.fault, self.next_try, self.missed) = (0, None, now, None);
    }

    pub fn note_entry(&mut self) {
        (self.missed, self.asked, self.on_demand) = (None, false, false);
    }

    /// We have been in the call for certain.
    pub fn note_success(&mut self) {
        (self.failures, self.fault) = (0, None);
    }

    /// What to show while we have no call. With `no_path`, we would not hear one that began.
    pub fn absence(&self, no_path: Option<&Fault>) -> CallState {
        match self.fault.as_ref().filter(|_| self.should_join()).or(no_path) {
            _ if !self.monitored || self.carried.is_some() => CallState::None,
            _ if self.left => CallState::Left,
            Some(fault) => CallState::Unheard(fault.clone()),
            _ if self.should_join() || self.is_asked_for() => CallState::Connecting,
            _ => CallState::None,
        }
    }
}
