//! One subscription (RFC 6665), kept up for as long as it is wanted.

use std::time::{Duration, Instant};

use super::agent::{Agent, Purpose, refresh_time};
use crate::service::FOREVER;
use crate::sip::{Body, Dialog, Failure, Method, Request, Response};

/// A server may drop state without a word, so we ask for it again this often.
const AUDIT: Duration = Duration::from_secs(30);
const RETRY: Duration = Duration::from_secs(30);

pub struct Subscription {
    event: &'static str,
    accept: &'static str,
    /// A NOTIFY may overtake the answer that makes the dialog, so it is matched by this alone.
    call_id: Option<String>,
    dialog: Option<Dialog>,
    notified: Option<u32>,
    failures: u32,
    pending: bool,
    /// When to subscribe, or to refresh.
    pub due_at: Option<Instant>,
}

impl Subscription {
    /// It is due at once.
    pub fn new(now: Instant, event: &'static str, accept: &'static str) -> Self {
        Self {
            event,
            accept,
            call_id: None,
            dialog: None,
            notified: None,
            failures: 0,
            pending: false,
            due_at: Some(now),
        }
    }

    /// Whether the server has the subscription, as far as we know.
    pub fn is_active(&self) -> bool {
        self.dialog.is_some()
    }

    pub fn is_pending(&self) -> bool {
        self.pending
    }

    /// Subscribes or refreshes. Either way the server then sends the whole state.
    pub fn send(&mut self, agent: &mut Agent, body: Body, purpose: Purpose) {
        let request = match &mut self.dialog {
            Some(dialog) => dialog.request(Method::Subscribe),
            None => {
                self.notified = None;
                agent.service_request(Method::Subscribe)
            }
        };
        (self.call_id, self.pending, self.due_at) = (Some(request.headers.call_id().into()), true, None);
        let request = self.complete(agent, request, FOREVER).with_body(body);
        agent.send(request, purpose);
    }

    pub fn end(&mut self, agent: &mut Agent) {
        if let Some(mut dialog) = self.dialog.take() {
            let request = self.complete(agent, dialog.request(Method::Subscribe), 0);
            agent.send(request, None);
        }
    }

    pub fn handle_outcome(&mut self, agent: &mut Agent, request: &Request, result: &Result<Response, Failure>) {
        self.pending = false;
        match result {
            // A NOTIFY that ended it came first.
            Ok(_) if self.call_id.is_none() => {}
            Ok(response) if response.is_success() => {
                self.dialog.get_or_insert_with(|| Dialog::as_client(request, response)).handle_response(response);
                let granted = refresh_time(agent.now, response.headers.seconds("Expires").unwrap_or(FOREVER));
                self.due_at = Some(granted.min(agent.now + AUDIT));
            }
            _ => self.restart(agent),
        }
    }

    /// `None` if the NOTIFY is not ours. Otherwise, whether it is newer than all before it.
    pub fn handle_notify(&mut self, agent: &mut Agent, request: &Request) -> Option<bool> {
        self.call_id.as_ref().filter(|call_id| *call_id == request.headers.call_id())?;
        let number = request.headers.cseq().map(|cseq| cseq.number);
        if number < self.notified {
            return Some(false);
        }
        self.notified = number;
        if request.headers.has("Subscription-State", "terminated") {
            self.restart(agent);
        } else {
            self.failures = 0;
            let left = request.headers.value("Subscription-State").and_then(|state| state.params.seconds("expires"));
            self.due_at = self.due_at.map(|at| left.map_or(at, |left| at.min(refresh_time(agent.now, left))));
        }
        Some(true)
    }

    fn restart(&mut self, agent: &mut Agent) {
        (self.call_id, self.dialog, self.due_at) = (None, None, Some(agent.back_off(self.failures, RETRY)));
        self.failures = self.failures.saturating_add(1);
    }

    fn complete(&self, agent: &Agent, request: Request, expires: u32) -> Request {
        let request = request.with("Event", self.event).with("Accept", self.accept);
        request.with("Expires", expires.to_string()).with("Contact", agent.contact())
    }
}
