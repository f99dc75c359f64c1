//! One subscription (RFC 6665), kept up for as long as it is wanted.

use std::time::{Duration, Instant};

use mcptt::Service;

use super::Step;
use super::agent::{Agent, refresh_time};
use crate::sip::{Dialog, Failure, Method, Request, Response};

pub struct Subscription {
    topic: Topic,
    /// A NOTIFY may overtake the answer that makes the dialog, so it is matched by this alone.
    call_id: Option<String>,
    dialog: Option<Dialog>,
    notified: Option<u32>,
    failures: u32,
    pending: bool,
    due_at: Option<Instant>,
}

#[derive(Clone, Copy)]
pub struct Topic {
    pub service: Service,
    pub event: &'static str,
    pub accept: &'static str,
    pub expires: u32,
    /// It is refreshed at least this often.
    pub audit: Duration,
    /// The longest wait after a failure.
    pub retry: Duration,
}

impl Subscription {
    /// It is due at once.
    pub fn new(now: Instant, topic: Topic) -> Self {
        Self { topic, call_id: None, dialog: None, notified: None, failures: 0, pending: false, due_at: Some(now) }
    }

    /// Whether the server has the subscription, as far as we know.
    pub fn is_active(&self) -> bool {
        self.dialog.is_some()
    }

    pub fn is_pending(&self) -> bool {
        self.pending
    }

    pub fn renew(&mut self, now: Instant) {
        self.due_at = Some(now);
    }

    /// When to subscribe, or to refresh.
    pub fn poll_timeout(&self) -> Option<Instant> {
        self.due_at.filter(|_| !self.pending)
    }

    /// The SUBSCRIBE that is due, if any. `first` makes one outside a dialog. The server answers with its whole state.
    pub fn poll_request(&mut self, agent: &mut Agent, first: impl FnOnce(&mut Agent) -> Request) -> Option<Request> {
        if !agent.is_due(self.poll_timeout()) {
            return None;
        }
        let request = match &mut self.dialog {
            Some(dialog) => dialog.request(Method::Subscribe),
            None => {
                self.notified = None;
                first(agent)
            }
        };
        (self.call_id, self.pending, self.due_at) = (Some(request.headers.call_id().into()), true, None);
        Some(self.complete(agent, request, self.topic.expires))
    }

    pub fn end(mut self, agent: &mut Agent) {
        if let Some(mut dialog) = self.dialog.take() {
            let request = self.complete(agent, dialog.request(Method::Subscribe), 0);
            agent.send(request, None);
        }
    }

    /// Does nothing with another subscription's request.
    pub fn handle_outcome(&mut self, agent: &mut Agent, request: &Request, result: &Result<Response, Failure>) {
        if !self.owns(request) {
            return;
        }
        self.pending = false;
        match Step::Link.check(result) {
            Ok(response) => {
                self.dialog.get_or_insert_with(|| Dialog::as_client(request, response)).handle_response(response);
                let granted =
                    refresh_time(agent.now, response.headers.seconds("Expires").unwrap_or(self.topic.expires));
                self.due_at = self.due_at.into_iter().chain([granted, agent.now + self.topic.audit]).min();
            }
            Err(fault) => {
                let said_no = !self.is_active() && fault.refused().is_some_and(|refused| refused.is_lasting());
                self.restart(agent);
                self.due_at =
                    agent.retry_time(&fault).or(said_no.then(|| agent.now + self.topic.retry)).or(self.due_at);
            }
        }
    }

    /// `None` if the NOTIFY is not ours. Otherwise, whether it is newer than all before it.
    pub fn handle_notify(&mut self, agent: &mut Agent, request: &Request) -> Option<bool> {
        let number = self.owns(request).then(|| request.headers.cseq().map(|cseq| cseq.number))?;
        if number < self.notified {
            return Some(false);
        }
        self.notified = number;
        let state = request.headers.value("Subscription-State");
        let seconds = |name| state.as_ref().and_then(|state| state.params.seconds(name));
        if state.as_ref().is_some_and(|state| state.is("terminated")) {
            self.restart(agent);
            let told =
                seconds("retry-after").map(|wait| agent.now + Duration::from_secs(wait.into()).min(self.topic.retry));
            self.due_at = self.due_at.max(told);
        } else {
            self.failures = 0;
            self.due_at =
                self.due_at.into_iter().chain(seconds("expires").map(|left| refresh_time(agent.now, left))).min();
        }
        Some(true)
    }

    pub fn owns(&self, request: &Request) -> bool {
        self.call_id.as_deref() == Some(request.headers.call_id())
    }

    fn restart(&mut self, agent: &mut Agent) {
        (self.call_id, self.dialog, self.pending) = (None, None, false);
        self.due_at = Some(agent.back_off(self.failures, self.topic.retry));
        self.failures = self.failures.saturating_add(1);
    }

    fn complete(&self, agent: &Agent, request: Request, expires: u32) -> Request {
        let request = request.with("Event", self.topic.event).with("Accept", self.topic.accept);
        request.with("Expires", expires.to_string()).with("Contact", agent.contact_for(self.topic.service))
    }
}
