//! The state of one dispatch position, and what each input does to it.

mod actions;
mod affiliation;
mod call_backs;
mod commands;
mod dialling;
mod documents;
mod emergencies;
mod floor;
mod forming;
mod groups;
mod link;
mod listen;
mod messages;
mod messaging;
mod names;
mod oversight;
mod patches;
mod permissions;
mod plans;
mod playback;
mod preview;
mod private;
mod recording;
mod regroups;
mod remote;
mod roles;
mod selection;
mod sound;
mod speech;
mod talk;
mod units;
mod urgent;

use std::collections::BTreeMap;
use std::time::Instant;

use audio::{Engine, Tone};
use mcptt::{GroupId, UserId};
use provision::{Order, Provisioner};
use sip_agent::client::{self, Client, Fault, Step};
use sip_agent::net::Driver;
use sip_agent::profile::{Profile, short_name};
use sip_agent::provision::Provision;
use sip_agent::service::Refusal;
use sip_agent::sip::Uri;

use crate::bulletin::Bulletin;
use crate::preferences::{Preferences, Saver};
use crate::{
    AffiliationState, CallBackState, CallState, DeviceChoice, Event, Output, Part, Party, Permissions, PositionSource,
    Problem, SessionKind, words,
};
use affiliation::Influences;
use call_backs::CallBacks;
use documents::Documents;
use emergencies::Emergencies;
use floor::Floor;
use forming::Forming;
use link::Link;
use listen::Heard;
use messages::Messages;
pub use names::{Done, Importer};
use oversight::Oversight;
use patches::Patches;
use playback::Playback;
use private::Calls;
use regroups::Regroups;
use roles::Roles;
use sound::Sound;
use talk::Talk;

const USUAL_TALK_KEY: &str = "F12";

pub struct Desk {
    pub radio: Driver<Client>,
    pub bulletin: Bulletin,
    profile: Profile,
    provisioner: Provisioner,
    preferences: Preferences,
    saver: Saver,
    sound: Sound,
    playback: Playback,
    link: Link,
    dispatcher: Option<String>,
    /// `None` until there is a group.
    selected: Option<GroupId>,
    /// The groups that go with the selected one.
    multi: Vec<GroupId>,
    regroups: Regroups,
    forming: Forming,
    patches: Patches,
    /// The user whose regroups and patches have been taken up.
    resumed_for: Option<UserId>,
    documents: Documents,
    oversight: Oversight,
    influences: Influences,
    importer: Importer,
    shown_priority: Option<u8>,
    shown_permissions: Option<Permissions>,
    shown_contacts: Vec<Party>,
    tiles: BTreeMap<GroupId, Tile>,
    calls: Calls,
    call_backs: CallBacks,
    roles: Roles,
    messages: Messages,
    talk: Talk,
    emergencies: Emergencies,
    /// The bursts that are coming in, oldest first.
    heard: Vec<Heard>,
    next_burst: u64,
}

pub struct Parts {
    pub profile: Profile,
    pub radio: Driver<Client>,
    pub provisioner: Provisioner,
    pub preferences: Preferences,
    pub saver: Saver,
    pub importer: Importer,
    pub engine: Engine,
    /// `None` when sound is turned off.
    pub devices: Option<DeviceChoice>,
    pub bulletin: Bulletin,
}

/// What the desk knows of one group or private call.
#[derive(Default)]
struct Tile {
    name: String,
    introduced: bool,
    /// The configuration does not list it. An emergency or an area brought it.
    guest: bool,
    /// It would be monitored, but for the limit on affiliations.
    over_limit: bool,
    affiliated: bool,
    in_call: bool,
    /// A call runs, or may, and the desk is not in it.
    is_out: bool,
    floor: Floor,
    shown_floor: Option<Event>,
}

