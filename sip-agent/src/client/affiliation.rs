//! Our own affiliations: we publish what we want (TS 24.379 9.2.1.2), and believe only what we are notified (9.2.1.3).
//! MCData has its own, which go the same way (TS 24.282 8.2).

use std::collections::{BTreeMap, BTreeSet};
use std::time::{Duration, Instant};

use mcptt::xml::{
    AffiliationCommand, AffiliationStatus, Affiliations, ClientFilter, DataInfo, DataPresence, Document, Info,
    Presence, UnprefixedPresence,
};
use mcptt::{GroupId, Service};

use super::agent::{Agent, Purpose};
use super::publication::Publication;
use super::subscription::{Subscription, Topic};
use super::{AffiliationState, Cause, Event, Fault, Step};
use crate::sip::{Body, Failure, Incoming, Method, Part, Request, Response};

/// Some servers notify nothing after a PUBLISH, so after this long we ask.
const ASK_AFTER: Duration = Duration::from_secs(1);
const GIVE_UP_AFTER: Duration = Duration::from_secs(10);
/// A server may drop affiliations without a word, so we ask for them again this often.
const AUDIT: Duration = Duration::from_secs(30);
const RETRY: Duration = Duration::from_secs(30);

pub struct Affiliation {
    service: Service,
    wanted: BTreeSet<GroupId>,
    /// What the server last said.
    known: BTreeMap<GroupId, AffiliationStatus>,
    shown: BTreeMap<GroupId, AffiliationState>,
    /// `None` while we are not authorised.
    subscription: Option<Subscription>,
    publication: Publication,
    /// The `p-id` of our latest PUBLISH.
    id: String,
    /// What we want differs from what we last published.
    stale: bool,
    stage: Stage,
}

enum Stage {
    Publishing,
    Confirming {
        since: Instant,
        asked: bool,
    },
    /// Whatever we want and lack by now is lacking for this reason.
    Settled {
        fault: Fault,
        retry_at: Instant,
    },
    Idle,
}

impl Affiliation {
    pub fn new(service: Service) -> Self {
        Self {
            service,
            wanted: BTreeSet::new(),
            known: BTreeMap::new(),
            shown: BTreeMap::new(),
            subscription: None,
            publication: Publication::new(service, "presence"),
            id: String::new(),
            stale: true,
            stage: Stage::Idle,
        }
    }

    pub fn follow_provision(&mut self, agent: &Agent) {
        let groups = &agent.provision.groups;
        self.want_only(groups.iter().filter(|group| group.monitor).map(|group| group.id.clone()).collect());
        for group in groups {
            self.shown.entry(group.id.clone()).or_insert(AffiliationState::NotAffiliated(None));
        }
    }

    pub fn want_only(&mut self, wanted: BTreeSet<GroupId>) {
        self.stale |= self.wanted != wanted;
        self.wanted = wanted;
    }

    pub fn owns(&self, notify: &Request) -> bool {
        self.subscription.as_ref().is_some_and(|subscription| subscription.owns(notify))
    }

    pub fn wanted(&self) -> &BTreeSet<GroupId> {
        &self.wanted
    }

    pub fn is_affiliated(&self, group: &GroupId) -> bool {
        self.known.get(group) == Some(&AffiliationStatus::Affiliated)
    }

    /// `None` while the server is still deciding. An error if it gave us none of our groups.
    pub fn outcome(&self) -> Option<Result<(), Fault>> {
        let Stage::Settled { fault, .. } = &self.stage else { return None };
        let usable = self.wanted.is_empty() || self.wanted.iter().any(|group| self.is_affiliated(group));
        (!self.stale).then(|| if usable { Ok(()) } else { Err(fault.clone()) })
    }

    /// Asking again for a group that we lack tries again at once.
    pub fn want(&mut self, group: &GroupId, on: bool) {
        let changed = if on { self.wanted.insert(group.clone()) } else { self.wanted.remove(group) };
        self.stale |= changed || on != self.is_affiliated(group);
    }

    pub fn start(&mut self, agent: &mut Agent) {
        let topic = Topic {
            service: self.service,
            event: "presence",
            accept: Presence::MEDIA_TYPE,
            expires: agent.forever(),
            audit: AUDIT,
            retry: RETRY,
        };
        self.subscription = Some(Subscription::new(agent.now, topic));
    }

