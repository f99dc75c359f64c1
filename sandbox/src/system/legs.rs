//! The SIP sessions with devices, pre-established or for one call (TS 24.379 8.2.2, 8.3.2, 8.4.2).

use std::collections::VecDeque;
use std::net::{IpAddr, SocketAddr};
use std::time::Instant;

use mcptt::xml::Info;
use mcptt::{GroupId, mcpc};
use rand::SeedableRng;
use rand::rngs::StdRng;
use sip_agent::client::Speech;
use sip_agent::io::Channel;
use sip_agent::sdp::{self, Description, FloorOptions};
use sip_agent::session::{ALLOW, Session};
use sip_agent::sip::{Due, Incoming, Method, Request, Response};

use super::{Answered, DeviceId, LegId, Sent, System};

pub struct Leg {
    pub device: DeviceId,
    /// `None` until our INVITE is answered.
    pub session: Option<Session>,
    pub standing: Option<Standing>,
    /// The pre-established session that this one has taken over, until one side ends it.
    pub replaced: Option<Session>,
    /// The group whose call it carries.
    pub group: Option<GroupId>,
    /// Speech that waits for the device to accept the call, so that it loses no first word.
    pub held: Option<VecDeque<Speech>>,
    /// Our re-INVITE waits for its user to answer.
    pub ringing: bool,
    pub ice: ice::Lite,
    /// Where its speech and floor control are, once we know both.
    pub addresses: Option<[SocketAddr; 2]>,
    /// What is to be sent when we do.
    pub unsent: VecDeque<(Channel, Vec<u8>)>,
}

/// What makes a session pre-established.
pub struct Standing {
    pub uri: String,
    pub control: mcpc::Server,
    /// The device has shown that it has our answer, so it will understand a Connect.
    pub confirmed: bool,
}

impl Leg {
    pub fn is_free(&self) -> bool {
        let is_idle =
            |standing: &Standing| standing.confirmed && standing.control.state() == mcpc::ServerState::NotInUse;
        self.standing.as_ref().is_some_and(is_idle)
            && (!self.ice.is_in_use() || self.checked().iter().all(Option::is_some))
    }

    pub fn checked(&self) -> [Option<SocketAddr>; 2] {
        [Channel::Audio, Channel::Floor].map(|channel| self.ice.peer(channel as usize))
    }

    /// Where checks came from, or else what the device's description says, if that is on the device's host.
    fn locate(&self, host: Option<IpAddr>) -> Option<[SocketAddr; 2]> {
        let remote = self.session.as_ref()?.remote();
        let [audio, floor] = [Channel::Audio, Channel::Floor].map(|channel| {
            self.checked()[channel as usize].or(Some(remote.address(channel)).filter(|it| Some(it.ip()) == host))
        });
        Some([audio?, if remote.has_floor() { floor? } else { audio? }])
    }

    pub fn poll_timeout(&self) -> Option<Instant> {
        let control = self.standing.as_ref().and_then(|standing| standing.control.poll_timeout());
        control.into_iter().chain(self.session.as_ref().map(Session::poll_timeout)).min()
    }
}

impl System {
    pub(super) fn find_legs(&self, wanted: impl Fn(&Leg) -> bool) -> Vec<LegId> {
        self.legs.iter().filter(|(_, leg)| wanted(leg)).map(|(id, _)| *id).collect()
    }

    pub(super) fn add_leg(&mut self, device: DeviceId, session: Option<Session>, standing: Option<Standing>) -> LegId {
        let id = LegId(self.next_serial());
        let (ice, unsent) = Default::default();
        self.legs.insert(
            id,
            Leg {
                device,
                session,
                standing,
                replaced: None,
                group: None,
                held: None,
                ringing: false,
                ice,
                addresses: None,
                unsent,
            },
        );
        self.note_description(id);
        id
    }

    /// Takes in what an offer and answer settled: where the device's media is, and its floor options.
    pub(super) fn note_description(&mut self, id: LegId) {
        let Some(Leg { session: Some(session), group, ice, .. }) = self.legs.get_mut(&id) else { return };
        ice.set_credentials(credentials(session.local()));
        if let Some(call) = group.as_ref().and_then(|group| self.calls.get_mut(group)) {
            call.floor.renegotiate(&id, session.options().negotiated());
        }
        self.locate(id);
    }

