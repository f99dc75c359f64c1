//! The simulated radios, and what makes them speak: the scenario, a desk's call, or a load test.

mod crew;
mod cues;
mod radio;
mod script;
mod voices;

use std::collections::BTreeMap;
use std::net::SocketAddr;
use std::sync::mpsc::SyncSender;
use std::time::{Duration, Instant};

use mcptt::{GroupId, UserId, sds};
use sip_agent::client::Recipient;
use sip_agent::net::sleep_until;
use sip_agent::profile::{Profile, short_name};
use std::sync::Arc;
use tokio::sync::{mpsc, watch};
use tokio::task::JoinSet;

use crate::directory::Directory;
use crate::town::{Town, Unit};
use crate::{Command, Error, Options};
use crew::Deed;
pub use cues::check;
use radio::{Order, Radio, Repeat, Report, Task};
use script::{Script, Step};
use voices::Voices;

/// How long a crew takes to pick up the microphone.
const REACTION: Duration = Duration::from_millis(800);
/// Under load a burst has at least this many packets, so that the gap between bursts counts for little.
const BUSY_BURST: usize = 250;
/// It takes this long only if the machine is out of something.
const START_LIMIT: Duration = Duration::from_secs(60);
/// How many radios sign in together, so that `START_LIMIT` does not depend on the size of the town.
const AT_ONCE: usize = 32;

struct Director {
    town: Town,
    directory: watch::Receiver<Arc<Directory>>,
    voices: Voices,
    radios: BTreeMap<String, mpsc::UnboundedSender<Task>>,
    /// By group: the unit that a desk would be answering.
    last_speaker: BTreeMap<String, String>,
    /// By group: when a desk's call is to be answered.
    answers: BTreeMap<GroupId, Instant>,
    answered: usize,
    cued: usize,
}

pub async fn run(
    (options, town, directory, server): (Options, Town, watch::Receiver<Arc<Directory>>, SocketAddr),
    cues: mpsc::UnboundedReceiver<Command>,
    ready: SyncSender<Result<(), Error>>,
) {
    let (reporter, mut reports) = mpsc::unbounded_channel();
    let (mut tasks, mut radios) = (JoinSet::new(), BTreeMap::new());
    let mut starting = BTreeMap::new();
    for unit in &town.units {
        if let Err(error) = await_radios(&mut starting, AT_ONCE - 1, &mut reports).await {
            return drop(ready.send(Err(error)));
        }
        starting.insert(town.uri(&unit.id), unit.name.clone());
        let Some(profile) = directory.borrow().profile(&UserId::new(town.uri(&unit.id)), server) else { continue };
        let (orders, inbox) = mpsc::unbounded_channel();
        radios.insert(unit.id.clone(), orders);
        tasks.spawn(
            Radio::new(Profile { location: unit.position, ..profile }, reporter.clone()).run(inbox, directory.clone()),
        );
    }
    let voices = Voices::new(options.dir, options.codec);
    let mut director = Director {
        town,
        directory,
        voices,
        radios,
        last_speaker: BTreeMap::new(),
        answers: BTreeMap::new(),
        answered: 0,
        cued: 0,
    };
    let online = await_radios(&mut starting, 0, &mut reports).await;
    if let Some(groups) = options.busy.filter(|_| online.is_ok()) {
        director.keep_busy(groups).await;
    }
    drop(ready.send(online));
    director.play((options.busy.is_none(), options.is_drill), reports, cues).await;
}

impl Director {
    /// A radio talks on one group at a time, so each group takes the least busy of its units.
    async fn keep_busy(&mut self, count: usize) {
        let mut load = BTreeMap::<&str, usize>::new();
        for group in self.town.groups.iter().take(count) {
            let rank = |unit: &&Unit| (load.get(&*unit.id).copied(), unit.groups[0] != group.id);
            let Some(unit) = units_of(&self.town, &group.id).min_by_key(rank) else { continue };
            *load.entry(&unit.id).or_default() += 1;
            let lines = self.town.scenario.lines.iter().filter(|line| line.unit == unit.id).map(|line| &line.clip);
            let mut packets = Vec::new();
            for clip in lines.chain(&unit.answers).cycle().take(BUSY_BURST) {
                if packets.len() < BUSY_BURST {
                    packets.extend(self.voices.get(clip).await.iter().cloned());
                }
            }
            let order = Order {
                group: GroupId::new(self.town.uri(&group.id)),
                packets: packets.into(),
                repeat: Repeat::InBursts,
            };
            drop(self.radios[&unit.id].send(Task::Say(order)));
        }
    }