impl Desk {
    /// Tells how the desk stands at the start.
    pub fn open(
        Parts { profile, radio, provisioner, preferences, saver, importer, engine, devices, bulletin }: Parts,
    ) -> Self {
        let mut desk = Self {
            next_burst: bulletin.journal.as_ref().map_or(1, journal::Journal::first_free_burst),
            radio,
            bulletin,
            profile,
            provisioner,
            preferences,
            saver,
            sound: Sound::new(engine, devices),
            playback: Playback::default(),
            link: Link::default(),
            dispatcher: None,
            selected: None,
            multi: Vec::new(),
            regroups: Regroups::new(),
            forming: Forming::default(),
            patches: Patches::default(),
            resumed_for: None,
            documents: Documents::default(),
            oversight: Oversight::default(),
            influences: Influences::default(),
            importer,
            shown_priority: None,
            shown_permissions: None,
            shown_contacts: Vec::new(),
            tiles: BTreeMap::new(),
            calls: Calls::default(),
            call_backs: CallBacks::new(),
            roles: Roles::default(),
            messages: Messages::default(),
            talk: Talk::default(),
            emergencies: Emergencies::default(),
            heard: Vec::new(),
        };
        desk.adopt(desk.provision().clone());
        desk.bulletin.tell(Event::Started {
            desk: desk.own_party(),
            training: desk.profile.training,
            groups: desk.groups(),
        });
        desk.end_recovered();
        desk.show_choices();
        [Output::Headset, Output::Speaker].into_iter().for_each(|output| desk.show_output_volume(output));
        desk.bulletin.tell(Event::TalkKey { key: desk.preferences.talk_key.clone().unwrap_or(USUAL_TALK_KEY.into()) });
        desk.show_plans();
        desk.reopen_emergencies();
        desk.reopen_call_backs();
        desk.recall_messages();
        desk.recall_positions();
        desk
    }

    pub fn handle_client(&mut self, event: client::Event) {
        match event {
            client::Event::Online => self.set_online(),
            client::Event::Offline(fault) => {
                if fault.step == Step::Authorisation
                    && fault.refused().is_some_and(|refused| matches!(refused.status, 401 | 403))
                {
                    self.provisioner.send(Order::TokenRefused);
                }
                self.set_offline(self.explain(&fault));
            }
            client::Event::LoggedOff | client::Event::Prompted(_) => {}
            client::Event::RoundTrip(time) => self.on_round_trip(time.as_millis() as u32),
            client::Event::Sequence(number) => {
                let user = self.profile.sip.user.clone();
                self.remember(|preferences| _ = preferences.aka_sequences.insert(user, number));
            }
            client::Event::DocumentsChanged(changes) => self.provisioner.send(Order::Changed(changes)),
            client::Event::Affiliation { group, state } => self.show_affiliation(group, state),
            client::Event::Call { group, state } => self.show_call(group, state),
            client::Event::Participants { users: Err(fault), .. } => self.bulletin.error(self.explain(&fault)),
            client::Event::Participants { group, users: Ok(users) } => {
                let mut users: Vec<_> = users.iter().map(|user| self.party(user)).collect();
                users.sort_by(|one, other| (&one.name, &one.id).cmp(&(&other.name, &other.id)));
                users.dedup();
                self.bulletin.tell(Event::Participants { group, users });
            }
            client::Event::Floor { group, event } => self.on_floor(&group, event),
            client::Event::Speech { group, packet } => self.on_speech(&group, packet),
            client::Event::CallFailed { group, fault } => {
                let problem = self.explain(&fault);
                let is_regrouped = fault.refused().is_some_and(|it| it.code == Some(Refusal::REGROUPED.warning));
                // A bid that a regroup has moved has left its failure behind.
                let has_moved =
                    self.carrier(&group) != group || !self.tiles.contains_key(&group) && !group.is_private_call();
                let is_settled = fault.step != Step::Emergency
                    && (has_moved
                        || self.hold_lane(&group)
                        || is_regrouped && self.await_regroup(&group, &problem)
                        || self.cut_off(&group, problem.clone(), Tone::Deny));
                if !is_settled {
                    self.bulletin.error(problem);
                }
            }
            client::Event::Alarm(alarm) => self.on_alarm(alarm),
            client::Event::AlarmCancelled { alarm, by } => self.on_alarm_cancelled(alarm, by),
            client::Event::Urgency { group, urgency } => {
                self.bulletin.tell(Event::GroupUrgency { group, urgency: urgency.map(Into::into) });
                self.reroute();
            }
            client::Event::OwnAlert { group, state } => self.show_own_alert(group, state),
            client::Event::AlertArea { inside } => {
                self.on_alert_area(inside).unwrap_or_else(|problem| self.bulletin.error(problem))
            }
            client::Event::GroupArea { group, inside } => {
                self.on_group_area(&group, inside).unwrap_or_else(|problem| self.bulletin.error(problem))
            }
            client::Event::PositionAsked => {
                let answer =
                    if self.profile.location.is_some() { "has been told" } else { "its profile has no location" };
                let message = format!("The system asked where this desk is, and {answer}.");
                self.bulletin.tell(Event::Notice { message });
            }
            client::Event::Regroup { group, regroup } => self.on_regroup(group, regroup),
            client::Event::RegroupAnswered { group, result } => {
                let is_unsure = result.as_ref().is_err_and(|fault| fault.refused().is_none());
                self.on_regroup_answered(
                    &group,
                    result.map(|()| group.clone()).map_err(|fault| self.explain(&fault)),
                    is_unsure,
                );
            }
            client::Event::GroupState { group, state } => self.on_group_state(group, state),
            client::Event::UserAffiliations { user, presence } => self.on_user_affiliations(user, presence),
            client::Event::Order { order, state } => self.on_order(order, state),
            client::Event::AffiliationAsked { from, command } => self.on_affiliation_asked(from, command),
            client::Event::AffiliationsImposed(change) => self.on_affiliations_imposed(&change),
            client::Event::Selected { group, by } => {
                self.on_selected_by(group, &by).unwrap_or_else(|problem| self.bulletin.error(problem))
            }
            client::Event::Declined { group, caller } => {
                let caller = self.name_of(caller.as_ref());
                self.bulletin.error(match group {
                    Some(group) => {
                        Problem::new(format!("A call from {caller} on {} was declined.", short_name(group.as_str())))
                            .remedy("Add the group to the profile to hear it.")
                    }
                    None => Problem::new(format!("A private call from {caller} could not be taken.")),
                });
            }
            client::Event::Private { call, state } => self.on_private(call, state),
            client::Event::CallBackAsked { user, urgency, .. } => self.on_call_back_asked(&user, urgency.as_deref()),
            client::Event::CallBackWithdrawn(user) => _ = self.move_call_back(&user, false, CallBackState::Cancelled),
            client::Event::ErrandEnded { errand, user, group, result } => {
                self.on_errand_ended(errand, &user, group, result)
            }
            client::Event::ControlRefused { user, listening, group } => self.on_control_refused(user, listening, group),
            client::Event::Role { role, state } => self.on_role(role, state),
            client::Event::CallerAt { user, position } => self.note_position(&user, position, PositionSource::Call),
            client::Event::Data(event) => self.on_data(event),
        }
    }

