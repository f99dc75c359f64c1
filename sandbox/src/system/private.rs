//! The controlling function for private, first-to-answer and ambient listening calls (TS 24.379 11.1.1.4, 11.1.6.4).

use mcptt::mcpc::{Connect, DisconnectCause, MediaStreams};
use mcptt::xml::{Ext, Info, PrivateKind};
use mcptt::{GroupId, RoleId, UserId};
use sip_agent::sdp::Description;
use sip_agent::service::Refusal;
use sip_agent::session::Session;
use sip_agent::sip::{Body, Headers, Incoming, Part, Request, Response};

use super::emergencies::Word;
use super::legs::Leg;
use super::originating::raising;
use super::{Answered, DeviceId, LegId, Sent, System};

const RING_SECONDS: &str = "60";
const MAX_CALLEES: usize = 64;
/// RFC 3326 3.1.
const ANSWERED_ELSEWHERE: &str = "SIP;cause=200;text=\"Call completed elsewhere\"";
/// D.3.
const MAY_RELEASE: &str = "*;+g.3gpp.mcptt.ambient-listening-call-release";

pub struct Private {
    pub kind: PrivateKind,
    pub duplex: bool,
    from: DeviceId,
    /// Until somebody has answered.
    caller: Option<Caller>,
    /// The status and the Warning of the last who said no.
    refusal: (u16, Option<String>),
}

/// How the call was asked for.
pub enum Caller {
    /// With the 200 and the offer and answer that are to follow.
    Invite(Box<(Incoming, Response, [Description; 2])>),
    Refer(LegId),
}

impl System {
    /// `headers` and `info` are those of the INVITE, or of the one within a REFER.
    pub(super) fn dial(
        &mut self,
        (from, caller): (DeviceId, Caller),
        request: &Request,
        (headers, info): (&Headers, Info),
        callees: &[String],
        duplex: bool,
    ) -> Answered {
        let (kind, user) = (info.private_kind().unwrap_or_default(), self.devices[&from].user.clone());
        let (devices, called_role) = self.find_callees(from, request, &info, callees)?;
        let id = GroupId::of_private_call(self.next_serial());
        self.open_call(&id, from, &info);
        match &caller {
            Caller::Invite(invite) => self.respond(&invite.0, request.response(100)),
            Caller::Refer(leg) => {
                self.attach(*leg, &id);
                self.legs.entry(*leg).and_modify(|leg| leg.standing.iter_mut().for_each(|it| it.control.reserve()));
            }
        }
        let private = Private { kind, duplex, from, caller: Some(caller), refusal: (480, None) };
        self.calls.entry(id.clone()).and_modify(|call| call.private = Some(private));
        self.take_word(from, &id, request, &raising(info.clone()), true);

        // A role is passed on only if the caller has it (11.1.1.3.1.1).
        let role = info.extensions.get(Ext::Role).map(RoleId::new).filter(|role| self.roles.get(role) == Some(&from));
        let extensions = info.extensions.with_any(Ext::Role, role).with_any(Ext::CalledRole, called_role);
        let mut word = self.state_word(&id).unwrap_or_else(|| Word::plain(Info::default()));
        word.info = Info { session_type: info.session_type, calling_user: Some(user), extensions, ..word.info };
        let is_auto = |name| headers.value(name).is_some_and(|mode| mode.is("Auto") || mode.is("Automatic"));
        let mode = match kind {
            PrivateKind::Ambient => ("Priv-Answer-Mode", "Auto"),
            PrivateKind::Plain if is_auto("Answer-Mode") => ("Answer-Mode", "Auto"),
            _ => ("Answer-Mode", "Manual"),
        };
        devices.into_iter().for_each(|device| self.call_device(device, &id, &word, mode));
        Ok(())
    }

    pub(super) fn on_ringing(&mut self, leg: LegId) {
        let Some(call) = self.legs.get(&leg).and_then(|leg| self.calls.get(leg.group.as_ref()?)) else { return };
        let Some(Private { caller: Some(Caller::Invite(invite)), kind, .. }) = &call.private else { return };
        let progress = invite.0.request.response(if *kind == PrivateKind::Plain { 180 } else { 183 });
        self.endpoint.respond(self.now, &invite.0, progress.with("Contact", call.contact()));
    }

