//! One piece of published state (RFC 3903).

use std::time::Instant;

use mcptt::Service;

use super::agent::{Agent, refresh_time};
use crate::sip::{Failure, Method, Request, Response};

pub struct Publication {
    service: Service,
    event: &'static str,
    tag: Option<String>,
    pub refresh_at: Option<Instant>,
    /// The state changed while a PUBLISH was under way, and only one may be (RFC 3903 4).
    overtaken: bool,
}

impl Publication {
    pub fn new(service: Service, event: &'static str) -> Self {
        Self { service, event, tag: None, refresh_at: None, overtaken: false }
    }

    pub fn renew(&mut self, now: Instant) {
        self.refresh_at = self.refresh_at.map(|_| now);
        self.overtaken = true;
    }

    /// A PUBLISH that replaces the state, or with `keep` false removes it.
    pub fn request(&mut self, agent: &mut Agent, keep: bool) -> Request {
        (self.refresh_at, self.overtaken) = (None, false);
        let request = agent.request_for(self.service, Method::Publish).with("Event", self.event);
        let request = request.with("Expires", if keep { agent.forever() } else { 0 }.to_string());
        self.tag.iter().fold(request, |request, tag| request.with("SIP-If-Match", tag))
    }

    /// Returns whether to publish again at once, because the server had forgotten the earlier state.
    pub fn handle_outcome(&mut self, now: Instant, request: &Request, result: &Result<Response, Failure>) -> bool {
        let Ok(response) = result else { return false };
        if response.is_success() {
            let granted = response.headers.seconds("Expires").or(request.headers.seconds("Expires")).filter(|&s| s > 0);
            self.tag = granted.and(response.headers.get("SIP-ETag")).map(String::from);
            self.refresh_at = granted.map(|seconds| if self.overtaken { now } else { refresh_time(now, seconds) });
        }
        response.status == 412 && self.tag.take().is_some()
    }
}
