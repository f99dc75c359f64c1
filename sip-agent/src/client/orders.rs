//! Changes another user's affiliation: by publishing it for them (TS 24.379 9.2.1.2), or by asking them (9.2.1.4).
//!
//! A PUBLISH replaces a client's whole list. So each order fetches that list afresh, one user's orders go one at a
//! time, and only a notification makes an order confirmed.

use std::collections::BTreeSet;
use std::time::{Duration, Instant};

use mcptt::xml::{AffiliationCommand, AffiliationStatus, Affiliations, Presence};
use mcptt::{GroupId, Service, UserId};

use super::affiliation::presence_part;
use super::agent::{Agent, Purpose};
use super::oversight::{Subject, about};
use super::publication::Publication;
use super::subscription::Subscription;
use super::{Cause, Event, Fault, Step};
use crate::sip::{Body, Failure, Method, Part, Request, Response};

const PATIENCE: Duration = Duration::from_secs(10);
const PATIENCE_FOR_A_PERSON: Duration = Duration::from_secs(120);
/// Some servers notify nothing after a PUBLISH, so after this long we ask.
const ASK_AFTER: Duration = Duration::from_secs(1);
const AT_ONCE: usize = 8;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Order {
    pub user: UserId,
    pub group: GroupId,
    pub on: bool,
    /// The user is asked, and may decline.
    pub negotiated: bool,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum OrderState {
    Fetching,
    Sent,
    Delivered,
    /// With the user's other groups that the server has dropped all the same.
    Confirmed {
        dropped: Vec<GroupId>,
    },
    Failed(Fault),
}

#[derive(Default)]
pub struct Orders {
    /// Oldest first.
    entries: Vec<Entry>,
    serial: u64,
}

struct Entry {
    serial: u64,
    order: Order,
    state: OrderState,
    /// These two once it has its turn.
    subscription: Option<Subscription>,
    until: Option<Instant>,
    /// The `p-id` of the last PUBLISH, and the groups that the user had before.
    published: Option<(String, BTreeSet<GroupId>)>,
}

impl Orders {
    /// It takes the place of one for the same user and group that is only waiting, for its turn or for a person.
    pub fn give(&mut self, agent: &mut Agent, order: Order) {
        let is_replaced =
            |it: &mut Entry| (&it.order.user, &it.order.group) == (&order.user, &order.group) && it.published.is_none();
        self.entries.extract_if(.., is_replaced).filter_map(|it| it.subscription).for_each(|it| it.end(agent));
        self.serial += 1;
        let state = if order.negotiated { OrderState::Sent } else { OrderState::Fetching };
        agent.tell(Event::Order { order: order.clone(), state: state.clone() });
        self.entries.push(Entry {
            serial: self.serial,
            order,
            state,
            subscription: None,
            until: None,
            published: None,
        });
    }

    pub fn reset(&mut self, agent: &mut Agent, fault: &Fault) {
        self.entries.iter_mut().for_each(|entry| entry.show(agent, OrderState::Failed(fault.clone())));
    }

    pub fn handle_outcome(
        &mut self,
        agent: &mut Agent,
        serial: u64,
        request: &Request,
        result: &Result<Response, Failure>,
    ) {
        let Some(entry) = self.entries.iter_mut().find(|entry| entry.serial == serial) else { return };
        entry.subscription.iter_mut().for_each(|subscription| subscription.handle_outcome(agent, request, result));
        let is_fetch = request.method() == Some(Method::Subscribe);
        match Step::Order.check(result) {
            // A user who may only recommend cannot see what comes of it.
            Err(_) if is_fetch && entry.order.negotiated => entry.subscription = None,
            Err(fault) => entry.show(agent, OrderState::Failed(fault)),
            Ok(_) if is_fetch => {}
            Ok(_) => {
                entry.show(agent, OrderState::Delivered);
                let (patience, ask_at) = match entry.order.negotiated {
                    true => (PATIENCE_FOR_A_PERSON, agent.now + PATIENCE),
                    false => (PATIENCE, agent.now + ASK_AFTER),
                };
                entry.until = Some(agent.now + patience);
                entry.subscription.iter_mut().for_each(|subscription| subscription.renew(ask_at));
            }
        }
    }

    /// Returns whether the NOTIFY was for us.
    pub fn handle_notify(&mut self, agent: &mut Agent, request: &Request) -> bool {
        for entry in &mut self.entries {
            if let Some(is_fresh) = entry.subscription.as_mut().and_then(|it| it.handle_notify(agent, request)) {
                request.content().xml().filter(|_| is_fresh).into_iter().for_each(|it| entry.take_list(agent, &it));
                return true;
            }
        }
        false
    }

    pub fn reconcile(&mut self, agent: &mut Agent, authorised: bool) {
        let now = agent.now;
        for entry in self.entries.iter_mut().filter(|entry| entry.until.is_some_and(|until| until <= now)) {
            match (&entry.subscription, &entry.state) {
                (None, OrderState::Delivered) => entry.state = OrderState::Confirmed { dropped: Vec::new() },
                _ => entry.show(agent, OrderState::Failed(Step::Order.fault(Cause::NoAnswer))),
            }
        }
        let ended = self.entries.extract_if(.., |entry| entry.has_ended());
        ended.filter_map(|entry| entry.subscription).for_each(|subscription| subscription.end(agent));
        let mut busy = BTreeSet::new();
        for entry in self.entries.iter_mut().filter(|_| authorised) {
            let waits_for_person = entry.order.negotiated && entry.state == OrderState::Delivered;
            if !waits_for_person
                && busy.len() < AT_ONCE
                && busy.insert(entry.order.user.clone())
                && entry.until.is_none()
            {
                entry.start(agent);
            }
            if let Some(subscription) = &mut entry.subscription {
                Subject::User(entry.order.user.clone()).subscribe(agent, subscription, Purpose::Order(entry.serial));
            }
        }
    }

    pub fn poll_timeout(&self) -> Option<Instant> {
        let subscriptions = self.entries.iter().filter_map(|entry| entry.subscription.as_ref()?.poll_timeout());
        subscriptions.chain(self.entries.iter().filter_map(|entry| entry.until)).min()
    }
}

impl Entry {
    fn start(&mut self, agent: &mut Agent) {
        (self.subscription, self.until) = (Some(Subject::subscription(agent)), Some(agent.now + PATIENCE));
        if self.order.negotiated {
            let (mut command, Order { user, group, on, .. }) = (AffiliationCommand::default(), &self.order);
            if *on { &mut command.affiliate } else { &mut command.deaffiliate }.push(group.clone());
            let request = agent.service_request(Method::Message);
            let body = Body(vec![about(user.as_str()), Part::xml(&command)]);
            agent.send(request.with_body(body), Purpose::Order(self.serial));
        }
    }

    fn take_list(&mut self, agent: &mut Agent, presence: &Presence) {
        let Order { group, on, negotiated, .. } = &self.order;
        let is_done = |client: &Affiliations| match client.groups.iter().find(|(id, _)| id == group) {
            Some((_, status)) => *on && status.is_none_or(|status| status == AffiliationStatus::Affiliated),
            None => !on,
        };
        let held: BTreeSet<_> = presence.clients.iter().flat_map(kept_groups).cloned().collect();
        let mut statuses = presence.clients.iter().flat_map(|client| &client.groups).filter_map(|(_, status)| *status);
        let is_final = statuses.all(|status| status == AffiliationStatus::Affiliated);
        let failed = |cause| OrderState::Failed(Step::Order.fault(cause));
        // Only one of a user's clients need take up what is recommended.
        let mut clients = presence.clients.iter();
        let is_confirmed = if *negotiated && *on { clients.any(is_done) } else { clients.all(is_done) };
        let state = match &self.published {
            _ if presence.clients.is_empty() && *on && !negotiated => failed(Cause::LoggedOff),
            published if is_confirmed => {
                let before = published.iter().flat_map(|(_, before)| before.difference(&held));
                OrderState::Confirmed { dropped: before.filter(|id| *id != group).cloned().collect() }
            }
            _ if *negotiated => return,
            Some((id, _)) if is_final && presence.publication.as_ref() == Some(id) => failed(Cause::Omitted),
            Some(_) => return,
            None => {
                for client in presence.clients.iter().filter(|client| !is_done(client)) {
                    self.published = Some((publish(agent, &self.order, client, self.serial), held.clone()));
                }
                OrderState::Sent
            }
        };
        self.show(agent, state);
    }

    fn has_ended(&self) -> bool {
        matches!(self.state, OrderState::Confirmed { .. } | OrderState::Failed(_))
    }

    fn show(&mut self, agent: &mut Agent, state: OrderState) {
        if !self.has_ended() && self.state != state {
            self.state = state.clone();
            agent.tell(Event::Order { order: self.order.clone(), state });
        }
    }
}

fn kept_groups(client: &Affiliations) -> impl Iterator<Item = &GroupId> {
    client.groups.iter().filter(|(_, status)| *status != Some(AffiliationStatus::Deaffiliating)).map(|(id, _)| id)
}

/// Returns its `p-id`. The new group goes last, so that a server at its limit leaves out that one.
fn publish(agent: &mut Agent, order: &Order, client: &Affiliations, serial: u64) -> String {
    let others = kept_groups(client).filter(|id| **id != order.group);
    let groups: Vec<_> = others.chain(order.on.then_some(&order.group)).map(|id| (id.clone(), None)).collect();
    let (id, request) =
        (agent.publication_id(), Publication::new(Service::Voice, "presence").request(agent, !groups.is_empty()));
    let clients = vec![Affiliations { client: client.client.clone(), groups }];
    let presence = Presence { user: order.user.clone(), clients, publication: Some(id.clone()) };
    let body = Body(vec![about(order.user.as_str()), presence_part(agent, Service::Voice, presence)]);
    agent.send(request.with_body(body), Purpose::Order(serial));
    id
}
