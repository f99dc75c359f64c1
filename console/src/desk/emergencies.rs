//! Emergencies, from the first alarm until a dispatcher closes them. Nothing else takes one off the screen.

use std::collections::BTreeMap;
use std::time::{Duration, Instant};

use audio::Tone;
use mcptt::{GroupId, UserId};
use sip_agent::client::{self, Alarm, AlarmKind};

use super::Desk;
use super::actions::checked_name;
use crate::{Alert, Emergency, EmergencyState, Event, Location, Outcome, PositionSource, Problem, Stamped, Urgency};

const ALARM_EVERY: Duration = Duration::from_secs(2);
const SILENCE: Duration = Duration::from_secs(15);
const MAX_NOTE: usize = 2000;

#[derive(Default)]
pub struct Emergencies {
    /// By number, and so oldest first.
    open: BTreeMap<u64, Emergency>,
    last: u64,
    alarm_at: Option<Instant>,
    silenced: bool,
}

impl Emergencies {
    pub fn deadline(&self) -> Option<Instant> {
        self.alarm_at
    }

    /// Whether this group, or this talker, has an emergency that stands.
    pub fn concerns(&self, group: &GroupId, talker: Option<&UserId>) -> bool {
        self.open.values().any(|open| open.concerns(group, talker))
    }
}

impl Desk {
    pub fn is_needed(&self) -> bool {
        let is_quiet = self.emergencies.open.is_empty() && self.calls.lines.is_empty();
        !(is_quiet || self.profile.training)
    }

    /// Brings back what was open when the console last stopped.
    pub(super) fn reopen_emergencies(&mut self) {
        let lines = self.bulletin.journal.iter().flat_map(|journal| journal.latest_events("emergency", "emergency"));
        for Stamped { event, .. } in lines.filter_map(|line| serde_json::from_str(&line).ok()).collect::<Vec<_>>() {
            let Event::Emergency(emergency) = event else { continue };
            self.emergencies.last = self.emergencies.last.max(emergency.emergency);
            if emergency.state != EmergencyState::Closed {
                let alert = emergency
                    .alert
                    .then(|| Event::Alert(self.alert_of(emergency.group.clone(), user_of(&emergency).cloned())));
                self.keep(Emergency { private_call: None, ..*emergency }, alert);
            }
        }
    }

    pub(super) fn on_alarm(&mut self, Alarm { kind, group, user, organisation, position }: Alarm) {
        // A dispatcher who starts an urgent call needs no alarm of it.
        if kind != AlarmKind::Alert && user.as_ref() == Some(&self.provision().user) {
            return;
        }
        let (private_call, group) =
            (group.clone().filter(GroupId::is_private_call), group.filter(|id| !id.is_private_call()));
        let urgency = if let AlarmKind::Call(urgency) = kind { urgency.into() } else { Urgency::Emergency };
        let now = self.bulletin.clock.now();
        let same = self
            .emergencies
            .open
            .values()
            .find(|open| user_of(open) == user.as_ref() && (user.is_some() || open.group == group));
        let before = same.cloned();
        let mut emergency = before.clone().unwrap_or_else(|| Emergency {
            emergency: self.emergencies.last + 1,
            urgency,
            state: EmergencyState::Untaken,
            unit: user.as_ref().map(|user| self.party(user)),
            organisation: None,
            group: None,
            group_name: None,
            location: None,
            raised_at: now,
            alert: false,
            call: false,
            private_call: None,
            cancelled_by: None,
            owner: None,
            outcome: None,
            note: None,
        });
        // Worse news, or trouble after an all-clear, must be taken afresh.
        if emergency.cancelled_by.take().is_some() || urgency > emergency.urgency {
            (emergency.state, emergency.owner, emergency.urgency) =
                (EmergencyState::Untaken, None, urgency.max(emergency.urgency));
        }
        let is_new_alert =
            kind == AlarmKind::Alert && (!emergency.alert || group.is_some() && emergency.group != group);
        emergency.alert |= kind == AlarmKind::Alert;
        emergency.call |= kind != AlarmKind::Alert && private_call.is_none();
        emergency.private_call = private_call.or(emergency.private_call);
        if let Some(group) = &group {
            (emergency.group, emergency.group_name) = (Some(group.clone()), Some(self.name_of_group(group)));
        }
        emergency.organisation = organisation.or(emergency.organisation);
        let location = position.map(|at| Location { latitude: at.latitude, longitude: at.longitude, heard_at: now });
        // The system repeats an alert to whoever affiliates, with the position that it had then.
        let has_moved = |new: &Location| {
            emergency.location.is_none_or(|old| (old.latitude, old.longitude) != (new.latitude, new.longitude))
        };
        let location = location.filter(has_moved);
        emergency.location = location.or(emergency.location);
        if before.as_ref() != Some(&emergency) {
            if emergency.state == EmergencyState::Untaken
                && before.is_none_or(|before| before.state != EmergencyState::Untaken)
            {
                self.emergencies.alarm_at = None;
            }
            self.emergencies.last = self.emergencies.last.max(emergency.emergency);
            let alert = is_new_alert.then(|| Event::Alert(self.alert_of(group, user.clone())));
            self.keep(emergency, alert);
        }
        if let Some((user, position)) = user.zip(position).filter(|_| location.is_some()) {
            let source = if kind == AlarmKind::Alert { PositionSource::Alert } else { PositionSource::Call };
            self.note_position(&user, position, source);
        }
    }

