//! Raising and cancelling alerts, and ending a group's emergency while it has no call
//! (TS 24.379 12.1.1.1, 12.1.1.2, 12.1.1.5).
//!
//! A request outlives a broken link and is sent again. A 2xx proves nothing, since some servers give it to what they
//! ignore: only the server's own MESSAGE makes an alert delivered.

use std::collections::VecDeque;
use std::time::{Duration, Instant};

use mcptt::xml::{Info, LocationReport};
use mcptt::{GroupId, UserId};

use super::agent::{Agent, Purpose};
use super::{AlertState, Cause, Event, Fault, Step};
use crate::service::with_accept_contact;
use crate::sip::{Body, Failure, Method, Part, Response};

/// How long the server has to confirm what it accepted.
const CONFIRMATION: Duration = Duration::from_secs(4);
const RETRY: Duration = Duration::from_secs(4);
const MAX_WAITING: usize = 256;

#[derive(Default)]
pub struct Alerts {
    /// Our own alert, unless its state is MEA 1.
    own: Option<(GroupId, AlertState)>,
    /// The server has confirmed that alert, and not its end.
    delivered: bool,
    /// One at a time, so that a cancellation cannot overtake its alert and a receipt belongs to the first.
    waiting: VecDeque<Ask>,
    stage: Stage,
    failures: u32,
}

#[derive(Clone, PartialEq, Eq)]
pub struct Ask {
    pub group: GroupId,
    /// Raises our alert, or cancels somebody's.
    pub alert: Option<(bool, UserId)>,
    pub end_emergency: bool,
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Stage {
    #[default]
    Ready,
    Sending {
        confirmed: bool,
    },
    Confirming(Instant),
    Resting(Instant),
}

impl Alerts {
    pub fn own_group(&self) -> Option<&GroupId> {
        self.own.as_ref().map(|(group, _)| group)
    }

    pub fn ask(&mut self, agent: &mut Agent, ask: Ask) {
        match &ask.alert {
            Some((true, _)) => self.show(agent, &ask.group, AlertState::Sending),
            Some((false, user)) if *user == agent.provision.user => {
                self.show(agent, &ask.group, AlertState::Cancelling)
            }
            _ => {}
        }
        if self.waiting.back() != Some(&ask) && self.waiting.len() < MAX_WAITING {
            self.waiting.push_back(ask);
        }
    }

    /// The link is down, and its requests are abandoned.
    pub fn reset(&mut self) {
        self.stage = Stage::Ready;
    }

    pub fn handle_outcome(&mut self, agent: &mut Agent, result: &Result<Response, Failure>) {
        match (Step::Emergency.check(result), self.stage) {
            (_, Stage::Sending { confirmed: true }) => self.next(),
            (Ok(_), _) => self.stage = Stage::Confirming(agent.now + CONFIRMATION),
            (Err(fault), _) if fault.refused().is_some_and(|refused| refused.is_lasting()) => {
                self.give_up(agent, fault)
            }
            (Err(fault), _) => {
                self.stage =
                    Stage::Resting(agent.retry_time(&fault).unwrap_or_else(|| agent.back_off(self.failures, RETRY)));
                self.failures = self.failures.saturating_add(1);
            }
        }
    }

    /// Takes the server's receipt. Returns the group whose emergency it says has ended.
    pub fn handle_receipt(&mut self, agent: &mut Agent, info: &Info) -> Option<GroupId> {
        if info.client.as_ref().is_some_and(|client| *client != agent.client_id) {
            return None;
        }
        let Some(ask) =
            self.waiting.front().filter(|_| !matches!(self.stage, Stage::Ready | Stage::Resting(_))).cloned()
        else {
            // It came later than we waited for.
            if let (Some((group, AlertState::Unconfirmed)), Some(true)) = (self.own.clone(), info.alert) {
                self.show(agent, &group, AlertState::Delivered);
            }
            return None;
        };
        let (alert_stands, emergency_stands) = (info.alert == Some(true), info.emergency == Some(true));
        match &ask.alert {
            Some((true, _)) if !alert_stands => return None,
            // A late receipt for an alert says nothing of the group.
            None if info.emergency.or(info.emergency_received).is_none() => return None,
            Some((true, _)) if self.own.as_ref().is_some_and(|(_, state)| *state == AlertState::Cancelling) => {}
            Some((_, user)) if *user == agent.provision.user => {
                self.show(agent, &ask.group, if alert_stands { AlertState::Delivered } else { AlertState::None });
            }
            _ => {}
        }
        if matches!(ask.alert, Some((false, _))) && alert_stands || ask.end_emergency && emergency_stands {
            agent.tell(Event::CallFailed { group: ask.group.clone(), fault: Step::Emergency.fault(Cause::Omitted) });
        }
        match self.stage {
            Stage::Sending { .. } => self.stage = Stage::Sending { confirmed: true },
            _ => self.next(),
        }
        (ask.end_emergency && !emergency_stands).then_some(ask.group)
    }

