//! One radio: a client that says what it is told to, as soon as it has the floor.

use std::collections::{BTreeMap, VecDeque};
use std::time::{Duration, Instant};

use mcptt::{ClientId, GroupId, UserId, floor};
use sip_agent::client::{Client, Config, DataEvent, DataState, Event, PrivateState, Step, Urgency};
use sip_agent::net::{Driver, sleep_until};
use sip_agent::profile::Profile;
use sip_agent::provision::{Group, Provision, Regroup};
use std::sync::Arc;
use tokio::sync::{mpsc, watch};

use crate::directory::Directory;
use crate::town::AlertKind;

use super::crew::{Crew, Deed};
use super::voices::Packets;

const PACKET_TIME: Duration = Duration::from_millis(20);
/// The wait after being refused or cut off.
const PAUSE: Duration = Duration::from_secs(1);
/// A radio that cannot get a word in forgets the oldest things that it had to say.
const MAX_ORDERS: usize = 16;

pub struct Radio {
    driver: Driver<Client>,
    user: UserId,
    reports: mpsc::UnboundedSender<Report>,
    orders: VecDeque<Order>,
    state: State,
    /// Where the key last went down: the first order's group, or the regroup that had its calls.
    pressed: Option<GroupId>,
    talkers: BTreeMap<GroupId, UserId>,
    crew: Crew,
    /// MCData has had its answer, so the radio is ready once voice is.
    has_data: bool,
}

pub enum Task {
    Say(Order),
    /// Raises an alert, and says it in an emergency call.
    Emergency(Order),
    /// An all-clear is for the group of the unit's alert, if it has one.
    Raise(GroupId, AlertKind),
    Do(Deed),
}

pub struct Order {
    pub group: GroupId,
    pub packets: Packets,
    pub repeat: Repeat,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Repeat {
    Never,
    InBursts,
    /// The floor is the radio's for as long as it is listened to.
    WithoutKey,
}

pub enum Report {
    Online(UserId),
    /// The unit is expected to say something in this call.
    HasToSpeak {
        unit: UserId,
        call: GroupId,
        repeat: Repeat,
    },
    /// Somebody has finished talking.
    Heard {
        group: GroupId,
        talker: UserId,
    },
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum State {
    Offline,
    Resting { until: Instant },
    Asking,
    Talking { sent: usize, next: Instant },
}

impl Radio {
    pub fn new(profile: Profile, reports: mpsc::UnboundedSender<Report>) -> Self {
        let (provision, client_id) = (Provision::of(&profile), ClientId::from_random(rand::random()));
        let user = provision.user.clone();
        let config = Config {
            profile: profile.clone(),
            provision,
            client_id,
            aka_sequence: 0,
            watch_link: false,
            obeys: true,
            seed: rand::random(),
        };
        let mut client = Client::new(Instant::now(), config);
        for role in profile.roles.iter().filter(|role| role.own) {
            client.set_role(Instant::now(), &role.id, true, true);
        }
        let (driver, crew) = (Driver::client(client, &profile), Crew::new(profile.location));
        let (orders, talkers) = Default::default();
        Self { driver, user, reports, orders, state: State::Offline, pressed: None, talkers, crew, has_data: false }
    }

    pub async fn run(
        mut self,
        mut tasks: mpsc::UnboundedReceiver<Task>,
        mut directory: watch::Receiver<Arc<Directory>>,
    ) {
        self.follow(&directory.borrow_and_update());
        loop {
            let due = match self.state {
                State::Resting { until } if !self.orders.is_empty() => Some(until),
                State::Talking { next, .. } => Some(next),
                _ => None,
            };
            tokio::select! {
                () = self.driver.step() => {}
                () = sleep_until(due) => self.go_on(),
                () = sleep_until(self.crew.deadline()) => {
                    for (call, repeat) in self.crew.act(&mut self.driver.machine) {
                        drop(self.reports.send(Report::HasToSpeak { unit: self.user.clone(), call, repeat }));
                    }
                }
                Some(task) = tasks.recv() => self.take(task),
                Ok(()) = directory.changed() => self.follow(&directory.borrow()),
            }
            while let Some(event) = self.driver.machine.poll_event() {
                self.crew.notice(&event);
                self.on_event(event);
            }
        }
    }

    /// This stands for the group documents, which a radio here does not fetch.
    fn follow(&mut self, directory: &Directory) {
        let (Some(account), old) = (directory.accounts.get(&self.user), self.driver.machine.provision()) else {
            return;
        };
        let groups = account.groups.iter().filter_map(|id| {
            let (group, monitor) = (directory.groups.get(id)?, old.group(id).is_none_or(|group| group.monitor));
            Some(Group { id: id.clone(), name: group.name.clone(), kind: group.kind, monitor, ban: None })
        });
        let regroups = directory
            .made
            .iter()
            .filter(|(_, it)| it.is_temporary() && it.parts.iter().any(|it| account.groups.contains(it)));
        let regroups =
            regroups.map(|(id, it)| Regroup { kind: it.kind, ..Regroup::of_parts(id.clone(), it.parts.clone()) });
        let provision = Provision { groups: groups.collect(), regroups: regroups.collect(), ..old.clone() };
        if provision != *old {
            self.driver.machine.configure(Instant::now(), provision);
        }
    }

