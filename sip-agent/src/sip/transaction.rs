//! The transaction state machines of RFC 3261 17, with RFC 6026's "Accepted" state.

use std::time::{Duration, Instant};

use super::field::Address;
use super::{Incoming, Method, Request, Response, Uri};
use crate::io::{Flow, Output, Transport};

/// RFC 3261 17.1.1.1.
const T1: Duration = Duration::from_millis(500);
const T2: Duration = Duration::from_secs(4);
/// 64·T1: timers B, D, F, H, J, L and M.
pub const LIFETIME: Duration = Duration::from_secs(32);
/// Timer C (16.6): no INVITE rings for longer.
const RINGING: Duration = Duration::from_secs(181);

/// Timers A, E and G: a wait that doubles up to a limit.
#[derive(Clone, Copy)]
struct Repeat {
    at: Instant,
    wait: Duration,
    limit: Duration,
}

impl Repeat {
    fn start(now: Instant, limit: Duration) -> Self {
        Self { at: now + T1, wait: T1, limit }
    }

    fn fire(&mut self, now: Instant) -> bool {
        let due = self.at <= now;
        if due {
            self.wait = (self.wait * 2).min(self.limit);
            self.at = now + self.wait;
        }
        due
    }
}

pub struct ClientTransaction<T> {
    pub request: Request,
    pub flow: Flow,
    /// Taken when the owner is told the outcome. What remains only acknowledges repeated responses.
    pub purpose: Option<T>,
    /// How often the request has been amended and sent anew.
    pub attempts: u8,
    /// The request went by TCP only for its size, and may go by UDP if TCP fails.
    pub upgraded: bool,
    pub proceeding: bool,
    pub ends: Instant,
    /// With the To tag that it answers.
    pub ack: Option<(String, Vec<u8>)>,
    /// It waits for a provisional response (9.1).
    pub cancel: Option<Request>,
    repeat: Option<Repeat>,
}

impl<T> ClientTransaction<T> {
    pub fn new(now: Instant, request: Request, flow: Flow, purpose: Option<T>) -> Self {
        let limit = if request.method() == Some(Method::Invite) { LIFETIME } else { T2 };
        let repeat = (flow.transport == Transport::Udp).then(|| Repeat::start(now, limit));
        let ends = now + LIFETIME;
        let (ack, cancel) = (None, None);
        Self { request, flow, purpose, attempts: 0, upgraded: false, proceeding: false, ends, ack, cancel, repeat }
    }

    pub fn is_invite(&self) -> bool {
        self.request.method() == Some(Method::Invite)
    }

    pub fn transmit(&self) -> Output {
        Output::Sip { flow: self.flow, bytes: self.request.to_bytes() }
    }

    pub fn handle_provisional(&mut self, now: Instant) {
        let is_first = !std::mem::replace(&mut self.proceeding, true);
        if self.is_invite() {
            // An INVITE says by Expires how long it may ring (13.2.1).
            let rings = self.request.headers.seconds("Expires").filter(|_| is_first);
            self.ends = rings.map_or(self.ends, |seconds| now + RINGING.min(Duration::from_secs(seconds.into())));
            self.repeat = None;
        } else if let Some(repeat) = &mut self.repeat {
            repeat.wait = T2;
        }
    }

    /// Stops sending, and waits one more lifetime for what may still come.
    pub fn linger(&mut self, now: Instant) {
        (self.repeat, self.proceeding, self.ends) = (None, false, now + LIFETIME);
    }

    pub fn poll_repeat(&mut self, now: Instant) -> Option<Output> {
        self.repeat.as_mut()?.fire(now).then(|| self.transmit())
    }

    pub fn poll_timeout(&self) -> Instant {
        self.repeat.map_or(self.ends, |repeat| repeat.at.min(self.ends))
    }

    /// A CANCEL (RFC 3261 9.1), or the ACK of a failure (17.1.1.3): both share the INVITE's branch.
    pub fn companion(&self, method: Method) -> Request {
        let mut request = Request::new(method, &self.request.uri);
        request.headers.copy_from(&self.request.headers, &["Via", "Route", "From", "To", "Call-ID"]);
        request.with("CSeq", format!("{} {method}", self.request.headers.cseq().map_or(0, |cseq| cseq.number)))
    }

