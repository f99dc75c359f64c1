//! What went on between two times.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::ops::ControlFlow;

use console::{Burst, Emergency, EmergencyState, Ending, Event, FloorState, Party, Problem, Stamped};
use journal::Log;
use mcptt::{GroupId, UserId};
use serde::Serialize;
use ts_rs::TS;

use crate::happening::Names;
use crate::hearing::Hearing;
use crate::scene::read_state;
use crate::{Figures, Happening};

/// These bound the memory that a period takes. One with more is cut short.
const MOST_CLIPS: u32 = 30_000;
const MOST_HAPPENINGS: usize = 10_000;
const PRIVATE_LANE: &str = "private";
const KINDS: [&str; 17] = [
    "started",
    "groups",
    "burst_started",
    "emergency",
    "group_urgency",
    "floor",
    "keyed",
    "volume",
    "output_volume",
    "selected",
    "multi_selected",
    "regrouped",
    "private_call",
    "message",
    "action",
    "remote_control",
    "gap",
];

#[derive(Clone, Debug, Default, Serialize, TS)]
pub struct Period {
    #[ts(type = "number")]
    pub from: i64,
    #[ts(type = "number")]
    pub to: i64,
    /// It ends sooner than was asked, since it holds as much as a period can.
    pub cut_short: bool,
    pub desk: String,
    /// The groups on which anything was said or raised, in the desk's order.
    pub lanes: Vec<Lane>,
    /// In order of their starts.
    pub clips: Vec<Clip>,
    /// Those raised in the period.
    pub emergencies: Vec<Handled>,
    /// All but speech, in order.
    pub happenings: Vec<Happening>,
    pub figures: Figures,
    #[serde(skip)]
    pub(crate) denied: u32,
    #[serde(skip)]
    pub(crate) missed_calls: u32,
}

#[derive(Clone, Debug, Serialize, TS)]
pub struct Lane {
    /// A group's, or `private` for all private calls.
    pub id: String,
    pub name: String,
    /// How long anybody was talking.
    #[ts(type = "number")]
    pub busy_ms: i64,
}

#[derive(Clone, Debug, Serialize, TS)]
pub struct Clip {
    #[serde(flatten)]
    pub burst: Burst,
    #[ts(type = "number")]
    pub until: i64,
    pub lanes: Vec<String>,
    /// Some of it was played at the desk.
    pub heard: bool,
    /// From which time on the desk played it how loud.
    #[serde(skip)]
    pub(crate) gains: Vec<(i64, f32)>,
}

/// An emergency as it first came, and what became of it.
#[derive(Clone, Debug, Serialize, TS)]
pub struct Handled {
    pub emergency: Emergency,
    #[ts(type = "number | null")]
    pub taken_at: Option<i64>,
    /// When its unit first raised an alert, and first made the group's call urgent.
    #[ts(type = "number | null")]
    pub alerted_at: Option<i64>,
    #[ts(type = "number | null")]
    pub called_at: Option<i64>,
    #[ts(type = "number | null")]
    pub withdrawn_at: Option<i64>,
}

/// One pass over a period's events.
struct Reader {
    period: Period,
    names: Names,
    hearing: Hearing,
    order: Vec<GroupId>,
    /// Places in `clips`: by burst, and of those on the air.
    places: HashMap<u64, usize>,
    on_air: BTreeSet<usize>,
    /// The last words on each emergency and each group's floor. Their events repeat.
    said: HashMap<String, String>,
}

