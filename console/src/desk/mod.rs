//! The state of one dispatch position, and what each input does to it.

mod commands;
mod floor;
mod listen;
mod recording;
mod sound;
mod talk;

use std::collections::BTreeMap;
use std::time::Instant;

use audio::{Engine, Tone};
use mcptt::{GroupId, UserId};
use sip_agent::client::{self, Client};
use sip_agent::net::Driver;
use sip_agent::profile::{Profile, short_name};

use crate::bulletin::Bulletin;
use crate::preferences::{Preferences, Saver};
use crate::{
    AffiliationState, CallState, DeviceChoice, Event, Group, LinkState, Output, Party, Problem, Reading, SessionKind,
    words,
};
use floor::Floor;
use listen::Heard;
use sound::Sound;
use talk::Talk;

const USUAL_TALK_KEY: &str = "F12";

pub struct Desk {
    /// With the dispatcher's choices of groups and priority in place of the file's.
    pub profile: Profile,
    /// `None` until the server's address is found.
    pub radio: Option<Driver<Client>>,
    pub bulletin: Bulletin,
    preferences: Preferences,
    saver: Saver,
    sound: Sound,
    link: Link,
    was_ready: bool,
    selected: GroupId,
    tiles: BTreeMap<GroupId, Tile>,
    talk: Talk,
    /// The bursts that are coming in, oldest first.
    heard: Vec<Heard>,
    next_burst: u64,
}

#[derive(PartialEq, Eq)]
enum Link {
    Starting,
    Online,
    Offline(Problem),
}

/// What the desk knows of one group.
struct Tile {
    name: String,
    in_call: bool,
    floor: Floor,
}

impl Desk {
    /// Tells how the desk stands at the start.
    pub fn open(
        mut profile: Profile,
        (preferences, saver): (Preferences, Saver),
        (engine, devices): (Engine, Option<DeviceChoice>),
        bulletin: Bulletin,
    ) -> Self {
        let user = preferences.users.get(&profile.mcptt.id).cloned().unwrap_or_default();
        profile.mcptt.priority = user.priority.filter(|&priority| priority > 0).or(profile.mcptt.priority);
        for group in &mut profile.groups {
            group.monitor = preferences.group(&group.id).monitor.unwrap_or(group.monitor);
        }
        let tile = |name| Tile { name, in_call: false, floor: Floor::default() };
        let tiles: BTreeMap<_, _> = profile.groups.iter().map(|group| (group.id.clone(), tile(group.name()))).collect();
        let first = profile.groups.iter().find(|group| group.monitor).unwrap_or(&profile.groups[0]);
        let mut desk = Self {
            selected: user.selected.filter(|id| tiles.contains_key(id)).unwrap_or_else(|| first.id.clone()),
            next_burst: bulletin.journal.as_ref().map_or(1, journal::Journal::first_free_burst),
            profile,
            radio: None,
            bulletin,
            preferences,
            saver,
            sound: Sound::new(engine, devices),
            link: Link::Starting,
            was_ready: false,
            tiles,
            talk: Talk::default(),
            heard: Vec::new(),
        };
        desk.introduce();
        desk
    }

    /// The dispatcher may have changed their mind while the address was looked up.
    pub fn attach(&mut self, mut radio: Driver<Client>) {
        let now = Instant::now();
        self.profile.groups.iter().for_each(|group| radio.machine.monitor(now, &group.id, group.monitor));
        self.profile.mcptt.priority.into_iter().for_each(|priority| radio.machine.set_priority(now, priority));
        self.radio = Some(radio);
    }

    pub fn handle_client(&mut self, event: client::Event) {
        match event {
            client::Event::Online => self.set_online(),
            client::Event::Offline(fault) => self.set_offline(words::fault(&fault, &self.profile)),
            client::Event::LoggedOff => {}
            client::Event::RoundTrip(time) => self.bulletin.read(Reading::RoundTrip { ms: time.as_millis() as u32 }),
            client::Event::Affiliation { group, state } => self.show_affiliation(group, state),
            client::Event::Call { group, state } => self.show_call(group, state),
            client::Event::Floor { group, event } => self.on_floor(&group, event),
            client::Event::Speech { group, packet } => self.on_speech(&group, packet),
            client::Event::CallFailed { group, fault } => {
                let problem = words::fault(&fault, &self.profile);
                if !self.cut_off(&group, problem.clone(), Tone::Deny) {
                    self.bulletin.error(problem);
                }
            }
            client::Event::Declined { group, caller } => {
                let caller = caller.map_or_else(|| "an unknown caller".into(), |caller| self.profile.name_of(&caller));
                self.bulletin.error(match group {
                    Some(group) => {
                        Problem::new(format!("A call from {caller} on {} was declined.", short_name(group.as_str())))
                            .remedy("Add the group to the profile to hear it.")
                    }
                    None => {
                        Problem::new(format!("A call from {caller} was declined: this desk takes only group calls."))
                    }
                });
            }
        }
    }