    fn take(&mut self, task: Task) {
        let (now, client) = (Instant::now(), &mut self.driver.machine);
        let order = match task {
            Task::Say(order) if order.group.is_private_call() && !self.crew.is_in(&order.group) => return,
            Task::Say(order) => order,
            Task::Do(deed) => return self.crew.plan(Duration::ZERO, deed),
            Task::Emergency(order) => {
                client.raise_alert(now, &order.group);
                client.declare(now, &order.group, Urgency::Emergency);
                order
            }
            Task::Raise(group, AlertKind::Alert) => return client.raise_alert(now, &group),
            Task::Raise(group, AlertKind::EmergencyCall) => return client.declare(now, &group, Urgency::Emergency),
            Task::Raise(group, AlertKind::ImminentPeril) => return client.declare(now, &group, Urgency::ImminentPeril),
            Task::Raise(group, AlertKind::AllClear) => {
                match client.alert_group().cloned() {
                    Some(group) => client.stand_down(now, &group, Some(self.user.clone()), true),
                    None if client.urgency(&group).is_some() => client.stand_down(now, &group, None, true),
                    None => {}
                }
                return;
            }
        };
        if self.orders.len() == MAX_ORDERS {
            self.orders.remove(1);
        }
        self.orders.push_back(order);
    }

    fn go_on(&mut self) {
        let (now, client) = (Instant::now(), &mut self.driver.machine);
        let Some(order) = self.orders.front() else { return };
        match self.state {
            State::Talking { sent, next } if sent < order.packets.len() => {
                client.send_speech(
                    now,
                    self.pressed.as_ref().unwrap_or(&order.group),
                    order.packets[sent].clone(),
                    PACKET_TIME,
                );
                self.state = State::Talking { sent: sent + 1, next: next + PACKET_TIME };
            }
            State::Talking { .. } => {
                self.let_go(if order.repeat == Repeat::WithoutKey { PAUSE } else { Duration::ZERO })
            }
            _ if order.repeat == Repeat::WithoutKey => self.state = State::Talking { sent: 0, next: now },
            _ => {
                let group = self.pressed.insert(client.regroups().carrier(&order.group).clone());
                client.press(now, group, true);
                self.state = State::Asking;
            }
        }
    }

    fn on_event(&mut self, event: Event) {
        let is_keyed = matches!(self.state, State::Asking | State::Talking { .. });
        let keyed =
            self.orders.front().filter(|_| is_keyed).map(|order| self.pressed.as_ref().unwrap_or(&order.group).clone());
        match event {
            Event::Online => {
                self.state = State::Resting { until: Instant::now() };
                self.report_if_ready();
            }
            Event::Data(DataEvent::State(state)) => {
                self.has_data = matches!(state, DataState::Online(_));
                self.report_if_ready();
            }
            Event::Private { call, state } if matches!(state.state, PrivateState::Ended(_)) => {
                if keyed.as_ref() == Some(&call) {
                    self.let_go(Duration::ZERO);
                }
                self.orders.retain(|order| order.group != call);
            }
            Event::Offline(_) => {
                if is_keyed {
                    self.let_go(PAUSE);
                }
                self.state = State::Offline;
            }
            Event::Floor { group, event: floor::Event::Taken(talker) } => self.note_talker(group, talker.user),
            Event::Floor { group, event: floor::Event::Idle } => self.note_talker(group, None),
            Event::Floor { group, event } if keyed.as_ref() == Some(&group) => match event {
                floor::Event::Granted(_) if self.state == State::Asking => {
                    self.talkers.remove(&group);
                    self.state = State::Talking { sent: 0, next: Instant::now() };
                }
                floor::Event::Granted(_)
                | floor::Event::Shared(_)
                | floor::Event::Queued { .. }
                | floor::Event::ReleaseTimedOut => {}
                _ => self.let_go(PAUSE),
            },
            Event::CallFailed { fault, .. } if is_keyed && fault.step == Step::Call => self.let_go(PAUSE),
            _ => {}
        }
    }

    fn report_if_ready(&self) {
        if self.has_data && self.state != State::Offline {
            drop(self.reports.send(Report::Online(self.user.clone())));
        }
    }

    fn note_talker(&mut self, group: GroupId, talker: Option<UserId>) {
        if let Some(talker) = self.talkers.remove(&group) {
            drop(self.reports.send(Report::Heard { group: group.clone(), talker }));
        }
        self.talkers.extend(talker.map(|talker| (group, talker)));
    }

    fn let_go(&mut self, rest: Duration) {
        let Some(order) = self.orders.pop_front() else { return };
        if let Some(group) = self.pressed.take() {
            self.driver.machine.press(Instant::now(), &group, false);
        }
        self.state = State::Resting { until: Instant::now() + rest };
        self.orders.extend(Some(order).filter(|order| order.repeat != Repeat::Never));
    }
}