    /// The link is down, so nothing that we were told can be trusted.
    pub fn reset(&mut self, agent: &mut Agent) {
        if let Some(subscription) = self.subscription.take() {
            subscription.end(agent);
        }
        self.known.clear();
        (self.stale, self.stage, self.publication.refresh_at) = (true, Stage::Idle, None);
    }

    pub fn log_off(&mut self, agent: &mut Agent) {
        self.wanted.clear();
        if self.subscription.is_some() {
            let request = self.publish(agent);
            agent.send(request, None);
        }
        self.reset(agent);
    }

    /// The server may no longer have what it told us.
    pub fn audit(&mut self, now: Instant) {
        self.subscription.iter_mut().for_each(|subscription| subscription.renew(now));
    }

    pub fn handle_subscribed(&mut self, agent: &mut Agent, request: &Request, result: &Result<Response, Failure>) {
        let Some(subscription) = &mut self.subscription else { return };
        let was_new = !subscription.is_active();
        subscription.handle_outcome(agent, request, result);
        // With no subscription we would not learn that an affiliation has ended.
        if let Some(fault) = Step::Affiliation.check(result).err().filter(|_| was_new && !self.known.is_empty()) {
            self.known.clear();
            self.settle(agent, fault.cause);
        }
    }

    pub fn handle_published(&mut self, agent: &mut Agent, request: &Request, result: &Result<Response, Failure>) {
        if self.publication.handle_outcome(agent.now, request, result) {
            (self.stale, self.stage) = (true, Stage::Idle);
        } else if let Err(fault) = Step::Affiliation.check(result) {
            self.settle(agent, fault.cause);
        } else if matches!(self.stage, Stage::Publishing) {
            self.stage = Stage::Confirming { since: agent.now, asked: false };
        }
    }

    /// Returns what another user has changed for us (9.2.1.2).
    pub fn handle_notify(&mut self, agent: &mut Agent, incoming: &Incoming) -> Option<AffiliationCommand> {
        let request = &incoming.request;
        let fresh = self.subscription.as_mut().and_then(|subscription| subscription.handle_notify(agent, request));
        agent.respond(incoming, request.response(if fresh.is_some() { 200 } else { 481 }));
        let presence = request.content().xml::<Presence>().filter(|_| fresh == Some(true))?;
        let before = self.held();
        // Some servers name the tuple after the user.
        let names = [agent.client_id.as_str(), agent.user_of(self.service).as_str()];
        let ours = names.iter().find_map(|name| presence.clients.iter().find(|tuple| tuple.client.as_str() == *name));
        let groups = ours.iter().flat_map(|tuple| &tuple.groups);
        self.known = groups.map(|(id, status)| (id.clone(), status.unwrap_or(AffiliationStatus::Affiliated))).collect();

        let answers_us = presence.publication.as_ref() == Some(&self.id);
        let is_final = self.known.values().all(|status| *status == AffiliationStatus::Affiliated);
        if let Stage::Confirming { asked, .. } = &mut self.stage {
            *asked |= answers_us;
            if *asked && is_final {
                self.settle(agent, Cause::Omitted);
            }
        }
        presence.publication.filter(|id| !id.starts_with(agent.client_id.as_str()))?;
        let after = self.held();
        let (affiliate, deaffiliate) = (after.difference(&before), before.difference(&after));
        Some(AffiliationCommand {
            affiliate: affiliate.cloned().collect(),
            deaffiliate: deaffiliate.cloned().collect(),
        })
    }

    /// The server has all that we want, so another's change needs no PUBLISH of ours, which might undo their next.
    pub fn accept_as_published(&mut self) {
        self.stale &= !matches!(self.stage, Stage::Settled { .. }) || self.held() != self.wanted;
    }

    fn held(&self) -> BTreeSet<GroupId> {
        let held = self.known.iter().filter(|(_, status)| **status != AffiliationStatus::Deaffiliating);
        held.map(|(id, _)| id.clone()).collect()
    }