    pub(super) fn on_alarm_cancelled(&mut self, alarm: Alarm, by: Option<UserId>) {
        let is_private = alarm.group.as_ref().is_some_and(GroupId::is_private_call);
        let is_ended = |open: &&Emergency| match alarm.kind {
            AlarmKind::Alert => open.alert && user_of(open) == alarm.user.as_ref(),
            AlarmKind::Call(_) if is_private => open.private_call == alarm.group,
            AlarmKind::Call(_) => open.call && open.group == alarm.group,
        };
        for mut emergency in self.emergencies.open.values().filter(is_ended).cloned().collect::<Vec<_>>() {
            match alarm.kind {
                AlarmKind::Alert => emergency.alert = false,
                AlarmKind::Call(_) if is_private => emergency.private_call = None,
                AlarmKind::Call(_) => emergency.call = false,
            }
            let stands = emergency.alert || emergency.call || emergency.private_call.is_some();
            emergency.cancelled_by = (!stands).then(|| self.name_of(by.as_ref()));
            self.keep(emergency, None);
        }
        if alarm.kind == AlarmKind::Alert {
            self.bulletin.tell(Event::AlertCancelled(self.alert_of(alarm.group.filter(|_| !is_private), alarm.user)));
        }
    }

    /// A call that ends is no all-clear.
    pub(super) fn on_emergency_call_ended(&mut self, call: &GroupId) {
        let found = self.emergencies.open.values().find(|open| open.private_call.as_ref() == Some(call));
        if let Some(emergency) = found.cloned() {
            self.keep(Emergency { private_call: None, ..emergency }, None);
        }
    }

    /// With no number it takes the oldest, emergencies before imminent peril. Its call or group comes under the talk key.
    pub(super) fn take_emergency(&mut self, number: Option<u64>, by: Option<String>) -> Result<(), Problem> {
        let untaken = self.emergencies.open.values().filter(|open| open.state == EmergencyState::Untaken);
        let oldest = untaken.min_by_key(|open| std::cmp::Reverse(open.urgency)).map(|open| open.emergency);
        let mut emergency = self
            .find_emergency(number.or(oldest).ok_or_else(|| Problem::new("No emergency is waiting to be taken."))?)?;
        let (group, call) = (emergency.group.clone(), emergency.private_call.clone());
        (emergency.state, emergency.owner) =
            (EmergencyState::Taken, Some(checked_name(by)?.unwrap_or_else(|| self.dispatcher())));
        self.keep(emergency, None);
        let turned = group.map_or(Ok(()), |group| self.turn_to(group));
        call.map_or(Ok(()), |call| self.attend(&call)).and(turned)
    }