    /// The ACK of a final response. That of a 2xx goes along the dialog's route (RFC 3261 13.2.2.4).
    pub fn ack_for(&self, response: &Response) -> Request {
        let mut ack = self.companion(Method::Ack);
        ack.headers.set("To", response.headers.get("To").unwrap_or_default());
        if !response.is_success() {
            return ack;
        }
        let contact = response.headers.address("Contact").map(|contact| contact.uri);
        let target = contact.filter(|uri| Uri::is_writable(uri)).unwrap_or(&self.request.uri);
        let routes: Vec<String> = if self.request.headers.tag("To").is_some() {
            self.request.headers.list("Route").map(String::from).collect()
        } else {
            let recorded: Vec<_> = response.headers.list("Record-Route").collect();
            recorded.into_iter().rev().map(String::from).collect()
        };
        let mut routed = routed(Method::Ack, target, &routes);
        routed.headers.copy_from(&ack.headers, &["From", "To", "Call-ID", "CSeq"]);
        routed.headers.copy_from(&self.request.headers, &["Authorization", "Proxy-Authorization"]);
        routed
    }
}

/// It begins with the owner's first response.
pub struct ServerTransaction {
    /// Until the final response: the INVITE, and the To header that its responses share.
    pub open: Option<Box<(Incoming, String)>>,
    flow: Flow,
    response: Vec<u8>,
    pub ends: Instant,
    /// Set while an INVITE's response awaits its ACK.
    pub awaiting: Option<AwaitedAck>,
}

pub struct AwaitedAck {
    pub call_id: String,
    pub cseq: u32,
    pub accepted: bool,
    repeat: Option<Repeat>,
}

impl ServerTransaction {
    pub fn new(now: Instant, incoming: &Incoming, response: &Response) -> Self {
        let flow = incoming.reply_to;
        if response.status < 200 {
            let open = Some(Box::new((incoming.clone(), response.headers.get("To").unwrap_or_default().into())));
            return Self { open, flow, response: response.to_bytes(), ends: now + RINGING, awaiting: None };
        }
        let awaiting = response.headers.cseq().filter(|cseq| cseq.method == "INVITE").map(|cseq| {
            // A 2xx is repeated on any transport, since a later hop may lose it (RFC 3261 13.3.1.4).
            let accepted = response.is_success();
            let repeat = (accepted || flow.transport == Transport::Udp).then(|| Repeat::start(now, T2));
            AwaitedAck { call_id: response.headers.call_id().into(), cseq: cseq.number, accepted, repeat }
        });
        Self { open: None, flow, response: response.to_bytes(), ends: now + LIFETIME, awaiting }
    }

    pub fn transmit(&self) -> Output {
        Output::Sip { flow: self.flow, bytes: self.response.clone() }
    }

    pub fn poll_repeat(&mut self, now: Instant) -> Option<Output> {
        self.awaiting.as_mut()?.repeat.as_mut()?.fire(now).then(|| self.transmit())
    }

    pub fn poll_timeout(&self) -> Instant {
        self.awaiting.as_ref().and_then(|ack| ack.repeat).map_or(self.ends, |repeat| repeat.at.min(self.ends))
    }
}

/// A request for `target` along `routes`, whose first hop may be a strict router (RFC 3261 12.2.1.1).
pub fn routed(method: Method, target: &str, routes: &[String]) -> Request {
    let first = routes.first().and_then(|route| Uri::parse(Address::parse(route)?.uri));
    let strict = first.filter(|uri| !uri.params.has("lr"));
    let request = Request::new(method, strict.as_ref().map_or(target, |uri| uri.target));
    let request = routes.iter().skip(strict.is_some().into()).fold(request, |r, route| r.with("Route", route));
    if strict.is_some() { request.with("Route", format!("<{target}>")) } else { request }
}