    pub fn handle_timeout(&mut self) {
        self.time_talk();
        self.time_alarm();
        self.time_ringing();
        if self.forming.look_at.is_some_and(|at| at <= Instant::now()) {
            self.time_terms();
        }
        if self.bulletin.handle_timeout() {
            let problem = Problem::new("The disk does not answer, so an emergency may not be recorded.")
                .remedy("Note it by hand.");
            self.bulletin.tell(Event::Health { part: Part::Recorder, problem: Some(problem) });
        }
        self.end_heard(Some(Instant::now()));
    }

    pub fn poll_timeout(&self) -> Option<Instant> {
        let others = [
            self.talk.deadline(),
            self.emergencies.deadline(),
            self.calls.deadline(),
            self.forming.look_at,
            self.patches.deadline(),
            self.bulletin.poll_timeout(),
        ];
        self.heard.iter().map(Heard::ends_at).chain(others.into_iter().flatten()).min()
    }

    /// Sends what the last input made ready.
    pub fn flush(&mut self) {
        if self.bulletin.clock.take_sleep() {
            self.radio.machine.wake(Instant::now());
            self.provisioner.send(Order::Wake);
        }
        self.send_reports();
        self.tend_lanes();
        self.radio.flush();
        self.bulletin.tend_journal();
    }

    /// Ends what is under way, so that the journal has no loose ends.
    pub fn close(&mut self) {
        self.drop_keys();
        self.end_heard(None);
        self.end_calls();
        self.flush();
    }