impl Period {
    pub fn read(log: &Log, from: i64, to: i64) -> Result<Self, Problem> {
        if from >= to {
            return Err(Problem::new("A period must end after it starts."));
        }
        let mut clips: Vec<_> = log.bursts(from, to, MOST_CLIPS + 1)?.into_iter().map(Clip::plain).collect();
        let cut = clips.split_off(clips.len().min(MOST_CLIPS as usize)).first().map(|it| it.burst.started_at);
        let places = clips.iter().enumerate().map(|(place, clip)| (clip.burst.burst, place)).collect();
        let period = Self { from, to: cut.unwrap_or(to), cut_short: cut.is_some(), clips, ..Self::default() };
        let (hearing, order, on_air, said) = Default::default();
        let mut reader = Reader { period, names: Names::read(log)?, hearing, order, places, on_air, said };

        let stretch = log.stretch(from)?;
        read_state(stretch.state.as_deref()).for_each(|it| reader.follow(&Stamped { at: from - 1, ..it }));
        log.visit((stretch.ids.0, reader.period.to), &KINDS, |stored| {
            if reader.period.happenings.len() >= MOST_HAPPENINGS {
                (reader.period.to, reader.period.cut_short) = (stored.at, true);
                return ControlFlow::Break(());
            }
            serde_json::from_str(&stored.json).iter().for_each(|stamped| reader.follow(stamped));
            ControlFlow::Continue(())
        })?;
        let marks = log.marks(from, reader.period.to)?;
        reader.period.happenings.extend(marks.into_iter().map(Happening::from));
        Ok(reader.finish())
    }

    /// For what must not quietly leave anything out.
    pub fn whole(log: &Log, from: i64, to: i64) -> Result<Self, Problem> {
        let period = Self::read(log, from, to)?;
        let too_long = Problem::new("That period holds too much.");
        if period.cut_short {
            return Err(too_long.remedy(format!("End it by {}.", crate::time::local(period.to))));
        }
        Ok(period)
    }
}

impl Clip {
    /// Its event adds the rest.
    fn plain((stored, until): (journal::Burst, i64)) -> Self {
        let journal::Burst { id, group, talker, sent, muted, started_at, .. } = stored;
        let talker = talker.map(|journal::Talker { id, name }| Party { id: UserId::new(id), name, role: None });
        let (group, (private_with, also_on, urgency)) = (GroupId::new(group), Default::default());
        let burst = Burst { burst: id, group, talker, private_with, also_on, sent, urgency, muted, started_at };
        Self { burst, until, lanes: Vec::new(), heard: false, gains: Vec::new() }
    }

    pub(crate) fn gain_at(&self, at: i64) -> f32 {
        let known = self.gains.iter().rev().find(|(since, _)| *since <= at).or(self.gains.first());
        known.map_or(if self.burst.muted { 0.0 } else { 1.0 }, |(_, gain)| *gain)
    }
}

impl Reader {
    fn follow(&mut self, stamped: &Stamped) {
        if stamped.at >= self.period.from {
            self.note(stamped);
        }
        let mut has_changed = self.hearing.follow(&stamped.event);
        match &stamped.event {
            Event::Started { desk, groups, .. } | Event::Groups { desk, groups } => {
                self.period.desk = desk.name.clone();
                self.order = groups.iter().map(|group| group.id.clone()).collect();
                self.names.0.extend(groups.iter().map(|group| (group.id.to_string(), group.name.clone())));
            }
            Event::BurstStarted(burst) => {
                let Some(&place) = self.places.get(&burst.burst) else { return };
                self.period.clips[place].burst = burst.clone();
                has_changed = true;
                self.on_air.insert(place);
            }
            _ => {}
        }
        if has_changed {
            self.on_air.retain(|&place| {
                let clip = &mut self.period.clips[place];
                let gain = self.hearing.gain(&clip.burst);
                if clip.gains.last().is_none_or(|(_, last)| *last != gain && stamped.at < clip.until) {
                    clip.gains.retain(|(since, _)| *since < stamped.at);
                    clip.gains.push((stamped.at, gain));
                }
                stamped.at < clip.until
            });
        }
    }