    /// Works out afresh where the device's media is, and sends what has waited for that.
    pub(super) fn locate(&mut self, id: LegId) {
        let Some(leg) = self.legs.get_mut(&id) else { return };
        let addresses = leg.locate(self.devices.get(&leg.device).map(|device| device.host));
        for old in std::mem::replace(&mut leg.addresses, addresses).into_iter().flatten() {
            if self.far_ends.get(&old) == Some(&id) {
                self.far_ends.remove(&old);
            }
        }
        self.far_ends.extend(addresses.into_iter().flatten().map(|address| (address, id)));
        std::mem::take(&mut leg.unsent).into_iter().for_each(|(channel, bytes)| self.transmit(id, channel, bytes));
    }

    /// Ends a session, and with `bye` tells the device.
    pub(super) fn close_leg(&mut self, id: LegId, bye: bool) {
        self.detach(id);
        self.endpoint.abandon(self.now, |purpose| matches!(purpose.1, Sent::Invite(leg) if leg == id));
        self.far_ends.retain(|_, leg| *leg != id);
        let Some(Leg { device, session, replaced, .. }) = self.legs.remove(&id) else { return };
        for mut session in session.filter(|_| bye).into_iter().chain(replaced) {
            self.send(device, session.dialog.request(Method::Bye), Sent::Bye);
        }
    }

    /// Our description for a device, with the highest priority that it may have.
    pub(super) fn offer(&mut self, device: DeviceId) -> Description {
        let allowed = self.devices.get(&device).map(|device| self.directory.accounts[&device.user].priority);
        let options =
            FloorOptions { queueing: self.queueing, priority: allowed.filter(|&p| p > 0), ..FloorOptions::default() };
        let offer = Description::offer(
            self.config.sip.ip(),
            self.config.ports,
            self.endpoint.random(),
            &[self.config.codec],
            options,
        );
        let mut rng = StdRng::from_seed(std::array::from_fn(|_| self.endpoint.random() as u8));
        let ice = ice::Parameters::lite([offer.audio, offer.floor], &ice::Credentials::random(&mut rng));
        offer.with_ice(ice)
    }

    /// Media goes only to the host that registered, so the relay cannot be turned on anybody else. With ICE
    /// that is left to the checks.
    pub(super) fn is_at_device(&self, device: DeviceId, description: &Description) -> bool {
        let host = self.devices.get(&device).map(|device| device.host);
        sends_checks(description)
            || [description.audio, description.floor].iter().all(|address| Some(address.ip()) == host)
    }

    /// TS 24.380 14.3.
    pub(super) fn answer(&mut self, device: DeviceId, offered: &Description) -> Result<Description, sdp::Error> {
        if !self.is_at_device(device, offered) {
            return Err(sdp::Error::Missing("address of the device that sent it"));
        }
        let mut ours = self.offer(device);
        ours.ice.take_if(|_| !sends_checks(offered));
        ours.options.queueing &= offered.options.queueing;
        ours.options.priority = ours.options.priority.min(offered.options.priority);
        ours.options.floor_ssrc =
            offered.options.floor_ssrc.map(|_| (device.0 as u32) << 16 | u32::from(offered.floor.port()));
        ours.answering(offered)
    }

    /// Offers the session anew.
    pub(super) fn modify(&mut self, id: LegId) {
        let Some(Leg { device, session: Some(session), .. }) = self.legs.get_mut(&id) else { return };
        if session.is_settled() {
            let mut offer = session.next_offer();
            offer.options.queueing = self.queueing;
            let (device, request) = (*device, session.renew(Some(offer)));
            self.send(device, request, Sent::Renew(id));
        }
    }

    pub(super) fn on_renewed(&mut self, id: LegId, response: Response) {
        let Some(Leg { session: Some(session), .. }) = self.legs.get_mut(&id) else { return };
        let lives = session.handle_outcome(self.now, &Ok(response), self.endpoint.random());
        self.keep_if(id, lives);
    }

