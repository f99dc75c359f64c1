//! The subscriptions to our own registration (TS 24.229 5.1.1.3) and to the configuration and group documents
//! (TS 24.484 6.3.13.2.2, TS 24.481 6.3.13.2.1). The client works on where a server has neither.

use std::time::{Duration, Instant};

use mcptt::Service;
use mcptt::xml::{Binding, Bindings, Changes, Document, ResourceList};

use super::agent::{Agent, Purpose};
use super::subscription::{Subscription, Topic};
use super::{Event, registration};
use crate::provision::Watch;
use crate::sip::{Body, Failure, Method, Part, Request, Response};

const REGISTRATION: Topic = Topic {
    service: Service::Voice,
    event: "reg",
    accept: Bindings::MEDIA_TYPE,
    expires: 600_000,
    audit: Duration::from_secs(600_000),
    retry: Duration::from_secs(3600),
};
const DOCUMENTS: Topic = Topic {
    service: Service::Voice,
    event: "xcap-diff",
    accept: Changes::MEDIA_TYPE,
    expires: 3600,
    audit: Duration::from_secs(3600),
    retry: Duration::from_secs(300),
};

#[derive(Default)]
pub struct Watches {
    /// `None` while we are not authorised.
    registration: Option<Subscription>,
    documents: Vec<(Watch, Subscription)>,
}

/// What a NOTIFY meant.
pub enum Notified {
    NotOurs,
    Taken,
    /// Our own binding, as the registrar has it now.
    Binding(Binding),
}

impl Watches {
    pub fn start(&mut self, now: Instant) {
        self.registration = Some(Subscription::new(now, REGISTRATION));
    }

    pub fn reset(&mut self, agent: &mut Agent) {
        let documents = self.documents.drain(..).map(|(_, subscription)| subscription);
        documents.chain(self.registration.take()).for_each(|subscription| subscription.end(agent));
    }

    /// A subscription that was refused may do better with the new token.
    pub fn reauthorise(&mut self, now: Instant) {
        self.documents.iter_mut().for_each(|(_, subscription)| subscription.renew(now));
    }

    pub fn handle_outcome(&mut self, agent: &mut Agent, request: &Request, result: &Result<Response, Failure>) {
        let documents = self.documents.iter_mut().map(|(_, subscription)| subscription);
        documents
            .chain(&mut self.registration)
            .for_each(|subscription| subscription.handle_outcome(agent, request, result));
    }

    pub fn handle_notify(&mut self, agent: &mut Agent, request: &Request) -> Notified {
        if let Some(fresh) =
            self.documents.iter_mut().find_map(|(_, subscription)| subscription.handle_notify(agent, request))
        {
            // Even one that was overtaken may be the only word of a change.
            if let Some(Changes { mut documents, .. }) = request.content().xml() {
                documents.iter_mut().filter(|_| !fresh).for_each(|change| change.current = None);
                agent.tell(Event::DocumentsChanged(documents));
            }
            return Notified::Taken;
        }
        match self.registration.as_mut().and_then(|subscription| subscription.handle_notify(agent, request)) {
            None => Notified::NotOurs,
            Some(fresh) => {
                let contacts = request.content().xml::<Bindings>().into_iter().flat_map(|bindings| bindings.contacts);
                let ours = contacts.filter(|binding| fresh && registration::is_ours(agent, &binding.uri));
                ours.max_by_key(|binding| binding.active).map_or(Notified::Taken, Notified::Binding)
            }
        }
    }

    pub fn reconcile(&mut self, agent: &mut Agent) {
        let Some(registration) = &mut self.registration else { return };
        let first = |agent: &mut Agent| {
            let default = agent.granted.identity.clone().unwrap_or_else(|| agent.profile.sip.user.clone());
            agent.request_from(&default, Method::Subscribe, &default)
        };
        if let Some(request) = registration.poll_request(agent, first) {
            agent.send(request, Purpose::Watch);
        }
        if !self.documents.iter().map(|(watch, _)| watch).eq(&agent.provision.watches) {
            self.follow_provision(agent);
        }
        for (watch, subscription) in &mut self.documents {
            if let Some(request) =
                subscription.poll_request(agent, |agent| agent.request(Method::Subscribe, &watch.server))
            {
                let body = Body(vec![Part::xml(&agent.token()), Part::xml(&ResourceList(watch.documents.clone()))]);
                agent.send(request.with_body(body), Purpose::Watch);
            }
        }
    }

    pub fn poll_timeout(&self) -> Option<Instant> {
        let documents = self.documents.iter().map(|(_, subscription)| subscription);
        documents.chain(&self.registration).filter_map(Subscription::poll_timeout).min()
    }

    /// A new list for the same server goes in a refresh.
    fn follow_provision(&mut self, agent: &mut Agent) {
        let mut old = std::mem::take(&mut self.documents);
        for watch in agent.provision.watches.clone() {
            let same = old.iter().position(|(other, _)| other.server == watch.server).map(|place| old.remove(place));
            let (before, mut subscription) =
                same.unwrap_or_else(|| (watch.clone(), Subscription::new(agent.now, DOCUMENTS)));
            if before != watch {
                subscription.renew(agent.now);
            }
            self.documents.push((watch, subscription));
        }
        old.into_iter().for_each(|(_, subscription)| subscription.end(agent));
    }
}
