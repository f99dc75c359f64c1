//! Where events go: to the journal, to each subscriber, and into the snapshot for those who come later.

use std::collections::{BTreeMap, VecDeque};
use std::time::{Duration, Instant};

use journal::Journal;
use mcptt::GroupId;

use crate::clock::Clock;
use crate::{EmergencyState, Event, Output, Part, Problem, Reading, Stamped, Update};

/// How many finished bursts a window that opens gets.
const RECENT_BURSTS: usize = 200;

const DISK_PATIENCE: Duration = Duration::from_secs(1);

/// It returns whether it wants more.
pub type Subscriber = Box<dyn FnMut(&Update) -> bool + Send>;

pub struct Bulletin {
    /// `None` if the log could not be opened.
    pub journal: Option<Journal>,
    pub clock: Clock,
    subscribers: Vec<Subscriber>,
    /// The latest event on each subject, with its place in the order of events.
    state: BTreeMap<Subject, (u64, Stamped)>,
    bursts: VecDeque<Stamped>,
    told: u64,
    held: VecDeque<Held>,
    commits: u64,
    /// The disk has not answered in time, so nothing waits for it until it does.
    stalled: bool,
}

/// Events that wait for one commit.
struct Held {
    mark: u64,
    until: Instant,
    events: Vec<Stamped>,
}

