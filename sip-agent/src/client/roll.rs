//! Asks who is in a call, by a subscription that only fetches (TS 24.379 10.1.3.2).

use std::collections::BTreeMap;
use std::time::{Duration, Instant};

use mcptt::xml::{Conference, Document, Info};
use mcptt::{GroupId, UserId};

use super::agent::{Agent, Purpose};
use super::{Cause, Event, Fault, Step};
use crate::service::with_accept_contact;
use crate::sip::{Failure, Method, Part, Request, Response, Uri};

/// Shorter than RFC 6665's timer N, since somebody is waiting.
const PATIENCE: Duration = Duration::from_secs(5);

#[derive(Default)]
pub struct RollCalls {
    /// Each group's Call-ID, and when to give up.
    waiting: BTreeMap<GroupId, (String, Instant)>,
}

impl RollCalls {
    /// `identity` is the call's. A server that has named none is asked by the group's.
    pub fn ask(&mut self, agent: &mut Agent, group: &GroupId, identity: Option<&str>) {
        if self.waiting.contains_key(group) {
            return;
        }
        let target = identity.and_then(Uri::parse).map_or(group.as_str(), |uri| uri.target);
        let info = Info { request_uri: Some(group.to_string()), ..agent.info() };
        let request = with_accept_contact(agent.request(Method::Subscribe, target))
            .with("Event", "conference")
            .with("Accept", Conference::MEDIA_TYPE)
            .with("Expires", "0")
            .with("Contact", agent.contact());
        self.waiting.insert(group.clone(), (request.headers.call_id().into(), agent.now + PATIENCE));
        agent.send(request.with_body(Part::xml(&info).into()), Purpose::RollCall);
    }

    pub fn handle_outcome(&mut self, agent: &mut Agent, request: &Request, result: &Result<Response, Failure>) {
        if let (Err(fault), Some(group)) = (Step::RollCall.check(result), self.owner(request)) {
            self.finish(agent, group, Err(fault));
        }
    }

    /// Returns whether the NOTIFY was for us. One with no list is waited out.
    pub fn handle_notify(&mut self, agent: &mut Agent, request: &Request) -> bool {
        let Some(group) = self.owner(request) else { return false };
        if let Some(Conference { users, .. }) = request.content().xml() {
            self.finish(agent, group, Ok(users));
        }
        true
    }

    pub fn reconcile(&mut self, agent: &mut Agent) {
        let late = self.waiting.iter().filter(|(_, (_, until))| *until <= agent.now);
        for group in late.map(|(group, _)| group.clone()).collect::<Vec<_>>() {
            self.finish(agent, group, Err(Step::RollCall.fault(Cause::NoAnswer)));
        }
    }

    pub fn poll_timeout(&self) -> Option<Instant> {
        self.waiting.values().map(|(_, until)| *until).min()
    }

    fn owner(&self, request: &Request) -> Option<GroupId> {
        self.waiting.iter().find(|(_, (id, _))| id == request.headers.call_id()).map(|(group, _)| group.clone())
    }

    fn finish(&mut self, agent: &mut Agent, group: GroupId, users: Result<Vec<UserId>, Fault>) {
        self.waiting.remove(&group);
        agent.tell(Event::Participants { group, users });
    }
}
