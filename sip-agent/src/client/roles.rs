//! Our functional aliases: we publish what we want (TS 24.379 9A.2.1.2), and believe what we are notified (9A.2.1.3).

use std::collections::BTreeMap;
use std::time::{Duration, Instant};

use mcptt::xml::{self, Document, Ext, Extensions, Info, RoleStatus};
use mcptt::{RoleId, Service};

use super::agent::{Agent, Purpose};
use super::publication::Publication;
use super::subscription::{Subscription, Topic};
use super::{Cause, Event, Fault, Step};
use crate::sip::{Body, Failure, Method, Part, Request, Response};

/// Some servers notify nothing after a PUBLISH, so after this long we ask.
const ASK_AFTER: Duration = Duration::from_secs(1);
const GIVE_UP_AFTER: Duration = Duration::from_secs(10);
const AUDIT: Duration = Duration::from_secs(60);

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum RoleState {
    /// With the reason, if we asked for it.
    NotHeld(Option<Fault>),
    Taking,
    Held,
    Dropping,
    /// It can be taken over.
    HeldElsewhere,
}

pub struct Roles {
    /// We call in the newest that we hold.
    wanted: Vec<RoleId>,
    take_over: bool,
    known: BTreeMap<RoleId, RoleStatus>,
    refused: BTreeMap<RoleId, Fault>,
    shown: BTreeMap<RoleId, RoleState>,
    subscription: Option<Subscription>,
    publication: Publication,
    /// What we want differs from what we last published.
    stale: bool,
    pending: Option<Pending>,
}

struct Pending {
    /// Its `p-id-fa`.
    id: String,
    since: Instant,
    /// The next NOTIFY is the answer, whatever it names.
    asked: bool,
}

impl Roles {
    pub fn new() -> Self {
        Self {
            wanted: Vec::new(),
            take_over: false,
            known: BTreeMap::new(),
            refused: BTreeMap::new(),
            shown: BTreeMap::new(),
            subscription: None,
            publication: Publication::new(Service::Voice, "presence"),
            stale: false,
            pending: None,
        }
    }

    pub fn want(&mut self, role: &RoleId, on: bool, take_over: bool) {
        self.wanted.retain(|wanted| wanted != role);
        self.wanted.extend(on.then(|| role.clone()));
        self.refused.remove(role);
        (self.stale, self.take_over) = (true, self.take_over || on && take_over);
    }

    /// The link is down. What we had is taken again when it is back.
    pub fn reset(&mut self, agent: &mut Agent) {
        self.subscription.take().into_iter().for_each(|subscription| subscription.end(agent));
        self.known.clear();
        self.stale |= !self.wanted.is_empty() || self.pending.is_some();
        (self.pending, self.publication.refresh_at) = (None, None);
    }

    /// A role must not stay with a desk that nobody can reach. Unless `for_good`, it is taken again later.
    pub fn log_off(&mut self, agent: &mut Agent, for_good: bool) {
        let wanted = std::mem::take(&mut self.wanted);
        if self.subscription.is_some() && !wanted.is_empty() {
            let request = self.publish(agent);
            agent.send(request, None);
            self.publication = Publication::new(Service::Voice, "presence");
        }
        (self.wanted, self.pending) = (if for_good { Vec::new() } else { wanted }, None);
        self.reset(agent);
    }

    pub fn handle_subscribed(&mut self, agent: &mut Agent, request: &Request, result: &Result<Response, Failure>) {
        let Some(subscription) = &mut self.subscription else { return };
        subscription.handle_outcome(agent, request, result);
        // With no subscription we would not learn that a role has been taken from us.
        if !subscription.is_active() {
            self.stale |= self.known.values().any(|status| *status == RoleStatus::Activated);
            self.known.clear();
        }
    }

    pub fn handle_published(&mut self, agent: &mut Agent, request: &Request, result: &Result<Response, Failure>) {
        if self.publication.handle_outcome(agent.now, request, result) {
            (self.stale, self.pending) = (true, None);
        } else if let Err(fault) = Step::Role.check(result) {
            self.settle(fault.cause);
        }
    }

    /// Returns whether the NOTIFY was for us.
    pub fn handle_notify(&mut self, agent: &mut Agent, request: &Request) -> bool {
        let Some(fresh) = self.subscription.as_mut().and_then(|it| it.handle_notify(agent, request)) else {
            return false;
        };
        let Some(told) = request.content().xml::<xml::Roles>().filter(|_| fresh) else { return true };
        self.known = told.roles.into_iter().map(|(id, status)| (id, status.unwrap_or(RoleStatus::Activated))).collect();
        let is_final = self.known.values().all(|it| matches!(it, RoleStatus::Activated | RoleStatus::TakeOverPossible));
        match &mut self.pending {
            Some(pending) => {
                pending.asked |= told.publication.as_ref() == Some(&pending.id);
                if pending.asked && is_final {
                    self.settle(Cause::Omitted);
                }
            }
            None if is_final => self.settle(Cause::Lost),
            None => {}
        }
        true
    }

