//! What devices ask for: pre-established sessions, and calls by INVITE or by REFER
//! (TS 24.379 8.2.2, 10.1.1.3.1, 10.1.2.3).

use mcptt::GroupId;
use mcptt::mcpc::{self, Connect};
use mcptt::xml::{GroupKind, Info, ResourceList};
use sip_agent::sdp::Description;
use sip_agent::service::{FEATURE_TAGS, Refusal};
use sip_agent::session::Session;
use sip_agent::sip::{Body, Headers, Incoming, Request, Response, Uri};

use super::legs::{Leg, Standing};
use super::private::Caller;
use super::{Answered, DeviceId, LegId, System};

/// Bounds what one device can make us hold.
const MAX_LEGS_OF_A_DEVICE: usize = 4096;

impl System {
    pub(super) fn on_invite(&mut self, device: DeviceId, incoming: &Incoming) -> Answered {
        let (request, body) = (&incoming.request, incoming.request.content());
        let is_private = body.xml::<Info>().is_some_and(|info| info.private_kind().is_some());
        let offer = Description::read(&body).and_then(|offer| offer.needing_floor(!is_private));
        let offer = offer.map_err(|_| request.response(488))?;
        let mut answer = self.answer(device, &offer).map_err(|_| request.response(488))?;
        if self.find_legs(|leg| leg.device == device).len() >= MAX_LEGS_OF_A_DEVICE {
            return Err(request.response(486));
        }
        let response = request.response(200).with("P-Asserted-Identity", format!("<{}>", self.directory.service));
        let response = response.with("Supported", "tdialog, norefersub");
        let Some(info) = body.xml::<Info>() else {
            return self.pre_establish(device, incoming, response, [offer, answer]);
        };

        if is_private {
            let (callees, duplex) = (body.xml().map(|ResourceList(uris)| uris).unwrap_or_default(), !offer.has_floor());
            let caller = Caller::Invite(Box::new((incoming.clone(), response, [offer, answer])));
            return self.dial((device, caller), request, (&request.headers, info), &callees, duplex);
        }

        let target = Uri::parse(&request.uri).map_or("", |uri| uri.bare);
        let target =
            if target == self.directory.service { info.request_uri.as_deref().unwrap_or_default() } else { target };
        let group = self.admit(device, request, target, &info)?;
        // Only whoever starts a prearranged call has the floor by asking in the offer (TS 24.380 14.3.5).
        let is_first = self.open_call(&group, device, &info) && self.calls[&group].kind == GroupKind::Prearranged;
        let implicit = is_first && offer.options.implicit_request;
        (answer.options.implicit_request, answer.options.granted) = (implicit, implicit && offer.options.granted);
        // The caller may talk before Floor Granted comes, so it needs its SSRC now (TS 24.380 14.3.6).
        answer.options.ssrc = implicit.then(|| self.endpoint.random());
        let response = response.with("Contact", self.calls[&group].contact());
        let session = Session::accept(self.now, &mut self.endpoint, incoming, response, [offer, answer], false);
        let leg = self.add_leg(device, Some(session), None);
        self.attach(leg, &group);
        self.note_position(device, request);
        self.seat(leg, implicit);
        self.take_word(device, &group, request, &raising(info), is_first);
        Ok(())
    }

    pub(super) fn on_refer(&mut self, device: DeviceId, incoming: &Incoming) -> Answered {
        let request = &incoming.request;
        let names_it = |leg: &Leg| {
            leg.device == device && leg.standing.as_ref().is_some_and(|standing| standing.uri == request.uri)
        };
        let leg = self.find_legs(names_it).pop().ok_or_else(|| request.response(404))?;
        let dialog = request.headers.value("Target-Dialog").map(|dialog| dialog.text);
        if dialog != self.legs[&leg].session.as_ref().map(|session| session.dialog.call_id()) {
            return Err(request.response(481));
        }
        let referred = referred_uri(request).ok_or_else(|| request.response(400))?;
        let referred = Uri::parse(&referred).ok_or_else(|| request.response(400))?;
        let accepted = request.response(200).with("Refer-Sub", "false");
        if referred.params.raw("method") == Some("BYE") {
            self.leave(leg, referred.bare);
            return Err(accepted);
        }
        if self.legs[&leg].group.is_some() {
            return Err(request.response(486));
        }
        let body = enclosed_body(&referred);
        let info: Info = body.xml().unwrap_or_default();
        if info.private_kind().is_some() {
            let callees = request.content().xml::<ResourceList>().into_iter().flat_map(|list| list.0);
            let callees: Vec<_> = callees.filter_map(|uri| Some(Uri::parse(&uri)?.bare.to_owned())).collect();
            let duplex = Description::read(&body).is_ok_and(|offer| !offer.has_floor());
            let headers = enclosed_headers(&referred, &["Answer-Mode", "Priv-Answer-Mode"]);
            return self
                .dial((device, Caller::Refer(leg)), request, (&headers, info), &callees, duplex)
                .and(Err(accepted));
        }
        let group = self.admit(device, request, referred.bare, &info)?;
        self.respond(incoming, accepted);
        let is_first = self.open_call(&group, device, &info) && self.calls[&group].kind == GroupKind::Prearranged;
        self.attach(leg, &group);
        self.take_word(device, &group, request, &raising(info), is_first);
        self.connect(leg, Connect::default());
        // TS 24.379 6.4.
        let session = self.legs[&leg].session.as_ref();
        let standing = session.is_some_and(|session| session.remote().options.implicit_request);
        self.seat(leg, Description::read(&body).map_or(standing, |offer| offer.options.implicit_request));
        Ok(())
    }

