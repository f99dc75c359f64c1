//! Registration (RFC 3261 10.3), service authorisation and settings (TS 24.379 7.3).

use std::collections::BTreeSet;
use std::net::IpAddr;
use std::time::{Duration, Instant};

use mcptt::xml::{Info, Settings};
use mcptt::{ClientId, GroupId, Position, RoleId, Service, UserId};
use sip_agent::io::Flow;
use sip_agent::service::{FOREVER, Refusal};
use sip_agent::sip::digest;
use sip_agent::sip::field::Via;
use sip_agent::sip::{Incoming, Message, Method, Request, Response, Uri, parse};

use super::data::DataUser;
use super::subscriptions::{News, Subscription};
use super::{Answered, DeviceId, System};

/// The longest registration, in seconds.
const LONGEST: u32 = 600;
const NONCE_LIFE: Duration = Duration::from_secs(60);
const MAX_NONCES: usize = 10_000;
const MAX_DEVICES_OF_A_USER: usize = 8;

pub struct Device {
    pub user: UserId,
    pub contact: String,
    /// Where our requests for it are addressed: its contact, or behind a proxy its GRUU or its user's address.
    pub target: String,
    /// To the device, or to the proxy that it registered through.
    pub flow: Flow,
    /// Its address as the network sees it.
    pub host: IpAddr,
    pub expires: Instant,
    /// Set once it is authorised for the service.
    pub client: Option<ClientId>,
    /// A device that has not published its answer mode is not invited (10.1.1.3.2).
    pub has_settings: bool,
    pub affiliations: BTreeSet<GroupId>,
    pub subscriptions: Vec<Subscription>,
    /// The roles that it has, or wants and could take over. It talks in the last that it has.
    pub roles: Vec<RoleId>,
    /// Where it last said that it was.
    pub position: Option<Position>,
    pub data: DataUser,
    call_id: String,
    sent_by: Option<(String, Option<u16>)>,
}

impl System {
    pub(super) fn find_devices(&self, wanted: impl Fn(&Device) -> bool) -> Vec<DeviceId> {
        self.devices.iter().filter(|(_, device)| wanted(device)).map(|(id, _)| *id).collect()
    }

    /// The registered device that a request comes from.
    pub(super) fn meet_sender(&mut self, incoming: &Incoming) -> Option<DeviceId> {
        let (request, proxied) = (&incoming.request, self.is_proxy(incoming.source));
        let asserted = user_in(request, "P-Asserted-Identity").filter(|_| proxied);
        // Within a dialog, the dialog's own identifiers say who it is.
        let is_named = !proxied || request.headers.tag("To").is_some();
        let id =
            self.device_at(&asserted.or(user_in(request, "From").filter(|_| is_named))?, request, incoming.source)?;
        let first_hop = Via::parse(request.headers.list("Via").last()?)?;
        if let Ok(host) = first_hop.params.raw("received").unwrap_or(first_hop.host).trim_matches(['[', ']']).parse() {
            self.devices.entry(id).and_modify(|device| device.host = if proxied { host } else { device.host });
        }
        Some(id)
    }

