//! The REGISTER request and its answer (RFC 3261 10.2, TS 24.379 7.2.1, 7.2.1AA).

use std::time::Instant;

use mcptt::xml::Info;

use super::agent::{Agent, Purpose, refresh_time};
use crate::profile::AuthoriseBy;
use crate::sip::field::Address;
use crate::sip::{Method, Part, Request, Response, Uri};

/// What TS 24.229 5.1.1.2.1 has us ask for, in seconds.
const ASKED: u32 = 600_000;
/// What a registrar that names no time is taken to grant (RFC 3261 10.2.1.1).
const ASSUMED: u32 = 3600;

pub struct Registration {
    call_id: String,
    cseq: u32,
    bound: bool,
    pub refresh_at: Option<Instant>,
}

impl Registration {
    pub fn new(agent: &mut Agent) -> Self {
        Self { call_id: agent.endpoint.token(), cseq: 0, bound: false, refresh_at: None }
    }

    /// Whether a registrar may still hold our contact.
    pub fn is_bound(&self) -> bool {
        self.bound
    }

    /// Registers or refreshes, or with `keep` false removes the registration.
    pub fn send(&mut self, agent: &mut Agent, keep: bool) {
        let user = agent.profile.sip.user.clone();
        let domain = user.split_once('@').map_or_else(|| user.clone(), |(_, host)| format!("sip:{host}"));
        let mut request = agent.endpoint.new_request(Method::Register, &domain, &user, &user, &[]);
        (self.cseq, self.refresh_at) = (self.cseq + 1, None);
        request.headers.set("Call-ID", &self.call_id);
        request.headers.set("CSeq", format!("{} REGISTER", self.cseq));
        request = request.with("Contact", agent.contact()).with("Expires", if keep { ASKED } else { 0 }.to_string());
        request = request.with("Supported", "path, timer");
        if keep && agent.profile.mcptt.authorise_by == AuthoriseBy::Register {
            request = request.with_body(Part::xml(&credentials(agent)).into());
        }
        agent.send(request, Purpose::Register);
    }

    /// Answering challenges uses up sequence numbers.
    pub fn note_sent(&mut self, request: &Request) {
        self.cseq = self.cseq.max(request.headers.cseq().map_or(0, |cseq| cseq.number));
    }

    pub fn handle_success(&mut self, agent: &mut Agent, response: &Response) {
        let contact = agent.contact_uri();
        let bare = |uri| Uri::parse(uri).map(|uri| uri.bare);
        let mut bindings = response.headers.list("Contact").filter_map(Address::parse);
        let ours = bindings.find(|binding| bare(binding.uri) == bare(&contact));
        let granted =
            ours.and_then(|binding| binding.params.seconds("expires")).or(response.headers.seconds("Expires"));
        (self.bound, self.refresh_at) = (true, Some(refresh_time(agent.now, granted.unwrap_or(ASSUMED))));
        agent.routes = response.headers.list("Service-Route").map(String::from).collect();
    }
}

/// The body that asks for service authorisation.
pub fn credentials(agent: &Agent) -> Info {
    let access_token = Some(agent.profile.mcptt.access_token.reveal().trim().into());
    Info { access_token, client: Some(agent.client_id.clone()), ..Info::default() }
}
