//! Reports the desk's configured position when the server asks, or one of its triggers fires (TS 24.379 13.3).

use std::collections::BTreeSet;
use std::time::{Duration, Instant};

use mcptt::xml::{LocationOrder, LocationReport, OrderedReport, ReportRules};

use super::Event;
use super::agent::Agent;
use crate::service::with_accept_contact;
use crate::sip::{Method, Part, Request};

#[derive(Default)]
pub struct Reports {
    normal: ReportRules,
    emergency: ReportRules,
    /// Those two merged, which is what holds in an emergency.
    merged: ReportRules,
    /// We have an alert of our own.
    in_emergency: bool,
    /// Who configured us.
    server: Option<String>,
    fired: BTreeSet<String>,
    /// The configuration usually comes after the log-on that it wants to hear of.
    logged_on: bool,
    /// When the minimum interval, and the period, began.
    since: Option<Instant>,
    period_since: Option<Instant>,
}

impl Reports {
    pub fn handle_order(&mut self, agent: &mut Agent, request: &Request, order: LocationOrder) {
        let sender = request.headers.address("P-Asserted-Identity").map(|sender| sender.uri.to_owned());
        let sender = sender.filter(|uri| uri.starts_with("sip"));
        match order {
            LocationOrder::Request(id) => {
                self.server = self.server.take().or(sender);
                self.send(agent, Some(id));
                agent.tell(Event::PositionAsked);
            }
            LocationOrder::Configuration { update, normal, emergency } => {
                let kept = |old: &mut ReportRules| if update { std::mem::take(old) } else { ReportRules::default() };
                (self.normal, self.emergency) =
                    (normal.or(kept(&mut self.normal)), emergency.or(kept(&mut self.emergency)));
                self.merged = self.emergency.clone().or(self.normal.clone());
                self.fired.retain(|_| update);
                (self.server, self.since, self.period_since) = (sender, Some(agent.now), Some(agent.now));
                self.fired.extend(self.rules().configured.clone());
            }
        }
    }

    pub fn handle_log_on(&mut self) {
        self.logged_on = true;
    }

    pub fn handle_group_call(&mut self) {
        self.fired.extend(self.rules().group_call.clone());
    }

    /// Only while we are authorised.
    pub fn reconcile(&mut self, agent: &mut Agent, in_emergency: bool) {
        self.in_emergency = in_emergency;
        if self.rules().log_on.is_some() && std::mem::take(&mut self.logged_on) {
            self.fired.extend(self.rules().log_on.clone());
        }
        if agent.is_due(self.period_ends()) {
            self.fired.extend(self.rules().periodic.clone().map(|(id, _)| id));
            self.period_since = Some(agent.now);
        }
        if !self.fired.is_empty() && self.interval_ends().is_none_or(|at| at <= agent.now) {
            self.send(agent, None);
        }
    }

    pub fn poll_timeout(&self) -> Option<Instant> {
        self.period_ends().into_iter().chain(self.interval_ends().filter(|_| !self.fired.is_empty())).min()
    }

    fn rules(&self) -> &ReportRules {
        if self.in_emergency { &self.merged } else { &self.normal }
    }

    fn period_ends(&self) -> Option<Instant> {
        Some(self.period_since? + Duration::from_secs(self.rules().periodic.as_ref()?.1.into()))
    }

    fn interval_ends(&self) -> Option<Instant> {
        Some(self.since? + Duration::from_secs(self.rules().interval?.into()))
    }

    fn send(&mut self, agent: &mut Agent, request: Option<String>) {
        let position = agent.profile.location.filter(|_| self.rules().coordinates != Some(false));
        let report = OrderedReport {
            report: LocationReport { emergency: self.in_emergency, position },
            request,
            triggers: std::mem::take(&mut self.fired).into_iter().collect(),
        };
        let target = self.server.clone().unwrap_or_else(|| agent.service());
        let message = with_accept_contact(agent.request(Method::Message, &target));
        agent.send(message.with_body(Part::xml(&report).into()), None);
        self.since = Some(agent.now);
    }
}
