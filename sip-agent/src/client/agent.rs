//! What every procedure shares: who we are, the way to the server, and the queues out.

use std::collections::VecDeque;
use std::time::{Duration, Instant};

use mcptt::xml::{DataInfo, Errand, Ext, Extensions, Info, LocationReport};
use mcptt::{ClientId, GroupId, Position, RoleId, Service, UserId, sds};

use super::regroups::Regroups;
use super::{Event, Fault};
use crate::io::{Flow, Output, Ports, Transport};
use crate::profile::Profile;
use crate::provision::Provision;
use crate::service::{DATA_ICSI, FOREVER, ICSI, feature_tags};
use crate::sip::{Endpoint, Incoming, Method, Part, Request, Response, Uri};

pub struct Agent {
    /// The time of the input in hand.
    pub now: Instant,
    pub profile: Profile,
    pub provision: Provision,
    pub client_id: ClientId,
    pub endpoint: Endpoint<Purpose>,
    /// `None` until a server has been located.
    pub flow: Option<Flow>,
    pub granted: Granted,
    /// The services that the user has logged off.
    pub logged_off: Vec<Service>,
    /// The role that we call in.
    pub role: Option<RoleId>,
    pub obeys: bool,
    pub regroups: Regroups,
    /// Those that we have asked to make or remove, until the server has answered.
    pub regrouping: Vec<GroupId>,
    pub outputs: VecDeque<Output>,
    pub events: VecDeque<Event>,
}

/// What the registration gave us for all other requests.
#[derive(Default)]
pub struct Granted {
    /// The outbound proxy, and then the Service-Route (RFC 3608, TS 24.229 5.1.2A.1.1).
    pub routes: Vec<String>,
    /// The default public user identity, and whether the one that we registered is barred.
    pub identity: Option<String>,
    pub is_barred: bool,
    /// A contact that reaches us from anywhere (RFC 5627).
    pub gruu: Option<String>,
    /// The server's security mechanisms, which every request repeats (RFC 3329 2.3.1).
    pub security: Vec<String>,
}

/// What a request was for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Purpose {
    Register,
    Settings,
    Ping {
        sent: Instant,
    },
    Subscribe(Service),
    Affiliate(Service),
    DataSettings,
    ShortData(sds::Uuid),
    WatchRoles,
    TakeRoles,
    Errand(Errand),
    /// The subscription to our registration, or to some documents.
    Watch,
    Alert,
    RollCall,
    Regroup,
    /// A subscription to a group's dynamic data, or to another user's affiliations.
    Oversee,
    /// A request that belongs to the order with this serial number.
    Order(u64),
    /// The re-INVITE that makes a call urgent, or normal again.
    Upgrade(Ports),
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
        let from = self.identity().to_owned();
        self.request_from(&from, method, target).with("P-Preferred-Service", ICSI)
    }

    pub fn request_from(&mut self, from: &str, method: Method, target: &str) -> Request {
        let to = Uri::parse(target).map_or(target, |uri| uri.bare);
        let request = self.endpoint.new_request(method, target, from, to, &self.granted.routes);
        request.with("P-Preferred-Identity", format!("<{from}>"))
    }

    /// A request to the participating function.
    pub fn service_request(&mut self, method: Method) -> Request {
        self.request(method, &self.service())
    }

    /// A request to the participating function of either service.
    pub fn request_for(&mut self, service: Service, method: Method) -> Request {
        match self.provision.data.as_ref().filter(|_| service == Service::Data) {
            Some(data) => {
                let (from, target) = (self.identity().to_owned(), data.service.clone());
                self.request_from(&from, method, &target).with("P-Preferred-Service", DATA_ICSI)
            }
            None => self.service_request(method),
        }
    }

    /// Whether the system has the service, and the user wants it.
    pub fn has(&self, service: Service) -> bool {
        !self.logged_off.contains(&service) && (service == Service::Voice || self.provision.data.is_some())
    }

    pub fn user_of(&self, service: Service) -> &UserId {
        self.provision
            .data
            .as_ref()
            .filter(|_| service == Service::Data)
            .map_or(&self.provision.user, |data| &data.user)
    }

    pub fn feature_tags(&self) -> String {
        feature_tags(self.has(Service::Voice), self.has(Service::Data))
    }

    pub fn service(&self) -> String {
        self.provision.service.clone().unwrap_or_default()
    }

    pub fn identity(&self) -> &str {
        self.granted.identity.as_ref().filter(|_| self.granted.is_barred).unwrap_or(&self.profile.sip.user)
    }

    /// The address that we register.
    pub fn contact_uri(&self) -> String {
        let user = Uri::parse(&self.profile.sip.user).and_then(|uri| uri.user).unwrap_or("console");
        let transport = self.flow.map_or(Transport::Udp, |flow| flow.transport);
        format!("sip:{user}@{};transport={}", self.endpoint.local(), transport.name())
    }

    pub fn contact(&self) -> String {
        self.contact_for(Service::Voice)
    }

    pub fn contact_for(&self, service: Service) -> String {
        let tags = feature_tags(service == Service::Voice, service == Service::Data);
        format!("<{}>{tags}", self.granted.gruu.clone().unwrap_or_else(|| self.contact_uri()))
    }

    /// The body that proves who the user is.
    pub fn token(&self) -> Info {
        Info {
            access_token: self.provision.access_token.as_ref().map(|token| token.reveal().trim().into()),
            ..Info::default()
        }
    }

    /// The same for MCData, with the client (TS 24.282 7.2.2).
    pub fn data_token(&self) -> DataInfo {
        DataInfo {
            access_token: self.token().access_token,
            client: Some(self.client_id.clone()),
            ..DataInfo::default()
        }
    }

    /// What a call of ours says of our role.
    pub fn in_role(&self, extensions: Extensions) -> Extensions {
        extensions.with_any(Ext::Role, self.role.as_ref())
    }

    /// Where we are, if we may say so when we talk.
    pub fn talking_position(&self) -> Option<Position> {
        self.profile.location.filter(|_| self.provision.permissions.allows("allow-location-info-when-talking"))
    }

    /// The body that says so in a request for the floor (TS 24.379 10.1.1.2.1.1).
    pub fn talking_location(&self) -> Option<Part> {
        self.talking_position().map(|at| Part::xml(&LocationReport { emergency: false, position: Some(at) }))
    }

    /// An empty body, in the form that the server reads.
    pub fn info(&self) -> Info {
        Info { bare_booleans: self.profile.compatibility.bare_booleans, ..Info::default() }
    }

    /// A `p-id`. Its start tells our own publications from those that others make for us.
    pub fn publication_id(&mut self) -> String {
        format!("{}-{}", self.client_id, self.endpoint.token())
    }

    /// The Expires of what is to last.
    pub fn forever(&self) -> u32 {
        self.profile.compatibility.expires.unwrap_or(FOREVER)
    }

    pub fn send(&mut self, mut request: Request, purpose: impl Into<Option<Purpose>>) {
        let Some(flow) = self.flow else { return };
        if self.profile.sip.security_agreement {
            request = request.with("Require", "sec-agree").with("Proxy-Require", "sec-agree");
            request = self.granted.security.iter().fold(request, |request, line| request.with("Security-Verify", line));
        }
        self.endpoint.send(self.now, request, flow, purpose.into());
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

    /// When the server has said to try again.
    pub fn retry_time(&self, fault: &Fault) -> Option<Instant> {
        Some(self.now + fault.refused()?.retry_after?)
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