    pub(super) fn close_emergency(&mut self, number: u64, outcome: Outcome, note: String) -> Result<(), Problem> {
        let mut emergency = self.find_emergency(number)?;
        if emergency.state == EmergencyState::Untaken {
            return Err(Problem::new("An emergency that nobody has taken cannot be closed.").remedy("Take it first."));
        }
        if note.chars().count() > MAX_NOTE {
            return Err(Problem::new(format!("A note can have up to {MAX_NOTE} characters."))
                .remedy("Shorten it. The emergency is still open."));
        }
        (emergency.state, emergency.outcome, emergency.note) =
            (EmergencyState::Closed, Some(outcome), Some(note).filter(|note| !note.trim().is_empty()));
        self.keep(emergency.clone(), None);
        let mut alert = user_of(&emergency).filter(|_| emergency.alert).cloned();
        let ended = emergency.private_call.as_ref().map_or(Ok(()), |call| {
            self.stand_down(call, alert.take_if(|_| emergency.group.is_none()), Some(Urgency::Emergency))
        });
        let Some(group) = &emergency.group else {
            let stands = Problem::new("The alert names no group, so this desk cannot cancel it.")
                .remedy("It still stands at the system. Ask the unit to end it.");
            return ended.and(alert.map_or(Ok(()), |_| Err(stands)));
        };
        // The group stays in its emergency for as long as another unit needs it.
        let is_needed =
            self.emergencies.open.values().any(|open| open.group.as_ref() == Some(group) && (open.call || open.alert));
        let state = self.radio.machine.urgency(group).map(Into::into).or(emergency.call.then_some(emergency.urgency));
        self.stand_down(group, alert, state.filter(|_| !is_needed)).and(ended)
    }

    pub(super) fn silence_alarm(&mut self) -> Result<(), Problem> {
        let alarm_at = self.emergencies.alarm_at.as_mut().ok_or_else(|| Problem::new("No alarm is sounding."))?;
        (*alarm_at, self.emergencies.silenced) = (Instant::now() + SILENCE, true);
        let until = self.bulletin.clock.now() + SILENCE.as_millis() as i64;
        self.bulletin.tell(Event::Alarm { sounding: false, silenced_until: Some(until) });
        Ok(())
    }

    /// Sounds the alarm while any emergency is untaken.
    pub(super) fn time_alarm(&mut self) {
        let (now, state) = (Instant::now(), &mut self.emergencies);
        let was_sounding = state.alarm_at.is_some() && !state.silenced;
        if !state.open.values().any(|open| open.state == EmergencyState::Untaken) {
            if state.alarm_at.take().is_some() {
                self.bulletin.tell(Event::Alarm { sounding: false, silenced_until: None });
            }
        } else if state.alarm_at.is_none_or(|at| at <= now) {
            (state.alarm_at, state.silenced) = (Some(now + ALARM_EVERY), false);
            self.sound.engine.tone(Tone::Alarm);
            if !was_sounding {
                self.bulletin.tell(Event::Alarm { sounding: true, silenced_until: None });
            }
        }
    }

    /// Nobody is told until the journal has it.
    fn keep(&mut self, emergency: Emergency, alert: Option<Event>) {
        self.bulletin.tell_once_stored([Event::Emergency(Box::new(emergency.clone()))].into_iter().chain(alert));
        if emergency.state == EmergencyState::Closed {
            self.emergencies.open.remove(&emergency.emergency);
        } else {
            self.emergencies.open.insert(emergency.emergency, emergency);
        }
        self.time_alarm();
        self.reroute();
    }

    fn find_emergency(&self, number: u64) -> Result<Emergency, Problem> {
        self.emergencies
            .open
            .get(&number)
            .cloned()
            .ok_or_else(|| Problem::new(format!("Emergency {number} is not open.")))
    }

    fn alert_of(&self, group: Option<GroupId>, user: Option<UserId>) -> Alert {
        Alert { name: self.name_of(user.as_ref()), group, user }
    }
}

fn user_of(emergency: &Emergency) -> Option<&UserId> {
    emergency.unit.as_ref().map(|unit| &unit.id)
}

impl From<client::Urgency> for Urgency {
    fn from(urgency: client::Urgency) -> Self {
        if urgency == client::Urgency::Emergency { Self::Emergency } else { Self::ImminentPeril }
    }
}

impl From<Urgency> for client::Urgency {
    fn from(urgency: Urgency) -> Self {
        if urgency == Urgency::Emergency { Self::Emergency } else { Self::ImminentPeril }
    }
}
