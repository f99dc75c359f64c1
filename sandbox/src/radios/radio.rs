//! One radio: a client that says what it is told to, as soon as it has the floor.

use std::collections::{BTreeMap, VecDeque};
use std::time::{Duration, Instant};

use mcptt::{ClientId, GroupId, UserId, floor};
use sip_agent::client::{Client, Config, Event, Step, Urgency};
use sip_agent::net::{Driver, sleep_until};
use sip_agent::profile::Profile;
use sip_agent::provision::Provision;
use tokio::sync::mpsc;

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
    talkers: BTreeMap<GroupId, UserId>,
}

pub enum Task {
    Say(Order),
    /// Raises an alert, and says it in an emergency call.
    Emergency(Order),
    AllClear,
}

pub struct Order {
    pub group: GroupId,
    pub packets: Packets,
    pub repeat: bool,
}

pub enum Report {
    Online(UserId),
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
            seed: rand::random(),
        };
        let driver = Driver::client(Client::new(Instant::now(), config), &profile);
        Self { driver, user, reports, orders: VecDeque::new(), state: State::Offline, talkers: BTreeMap::new() }
    }

    pub async fn run(mut self, mut tasks: mpsc::UnboundedReceiver<Task>) {
        loop {
            let due = match self.state {
                State::Resting { until } if !self.orders.is_empty() => Some(until),
                State::Talking { next, .. } => Some(next),
                _ => None,
            };
            tokio::select! {
                () = self.driver.step() => {}
                () = sleep_until(due) => self.go_on(),
                Some(task) = tasks.recv() => self.take(task),
            }
            while let Some(event) = self.driver.machine.poll_event() {
                self.on_event(event);
            }
        }
    }

    fn take(&mut self, task: Task) {
        let (now, client) = (Instant::now(), &mut self.driver.machine);
        let order = match task {
            Task::Say(order) => order,
            Task::Emergency(order) => {
                client.raise_alert(now, &order.group);
                client.declare(now, &order.group, Urgency::Emergency);
                order
            }
            Task::AllClear => {
                if let Some(group) = client.alert_group().cloned() {
                    client.stand_down(now, &group, Some(self.user.clone()), true);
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
                client.send_speech(now, &order.group, order.packets[sent].clone(), PACKET_TIME);
                self.state = State::Talking { sent: sent + 1, next: next + PACKET_TIME };
            }
            State::Talking { .. } => self.let_go(Duration::ZERO),
            _ => {
                client.press(now, &order.group, true);
                self.state = State::Asking;
            }
        }
    }

    fn on_event(&mut self, event: Event) {
        let is_keyed = matches!(self.state, State::Asking | State::Talking { .. });
        let keyed = self.orders.front().filter(|_| is_keyed).map(|order| order.group.clone());
        match event {
            Event::Online => {
                self.state = State::Resting { until: Instant::now() };
                drop(self.reports.send(Report::Online(self.user.clone())));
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
                floor::Event::Granted(_) | floor::Event::Queued { .. } | floor::Event::ReleaseTimedOut => {}
                _ => self.let_go(PAUSE),
            },
            Event::CallFailed { fault, .. } if is_keyed && fault.step == Step::Call => self.let_go(PAUSE),
            _ => {}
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
        self.driver.machine.press(Instant::now(), &order.group, false);
        self.state = State::Resting { until: Instant::now() + rest };
        self.orders.extend(Some(order).filter(|order| order.repeat));
    }
}