    pub(super) fn on_register(&mut self, incoming: &Incoming) -> Answered {
        let outer = &incoming.request;
        let (user, request) = if self.is_proxy(incoming.source) {
            self.unwrap(outer).ok_or_else(|| outer.response(403))?
        } else {
            (self.authenticate(outer)?, outer.clone())
        };
        let binding = request.headers.address("Contact").ok_or_else(|| outer.response(400))?;
        let contact = Uri::parse(binding.uri).ok_or_else(|| outer.response(400))?.target.to_owned();
        let asked = binding.params.seconds("expires").or(request.headers.seconds("Expires")).unwrap_or(LONGEST);
        let granted = outer.headers.seconds("Expires").filter(|_| self.is_proxy(incoming.source));
        let seconds = asked.min(granted.unwrap_or(LONGEST));
        // A new Call-ID from the same address is a program that has started again. One that comes through another
        // proxy cannot be reached in its old dialogs.
        let earlier = self.device_at(&user, &request, incoming.source);
        let goes_on = |device: &Device| {
            device.call_id == request.headers.call_id()
                && (device.flow == incoming.source || !self.is_proxy(device.flow))
        };
        let kept = earlier.filter(|id| seconds > 0 && goes_on(&self.devices[id]));
        earlier.filter(|_| kept.is_none()).into_iter().for_each(|device| self.forget(device));
        if seconds == 0 {
            return Err(outer.response(200));
        }
        let instance = binding.params.get("+sip.instance").map(|instance| instance.trim_matches(['<', '>']).to_owned());
        let gruu = instance.map(|instance| format!("{user};gr={instance}")).filter(|gruu| Uri::parse(gruu).is_some());
        let target = if self.is_proxy(incoming.source) { gruu.unwrap_or(user.to_string()) } else { contact.clone() };
        let bound = outer.headers.address("Contact").map_or("", |bound| bound.uri);
        let response = outer.response(200).with("Contact", format!("<{bound}>;expires={seconds}"));
        let id = kept.unwrap_or_else(|| self.make_room(&user));
        let (flow, expires) = (incoming.source, self.now + Duration::from_secs(seconds.into()));
        let device = self.devices.entry(id).or_insert_with(|| Device {
            user,
            contact,
            target,
            flow,
            host: flow.peer.ip(),
            expires,
            client: None,
            has_settings: false,
            affiliations: BTreeSet::new(),
            subscriptions: Vec::new(),
            roles: Vec::new(),
            position: None,
            data: DataUser::default(),
            call_id: request.headers.call_id().into(),
            sent_by: sent_by(&request),
        });
        (device.flow, device.expires) = (flow, expires);
        // The registration stands even if the token does not (7.3.2). The settings are then refused.
        if let Some(info) = request.content().xml() {
            self.authorise(id, &info);
        }
        if let Some(info) = request.content().xml() {
            self.authorise_for_data(id, &info);
        }
        Err(response)
    }

    pub(super) fn is_token_of(&self, user: &UserId, token: Option<&str>, service: Service) -> bool {
        let (lasting, verify) = (&self.directory.accounts[user].secrets.access_token, &self.config.verify_token);
        token.is_some_and(|token| lasting.matches(token) || verify(token, service).as_ref() == Some(user))
    }

    fn is_proxy(&self, flow: Flow) -> bool {
        self.config.proxies.contains(&flow.peer)
    }

    /// A long request may come by TCP from another port, and one behind a proxy through any of them.
    fn device_at(&self, user: &UserId, request: &Request, source: Flow) -> Option<DeviceId> {
        let (sent_by, proxied) = (sent_by(request), self.is_proxy(source));
        let is_near = |device: &Device| {
            self.is_proxy(device.flow) == proxied && (proxied || device.flow.peer.ip() == source.peer.ip())
        };
        self.find_devices(|device| device.user == *user && device.sent_by == sent_by && is_near(device)).pop()
    }

    /// The user of a third-party REGISTER, and the REGISTER that it encloses (TS 24.229 5.4.1.7).
    fn unwrap(&self, outer: &Request) -> Option<(UserId, Request)> {
        let user = user_in(outer, "To").filter(|user| self.directory.accounts.contains_key(user))?;
        let parts = outer.content().0.into_iter().filter(|part| part.headers.has("Content-Type", "message/sip"));
        parts.filter_map(|part| parse::datagram(&part.bytes).ok()).find_map(|message| match message {
            Message::Request(request) if request.method() == Some(Method::Register) => Some((user.clone(), request)),
            _ => None,
        })
    }

    /// 7.3.3 to 7.3.5.
    pub(super) fn on_settings(&mut self, id: DeviceId, incoming: &Incoming) -> Answered {
        let (request, body) = (&incoming.request, incoming.request.content());
        let seconds = request.headers.seconds("Expires").unwrap_or(FOREVER);
        if seconds == 0 {
            self.affiliate(id, BTreeSet::new(), None);
            self.take_roles(id, Vec::new(), false, None);
            self.devices.entry(id).and_modify(|device| (device.client, device.has_settings) = (None, false));
            return Err(request.response(200).with("Expires", "0"));
        }
        let info: Info = body.xml().unwrap_or_default();
        let authorised =
            if info.access_token.is_some() { self.authorise(id, &info) } else { self.devices[&id].client.is_some() };
        if !authorised {
            return Err(self.refuse(request, Refusal::NOT_AUTHORISED));
        }
        self.devices.entry(id).and_modify(|device| device.has_settings |= body.xml::<Settings>().is_some());
        Err(self.published(request, seconds))
    }