    /// Does what is due. `may_publish` holds the PUBLISH back until the calls that it brings have somewhere to go.
    pub fn reconcile(&mut self, agent: &mut Agent, may_publish: bool) {
        match self.stage {
            Stage::Confirming { .. } if self.known.keys().eq(&self.wanted) && self.lacks_nothing() => {
                self.settle(agent, Cause::Omitted);
            }
            Stage::Confirming { since, .. } if since + GIVE_UP_AFTER <= agent.now => {
                self.settle(agent, Cause::NoAnswer)
            }
            Stage::Confirming { since, asked: false } if since + ASK_AFTER <= agent.now => {
                self.stage = Stage::Confirming { since, asked: true };
                self.audit(agent.now);
            }
            _ => {}
        }
        if agent.is_due(self.retry_at()) || agent.is_due(self.publication.refresh_at) {
            self.publication.refresh_at = None;
            self.stale = true;
        }
        if let Some(subscription) = &mut self.subscription {
            let service = self.service;
            if let Some(request) = subscription.poll_request(agent, |it| it.request_for(service, Method::Subscribe)) {
                let parts = vec![target(agent, service), Part::xml(&ClientFilter(agent.client_id.clone(), service))];
                agent.send(request.with_body(Body(parts)), Purpose::Subscribe(service));
            }
            // Some servers want the SUBSCRIBE first.
            if self.stale && may_publish && !subscription.is_pending() && !matches!(self.stage, Stage::Publishing) {
                let request = self.publish(agent);
                (self.stale, self.stage) = (false, Stage::Publishing);
                agent.send(request, Purpose::Affiliate(service));
            }
        }
        self.show(agent);
    }

    pub fn poll_timeout(&self) -> Option<Instant> {
        let subscription = self.subscription.as_ref()?;
        let confirming = match self.stage {
            Stage::Confirming { since, asked } => Some(since + if asked { GIVE_UP_AFTER } else { ASK_AFTER }),
            _ => None,
        };
        [confirming, subscription.poll_timeout(), self.retry_at(), self.publication.refresh_at]
            .into_iter()
            .flatten()
            .min()
    }

    fn publish(&mut self, agent: &mut Agent) -> Request {
        self.id = agent.publication_id();
        let groups = self.wanted.iter().map(|group| (group.clone(), None)).collect();
        let presence = Presence {
            user: agent.user_of(self.service).clone(),
            clients: vec![Affiliations { client: agent.client_id.clone(), groups }],
            publication: Some(self.id.clone()),
        };
        let body = Body(vec![target(agent, self.service), presence_part(agent, self.service, presence)]);
        self.publication.request(agent, !self.wanted.is_empty()).with_body(body)
    }

    fn settle(&mut self, agent: &Agent, cause: Cause) {
        let fault = Step::Affiliation.fault(cause);
        self.stage = Stage::Settled { retry_at: agent.retry_time(&fault).unwrap_or(agent.now + RETRY), fault };
    }

    fn lacks_nothing(&self) -> bool {
        self.wanted.iter().all(|group| self.is_affiliated(group))
    }

    fn retry_at(&self) -> Option<Instant> {
        let Stage::Settled { fault, retry_at } = &self.stage else { return None };
        (!self.stale && (fault.cause != Cause::Omitted || !self.lacks_nothing())).then_some(*retry_at)
    }

    fn show(&mut self, agent: &mut Agent) {
        let settled = match &self.stage {
            Stage::Settled { fault, .. } if !self.stale => Some(fault),
            _ => None,
        };
        for (group, shown) in &mut self.shown {
            let state = match (self.wanted.contains(group), self.known.get(group), settled) {
                (true, Some(AffiliationStatus::Affiliated), _) => AffiliationState::Affiliated,
                (true, _, None) => AffiliationState::Affiliating,
                (true, _, Some(fault)) => AffiliationState::NotAffiliated(Some(fault.clone())),
                (false, Some(_), None) => AffiliationState::Deaffiliating,
                // Whatever the server holds, we take no calls for it.
                (false, _, _) => AffiliationState::NotAffiliated(None),
            };
            if state != *shown {
                *shown = state.clone();
                agent.tell(Event::Affiliation { group: group.clone(), state });
            }
        }
    }
}

pub fn presence_part(agent: &Agent, service: Service, presence: Presence) -> Part {
    match service {
        Service::Data => Part::xml(&DataPresence(presence)),
        _ if agent.profile.compatibility.unprefixed_affiliation => Part::xml(&UnprefixedPresence(presence)),
        Service::Voice => Part::xml(&presence),
    }
}

/// Says whose affiliations a request is about.
fn target(agent: &Agent, service: Service) -> Part {
    let request_uri = Some(agent.user_of(service).to_string());
    match service {
        Service::Voice => Part::xml(&Info { request_uri, ..Info::default() }),
        Service::Data => Part::xml(&DataInfo { request_uri, ..DataInfo::default() }),
    }
}
