//! The REGISTER request and its answer (RFC 3261 10.2, TS 24.229 5.1.1.2, TS 24.379 7.2.1, 7.2.1AA).

use std::time::Instant;

use mcptt::xml::Info;
use mcptt::{ClientId, Service};
use sha2::{Digest, Sha256};

use super::agent::{Agent, Granted, Purpose, refresh_time};
use crate::profile::AuthoriseBy;
use crate::service::SHORT_DATA_TAG;
use crate::sip::field::Address;
use crate::sip::{Body, Method, Part, Request, Response, Uri};

/// What TS 24.229 5.1.1.2.1 has us ask for, in seconds.
const ASKED: u32 = 600_000;
/// What a registrar that names no time is taken to grant (RFC 3261 10.2.1.1).
const ASSUMED: u32 = 3600;

pub struct Registration {
    call_id: String,
    cseq: u32,
    bound: bool,
    /// Those of our last REGISTER.
    tags: String,
    /// The registrar has taken one with MCData's.
    pub has_data: bool,
    /// Our address and port as the server last saw them over UDP.
    mapping: Option<String>,
    pub refresh_at: Option<Instant>,
}

/// What names this desk to a registrar (RFC 5626 4.1) and to a configuration server. It lasts as the client ID does,
/// and does not give that away.
pub fn instance_id(client: &ClientId) -> String {
    let hash = Sha256::digest(client.as_str());
    ClientId::from_random(std::array::from_fn(|place| hash[place])).to_string()
}

impl Registration {
    pub fn new(agent: &mut Agent) -> Self {
        let (call_id, tags) = (agent.endpoint.token(), String::new());
        Self { call_id, cseq: 0, bound: false, tags, has_data: false, mapping: None, refresh_at: None }
    }

    /// Whether a registrar may still hold our contact.
    pub fn is_bound(&self) -> bool {
        self.bound
    }

    /// A service that comes or goes changes the one registration (TS 24.379 7.1).
    pub fn follow_services(&mut self, agent: &Agent) {
        if self.refresh_at.is_some() && self.tags != agent.feature_tags() {
            self.refresh_at = Some(agent.now);
        }
    }

    /// Registers or refreshes, or with `keep` false removes the registration.
    pub fn send(&mut self, agent: &mut Agent, keep: bool) {
        let (user, domain) = (agent.profile.sip.user.clone(), agent.profile.sip.domain().to_owned());
        let (target, proxy) = (format!("sip:{domain}"), Vec::from_iter(outbound_proxy(agent)));
        let mut request = agent.endpoint.new_request(Method::Register, &target, &user, &user, &proxy);
        (self.cseq, self.refresh_at) = (self.cseq + 1, None);
        request.headers.set("Call-ID", &self.call_id);
        request.headers.set("CSeq", format!("{} REGISTER", self.cseq));
        let instance = instance_id(&agent.client_id);
        self.tags = agent.feature_tags();
        request = request
            .with("Contact", format!("<{}>{};audio;+sip.instance=\"<{instance}>\"", agent.contact_uri(), self.tags))
            .with("Expires", if keep { ASKED } else { 0 }.to_string())
            .with("Supported", "path, gruu, timer");
        if let Some(login) = agent.endpoint.login() {
            request = request.with("Authorization", login.introduction(&domain, &target));
        }
        if agent.profile.sip.security_agreement {
            request = request.with("Security-Client", "tls");
        }
        if keep && agent.profile.mcptt.authorise_by == AuthoriseBy::Register {
            let voice = agent.has(Service::Voice).then(|| Part::xml(&credentials(agent)));
            let data = agent.has(Service::Data).then(|| Part::xml(&agent.data_token()));
            request = request.with_body(Body(voice.into_iter().chain(data).collect()));
        }
        agent.send(request, Purpose::Register);
    }

    /// Answering challenges uses up sequence numbers.
    pub fn note_sent(&mut self, request: &Request) {
        self.cseq = self.cseq.max(request.headers.cseq().map_or(0, |cseq| cseq.number));
    }

    /// When a NAT gives us another port, the registrar must learn it or cannot reach us (RFC 5626 4.4.2).
    pub fn note_mapping(&mut self, now: Instant, response: &Response) {
        let via = response.headers.via().filter(|via| via.transport.eq_ignore_ascii_case("UDP"));
        let Some(seen) = via.map(|via| format!("{:?} {:?}", via.params.raw("received"), via.params.raw("rport")))
        else {
            return;
        };
        if self.mapping.replace(seen.clone()).is_some_and(|before| before != seen) {
            self.refresh_at = self.refresh_at.map(|_| now);
        }
    }

    pub fn handle_success(&mut self, agent: &mut Agent, request: &Request, response: &Response) {
        let addresses = |name| response.headers.list(name).filter_map(Address::parse);
        let ours = addresses("Contact").find(|binding| is_ours(agent, binding.uri));
        let granted = ours.as_ref().and_then(|binding| binding.params.seconds("expires"));
        let granted = granted.or(response.headers.seconds("Expires")).unwrap_or(ASSUMED);
        (self.bound, self.refresh_at) = (true, Some(refresh_time(agent.now, granted)));

        self.has_data = request.headers.address("Contact").is_some_and(|contact| contact.params.has(SHORT_DATA_TAG));
        self.mapping = None;
        self.note_mapping(agent.now, response);

        let is_barred = addresses("P-Associated-URI").all(|address| address.uri != agent.profile.sip.user);
        let is_sip = |uri: &String| Uri::parse(uri).is_some();
        let service_route = response.headers.list("Service-Route").map(String::from);
        agent.granted = Granted {
            routes: outbound_proxy(agent).into_iter().chain(service_route).collect(),
            identity: addresses("P-Associated-URI").map(|address| address.uri.into()).find(is_sip),
            is_barred,
            gruu: ours.and_then(|binding| binding.params.get("pub-gruu")).map(String::from).filter(is_sip),
            security: request.headers.lines("Security-Verify").map(String::from).collect(),
        };
    }
}

/// The body that asks for service authorisation.
pub fn credentials(agent: &Agent) -> Info {
    Info { client: Some(agent.client_id.clone()), ..agent.token() }
}

/// Whether a contact that the registrar lists is the one that we registered.
pub fn is_ours(agent: &Agent, contact: &str) -> bool {
    Uri::parse(contact).map(|uri| uri.bare) == Uri::parse(&agent.contact_uri()).map(|uri| uri.bare)
}

fn outbound_proxy(agent: &Agent) -> Option<String> {
    let flow = agent.flow.filter(|_| !agent.profile.sip.proxies.is_empty())?;
    Some(format!("<sip:{};transport={};lr>", flow.peer, flow.transport.name()))
}