    /// The outcome of our re-INVITE (TS 24.380 9.3.2.3.5).
    pub(super) fn on_rung(&mut self, id: LegId, response: Response) {
        let Some(Leg { standing: Some(standing), group, ringing, .. }) = self.legs.get_mut(&id) else { return };
        let caller = group.as_ref().and_then(|group| Some(self.calls.get(group)?.caller.clone()));
        *ringing = false;
        match caller {
            Some(_) if response.is_success() => {
                self.connect(id, Connect { inviting_user: caller, ..Connect::default() })
            }
            // The answer crossed our CANCEL.
            None if response.is_success() => standing.control.disconnect(self.now, None),
            _ => {
                standing.control.call_ended();
                self.note_refusal(id, response.status, response.headers.get("Warning"));
                self.detach(id);
            }
        }
        self.drain_control(id);
        self.on_renewed(id, response);
    }

    pub(super) fn on_cancelled(&mut self, cancel: &Request) {
        let is_it = |private: &Private| matches!(&private.caller, Some(Caller::Invite(it)) if it.0.request.headers.call_id() == cancel.headers.call_id());
        let found = self.calls.iter().find(|(_, call)| call.private.as_ref().is_some_and(is_it));
        found.map(|(id, _)| id.clone()).into_iter().for_each(|id| self.end_call(&id, None));
    }

    pub(super) fn note_refusal(&mut self, leg: LegId, status: u16, warning: Option<&str>) {
        let call = self.legs.get(&leg).and_then(|leg| self.calls.get_mut(leg.group.as_ref()?));
        if let Some(private) = call.and_then(|call| call.private.as_mut()) {
            private.refusal = (if status < 400 { 488 } else { status }, warning.map(String::from));
        }
    }

    /// Connects the caller once somebody has answered, and ends the call once one of the two has gone.
    pub(super) fn tend_private_call(&mut self, id: &GroupId, inactive: bool) {
        let Some(call) = self.calls.get_mut(id) else { return };
        let Some(private) = &mut call.private else { return };
        let Some(caller) = &private.caller else {
            if call.members.len() < 2 || inactive {
                self.end_call(
                    id,
                    Some(if inactive { DisconnectCause::Inactivity } else { DisconnectCause::TooFewParticipants }),
                );
            }
            return;
        };
        let is_waiting = match caller {
            Caller::Invite(_) => self.devices.contains_key(&private.from),
            Caller::Refer(_) => call.members.contains_key(&private.from),
        };
        let callees = call.members.iter().filter(|(device, _)| **device != private.from).map(|(_, leg)| *leg);
        let (answered, ringing): (Vec<_>, Vec<_>) = callees.partition(|leg| self.legs[leg].held.is_none());
        if is_waiting && answered.is_empty() && !ringing.is_empty() {
            return;
        }
        let (from, (status, warning)) = (private.from, private.refusal.clone());
        match (private.caller.take(), answered.split_first().filter(|_| is_waiting)) {
            (Some(caller), Some((&winner, others))) => {
                let is_beaten = |sent| matches!(sent, Sent::Invite(leg) | Sent::Ring(leg) if ringing.contains(&leg));
                self.endpoint.cancel(self.now, Some(ANSWERED_ELSEWHERE), |purpose| is_beaten(purpose.1));
                ringing.iter().chain(others).for_each(|&leg| self.dismiss(leg, None));
                self.connect_caller(id, (from, caller), winner);
            }
            (caller, _) => {
                if let Some(Caller::Invite(invite)) = caller {
                    let refusal =
                        warning.iter().fold(invite.0.request.response(status), |it, text| it.with("Warning", text));
                    self.respond(&invite.0, refusal);
                }
                self.end_call(id, (status == 486).then_some(DisconnectCause::Busy));
            }
        }
    }