    pub fn reconcile(&mut self, agent: &mut Agent, authorised: bool) {
        if authorised && self.subscription.is_none() && agent.provision.roles.iter().any(|role| role.own) {
            let (service, accept, expires) = (Service::Voice, xml::Roles::MEDIA_TYPE, agent.forever());
            let topic = Topic { service, event: "presence", accept, expires, audit: AUDIT, retry: AUDIT };
            self.subscription = Some(Subscription::new(agent.now, topic));
        }
        match &mut self.pending {
            Some(pending) if pending.since + GIVE_UP_AFTER <= agent.now => self.settle(Cause::NoAnswer),
            Some(pending) if !pending.asked && pending.since + ASK_AFTER <= agent.now => {
                pending.asked = true;
                self.subscription.iter_mut().for_each(|subscription| subscription.renew(agent.now));
            }
            _ => {}
        }
        self.stale |= self.publication.refresh_at.take_if(|at| *at <= agent.now).is_some();
        if let Some(subscription) = &mut self.subscription {
            if let Some(request) = subscription.poll_request(agent, |agent| agent.service_request(Method::Subscribe)) {
                let extensions = Extensions::default().with(Ext::Request, xml::Roles::REQUEST);
                agent.send(
                    request.with_body(Part::xml(&Info { extensions, ..target(agent) }).into()),
                    Purpose::WatchRoles,
                );
            }
            // The subscription comes first (9A.2.1.1).
            if self.stale && self.pending.is_none() && !subscription.is_pending() {
                let request = self.publish(agent);
                agent.send(request, Purpose::TakeRoles);
            }
        }
        self.show(agent);
    }

    pub fn poll_timeout(&self) -> Option<Instant> {
        let pending = self.pending.as_ref().map(|it| it.since + if it.asked { GIVE_UP_AFTER } else { ASK_AFTER });
        [pending, self.subscription.as_ref()?.poll_timeout(), self.publication.refresh_at].into_iter().flatten().min()
    }

    /// The list is all that we want, so one that is left out is dropped (9A.2.2.2.3).
    fn publish(&mut self, agent: &mut Agent) -> Request {
        let id = agent.endpoint.token();
        let roles = xml::Roles {
            user: agent.provision.user.clone(),
            client: agent.client_id.clone(),
            roles: self.wanted.iter().map(|role| (role.clone(), None)).collect(),
            take_over: std::mem::take(&mut self.take_over),
            publication: Some(id.clone()),
        };
        (self.stale, self.pending) = (false, Some(Pending { id, since: agent.now, asked: false }));
        let body = Body(vec![Part::xml(&target(agent)), Part::xml(&roles)]);
        self.publication.request(agent, !self.wanted.is_empty()).with_body(body)
    }

    /// From now on we want what we have, so two desks never fight over a role. `cause` is why we lack the rest.
    fn settle(&mut self, cause: Cause) {
        self.pending = None;
        if self.stale {
            return;
        }
        let held = self.known.iter().filter(|(_, status)| **status == RoleStatus::Activated).map(|(role, _)| role);
        let held: Vec<_> = held.cloned().collect();
        for lacking in self.wanted.extract_if(.., |role| !held.contains(role)) {
            self.refused.insert(lacking, Step::Role.fault(cause.clone()));
        }
        let unasked: Vec<_> = held.into_iter().filter(|role| !self.wanted.contains(role)).collect();
        self.wanted.splice(..0, unasked);
    }

    fn show(&mut self, agent: &mut Agent) {
        let is_held = |role: &RoleId| self.known.get(role) == Some(&RoleStatus::Activated);
        agent.role = self.wanted.iter().rfind(|role| is_held(role)).cloned();
        for role in agent.provision.roles.iter().filter(|role| role.own).map(|role| &role.id) {
            let state = match (self.wanted.contains(role), is_held(role)) {
                (true, true) => RoleState::Held,
                (true, false) => RoleState::Taking,
                (false, true) => RoleState::Dropping,
                _ if self.known.get(role) == Some(&RoleStatus::TakeOverPossible) => RoleState::HeldElsewhere,
                (false, false) => RoleState::NotHeld(self.refused.get(role).cloned()),
            };
            if *self.shown.get(role).unwrap_or(&RoleState::NotHeld(None)) != state {
                self.shown.insert(role.clone(), state.clone());
                agent.events.push_back(Event::Role { role: role.clone(), state });
            }
        }
    }
}

fn target(agent: &Agent) -> Info {
    Info { request_uri: Some(agent.provision.user.to_string()), ..Info::default() }
}
