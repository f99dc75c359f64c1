//! The controlling function: who is in each group's call (TS 24.379 10.1.1.4, 10.1.2.4), and how they are invited.

use std::collections::{BTreeMap, VecDeque};
use std::time::{Duration, Instant};

use mcptt::floor::{self, Indicator, Member};
use mcptt::mcpc::{self, Connect, DisconnectCause, SessionType};
use mcptt::xml::{GroupKind, Info, PrivateKind};
use mcptt::{GroupId, Ssrc, UserId};
use sip_agent::service::{FEATURE_TAGS, ICSI, with_accept_contact};
use sip_agent::session::{ALLOW, Session};
use sip_agent::sip::{Body, Dialog, Method, Request, Response, SessionTimer};

use super::emergencies::Word;
use super::legs::{Leg, credentials};
use super::private::Private;
use super::{DeviceId, LegId, Sent, System};

/// A supervisor's priority in the built-in town. Those below it wait their turn.
const PRE_EMPTIVE_PRIORITY: u8 = 200;
/// When to invite again a device that could not take the call and did not say that it was busy.
pub const INVITE_AGAIN: Duration = Duration::from_secs(5);

pub struct Call {
    /// The MCPTT session identity.
    pub identity: String,
    /// Those of the calls that were merged into it.
    merged: Vec<String>,
    pub kind: GroupKind,
    pub floor: floor::Server<LegId>,
    /// Those who are in the call, or being invited.
    pub members: BTreeMap<DeviceId, LegId>,
    /// Those who are not to be invited: until some time, or until they rejoin.
    pub absent: BTreeMap<DeviceId, Option<Instant>>,
    /// When to look for members who are missing.
    pub invite_at: Option<Instant>,
    pub caller: UserId,
    /// Only the caller may talk, and only once (TS 24.379 4.12).
    broadcast: bool,
    pub private: Option<Private>,
}

impl Call {
    pub fn poll_timeout(&self) -> Option<Instant> {
        self.floor.poll_timeout().into_iter().chain(self.invite_at).min()
    }

    pub fn session(&self) -> mcpc::Session {
        let kind = match self.kind {
            _ if self.private.is_some() => SessionType::Private,
            GroupKind::Chat => SessionType::Chat,
            GroupKind::Prearranged => SessionType::Prearranged,
        };
        mcpc::Session { kind, uri: self.identity.clone() }
    }

    pub fn is_named(&self, identity: &str) -> bool {
        self.identity == identity || self.merged.iter().any(|it| it == identity)
    }

    pub fn is_duplex(&self) -> bool {
        self.private.as_ref().is_some_and(|private| private.duplex)
    }

    pub fn contact(&self) -> String {
        format!("<{}>{FEATURE_TAGS};isfocus", self.identity)
    }
}

impl System {
    /// Starts the group's call if it has none. Returns whether it did.
    pub(super) fn open_call(&mut self, group: &GroupId, caller: DeviceId, info: &Info) -> bool {
        if self.calls.contains_key(group) {
            return false;
        }
        let (kind, sharing) =
            self.directory.groups.get(group).map(|group| (group.kind, group.sharing)).unwrap_or_default();
        let broadcast = info.broadcast == Some(true) && kind == GroupKind::Prearranged && !group.is_private_call();
        // The caller may talk at once: speech is held for those who are still being invited.
        let mut config = floor::ServerConfig {
            pre_emptive_priority: PRE_EMPTIVE_PRIORITY,
            allow_lone_talker: true,
            sharing: sharing.filter(|_| !broadcast),
            call_type: if broadcast { Indicator::BROADCAST } else { Indicator::default() },
            ..Default::default()
        };
        // Whoever is listened to has no T2 (TS 24.380 6.3.4.4.5). This is the longest that a grant can state.
        if info.private_kind() == Some(PrivateKind::Ambient) {
            (config.is_ambient, config.t2) = (true, Duration::from_secs(u16::MAX.into()));
        }
        let call = Call {
            identity: self.new_uri("call"),
            merged: Vec::new(),
            kind,
            floor: floor::Server::new(self.now, config, self.ssrc),
            members: BTreeMap::new(),
            absent: BTreeMap::new(),
            invite_at: Some(self.now),
            caller: self.devices[&caller].user.clone(),
            broadcast,
            private: None,
        };
        self.calls.insert(group.clone(), call);
        self.changed_groups.insert(group.clone());
        true
    }