    /// The devices to ring, and the role by which they were called.
    fn find_callees(
        &self,
        from: DeviceId,
        request: &Request,
        info: &Info,
        callees: &[String],
    ) -> Result<(Vec<DeviceId>, Option<String>), Response> {
        let (kind, asked) = (info.private_kind().unwrap_or_default(), &info.extensions);
        let may_listen = self.directory.accounts[&self.devices[&from].user].may_control;
        if kind == PrivateKind::Ambient && !(may_listen && asked.get(Ext::Ambient) == Some("remote-init")) {
            return Err(self.refuse(request, Refusal::MAY_NOT_LISTEN));
        }
        let user_of = |uri: &String| match asked.is(Ext::CallsRole) {
            true => self.holder_of(&RoleId::new(uri)),
            false => Some(UserId::new(uri)).filter(|user| self.directory.accounts.contains_key(user)),
        };
        let users: Vec<_> = callees.iter().take(MAX_CALLEES).filter_map(user_of).collect();
        match (&users[..], kind) {
            ([], _) | ([_, _, ..], PrivateKind::Plain | PrivateKind::Ambient) => {
                return Err(self.refuse(request, Refusal::NO_CALLED_PARTY));
            }
            // 11.1.1.4.2.
            ([holder], PrivateKind::Plain) if asked.is(Ext::CallsRole) => {
                let info = Info { request_uri: Some(holder.to_string()), ..Info::default() };
                let response = request.response(300).with("Contact", format!("<{}>", self.directory.service));
                return Err(response.with_body(Part::xml(&info).into()));
            }
            _ => {}
        }
        let mut devices = self.find_devices(|device| device.has_settings && users.contains(&device.user));
        devices.retain(|device| *device != from);
        let role =
            if asked.is(Ext::CallsRole) { callees.first().map(String::as_str) } else { asked.get(Ext::CalledRole) };
        if devices.is_empty() { Err(request.response(480)) } else { Ok((devices, role.map(String::from))) }
    }

    /// 6.3.2.2.5.3, 6.3.2.2.6.3, 11.1.1.2.2.2.
    fn call_device(&mut self, device: DeviceId, id: &GroupId, word: &Word, mode: (&str, &str)) {
        let (kind, duplex) = (word.info.private_kind(), self.calls[id].is_duplex());
        let is_plain = kind == Some(PrivateKind::Plain) && self.urgency(id).is_none();
        let is_automatic = mode.1 == "Auto";
        // An offer without floor control would spoil the session for the next call.
        let fits = |leg: &LegId| {
            let is_settled = self.legs[leg].session.as_ref().is_some_and(Session::is_settled);
            is_plain && is_automatic || is_settled && !duplex && kind != Some(PrivateKind::FirstToAnswer)
        };
        let free = self.free_leg(device).filter(fits);
        let leg = self.reserve(device, free, id);
        let parts = word.parts(&self.devices[&device].user, id);
        match self.legs.get_mut(&leg).filter(|_| is_plain) {
            Some(Leg { standing: Some(_), .. }) if is_automatic => {
                let inviting_user = word.info.calling_user.clone();
                self.connect(leg, Connect { inviting_user, media_streams: streams(duplex), ..Connect::default() });
            }
            Some(Leg { standing: Some(standing), session: Some(session), ringing, .. }) => {
                standing.control.reserve();
                *ringing = true;
                let request = session.reinvite(parts).with(mode.0, mode.1).with("Expires", RING_SECONDS);
                self.send(device, request, Sent::Ring(leg));
            }
            _ => self.invite(leg, device, id, word, &[mode, ("Expires", RING_SECONDS)]),
        }
    }

    fn connect_caller(&mut self, id: &GroupId, (from, caller): (DeviceId, Caller), winner: LegId) {
        let call = &self.calls[id];
        let leg = match caller {
            Caller::Invite(invite) => {
                let (incoming, mut response, descriptions) = *invite;
                let called_party = self.devices.get(&self.legs[&winner].device).map(|device| device.user.clone());
                response = response.with("Contact", call.contact());
                match call.private.as_ref().map(|private| private.kind) {
                    Some(PrivateKind::Ambient) => response = response.with("Feature-Caps", MAY_RELEASE),
                    Some(PrivateKind::FirstToAnswer) => {
                        response = response.with_body(Body(vec![Part::xml(&Info { called_party, ..Info::default() })]));
                    }
                    _ => {}
                }
                let session = Session::accept(self.now, &mut self.endpoint, &incoming, response, descriptions, false);
                let leg = self.add_leg(from, Some(session), None);
                self.attach(leg, id);
                leg
            }
            Caller::Refer(leg) => {
                self.connect(leg, Connect { media_streams: streams(call.is_duplex()), ..Connect::default() });
                leg
            }
        };
        self.seat(leg, false);
    }
}

/// A call without floor control uses only the first of a pre-established session's streams (TS 24.380 8.3.3.2).
fn streams(duplex: bool) -> Option<MediaStreams> {
    duplex.then_some(MediaStreams { audio: 1, control: 0 })
}
