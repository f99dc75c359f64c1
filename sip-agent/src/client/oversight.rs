//! Follows groups' dynamic data (TS 24.379 9.2.1.6) and other users' affiliations (9.2.1.3).

use std::collections::BTreeMap;
use std::time::{Duration, Instant};

use mcptt::xml::{Document, GroupFilter, Info, Presence};
use mcptt::{GroupId, Service, UserId};

use super::agent::{Agent, Purpose};
use super::subscription::{Subscription, Topic};
use super::{Event, Fault, Step};
use crate::sip::{Body, Failure, Method, Part, Request, Response};

/// So that a long list does not hold up a call.
const AT_ONCE: usize = 8;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Subject {
    Group(GroupId),
    User(UserId),
}

#[derive(Default)]
pub struct Oversight {
    /// With no subscription while we are not authorised.
    wanted: BTreeMap<Subject, Option<Subscription>>,
}

impl Subject {
    pub(super) fn subscription(agent: &Agent) -> Subscription {
        let (audit, retry) = (Duration::from_secs(300), Duration::from_secs(60));
        let (service, accept, expires) = (Service::Voice, Presence::MEDIA_TYPE, agent.forever());
        Subscription::new(agent.now, Topic { service, event: "presence", accept, expires, audit, retry })
    }

    /// Sends the SUBSCRIBE that is due, if any, and returns whether there was one.
    pub(super) fn subscribe(&self, agent: &mut Agent, subscription: &mut Subscription, purpose: Purpose) -> bool {
        let request = subscription.poll_request(agent, |agent| agent.service_request(Method::Subscribe));
        let Some(request) = request else { return false };
        let parts = match self {
            Self::Group(id) => vec![about(id.as_str()), Part::xml(&GroupFilter)],
            Self::User(id) => vec![about(id.as_str())],
        };
        agent.send(request.with_body(Body(parts)), purpose);
        true
    }

    fn tell_fault(&self, agent: &mut Agent, fault: Fault) {
        agent.tell(match self.clone() {
            Self::Group(group) => Event::GroupState { group, state: Err(fault) },
            Self::User(user) => Event::UserAffiliations { user, presence: Err(fault) },
        });
    }
}

impl Oversight {
    pub fn want(&mut self, agent: &mut Agent, subjects: Vec<Subject>) {
        let mut before = std::mem::take(&mut self.wanted);
        for subject in subjects {
            let kept = before.remove(&subject).flatten();
            self.wanted.entry(subject).or_insert(kept);
        }
        before.into_values().flatten().for_each(|subscription| subscription.end(agent));
    }

    /// What we were told no longer holds.
    pub fn reset(&mut self, agent: &mut Agent, fault: &Fault) {
        for (subject, subscription) in &mut self.wanted {
            if let Some(subscription) = subscription.take() {
                subscription.end(agent);
                subject.tell_fault(agent, fault.clone());
            }
        }
    }

    pub fn handle_outcome(&mut self, agent: &mut Agent, request: &Request, result: &Result<Response, Failure>) {
        let Some((subject, subscription)) = self.owner(request) else { return };
        subscription.handle_outcome(agent, request, result);
        if let Err(fault) = Step::Oversight.check(result) {
            subject.tell_fault(agent, fault);
        }
    }

    /// Returns whether the NOTIFY was for us.
    pub fn handle_notify(&mut self, agent: &mut Agent, request: &Request) -> bool {
        let Some((subject, subscription)) = self.owner(request) else { return false };
        if subscription.handle_notify(agent, request) == Some(true) {
            let body = request.content();
            agent.events.extend(match subject.clone() {
                Subject::Group(group) => body.xml().map(|it| Event::GroupState { group, state: Ok(it) }),
                Subject::User(user) => body.xml().map(|it| Event::UserAffiliations { user, presence: Ok(it) }),
            });
        }
        true
    }

    /// Only while we are authorised.
    pub fn reconcile(&mut self, agent: &mut Agent) {
        let mut pending = self.pending();
        for (subject, subscription) in &mut self.wanted {
            let subscription = subscription.get_or_insert_with(|| Subject::subscription(agent));
            pending += usize::from(pending < AT_ONCE && subject.subscribe(agent, subscription, Purpose::Oversee));
        }
    }

    pub fn poll_timeout(&self) -> Option<Instant> {
        self.wanted.values().flatten().filter_map(Subscription::poll_timeout).min().filter(|_| self.pending() < AT_ONCE)
    }

    fn pending(&self) -> usize {
        self.wanted.values().flatten().filter(|subscription| subscription.is_pending()).count()
    }

    fn owner(&mut self, request: &Request) -> Option<(&Subject, &mut Subscription)> {
        let mut all = self.wanted.iter_mut().filter_map(|(subject, it)| Some((subject, it.as_mut()?)));
        all.find(|(_, subscription)| subscription.owns(request))
    }
}

/// Says whom a request is about.
pub fn about(uri: &str) -> Part {
    Part::xml(&Info { request_uri: Some(uri.into()), ..Info::default() })
}