    /// The 200 to a PUBLISH. A device has one publication of each kind, so any tag names it.
    pub(super) fn published(&mut self, request: &Request, seconds: u32) -> Response {
        request.response(200).with("SIP-ETag", self.endpoint.token()).with("Expires", seconds.to_string())
    }

    /// Drops a device and all that it had, without a word to it.
    pub(super) fn forget(&mut self, id: DeviceId) {
        if let Some(device) = self.devices.remove(&id) {
            self.changed_groups.extend(device.affiliations);
            self.notify_overseers(News::User(&device.user, None));
        }
        self.review_roles();
        self.find_legs(|leg| leg.device == id).into_iter().for_each(|leg| self.close_leg(leg, false));
        self.calls.values_mut().for_each(|call| _ = call.absent.remove(&id));
    }

    fn authorise(&mut self, id: DeviceId, info: &Info) -> bool {
        let user = self.devices[&id].user.clone();
        let client =
            info.client.clone().filter(|_| self.is_token_of(&user, info.access_token.as_deref(), Service::Voice));
        let Some(client) = client else { return false };
        // The same client at another address has been restarted, or has moved.
        let same = self.find_devices(|device| device.user == user && device.client.as_ref() == Some(&client));
        same.into_iter().filter(|other| *other != id).for_each(|other| self.forget(other));
        if self.devices.get_mut(&id).is_some_and(|device| device.client.replace(client).is_none()) {
            // 9.2.2.2.15.
            self.affiliate(id, self.directory.accounts[&user].implicit.iter().cloned().collect(), None);
        }
        true
    }

    fn make_room(&mut self, user: &UserId) -> DeviceId {
        let theirs = self.find_devices(|device| device.user == *user);
        if theirs.len() >= MAX_DEVICES_OF_A_USER {
            self.forget(theirs[0]);
        }
        DeviceId(self.next_serial())
    }

    /// A stranger is challenged like anybody else, and so learns nothing of who exists.
    fn authenticate(&mut self, request: &Request) -> Result<UserId, Response> {
        if !request.headers.get("Authorization").is_some_and(digest::is_answer) {
            return Err(self.challenge(request, false));
        }
        let verified = user_in(request, "To").and_then(|user| {
            let account = self.directory.accounts.get(&user)?;
            Some((user, digest::verify(request, &account.id, &account.secrets.password)?))
        });
        let (user, answered) = verified.ok_or_else(|| request.response(403))?;
        // A nonce serves once, so that a recorded request is of no use.
        let place =
            self.nonces.iter().position(|(nonce, issued)| *nonce == answered.nonce && self.now - *issued < NONCE_LIFE);
        place.and_then(|place| self.nonces.remove(place)).map(|_| user).ok_or_else(|| self.challenge(request, true))
    }

    /// The better algorithm goes first (RFC 8760 2.3).
    fn challenge(&mut self, request: &Request, stale: bool) -> Response {
        let (realm, nonce) = (&self.directory.domain, self.endpoint.token());
        let common = format!("Digest realm=\"{realm}\", nonce=\"{nonce}\", qop=\"auth\", stale={stale}");
        if self.nonces.len() == MAX_NONCES {
            self.nonces.pop_front();
        }
        self.nonces.push_back((nonce, self.now));
        let offer = |response: Response, algorithm| {
            response.with("WWW-Authenticate", format!("{common}, algorithm={algorithm}"))
        };
        ["SHA-256", "MD5"].into_iter().fold(request.response(401), offer)
    }
}

fn user_in(request: &Request, header: &str) -> Option<UserId> {
    Some(UserId::new(Uri::parse(request.headers.address(header)?.uri)?.bare))
}

/// The address that the first sender gave for itself.
fn sent_by(request: &Request) -> Option<(String, Option<u16>)> {
    Via::parse(request.headers.list("Via").last()?).map(|via| (via.host.into(), via.port))
}
