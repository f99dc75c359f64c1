//! What every procedure shares: who we are, the way to the server, and the queues out.

use std::collections::VecDeque;
use std::time::{Duration, Instant};

use mcptt::ClientId;

use super::Event;
use crate::io::{Flow, Output, Ports};
use crate::profile::Profile;
use crate::service::{FEATURE_TAGS, ICSI};
use crate::sip::{Endpoint, Incoming, Method, Request, Response, Uri};

pub struct Agent {
    /// The time of the input in hand.
    pub now: Instant,
    pub profile: Profile,
    pub client_id: ClientId,
    pub endpoint: Endpoint<Purpose>,
    pub flow: Flow,
    /// The Service-Route of our registration (RFC 3608).
    pub routes: Vec<String>,
    pub outputs: VecDeque<Output>,
    pub events: VecDeque<Event>,
}

/// What a request was for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Purpose {
    Register,
    Settings,
    Ping {
        sent: Instant,
    },
    Subscribe,
    Affiliate,
    /// The INVITE that sets up the session on these ports.
    Invite(Ports),
    Renew(Ports),
    Probe(Ports),
    /// A REFER that starts or leaves the call with this serial number.
    Refer(Ports, u64),
}

impl Agent {
    /// A request for the MCPTT service, outside any dialog.
    pub fn request(&mut self, method: Method, target: &str) -> Request {
        let to = Uri::parse(target).map_or(target, |uri| uri.bare);
        let request = self.endpoint.new_request(method, target, &self.profile.sip.user, to, &self.routes);
        request.with("P-Preferred-Identity", format!("<{}>", self.profile.sip.user)).with("P-Preferred-Service", ICSI)
    }

    /// As [`request`](Self::request), to the participating function.
    pub fn service_request(&mut self, method: Method) -> Request {
        self.request(method, &self.profile.mcptt.service.clone())
    }

    pub fn contact_uri(&self) -> String {
        let user = Uri::parse(&self.profile.sip.user).and_then(|uri| uri.user).unwrap_or("console");
        format!("sip:{user}@{};transport={}", self.endpoint.local(), self.flow.transport.name())
    }

    pub fn contact(&self) -> String {
        format!("<{}>{FEATURE_TAGS}", self.contact_uri())
    }

    pub fn send(&mut self, request: Request, purpose: impl Into<Option<Purpose>>) {
        self.endpoint.send(self.now, request, self.flow, purpose.into());
    }

    pub fn respond(&mut self, incoming: &Incoming, response: Response) {
        self.endpoint.respond(self.now, incoming, response);
    }

    pub fn tell(&mut self, event: Event) {
        self.events.push_back(event);
    }

    /// When to try again: the wait doubles with each failure up to `limit`, and is cut by up to half at random, so
    /// that desks that failed together do not come back together (RFC 5626 4.5).
    pub fn back_off(&mut self, failures: u32, limit: Duration) -> Instant {
        let wait = Duration::from_millis(500).saturating_mul(1 << failures.min(16)).min(limit);
        self.now + wait - (wait / 2).mul_f64(f64::from(self.endpoint.random()) / f64::from(u32::MAX))
    }

    pub fn is_due(&self, deadline: Option<Instant>) -> bool {
        deadline.is_some_and(|deadline| deadline <= self.now)
    }
}

/// When to refresh what was granted for `seconds`: ten minutes early, or at half time (TS 24.229 5.1.1.4.1).
pub fn refresh_time(now: Instant, seconds: u32) -> Instant {
    let granted = Duration::from_secs(seconds.max(2).into());
    now + granted - (granted / 2).min(Duration::from_secs(600))
}