    fn pre_establish(
        &mut self,
        device: DeviceId,
        incoming: &Incoming,
        response: Response,
        sdp: [Description; 2],
    ) -> Answered {
        if !self.config.pre_established {
            return Err(self.refuse(&incoming.request, Refusal::NO_PRE_ESTABLISHED));
        }
        let uri = self.new_uri("session");
        let response = response.with("Contact", format!("<{uri}>{FEATURE_TAGS}"));
        let session = Session::accept(self.now, &mut self.endpoint, incoming, response, sdp, false);
        let control = mcpc::Server::new(mcpc::ServerConfig::default(), self.ssrc);
        self.add_leg(device, Some(session), Some(Standing { uri, control, confirmed: false }));
        Ok(())
    }

    /// The call may have ended, and another begun, while the REFER was on its way.
    fn leave(&mut self, id: LegId, identity: &str) {
        let call = self.legs[&id].group.as_ref().and_then(|group| self.calls.get(group));
        if call.is_some_and(|call| call.is_named(identity)) {
            self.excuse(id, None);
            self.detach(id);
            self.legs
                .entry(id)
                .and_modify(|leg| leg.standing.iter_mut().for_each(|standing| standing.control.call_ended()));
        }
    }

    /// The group whose call the device may enter. `target` is a group or a running call.
    fn admit(&mut self, id: DeviceId, request: &Request, target: &str, info: &Info) -> Result<GroupId, Response> {
        let running = self
            .calls
            .iter()
            .find(|(_, call)| call.is_named(target) && call.private.is_none())
            .map(|(group, _)| group.clone());
        let group = running.unwrap_or_else(|| GroupId::new(target));
        // A late copy of a request that an invitation overtook must not take the floor from under its own sender.
        if self.calls.get(&group).is_some_and(|call| call.floor.holder().is_some_and(|leg| self.legs[leg].device == id))
        {
            return Err(request.response(486));
        }
        let device = &self.devices[&id];
        let refusal = match self.directory.groups.get(&group).map(|group| group.kind) {
            None if target.starts_with("sip:call-") => Refusal::NO_SUCH_CALL,
            None => Refusal::NO_SUCH_GROUP,
            Some(_) if self.directory.groups[&group].preconfigured => Refusal::ONLY_LENDS,
            Some(_) if self.directory.regroup_over(&group).is_some() => Refusal::REGROUPED,
            Some(_) if !self.hears(id, &group) && !self.directory.accounts[&device.user].groups.contains(&group) => {
                Refusal::NOT_A_MEMBER
            }
            Some(_) if self.room_in(&group) == 0 && !self.calls[&group].members.contains_key(&id) => {
                Refusal::TOO_MANY_MEMBERS
            }
            // The members of a regroup need not all know its kind.
            Some(_) if self.directory.regroup(&group).is_some() && self.hears(id, &group) => return Ok(group),
            Some(kind) if info.session_type.as_deref() != Some(kind.name()) => match kind {
                GroupKind::Prearranged => Refusal::IS_PREARRANGED,
                GroupKind::Chat => Refusal::IS_CHAT,
            },
            Some(_) if device.affiliations.contains(&group) => return Ok(group),
            Some(GroupKind::Prearranged) => Refusal::NOT_AFFILIATED,
            // Joining a chat call affiliates (10.1.2.4.1.1).
            Some(GroupKind::Chat) => {
                self.affiliate(id, device.affiliations.iter().chain([&group]).cloned().collect(), None);
                return Ok(group);
            }
        };
        Err(self.refuse(request, refusal))
    }
}

/// A request that starts a call can start trouble, but not end it.
pub fn raising(info: Info) -> Info {
    let on = |flag: Option<bool>| flag.filter(|&on| on);
    Info { emergency: on(info.emergency), imminent_peril: on(info.imminent_peril), alert: on(info.alert), ..info }
}

/// Refer-To, or the one entry of the list that it points to (RFC 5368).
fn referred_uri(request: &Request) -> Option<String> {
    match request.headers.address("Refer-To")?.uri {
        uri if uri.starts_with("cid:") => request.content().xml::<ResourceList>()?.0.pop(),
        uri => Some(uri.into()),
    }
}

fn enclosed_headers(uri: &Uri, names: &[&str]) -> Headers {
    let mut headers = Headers::default();
    for (name, value) in names.iter().filter_map(|name| Some((name, uri.header(name)?))) {
        headers.push(name, String::from_utf8_lossy(&value));
    }
    headers
}

fn enclosed_body(uri: &Uri) -> Body {
    Body::read(&enclosed_headers(uri, &["Content-Type"]), &uri.header("body").unwrap_or_default())
}