    /// The calls of a new regroup's parts go on as one, on the sessions that they have. One talker keeps the floor.
    pub(super) fn merge_calls(&mut self, regroup: &GroupId, parts: &[GroupId]) {
        let mut legs = Vec::new();
        for part in parts {
            let Some(mut old) = self.calls.remove(part) else { continue };
            self.note_call_ended(part);
            let Some(&caller) = old.members.keys().next() else { continue };
            self.open_call(regroup, caller, &Info::default());
            self.calls.entry(regroup.clone()).and_modify(|call| {
                *call.floor.sequence_mut() = *call.floor.sequence_mut().max(old.floor.sequence_mut());
                call.merged.push(old.identity);
            });
            legs.extend(old.members.into_values().map(|leg| (old.floor.holder() != Some(&leg), leg)));
        }
        legs.sort();
        for (is_listening, id) in legs {
            let Leg { device, held, .. } = &self.legs[&id];
            let is_seated = held.is_none();
            if self.calls[regroup].members.contains_key(device) {
                self.dismiss(id, None);
            } else {
                self.attach(id, regroup);
                if is_seated {
                    self.seat(id, !is_listening);
                }
            }
        }
    }

    /// How many more may be in the group's call.
    pub(super) fn room_in(&self, group: &GroupId) -> usize {
        let most =
            self.directory.groups.get(group).and_then(|it| it.max_members).map_or(usize::MAX, |most| most as usize);
        most.saturating_sub(self.calls.get(group).map_or(0, |call| call.members.len()))
    }

    /// Gives a leg to a call. A device that was in it already has lost track, and its newer leg wins.
    pub(super) fn attach(&mut self, id: LegId, group: &GroupId) {
        let device = self.legs[&id].device;
        if let Some(&older) = self.calls.get(group).and_then(|call| call.members.get(&device)) {
            self.dismiss(older, None);
        }
        self.legs.entry(id).and_modify(|leg| leg.group = Some(group.clone()));
        if let Some(call) = self.calls.get_mut(group) {
            call.members.insert(device, id);
            call.absent.remove(&device);
        }
    }

    /// The device has accepted the call, or asked for it: it gets floor control and speech from now on.
    pub(super) fn seat(&mut self, id: LegId, implicit_request: bool) {
        let role = self.legs.get(&id).and_then(|leg| self.role_of(leg.device));
        let part = self.legs.get(&id).and_then(|leg| self.part_for(leg.device, leg.group.as_ref()?)).cloned();
        let Some(Leg { device, session: Some(session), group: Some(group), held, .. }) = self.legs.get_mut(&id) else {
            return;
        };
        let (Some(call), Some(device)) = (self.calls.get_mut(group), self.devices.get(device)) else { return };
        let negotiated = session.options().negotiated();
        // We choose the SSRC that a talker sends with (TS 24.380 6.3.4.4.2), and may have told it in the answer.
        let audio_ssrc = Some(Ssrc(session.options().ssrc.unwrap_or_else(|| self.endpoint.random())));
        let is_caller = device.user == call.caller;
        let is_ambient = call.private.as_ref().is_some_and(|private| private.kind == PrivateKind::Ambient);
        let is_silenced = if is_caller { is_ambient } else { call.broadcast };
        let member = Member {
            user: device.user.clone(),
            negotiated,
            receive_only: is_silenced
                || self.directory.accounts[&device.user].listen_only.contains(part.as_ref().unwrap_or(group)),
            audio_ssrc,
            role,
            position: device.position,
        };
        if !call.is_duplex() {
            call.floor.join(self.now, id, member, if is_ambient { !is_caller } else { implicit_request });
        }
        let (group, held) = (group.clone(), held.take());
        self.flush_floor(&group);
        held.into_iter().flatten().for_each(|speech| self.forward(id, &speech));
    }

