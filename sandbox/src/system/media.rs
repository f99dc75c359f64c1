//! The media plane: the relay, ICE's checks, floor control's packets, and Connect and Disconnect (TS 24.380 6.3, 9.3).

use std::net::SocketAddr;

use ice::stun::{Received, is_stun};
use mcptt::mcpc::{Answer, Connect, ServerEvent};
use mcptt::{GroupId, control};
use sip_agent::client::Speech;
use sip_agent::io::{Channel, Datagram, Output};

use super::calls::INVITE_AGAIN;
use super::legs::Leg;
use super::{LegId, System};

/// Two seconds of speech: enough for one lost Connect.
const MAX_HELD: usize = 110;
/// As much again, with its floor control, for lost checks.
const MAX_UNSENT: usize = 256;

impl System {
    pub(super) fn relay(&mut self, datagram: &Datagram) {
        if is_stun(&datagram.bytes) {
            return self.on_check(datagram);
        }
        let Some(&from) = self.far_ends.get(&datagram.peer) else { return };
        let Some(Leg { session: Some(session), group: Some(group), .. }) = self.legs.get(&from) else { return };
        let Some(speech) = Speech::read(&datagram.bytes, |number| session.codec_of(number)) else { return };
        let (group, Some(call)) = (group.clone(), self.calls.get_mut(group)) else { return };
        let allowed = call.is_duplex() || call.floor.handle_media(self.now, &from);
        self.deadline = self.deadline.into_iter().chain(call.poll_timeout()).min();
        let listeners: Vec<_> = call.members.values().copied().filter(|&leg| allowed && leg != from).collect();
        listeners.into_iter().for_each(|leg| self.forward(leg, &speech));
        self.flush_floor(&group);
    }

    pub(super) fn forward(&mut self, to: LegId, speech: &Speech) {
        match self.legs.get_mut(&to) {
            Some(Leg { held: Some(held), .. }) => {
                if held.len() == MAX_HELD {
                    held.pop_front();
                }
                held.push_back(speech.clone());
            }
            Some(Leg { session: Some(session), .. }) => {
                let bytes = speech.write(session.payload().number);
                self.transmit(to, Channel::Audio, bytes);
            }
            _ => {}
        }
    }

    pub(super) fn on_control(&mut self, datagram: &Datagram) {
        if is_stun(&datagram.bytes) {
            return self.on_check(datagram);
        }
        let Some(&id) = self.far_ends.get(&datagram.peer) else { return };
        for packet in control::classify(&datagram.bytes).unwrap_or_default() {
            let Some(leg) = self.legs.get_mut(&id) else { return };
            let call = leg.group.as_ref().and_then(|group| self.calls.get_mut(group));
            match (packet, call, &mut leg.standing) {
                (control::Packet::Floor(packet), Some(call), _) => call.floor.handle_packet(self.now, &id, &packet),
                (control::Packet::Mcpc(packet), _, Some(standing)) => standing.control.handle_packet(self.now, &packet),
                _ => {}
            }
            self.drain_control(id);
        }
    }

    /// Tells a pre-established session which call it carries now.
    pub(super) fn connect(&mut self, id: LegId, connect: Connect) {
        let Some(Leg { standing: Some(standing), group: Some(group), .. }) = self.legs.get_mut(&id) else { return };
        let connect = Connect { session: self.calls.get(group).map(|call| call.session()), ..connect };
        if let Err(error) = standing.control.connect(self.now, connect) {
            tracing::warn!("cannot connect a call of {group}: {error}");
            self.excuse(id, None);
            self.detach(id);
        }
        self.drain_control(id);
    }

    pub(super) fn drain_control(&mut self, id: LegId) {
        while let Some(Leg { standing: Some(standing), held, .. }) = self.legs.get_mut(&id) {
            if let Some(bytes) = standing.control.poll_transmit() {
                self.send_control(id, bytes);
                continue;
            }
            match standing.control.poll_event() {
                Some(ServerEvent::Accepted) if held.is_some() => self.seat(id, false),
                Some(ServerEvent::Refused(answer)) => {
                    self.note_refusal(id, if answer == Answer::Busy { 486 } else { 480 }, None);
                    self.excuse(id, (answer != Answer::Busy).then_some(INVITE_AGAIN));
                    self.detach(id);
                }
                // The floor channel does not work, so the session is of no use.
                Some(ServerEvent::GaveUp | ServerEvent::Released { acknowledged: false }) => self.close_leg(id, true),
                Some(ServerEvent::Accepted | ServerEvent::Released { .. }) => {}
                None => break,
            }
        }
    }

    pub(super) fn flush_floor(&mut self, group: &GroupId) {
        while let Some((id, bytes)) = self.calls.get_mut(group).and_then(|call| call.floor.poll_transmit()) {
            self.send_control(id, bytes);
        }
    }

    pub(super) fn transmit(&mut self, id: LegId, channel: Channel, bytes: Vec<u8>) {
        match self.legs.get_mut(&id) {
            Some(Leg { addresses: Some(addresses), .. }) => {
                let peer = addresses[channel as usize];
                self.send_datagram(channel, peer, bytes);
            }
            Some(Leg { unsent, .. }) if unsent.len() < MAX_UNSENT => unsent.push_back((channel, bytes)),
            _ => {}
        }
    }

    /// A check counts only from the device's own host: whoever has the password could forge the sender too.
    fn on_check(&mut self, &Datagram { channel, peer, ref bytes, .. }: &Datagram) {
        let Some(check) = Received::read(bytes) else { return };
        let offer_to = |id: LegId, leg: &mut Leg| {
            self.devices.get(&leg.device).filter(|device| device.host == peer.ip())?;
            let before = leg.checked();
            let response = leg.ice.handle_check(channel as usize, peer, &check)?;
            Some((id, response, leg.checked() != before))
        };
        // All but a session's first checks come from an address that we know.
        let known = self.far_ends.get(&peer).and_then(|id| offer_to(*id, self.legs.get_mut(id)?));
        let taken = known.or_else(|| self.legs.iter_mut().rev().find_map(|(id, leg)| offer_to(*id, leg)));
        let Some((id, response, moved)) = taken else { return };
        self.send_datagram(channel, peer, response);
        if moved {
            self.locate(id);
        }
    }

    fn send_control(&mut self, id: LegId, mut bytes: Vec<u8>) {
        if let Some(session) = self.legs.get(&id).and_then(|leg| leg.session.as_ref()) {
            session.label(&mut bytes);
            self.transmit(id, Channel::Floor, bytes);
        }
    }

    fn send_datagram(&mut self, channel: Channel, peer: SocketAddr, bytes: Vec<u8>) {
        self.outputs.push_back(Output::Media(Datagram { ports: self.config.ports, channel, peer, bytes }));
    }
}