    fn note(&mut self, stamped: &Stamped) {
        let subject = match &stamped.event {
            Event::Volume { group, muted, .. } if *muted != self.hearing.is_muted(group) => {
                let text = format!("{} {}", self.names.of(group), if *muted { "muted" } else { "unmuted" });
                return self.period.happenings.push(Happening {
                    at: stamped.at,
                    kind: "mute",
                    text,
                    ..Default::default()
                });
            }
            Event::Keyed { group, .. } => return drop(self.said.remove(group.as_str())),
            Event::Floor { group, .. } => Some(group.to_string()),
            Event::Emergency(emergency) => {
                self.follow_emergency(emergency, stamped.at);
                Some(emergency.emergency.to_string())
            }
            _ => None,
        };
        let Some(happening) = Happening::of(stamped, &self.names) else { return };
        if subject.and_then(|it| self.said.insert(it, happening.text.clone())).as_ref() == Some(&happening.text) {
            return;
        }
        self.period.happenings.push(happening);
        match &stamped.event {
            Event::Floor { state: FloorState::Denied, .. } => self.period.denied += 1,
            Event::PrivateCall(call) if call.incoming && call.ending == Some(Ending::Missed) => {
                self.period.missed_calls += 1
            }
            _ => {}
        }
    }

    fn follow_emergency(&mut self, emergency: &Emergency, at: i64) {
        let all = &mut self.period.emergencies;
        let is_it = |it: &Handled| it.emergency.emergency == emergency.emergency;
        if emergency.raised_at >= self.period.from && !all.iter().any(is_it) {
            let (taken_at, alerted_at, called_at, withdrawn_at) = Default::default();
            all.push(Handled { emergency: emergency.clone(), taken_at, alerted_at, called_at, withdrawn_at });
        }
        let Some(it) = all.iter_mut().rfind(|it| is_it(it)) else { return };
        it.taken_at = it.taken_at.or((emergency.state != EmergencyState::Untaken).then_some(at));
        it.alerted_at = it.alerted_at.or(emergency.alert.then_some(at));
        it.called_at = it.called_at.or(emergency.call.then_some(at));
        it.withdrawn_at = it.withdrawn_at.or(emergency.cancelled_by.as_ref().map(|_| at));
    }

    fn finish(self) -> Period {
        let Self { mut period, names, order, .. } = self;
        let (from, to) = (period.from, period.to);
        period.clips.retain(|clip| clip.burst.started_at < to);
        period.happenings.sort_by_key(|happening| happening.at);
        // With how far its speech has been counted.
        let mut lanes = BTreeMap::<String, (Lane, i64)>::new();
        let mut lane = |group: &GroupId, (start, end): (i64, i64)| {
            let (id, name) = if group.is_private_call() {
                (PRIVATE_LANE, "Private calls")
            } else {
                (group.as_str(), names.of(group))
            };
            let fresh = || (Lane { id: id.into(), name: name.into(), busy_ms: 0 }, from);
            let (lane, counted) = lanes.entry(id.into()).or_insert_with(fresh);
            lane.busy_ms += (end.min(to) - start.max(*counted)).max(0);
            *counted = end.max(*counted);
            lane.id.clone()
        };
        for clip in &mut period.clips {
            let groups = [&clip.burst.group].into_iter().chain(clip.burst.also_on.iter().flatten());
            clip.lanes = groups.map(|group| lane(group, (clip.burst.started_at, clip.until))).collect();
            clip.heard = clip.gain_at(from) > 0.0 || clip.gains.iter().any(|(_, gain)| *gain > 0.0);
        }
        period
            .emergencies
            .iter()
            .filter_map(|it| it.emergency.group.as_ref())
            .for_each(|group| _ = lane(group, (0, 0)));
        period.lanes = order.iter().filter_map(|group| lanes.remove(group.as_str())).map(|(lane, _)| lane).collect();
        period.lanes.extend(lanes.into_values().map(|(lane, _)| lane));
        period.figures = Figures::of(&period, &[]);
        period
    }
}