    fn show_affiliation(&mut self, group: GroupId, state: client::AffiliationState) {
        let (state, fault) = match state {
            client::AffiliationState::NotAffiliated(fault) => (AffiliationState::NotAffiliated, fault),
            client::AffiliationState::Affiliating => (AffiliationState::Affiliating, None),
            client::AffiliationState::Affiliated => (AffiliationState::Affiliated, None),
            client::AffiliationState::Deaffiliating => (AffiliationState::Deaffiliating, None),
        };
        let over_limit =
            self.tiles.get(&group).is_some_and(|tile| tile.over_limit && state == AffiliationState::NotAffiliated);
        let problem = fault.map(|fault| self.explain(&fault)).or(over_limit.then(|| self.affiliation_limit()));
        self.tiles.entry(group.clone()).and_modify(|tile| tile.affiliated = state == AffiliationState::Affiliated);
        self.bulletin.tell(Event::Affiliation { group, state, problem });
        self.show_regroups();
        self.show_patches();
    }

    fn show_call(&mut self, group: GroupId, call: client::CallState) {
        let (mut session, mut codec, mut urgency, mut problem) = (None, None, None, None);
        let (mut broadcast, mut caller) = (None, None);
        let state = match call {
            client::CallState::Ringing(user) => {
                caller = user.map(|user| self.party(&user));
                CallState::Ringing
            }
            client::CallState::None => CallState::None,
            client::CallState::Connecting => CallState::Connecting,
            client::CallState::Left => CallState::Left,
            client::CallState::Active { pre_established, codec: agreed, urgency: marked, broadcast: is_broadcast } => {
                broadcast = is_broadcast.then_some(true);
                urgency = marked.map(Into::into);
                session = Some(if pre_established { SessionKind::PreEstablished } else { SessionKind::OnDemand });
                codec = Some(agreed.name().into());
                CallState::Active
            }
            client::CallState::Unheard(fault) => {
                problem = Some(self.explain(&fault));
                CallState::Unheard
            }
        };
        self.tiles.entry(group.clone()).and_modify(|tile| {
            (tile.in_call, tile.is_out) =
                (state == CallState::Active, matches!(state, CallState::Left | CallState::Unheard))
        });
        self.show_patches();
        if !group.is_private_call() {
            self.set_ringing(&group, state == CallState::Ringing);
        }
        self.bulletin.tell(Event::Call { group, state, session, codec, urgency, broadcast, caller, problem });
    }

    fn provision(&self) -> &Provision {
        self.radio.machine.provision()
    }

    fn explain(&self, fault: &Fault) -> Problem {
        words::fault(fault, &self.profile, self.provision())
    }

    fn name_of_group(&self, id: &GroupId) -> String {
        let for_messages = || Some(self.provision().data.as_ref()?.group(id)?.name.clone());
        let documented = || self.provision().documents.get(id)?.name.clone();
        let name = self.tiles.get(id).map(|tile| tile.name.clone()).or_else(for_messages).or_else(documented);
        name.unwrap_or_else(|| short_name(id.as_str()))
    }

    fn is_affiliated(&self, id: &GroupId) -> bool {
        self.tiles.get(id).is_some_and(|tile| tile.affiliated)
    }

    fn tile(&self, id: &GroupId) -> Result<&Tile, Problem> {
        self.tiles.get(id).ok_or_else(|| match id.is_private_call() {
            true => words::no_call(),
            false => Problem::new(format!("This desk has no group {id}.")).remedy("Use an id from the list of groups."),
        })
    }

    /// For what only a group can do.
    fn group(&self, id: &GroupId) -> Result<&Tile, Problem> {
        if id.is_private_call() { Err(Problem::new("That takes a group, not a private call.")) } else { self.tile(id) }
    }

    /// Whether the system can be asked for this group's call, and with `talking` for its floor.
    fn check_usable(&self, id: &GroupId, talking: bool) -> Result<(), Problem> {
        let name = &self.tile(id)?.name;
        self.check_online()?;
        if id.is_private_call() {
            return self.check_call_usable(id, talking);
        }
        self.check_allowed(id, talking)?;
        let unaffiliated =
            || Problem::new(format!("This desk is not affiliated to {name}.")).remedy("Affiliate first.");
        self.monitors(id).then_some(()).ok_or_else(unaffiliated)
    }
}

/// Whether it can stand in a SIP header as it is.
fn check_address(id: &str) -> Result<(), Problem> {
    if Uri::is_writable(id) && !id.starts_with("private:") && Uri::parse(id).is_some_and(|uri| uri.target == id) {
        return Ok(());
    }
    Err(Problem::new(format!("{id:?} is not an address.")).remedy("One looks like sip:engine-4@example.org."))
}