    /// Takes a leg out of its call, and tells the device nothing.
    pub(super) fn detach(&mut self, id: LegId) {
        let Some(leg) = self.legs.get_mut(&id) else { return };
        leg.held = None;
        if let Some(call) = leg.group.take().and_then(|group| self.calls.get_mut(&group)) {
            call.members.remove(&leg.device);
            call.floor.leave(self.now, &id);
            call.invite_at = Some(self.now);
        }
    }

    /// The device on this leg is not to be invited to its call again, for a while or at all.
    pub(super) fn excuse(&mut self, id: LegId, time: Option<Duration>) {
        let Some(Leg { device, group: Some(group), .. }) = self.legs.get(&id) else { return };
        self.calls
            .entry(group.clone())
            .and_modify(|call| _ = call.absent.insert(*device, time.map(|time| self.now + time)));
    }

    /// Takes a leg out of its call by Disconnect or BYE.
    pub(super) fn dismiss(&mut self, id: LegId, cause: Option<DisconnectCause>) {
        if self.legs.get(&id).is_some_and(|leg| leg.ringing) {
            self.endpoint.cancel(self.now, None, |purpose| matches!(purpose.1, Sent::Ring(leg) if leg == id));
            return self.detach(id);
        }
        match self.legs.get_mut(&id).and_then(|leg| leg.standing.as_mut()) {
            Some(standing) => {
                standing.control.disconnect(self.now, cause);
                self.detach(id);
                self.drain_control(id);
            }
            None => self.close_leg(id, true),
        }
    }

    /// Invites who is missing, ends the calls that are over, and sends what floor control has ready.
    pub(super) fn tend_calls(&mut self) {
        for group in self.calls.keys().cloned().collect::<Vec<_>>() {
            let Some(call) = self.calls.get_mut(&group) else { continue };
            let events: Vec<_> = std::iter::from_fn(|| call.floor.poll_event()).collect();
            let inactive = events.last() == Some(&floor::ServerEvent::Inactive) && !call.is_duplex();
            let is_done = call.broadcast && events.contains(&floor::ServerEvent::Holder(None));
            let is_due = call.invite_at.take_if(|at| *at <= self.now).is_some();
            if call.private.is_some() {
                self.tend_private_call(&group, inactive);
            } else if call.members.is_empty() || is_done {
                self.end_call(&group, None);
            } else if inactive && call.kind == GroupKind::Prearranged {
                self.end_call(&group, Some(DisconnectCause::Inactivity));
            } else if is_due && call.kind == GroupKind::Prearranged {
                self.invite_missing(&group);
            }
            self.flush_floor(&group);
        }
    }

    pub(super) fn end_call(&mut self, group: &GroupId, cause: Option<DisconnectCause>) {
        self.flush_floor(group);
        let members = self.calls.remove(group).into_iter().flat_map(|call| call.members.into_values());
        members.for_each(|leg| self.dismiss(leg, cause));
        self.note_call_ended(group);
        self.changed_groups.insert(group.clone());
    }

    pub(super) fn on_invited(&mut self, id: LegId, request: &Request, response: &Response) {
        let session = response.is_success().then(|| Session::established(self.now, request, response).ok()).flatten();
        match self
            .legs
            .get(&id)
            .and_then(|leg| session.filter(|session| self.is_at_device(leg.device, session.remote())))
        {
            Some(session) => {
                self.legs.entry(id).and_modify(|leg| leg.session = Some(session));
                self.note_description(id);
                self.seat(id, false);
            }
            None => {
                self.note_refusal(id, response.status, response.headers.get("Warning"));
                self.excuse(id, (response.status != 486).then_some(INVITE_AGAIN));
                let device = self.legs.get(&id).map(|leg| leg.device);
                self.close_leg(id, false);
                if let Some(device) = device.filter(|_| response.is_success()) {
                    self.send(device, Dialog::as_client(request, response).request(Method::Bye), Sent::Bye);
                }
            }
        }
    }

