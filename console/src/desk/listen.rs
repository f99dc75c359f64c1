//! Cuts the speech that comes in into bursts, and finds out whose they are.
//!
//! Speech and floor messages travel apart, and either may be late or lost. So speech is played whatever the floor
//! says, and a burst is one SSRC's packets up to a little after the floor has moved on.

use std::time::{Duration, Instant};

use audio::{Packet, StreamId};
use mcptt::floor::Talker;
use mcptt::{GroupId, Ssrc};
use patch::format_of;
use sip_agent::client::Speech;

use super::Desk;
use super::recording::Recording;
use crate::{Burst, Party};

/// How long a burst's last packets may trail the floor message that ends it.
const GRACE: Duration = Duration::from_millis(200);
/// The silence that ends a burst by itself, as T103 does (TS 24.380 11.1.1).
const SILENCE: Duration = Duration::from_secs(4);
const MAX_BURSTS_OF_A_GROUP: usize = 40;

pub struct Heard {
    recording: Recording,
    ssrc: Ssrc,
    first_sequence: u16,
    last_packet: Instant,
    /// Set once the floor has moved on.
    closes_at: Option<Instant>,
}

impl Heard {
    pub fn ends_at(&self) -> Instant {
        self.closes_at.unwrap_or(self.last_packet + SILENCE)
    }

    pub fn burst(&self) -> &Burst {
        &self.recording.burst
    }

    fn stream(&self) -> StreamId {
        StreamId(self.recording.burst.burst)
    }

    fn is_on(&self, group: &GroupId) -> bool {
        self.recording.burst.group == *group
    }

    fn is_by(&self, talker: &Talker) -> bool {
        let user = self.recording.burst.talker.as_ref().map(|party| &party.id);
        talker.ssrc == Some(self.ssrc) || user.is_some() && user == talker.user.as_ref()
    }

    /// A marker starts a burst, but also each spurt of speech within one (RFC 3551 4.1).
    fn takes(&self, speech: &Speech) -> bool {
        let starts_anew = self.closes_at.is_some() && speech.marker && speech.sequence != self.first_sequence;
        self.ssrc == speech.ssrc && self.recording.format == format_of(speech.codec) && !starts_anew
    }
}

impl Desk {
    pub(super) fn on_speech(&mut self, group: &GroupId, speech: Speech) {
        let found = self.heard.iter().rposition(|heard| heard.is_on(group) && heard.takes(&speech));
        let (place, mut heard) = match found {
            Some(place) => (place, self.heard.remove(place)),
            None => {
                let heard = self.begin_hearing(group, &speech);
                (self.heard.len(), heard)
            }
        };
        let packet = Packet { sequence: speech.sequence, timestamp: speech.timestamp, payload: speech.payload.clone() };
        self.sound.engine.push(heard.stream(), packet);
        heard.last_packet = Instant::now();
        self.record(&mut heard.recording, &speech);
        self.heard.insert(place, heard);
        if found.is_none() {
            self.set_output_gains();
        }
    }

    /// A Floor Taken names the burst that overtook it, or else ends the one before.
    pub(super) fn name_talker(&mut self, group: &GroupId, talker: &Talker) {
        // A private call's bursts have their name from the start.
        let Some(party) = self.party_of(talker).filter(|_| self.calls.peer(group).is_none()) else { return };
        let is_nameless =
            |heard: &Heard| heard.is_on(group) && heard.closes_at.is_none() && heard.recording.burst.talker.is_none();
        match self.heard.iter().rposition(is_nameless) {
            Some(place) => self.name_burst(place, party),
            None => self.wind_up(group),
        }
    }

    /// On a shared floor, the bursts of these talkers go on and any other is over.
    pub(super) fn follow_talkers(&mut self, group: &GroupId, talkers: &[Talker]) {
        for place in 0..self.heard.len() {
            let heard = &mut self.heard[place];
            match talkers.iter().find(|talker| heard.is_by(talker)) {
                _ if !heard.is_on(group) => {}
                None => _ = heard.closes_at.get_or_insert(Instant::now() + GRACE),
                Some(talker) => {
                    heard.closes_at = None;
                    let is_nameless = heard.burst().talker.is_none();
                    self.party_of(talker).filter(|_| is_nameless).into_iter().for_each(|it| self.name_burst(place, it));
                }
            }
        }
    }

    /// The group's bursts take only stragglers from now on.
    pub(super) fn wind_up(&mut self, group: &GroupId) {
        for heard in self.heard.iter_mut().filter(|heard| heard.is_on(group)) {
            heard.closes_at.get_or_insert(Instant::now() + GRACE);
        }
    }

    /// Ends the bursts that are over by then, or with `None` all.
    pub(super) fn end_heard(&mut self, by: Option<Instant>) {
        let over: Vec<_> = self.heard.extract_if(.., |heard| by.is_none_or(|by| heard.ends_at() <= by)).collect();
        if !over.is_empty() {
            over.into_iter().for_each(|heard| self.end_hearing(heard));
            self.set_output_gains();
        }
    }

    /// The selection, a volume, a mute or an emergency has changed.
    pub(super) fn reroute(&mut self) {
        for heard in &self.heard {
            let (output, gain) = self.route(heard.burst());
            self.sound.engine.route(heard.stream(), output, gain);
        }
        self.set_output_gains();
    }

    fn name_burst(&mut self, place: usize, talker: Party) {
        let mut heard = self.heard.remove(place);
        heard.recording.burst.talker = Some(talker);
        self.announce(&heard.recording);
        self.heard.insert(place, heard);
        self.reroute();
    }

    /// Whose the speech is that has just begun, as far as the floor has said.
    fn talker_of(&self, group: &GroupId, ssrc: Ssrc) -> Option<Party> {
        let floor = &self.tiles.get(group)?.floor;
        let mut open = self.heard.iter().filter(|heard| heard.is_on(group) && heard.closes_at.is_none());
        let talker = if floor.company.is_empty() {
            // The announced talker has a burst already if one is open, so this is somebody whose Floor Taken is to come.
            floor.other.as_ref().filter(|_| open.next().is_none())
        } else {
            let is_silent = |talker: &&Talker| talker.ssrc.is_none() && !open.clone().any(|heard| heard.is_by(talker));
            floor.company.iter().find(|talker| talker.ssrc == Some(ssrc)).or(floor.company.iter().find(is_silent))
        };
        self.calls.peer(group).cloned().or_else(|| self.party_of(talker?))
    }

    fn begin_hearing(&mut self, group: &GroupId, first: &Speech) -> Heard {
        let places: Vec<_> = (0..self.heard.len()).filter(|&place| self.heard[place].is_on(group)).collect();
        let talker = self.talker_of(group, first.ssrc);
        if !self.is_shared(group) {
            self.wind_up(group);
        }
        if places.len() >= MAX_BURSTS_OF_A_GROUP {
            let oldest = self.heard.remove(places[0]);
            self.end_hearing(oldest);
        }
        let recording = self.begin_recording(group, talker, false, first);
        let heard = Heard {
            recording,
            ssrc: first.ssrc,
            first_sequence: first.sequence,
            last_packet: Instant::now(),
            closes_at: None,
        };
        let (output, gain) = self.route(heard.burst());
        self.sound.engine.open(heard.stream(), heard.recording.format, output, gain);
        heard
    }

    fn end_hearing(&mut self, heard: Heard) {
        self.sound.engine.close(heard.stream());
        self.end_recording(heard.recording);
    }
}