    pub fn set_offline(&mut self, problem: Problem) {
        let before = std::mem::replace(&mut self.link, Link::Offline(problem.clone()));
        if before == self.link {
            return;
        }
        if let Some(group) = self.talk.group().cloned() {
            self.cut_off(&group, problem.clone(), Tone::Deny);
        }
        if before == Link::Online {
            self.sound.engine.tone(Tone::Alarm);
        }
        self.bulletin.tell(Event::Link { state: LinkState::Offline, problem: Some(problem.clone()) });
        // A script that waits for `ready` learns why it does not come.
        if !self.was_ready {
            self.bulletin.error(problem);
        }
    }

    pub fn handle_timeout(&mut self) {
        self.time_talk();
        self.end_heard(Some(Instant::now()));
    }

    pub fn poll_timeout(&self) -> Option<Instant> {
        self.heard.iter().map(Heard::ends_at).chain(self.talk.deadline()).min()
    }

    /// Sends what the last input made ready.
    pub fn flush(&mut self) {
        self.radio.iter_mut().for_each(Driver::flush);
    }

    /// Ends what is under way, so that the journal has no loose ends.
    pub fn close(&mut self) {
        self.drop_keys();
        self.end_heard(None);
        self.flush();
    }

    fn introduce(&mut self) {
        let (desk, groups) = (self.party(&self.profile.mcptt.id), self.groups());
        self.bulletin.tell(Event::Started { desk, training: self.profile.training, groups });
        self.end_recovered();
        self.preferences.groups.entry(self.selected.clone()).and_modify(|group| group.muted = false);
        for id in self.tiles.keys().filter(|id| self.preferences.groups.contains_key(id)).cloned().collect::<Vec<_>>() {
            self.show_volume(&id);
        }
        self.bulletin.tell(Event::Selected { group: self.selected.clone() });
        [Output::Headset, Output::Speaker].into_iter().for_each(|output| self.show_output_volume(output));
        self.bulletin.tell(Event::TalkKey { key: self.preferences.talk_key.clone().unwrap_or(USUAL_TALK_KEY.into()) });
        self.bulletin.tell(Event::Priority { priority: self.profile.mcptt.priority.unwrap_or(1) });
    }

    fn set_online(&mut self) {
        self.link = Link::Online;
        self.bulletin.tell(Event::Link { state: LinkState::Online, problem: None });
        if !std::mem::replace(&mut self.was_ready, true) {
            self.bulletin.tell(Event::Ready { groups: self.groups() });
        }
    }

    fn show_affiliation(&mut self, group: GroupId, state: client::AffiliationState) {
        let (state, fault) = match state {
            client::AffiliationState::NotAffiliated(fault) => (AffiliationState::NotAffiliated, fault),
            client::AffiliationState::Affiliating => (AffiliationState::Affiliating, None),
            client::AffiliationState::Affiliated => (AffiliationState::Affiliated, None),
            client::AffiliationState::Deaffiliating => (AffiliationState::Deaffiliating, None),
        };
        let problem = fault.map(|fault| words::fault(&fault, &self.profile));
        self.bulletin.tell(Event::Affiliation { group, state, problem });
    }

    fn show_call(&mut self, group: GroupId, call: client::CallState) {
        let (mut session, mut codec, mut problem) = (None, None, None);
        let state = match call {
            client::CallState::None => CallState::None,
            client::CallState::Connecting => CallState::Connecting,
            client::CallState::Left => CallState::Left,
            client::CallState::Active { pre_established, codec: agreed } => {
                session = Some(if pre_established { SessionKind::PreEstablished } else { SessionKind::OnDemand });
                codec = Some(agreed.name().into());
                CallState::Active
            }
            client::CallState::Unheard(fault) => {
                problem = Some(words::fault(&fault, &self.profile));
                CallState::Unheard
            }
        };
        self.tiles.entry(group.clone()).and_modify(|tile| tile.in_call = state == CallState::Active);
        self.bulletin.tell(Event::Call { group, state, session, codec, problem });
    }

    fn client(&mut self) -> Option<&mut Client> {
        self.radio.as_mut().map(|radio| &mut radio.machine)
    }

    fn groups(&self) -> Vec<Group> {
        self.profile.groups.iter().map(|group| Group { id: group.id.clone(), name: group.name() }).collect()
    }

    fn party(&self, id: &UserId) -> Party {
        Party { id: id.clone(), name: self.profile.name_of(id) }
    }

    fn tile(&self, id: &GroupId) -> Result<&Tile, Problem> {
        let unknown =
            || Problem::new(format!("This desk has no group {id}.")).remedy("Use an id from the list of groups.");
        self.tiles.get(id).ok_or_else(unknown)
    }

    /// Whether anything can be asked of the system for this group.
    fn check_usable(&self, id: &GroupId) -> Result<(), Problem> {
        let name = &self.tile(id)?.name;
        match &self.link {
            Link::Starting => Err(Problem::new("The console is still signing in.").remedy("Try again in a moment.")),
            Link::Offline(problem) => Err(problem.clone()),
            Link::Online if self.profile.groups.iter().any(|group| group.id == *id && group.monitor) => Ok(()),
            Link::Online => {
                Err(Problem::new(format!("This desk is not affiliated to {name}.")).remedy("Affiliate first."))
            }
        }
    }
}