    fn invite_missing(&mut self, group: &GroupId) {
        let Some(call) = self.calls.get_mut(group) else { return };
        call.absent.retain(|_, until| until.is_none_or(|until| until > self.now));
        call.invite_at = call.absent.values().flatten().min().copied();
        let (call, mut missing) = (&self.calls[group], self.listeners(group));
        missing.retain(|id| {
            self.devices[id].has_settings && !call.members.contains_key(id) && !call.absent.contains_key(id)
        });
        for device in missing.into_iter().take(self.room_in(group)) {
            // A Connect cannot name the part, which a client needs if the call comes before news of the regroup.
            let part = self.part_for(device, group).cloned();
            let free = self.free_leg(device).filter(|_| part.is_none());
            let id = self.reserve(device, free, group);
            // A Connect cannot say that a call is urgent (TS 24.379 6.3.2.2.5.3).
            if free.is_some() && self.urgency(group).is_none() {
                let inviting_user = Some(self.calls[group].caller.clone());
                self.connect(id, Connect { group: Some(group.clone()), inviting_user, ..Connect::default() });
            } else {
                let call = &self.calls[group];
                let caller = || Word::plain(Info { calling_user: Some(call.caller.clone()), ..Info::default() });
                let mut word = self.state_word(group).unwrap_or_else(caller);
                (word.info.session_type, word.info.broadcast) =
                    (Some(call.kind.name().into()), call.broadcast.then_some(true));
                word.info.associated_group = part;
                self.invite(id, device, group, &word, &[("Answer-Mode", "Auto")]);
            }
        }
    }

    pub(super) fn free_leg(&self, device: DeviceId) -> Option<LegId> {
        self.legs.iter().find(|(_, leg)| leg.device == device && leg.is_free()).map(|(id, _)| *id)
    }

    /// Gives the call a leg to a device that is about to be invited: the `free` one, or a new one.
    pub(super) fn reserve(&mut self, device: DeviceId, free: Option<LegId>, group: &GroupId) -> LegId {
        let id = free.unwrap_or_else(|| self.add_leg(device, None, None));
        self.attach(id, group);
        self.legs.entry(id).and_modify(|leg| leg.held = Some(VecDeque::new()));
        id
    }

    /// TS 24.379 6.3.3.1.2, 6.3.2.2.3.
    pub(super) fn invite(&mut self, id: LegId, to: DeviceId, group: &GroupId, word: &Word, headers: &[(&str, &str)]) {
        let Some(leg) = self.legs.get_mut(&id) else { return };
        (leg.replaced, leg.standing) = (leg.session.take(), None);
        let replaced = leg.replaced.as_ref().map(|old| (old.next_offer(), old.dialog.replacement()));
        let (offer, replaces) = replaced.unzip();
        let offer = offer.unwrap_or_else(|| self.offer(to));
        let offer = if self.calls[group].is_duplex() { offer.without_floor() } else { offer };
        let priority = self.urgency(group).map(|_| self.resource_priority(group));
        // The device's checks may overtake its answer.
        self.legs.entry(id).and_modify(|leg| leg.ice.set_credentials(credentials(&offer)));
        let (call, device, service) = (&self.calls[group], &self.devices[&to], &self.directory.service);
        let marks = [replaces.as_deref().map(|it| ("Replaces", it)), priority.map(|it| ("Resource-Priority", it))];
        let body = Body([offer.part()].into_iter().chain(word.parts(&device.user, group)).collect());
        let invite = self.endpoint.new_request(Method::Invite, &device.target, service, device.user.as_str(), &[]);
        let invite = with_accept_contact(SessionTimer::offer(invite))
            .with("Contact", call.contact())
            .with("Supported", "tdialog, norefersub")
            .with("Allow", ALLOW)
            .with("P-Asserted-Identity", format!("<{service}>"))
            .with("P-Asserted-Service", ICSI);
        let invite = headers
            .iter()
            .copied()
            .chain(marks.into_iter().flatten())
            .fold(invite, |invite, (name, value)| invite.with(name, value));
        self.send(to, invite.with_body(body), Sent::Invite(id));
    }
}