    /// Somebody else has cancelled our alert (12.1.1.3).
    pub fn handle_cancelled(&mut self, agent: &mut Agent) {
        if let Some((group, AlertState::Delivered | AlertState::Unconfirmed)) = self.own.clone() {
            self.show(agent, &group, AlertState::None);
        }
    }

    pub fn reconcile(&mut self, agent: &mut Agent) {
        match self.stage {
            Stage::Confirming(until) if until <= agent.now => {
                self.give_up(agent, Step::Emergency.fault(Cause::NoAnswer))
            }
            Stage::Resting(until) if until <= agent.now => self.stage = Stage::Ready,
            _ => {}
        }
        let Some(ask) = self.waiting.front().filter(|_| self.stage == Stage::Ready) else { return };
        let (raised, whose) = ask.alert.clone().unzip();
        let info = Info {
            request_uri: Some(ask.group.to_string()),
            associated_group: agent.associated_group(&ask.group),
            alert: raised,
            emergency: ask.end_emergency.then_some(false),
            originated_by: whose.filter(|user| *user != agent.provision.user),
            client: Some(agent.client_id.clone()),
            ..agent.info()
        };
        let report = LocationReport { emergency: true, position: agent.profile.location };
        let parts = [Part::xml(&info)].into_iter().chain(raised.filter(|&raised| raised).map(|_| Part::xml(&report)));
        let request = with_accept_contact(agent.service_request(Method::Message)).with_body(Body(parts.collect()));
        self.stage = Stage::Sending { confirmed: false };
        agent.send(request, Purpose::Alert);
    }

    pub fn poll_timeout(&self) -> Option<Instant> {
        match self.stage {
            Stage::Confirming(until) | Stage::Resting(until) => Some(until),
            Stage::Ready | Stage::Sending { .. } => None,
        }
    }

    fn give_up(&mut self, agent: &mut Agent, fault: Fault) {
        let Some(Ask { group, alert, .. }) = self.waiting.front().cloned() else { return };
        // What was accepted and not confirmed may have got through.
        match (alert.filter(|(_, user)| *user == agent.provision.user), fault.refused().is_some()) {
            (Some((true, _)), true) => self.show(agent, &group, AlertState::None),
            (Some((false, _)), true) if self.waiting.len() == 1 && self.delivered => {
                self.show(agent, &group, AlertState::Delivered)
            }
            (Some((true, _)), false) | (Some((false, _)), true) if self.waiting.len() == 1 => {
                self.show(agent, &group, AlertState::Unconfirmed)
            }
            (Some((false, _)), false) => self.show(agent, &group, AlertState::None),
            _ => {}
        }
        agent.tell(Event::CallFailed { group, fault });
        self.next();
    }

    fn next(&mut self) {
        self.waiting.pop_front();
        (self.stage, self.failures) = (Stage::Ready, 0);
    }

    fn show(&mut self, agent: &mut Agent, group: &GroupId, state: AlertState) {
        self.delivered = state == AlertState::Delivered || self.delivered && state == AlertState::Cancelling;
        let own = (state != AlertState::None).then(|| (group.clone(), state));
        if std::mem::replace(&mut self.own, own) != self.own {
            agent.tell(Event::OwnAlert { group: group.clone(), state });
        }
    }
}