    pub(super) fn on_request_in_session(&mut self, incoming: &Incoming) -> Answered {
        let request = &incoming.request;
        if self.legs.values_mut().any(|leg| {
            leg.replaced.take_if(|old| old.dialog.owns(request) && request.method() == Some(Method::Bye)).is_some()
        }) {
            return Err(request.response(200));
        }
        let owns = |leg: &Leg| leg.session.as_ref().is_some_and(|session| session.dialog.owns(request));
        let id = self.find_legs(owns).pop().ok_or_else(|| request.response(481))?;
        let (device, group) = (self.legs[&id].device, self.legs[&id].group.clone());
        // 10.1.1.4.7.
        let asked = group.zip(request.content().xml::<Info>());
        asked.iter().try_for_each(|(group, info)| self.check_may_cancel(device, group, request, info))?;
        let needs_floor = self.legs[&id].session.as_ref().is_some_and(Session::has_floor);
        let offered = Description::read(&request.content()).and_then(|offered| offered.needing_floor(needs_floor));
        let answer = offered.and_then(|offered| self.answer(device, &offered));
        let Some(Leg { session: Some(session), standing, .. }) = self.legs.get_mut(&id) else {
            return Err(request.response(481));
        };
        match request.method() {
            _ if !session.dialog.handle_request(request) => Err(request.response(500)),
            Some(Method::Bye) => {
                // Whoever ends a pre-established session has not said that they want no more of its call.
                if standing.is_none() {
                    self.excuse(id, None);
                }
                self.close_leg(id, false);
                Err(request.response(200))
            }
            Some(Method::Invite | Method::Update) => {
                let before = [session.local().clone(), session.remote().clone()];
                let response =
                    session.handle_renewal(self.now, request, |offered| Ok(continued(answer?, offered, &before)));
                self.note_description(id);
                asked
                    .filter(|_| response.is_success())
                    .into_iter()
                    .for_each(|(group, info)| self.take_word(device, &group, request, &info, false));
                Err(response)
            }
            Some(Method::Options) => Err(request.response(200).with("Allow", ALLOW)),
            _ => Err(request.response(405).with("Allow", ALLOW)),
        }
    }

    /// `ack` is `None` if our 2xx was never acknowledged.
    pub(super) fn on_ack(&mut self, call_id: &str, ack: Option<&Request>) {
        for id in self.find_legs(|leg| leg.session.as_ref().is_some_and(|session| session.dialog.call_id() == call_id))
        {
            let Some(Leg { session: Some(session), standing, .. }) = self.legs.get_mut(&id) else { continue };
            standing.iter_mut().for_each(|standing| standing.confirmed = true);
            let lives = ack.is_some_and(|ack| session.handle_ack(ack));
            self.keep_if(id, lives);
        }
    }

    pub(super) fn time_legs(&mut self) {
        for id in self.find_legs(|leg| leg.poll_timeout().is_some_and(|at| at <= self.now)) {
            let Some(Leg { device, session: Some(session), standing, .. }) = self.legs.get_mut(&id) else { continue };
            standing.iter_mut().for_each(|standing| standing.control.handle_timeout(self.now));
            match session.handle_timeout(self.now) {
                Some(Due::Refresh) => {
                    let (device, request) = (*device, session.renew(None));
                    self.send(device, request, Sent::Renew(id));
                }
                Some(Due::Expired) => self.close_leg(id, true),
                None => {}
            }
            self.drain_control(id);
        }
    }

    /// After the device's answer to an offer of ours.
    pub(super) fn keep_if(&mut self, id: LegId, lives: bool) {
        let Some(Leg { device, session: Some(session), .. }) = self.legs.get(&id) else { return };
        if lives && self.is_at_device(*device, session.remote()) {
            self.note_description(id)
        } else {
            self.close_leg(id, true)
        }
    }
}

pub fn credentials(ours: &Description) -> Option<&ice::Credentials> {
    ours.ice.as_ref().map(|ice| &ice.streams[0].credentials)
}

fn sends_checks(description: &Description) -> bool {
    description.ice.as_ref().is_some_and(|ice| !ice.lite)
}

/// A later answer keeps our SSRC, and our credentials unless the offer restarts ICE (RFC 8839 4.4.2).
fn continued(mut answer: Description, offered: &Description, [ours, theirs]: &[Description; 2]) -> Description {
    answer.options.floor_ssrc = answer.options.floor_ssrc.map(|new| ours.options.floor_ssrc.unwrap_or(new));
    if offered.ice.as_ref().zip(theirs.ice.as_ref()).is_some_and(|(offered, before)| !offered.restarts(before)) {
        answer.ice = ours.ice.clone();
    }
    answer
}