    /// Without `scripted`, the radios only follow cues, and answer what is meant for one of them alone.
    async fn play(
        &mut self,
        (scripted, is_drill): (bool, bool),
        mut reports: mpsc::UnboundedReceiver<Report>,
        mut cues: mpsc::UnboundedReceiver<Command>,
    ) {
        let mut script = Script::new(Instant::now(), self.town.scenario.clone(), is_drill);
        loop {
            tokio::select! {
                () = sleep_until(script.deadline().filter(|_| scripted)) => self.act(script.take()).await,
                () = sleep_until(self.answers.values().min().copied()) => self.answer().await,
                Some(report) = reports.recv() => match report {
                    Report::HasToSpeak { unit, call, repeat } => self.speak_up(&unit, call, repeat).await,
                    Report::Heard { group, talker } if scripted && !is_drill => self.note(&group, &talker),
                    _ => {}
                },
                Some(cue) = cues.recv() => match cue {
                    Command::Pause { on } => script.pause(Instant::now(), on),
                    cue => self.follow(cue).await,
                },
            }
        }
    }

    async fn act(&mut self, step: Option<Step>) {
        match step {
            Some(Step::Line(line)) => {
                self.say(&line.unit, &line.group, &line.clip, line.emergency).await;
                line.status.into_iter().for_each(|status| self.report_status(&line.unit, &line.group, status));
            }
            Some(Step::Alert(alert)) => {
                let group = GroupId::new(self.town.uri(&alert.group));
                drop(self.radios[&alert.unit].send(Task::Raise(group, alert.kind)));
            }
            None => {}
        }
    }

    /// Every radio of the group reports the same burst, and one of them answers.
    fn note(&mut self, group: &GroupId, talker: &UserId) {
        if self.directory.borrow().accounts.get(talker).is_some_and(|account| account.is_desk) {
            self.answers.insert(group.clone(), Instant::now() + REACTION);
        }
    }

    async fn answer(&mut self) {
        let now = Instant::now();
        for (group, _) in self.answers.extract_if(.., |_, at| *at <= now).collect::<Vec<_>>() {
            let directory = self.directory.borrow().clone();
            if directory.made.contains_key(&group) {
                let is_unit = |user: &&UserId| self.radios.contains_key(&directory.accounts[*user].id);
                if let Some(unit) = directory.groups[&group].members.iter().find(is_unit) {
                    self.speak_up(unit, group, Repeat::Never).await;
                }
                continue;
            }
            let group = short_name(group.as_str());
            let spoke_last = |unit: &&Unit| self.last_speaker.get(&group) == Some(&unit.id);
            let unit = units_of(&self.town, &group).find(spoke_last).or_else(|| units_of(&self.town, &group).next());
            let Some(unit) = unit.cloned() else { continue };
            self.answered += 1;
            self.say(&unit.id, &group, &unit.answers[self.answered % unit.answers.len()], false).await;
        }
    }

    /// A unit in a private call, or one that was made to call, gives one of its answers.
    async fn speak_up(&mut self, user: &UserId, call: GroupId, repeat: Repeat) {
        let Some(unit) = self.town.units.iter().find(|unit| self.town.uri(&unit.id) == user.as_str()) else { return };
        self.answered += 1;
        let packets = self.voices.get(&unit.answers[self.answered % unit.answers.len()]).await;
        drop(self.radios[&unit.id].send(Task::Say(Order { group: call, packets, repeat })));
    }

    fn report_status(&self, unit: &str, group: &str, status: u16) {
        let to = Recipient::Group(GroupId::new(self.town.uri(group)));
        drop(self.radios[unit].send(Task::Do(Deed::Write(to, sds::Payload::Status(status)))));
    }

    async fn say(&mut self, unit: &str, group: &str, clip: &str, emergency: bool) {
        self.last_speaker.insert(group.into(), unit.into());
        let order = Order {
            group: GroupId::new(self.town.uri(group)),
            packets: self.voices.get(clip).await,
            repeat: Repeat::Never,
        };
        drop(self.radios[unit].send(if emergency { Task::Emergency(order) } else { Task::Say(order) }));
    }
}

/// Waits until no more than `most` are starting. They are names, by the radio's address.
async fn await_radios(
    starting: &mut BTreeMap<String, String>,
    most: usize,
    reports: &mut mpsc::UnboundedReceiver<Report>,
) -> Result<(), Error> {
    let limit = Instant::now() + START_LIMIT;
    while let Some(name) = starting.values().nth(most) {
        match tokio::time::timeout_at(limit.into(), reports.recv()).await {
            Ok(Some(Report::Online(user))) => drop(starting.remove(user.as_str())),
            Ok(Some(_)) => {}
            _ => {
                let cause = "it could not sign in within a minute; a large town may need more open files (ulimit -n)";
                return Err(Error::Radio { unit: name.clone(), cause: cause.into() });
            }
        }
    }
    Ok(())
}

fn units_of<'a>(town: &'a Town, group: &'a str) -> impl Iterator<Item = &'a Unit> {
    town.units.iter().filter(move |unit| unit.groups.iter().any(|id| id == group))
}
