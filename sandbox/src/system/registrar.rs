//! Registration (RFC 3261 10.3), service authorisation and settings (TS 24.379 7.3).

use std::collections::BTreeSet;
use std::time::{Duration, Instant};

use mcptt::xml::{Info, Settings};
use mcptt::{ClientId, GroupId, UserId};
use sip_agent::io::Flow;
use sip_agent::service::{FOREVER, Refusal};
use sip_agent::sip::digest::{self, Credentials};
use sip_agent::sip::field::Via;
use sip_agent::sip::{Dialog, Incoming, Request, Response, Uri};

use super::{Answered, DeviceId, System};

/// The longest registration, in seconds.
const LONGEST: u32 = 600;
const NONCE_LIFE: Duration = Duration::from_secs(60);
const MAX_NONCES: usize = 10_000;
const MAX_DEVICES_OF_A_USER: usize = 8;

pub struct Device {
    pub user: UserId,
    pub contact: String,
    pub flow: Flow,
    pub expires: Instant,
    /// Set once it is authorised for the service.
    pub client: Option<ClientId>,
    /// A device that has not published its answer mode is not invited (10.1.1.3.2).
    pub has_settings: bool,
    pub affiliations: BTreeSet<GroupId>,
    pub subscription: Option<Dialog>,
    call_id: String,
    sent_by: Option<(String, Option<u16>)>,
}

impl System {
    /// The registered device that a request comes from. A long request may come by TCP from another port.
    pub(super) fn sender(&self, incoming: &Incoming) -> Option<DeviceId> {
        let (user, sent_by) = (user_in(&incoming.request, "From")?, sent_by(&incoming.request));
        let is_it = |device: &Device| {
            device.user == user && device.sent_by == sent_by && device.flow.peer.ip() == incoming.source.peer.ip()
        };
        self.devices.iter().find(|(_, device)| is_it(device)).map(|(id, _)| *id)
    }

    pub(super) fn on_register(&mut self, incoming: &Incoming) -> Answered {
        let request = &incoming.request;
        let user = self.authenticate(request)?;
        let binding = request.headers.address("Contact").ok_or_else(|| request.response(400))?;
        let seconds =
            binding.params.seconds("expires").or(request.headers.seconds("Expires")).unwrap_or(LONGEST).min(LONGEST);
        // A new Call-ID from the same address is a program that has started again.
        let earlier = self.sender(incoming);
        let kept = earlier.filter(|id| seconds > 0 && self.devices[id].call_id == request.headers.call_id());
        earlier.filter(|_| kept.is_none()).into_iter().for_each(|device| self.forget(device));
        if seconds == 0 {
            return Err(request.response(200));
        }
        let contact = Uri::parse(binding.uri).ok_or_else(|| request.response(400))?.target.to_owned();
        let response = request.response(200).with("Contact", format!("<{contact}>;expires={seconds}"));
        let id = kept.unwrap_or_else(|| self.make_room(&user));
        let (flow, expires) = (incoming.source, self.now + Duration::from_secs(seconds.into()));
        let device = self.devices.entry(id).or_insert_with(|| Device {
            user,
            contact,
            flow,
            expires,
            client: None,
            has_settings: false,
            affiliations: BTreeSet::new(),
            subscription: None,
            call_id: request.headers.call_id().into(),
            sent_by: sent_by(request),
        });
        (device.flow, device.expires) = (flow, expires);
        // The registration stands even if the token does not (7.3.2). The settings are then refused.
        if let Some(info) = request.content().xml() {
            self.authorise(id, &info);
        }
        Err(response)
    }

    /// 7.3.3 to 7.3.5.
    pub(super) fn on_settings(&mut self, id: DeviceId, incoming: &Incoming) -> Answered {
        let (request, body) = (&incoming.request, incoming.request.content());
        let seconds = request.headers.seconds("Expires").unwrap_or(FOREVER);
        if seconds == 0 {
            self.affiliate(id, BTreeSet::new(), None);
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
        self.devices.remove(&id);
        self.find_legs(|leg| leg.device == id).into_iter().for_each(|leg| self.close_leg(leg, false));
        self.calls.values_mut().for_each(|call| _ = call.absent.remove(&id));
    }

    fn authorise(&mut self, id: DeviceId, info: &Info) -> bool {
        let user = self.devices[&id].user.clone();
        let token = &self.directory.accounts[&user].secrets.access_token;
        let client =
            info.client.clone().filter(|_| info.access_token.as_ref().is_some_and(|given| token.matches(given)));
        let Some(client) = client else { return false };
        // The same client at another address has been restarted, or has moved.
        let same = |(other, device): &(&DeviceId, &Device)| {
            **other != id && device.user == user && device.client.as_ref() == Some(&client)
        };
        let earlier: Vec<_> = self.devices.iter().filter(same).map(|(other, _)| *other).collect();
        earlier.into_iter().for_each(|other| self.forget(other));
        self.devices.entry(id).and_modify(|device| device.client = Some(client));
        true
    }

    fn make_room(&mut self, user: &UserId) -> DeviceId {
        let theirs: Vec<_> =
            self.devices.iter().filter(|(_, device)| device.user == *user).map(|(id, _)| *id).collect();
        if theirs.len() >= MAX_DEVICES_OF_A_USER {
            self.forget(theirs[0]);
        }
        DeviceId(self.next_serial())
    }

    /// A stranger is challenged like anybody else, and so learns nothing of who exists.
    fn authenticate(&mut self, request: &Request) -> Result<UserId, Response> {
        if request.headers.get("Authorization").is_none() {
            return Err(self.challenge(request, false));
        }
        let verified = user_in(request, "To").and_then(|user| {
            let account = self.directory.accounts.get(&user)?;
            let credentials = Credentials { username: account.id.clone(), password: account.secrets.password.clone() };
            Some((user, digest::verify(request, &credentials)?))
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
