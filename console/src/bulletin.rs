//! Where events go: to the journal, to each subscriber, and into the snapshot for those who come later.

use std::collections::{BTreeMap, VecDeque};

use journal::Journal;
use mcptt::{GroupId, UserId};

use crate::clock::Clock;
use crate::{Event, Output, Part, Problem, Reading, Stamped, Update};

/// How many finished bursts a window that opens gets.
const RECENT_BURSTS: usize = 200;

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
}

#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Subject {
    Desk(&'static str),
    Group(&'static str, GroupId),
    Burst(u64),
    Alert(Option<UserId>),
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
        }
    }

    pub fn tell(&mut self, event: Event) {
        let stamped = Stamped { event, at: self.clock.now() };
        if let Some(journal) = &self.journal {
            let json = serde_json::to_string(&stamped).expect("an event has only text keys");
            // serde writes the tag first.
            let kind = json.split('"').nth(3).unwrap_or_default().to_owned();
            journal.event(stamped.at, &kind, json);
        }
        self.remember(&stamped);
        self.send(&Update::Event(stamped));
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
            Event::Alert(alert) => Subject::Alert(alert.user.clone()),
            Event::AlertCancelled(alert) => return drop(self.state.remove(&Subject::Alert(alert.user.clone()))),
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
            Event::Error(_) | Event::Notice { .. } | Event::Stopped => return,
        };
        self.told += 1;
        self.state.insert(subject, (self.told, stamped.clone()));
    }
}
