//! Dialogs (RFC 3261 12).

use super::transaction::routed;
use super::{Headers, Method, Request, Response, Uri};

pub struct Dialog {
    call_id: String,
    local: Party,
    remote: Party,
    target: String,
    routes: Vec<String>,
    local_cseq: u32,
    remote_cseq: Option<u32>,
}

/// A From or To header, and its tag.
struct Party {
    header: String,
    tag: String,
}

impl Dialog {
    /// From our request and its 2xx. With no Contact in that, we keep to the address that we called.
    pub fn as_client(request: &Request, response: &Response) -> Self {
        let mut routes: Vec<_> = response.headers.list("Record-Route").map(String::from).collect();
        routes.reverse();
        Self {
            call_id: request.headers.call_id().into(),
            local: Party::of(&request.headers, "From"),
            remote: Party::of(&response.headers, "To"),
            target: contact(&response.headers).unwrap_or(&request.uri).into(),
            routes,
            local_cseq: number(&request.headers),
            remote_cseq: None,
        }
    }

    /// From a peer's request and our 2xx.
    pub fn as_server(request: &Request, response: &Response) -> Self {
        let from = request.headers.address("From").map_or("", |from| from.uri);
        Self {
            call_id: request.headers.call_id().into(),
            local: Party::of(&response.headers, "To"),
            remote: Party::of(&request.headers, "From"),
            target: contact(&request.headers).unwrap_or(from).into(),
            routes: request.headers.list("Record-Route").map(String::from).collect(),
            local_cseq: 0,
            remote_cseq: Some(number(&request.headers)),
        }
    }

    pub fn call_id(&self) -> &str {
        &self.call_id
    }

    /// The peer's Contact.
    pub fn target(&self) -> &str {
        &self.target
    }

    /// The value of a Target-Dialog header that names this dialog to the peer (RFC 4538 3).
    pub fn reference(&self) -> String {
        format!("{};local-tag={};remote-tag={}", self.call_id, self.remote.tag, self.local.tag)
    }

    /// The value of a Replaces header that names this dialog to the peer (RFC 3891 6.1).
    pub fn replacement(&self) -> String {
        format!("{};to-tag={};from-tag={}", self.call_id, self.remote.tag, self.local.tag)
    }

    /// For a last word to the peer when a proxy on the dialog's route has gone.
    pub fn reroute(&mut self, routes: &[String]) {
        self.routes = routes.to_vec();
    }

    pub fn request(&mut self, method: Method) -> Request {
        self.local_cseq += 1;
        routed(method, &self.target, &self.routes)
            .with("From", &self.local.header)
            .with("To", &self.remote.header)
            .with("Call-ID", &self.call_id)
            .with("CSeq", format!("{} {method}", self.local_cseq))
    }

    pub fn owns(&self, request: &Request) -> bool {
        let headers = &request.headers;
        headers.call_id() == self.call_id
            && headers.tag("To") == Some(&self.local.tag)
            && headers.tag("From").unwrap_or_default() == self.remote.tag
    }

    /// `false` if a later request has overtaken this one, which then gets a 500 (RFC 3261 12.2.2).
    pub fn handle_request(&mut self, request: &Request) -> bool {
        let cseq = Some(number(&request.headers));
        if cseq < self.remote_cseq {
            return false;
        }
        self.remote_cseq = cseq;
        self.retarget(&request.headers);
        true
    }

    /// A challenge may have used up sequence numbers, and a 2xx may move the target.
    pub fn handle_response(&mut self, response: &Response) {
        self.local_cseq = self.local_cseq.max(number(&response.headers).min(i32::MAX as u32));
        if response.is_success() {
            self.retarget(&response.headers);
        }
    }

    fn retarget(&mut self, headers: &Headers) {
        let refreshes = headers.cseq().is_some_and(|c| ["INVITE", "UPDATE", "SUBSCRIBE", "NOTIFY"].contains(&c.method));
        if let Some(target) = contact(headers).filter(|_| refreshes) {
            self.target = target.into();
        }
    }
}

impl Party {
    fn of(headers: &Headers, name: &str) -> Self {
        Self { header: headers.get(name).unwrap_or_default().into(), tag: headers.tag(name).unwrap_or_default().into() }
    }
}

fn contact(headers: &Headers) -> Option<&str> {
    Some(Uri::parse(headers.address("Contact")?.uri)?.target)
}

fn number(headers: &Headers) -> u32 {
    headers.cseq().map_or(0, |cseq| cseq.number)
}