#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Subject {
    Desk(&'static str),
    Group(&'static str, GroupId),
    Burst(u64),
    Emergency(u64),
    Output(Output),
    Health(Part),
}

impl Bulletin {
    pub fn new(journal: Option<Journal>, first: Option<Subscriber>) -> Self {
        let earlier = journal.iter().flat_map(|journal| journal.recent_events("burst_ended", RECENT_BURSTS));
        Self {
            bursts: earlier.filter_map(|line| serde_json::from_str(&line).ok()).collect(),
            clock: Clock::after(journal.as_ref().and_then(Journal::last_time)),
            journal,
            subscribers: first.into_iter().collect(),
            state: BTreeMap::new(),
            told: 0,
            held: VecDeque::new(),
            commits: 0,
            stalled: false,
        }
    }

    pub fn tell(&mut self, event: Event) {
        let stamped = self.store(event);
        match self.held.back_mut() {
            Some(held) => held.events.push(stamped),
            None => self.publish(stamped),
        }
    }

    /// These events, and any after them, wait until the journal has them on the disk.
    pub fn tell_once_stored(&mut self, events: impl IntoIterator<Item = Event>) {
        if self.journal.is_none() || self.stalled {
            return events.into_iter().for_each(|event| self.tell(event));
        }
        let events = events.into_iter().map(|event| self.store(event)).collect();
        self.commits += 1;
        self.held.push_back(Held { mark: self.commits, until: Instant::now() + DISK_PATIENCE, events });
        self.journal.iter().for_each(|journal| journal.commit(self.commits));
    }

    /// Returns whether a disk that had stalled has caught up.
    pub fn handle_committed(&mut self, mark: u64) -> bool {
        while let Some(held) = self.held.pop_front_if(|held| held.mark <= mark) {
            held.events.into_iter().for_each(|stamped| self.publish(stamped));
        }
        mark == self.commits && std::mem::take(&mut self.stalled)
    }

    /// An emergency must be shown even if the disk hangs. Returns whether that has just happened.
    pub fn handle_timeout(&mut self) -> bool {
        let is_late = self.poll_timeout().is_some_and(|until| until <= Instant::now());
        if is_late {
            self.handle_committed(u64::MAX);
            self.stalled = true;
        }
        is_late
    }

    pub fn poll_timeout(&self) -> Option<Instant> {
        self.held.front().map(|held| held.until)
    }

    /// Waits for the journal, and then tells what was held for it.
    pub fn close(&mut self) {
        self.journal.iter().for_each(Journal::close);
        self.handle_committed(u64::MAX);
    }

    pub fn error(&mut self, problem: Problem) {
        self.tell(Event::Error(problem));
    }

    pub fn read(&mut self, reading: Reading) {
        self.send(&Update::Reading(reading));
    }

    pub fn subscribe(&mut self, mut subscriber: Subscriber) {
        let mut state: Vec<_> = self.state.values().collect();
        // What is said of a group comes after the list that has it.
        state.sort_by_key(|(place, Stamped { event, .. })| {
            (!matches!(event, Event::Started { .. } | Event::Groups { .. }), *place)
        });
        let mut state = state.into_iter().map(|(_, stamped)| stamped);
        let started = state.next();
        if started
            .into_iter()
            .chain(&self.bursts)
            .chain(state)
            .all(|stamped| subscriber(&Update::Event(stamped.clone())))
        {
            self.subscribers.push(subscriber);
        }
    }

    fn store(&mut self, event: Event) -> Stamped {
        let stamped = Stamped { event, at: self.clock.now() };
        if let Some(journal) = &self.journal {
            let json = serde_json::to_string(&stamped).expect("an event has only text keys");
            // serde writes the tag first.
            let kind = json.split('"').nth(3).unwrap_or_default().to_owned();
            journal.event(stamped.at, &kind, json);
        }
        stamped
    }

    fn publish(&mut self, stamped: Stamped) {
        self.remember(&stamped);
        self.send(&Update::Event(stamped));
    }

    fn send(&mut self, update: &Update) {
        self.subscribers.retain_mut(|subscriber| subscriber(update));
    }

    fn remember(&mut self, stamped: &Stamped) {
        let subject = match &stamped.event {
            Event::Started { .. } => Subject::Desk("started"),
            Event::Groups { .. } => Subject::Desk("groups"),
            Event::SignIn { .. } => Subject::Desk("sign_in"),
            Event::UserProfiles { .. } => Subject::Desk("user_profiles"),
            Event::Gap { .. } => Subject::Desk("gap"),
            Event::Emergency(emergency) if emergency.state == EmergencyState::Closed => {
                self.state.remove(&Subject::Emergency(emergency.emergency));
                return;
            }
            Event::Emergency(emergency) => Subject::Emergency(emergency.emergency),
            Event::Alarm { .. } => Subject::Desk("alarm"),
            Event::OwnAlert { .. } => Subject::Desk("own_alert"),
            Event::Permissions(_) => Subject::Desk("permissions"),
            Event::GroupUrgency { group, .. } => Subject::Group("urgency", group.clone()),
            Event::Alert(_) | Event::AlertCancelled(_) => return,
            Event::Ready { .. } => Subject::Desk("ready"),
            Event::Link { .. } => Subject::Desk("link"),
            Event::Selected { .. } => Subject::Desk("selected"),
            Event::Keyed { .. } => Subject::Desk("keyed"),
            Event::Playback { .. } => Subject::Desk("playback"),
            Event::Devices { .. } => Subject::Desk("devices"),
            Event::TalkKey { .. } => Subject::Desk("talk_key"),
            Event::Priority { .. } => Subject::Desk("priority"),
            Event::Affiliation { group, .. } => Subject::Group("affiliation", group.clone()),
            Event::Call { group, .. } => Subject::Group("call", group.clone()),
            Event::Floor { group, .. } => Subject::Group("floor", group.clone()),
            Event::Volume { group, .. } => Subject::Group("volume", group.clone()),
            Event::OutputVolume { output, .. } => Subject::Output(*output),
            Event::Health { part, .. } => Subject::Health(*part),
            Event::BurstStarted(burst) => Subject::Burst(burst.burst),
            Event::BurstEnded { burst, .. } => {
                self.state.remove(&Subject::Burst(burst.burst));
                self.bursts.drain(..(self.bursts.len() + 1).saturating_sub(RECENT_BURSTS));
                return self.bursts.push_back(stamped.clone());
            }
            Event::Error(_) | Event::Notice { .. } | Event::Participants { .. } | Event::Stopped => return,
        };
        self.told += 1;
        self.state.insert(subject, (self.told, stamped.clone()));
    }
}
