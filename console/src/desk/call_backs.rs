//! The queue of those who are to be called (TS 24.379 11.1.5), missed callers among them, and the desk's own requests.

use std::collections::BTreeMap;
use std::time::Instant;

use audio::Tone;
use mcptt::UserId;

use super::Desk;
use super::permissions::allowed;
use crate::{CallBack, CallBackState, CallBackUrgency, Event, Party, PrivateCall, Problem};

/// Each open entry is stored again at every start, so none is further back in the journal than this.
const RECALLED: usize = 5000;

/// By user, and whether the request is ours.
pub type CallBacks = BTreeMap<(UserId, bool), CallBack>;

impl Desk {
    pub(super) fn reopen_call_backs(&mut self) {
        let mut latest = CallBacks::new();
        for stamped in self.bulletin.stored("call_back", RECALLED) {
            let Event::CallBack(entry) = stamped.event else { continue };
            latest.insert((entry.unit.id.clone(), entry.ours), entry);
        }
        let waiting = latest.into_values().filter(|entry| entry.state == CallBackState::Waiting);
        waiting.for_each(|entry| self.file_call_back(entry));
    }

    pub(super) fn request_call_back(&mut self, user: UserId, urgency: CallBackUrgency) -> Result<(), Problem> {
        allowed(self.permissions().request_call_back, "ask for a call back")?;
        self.check_other(&user)?;
        self.check_online()?;
        let since = self.bulletin.clock.now();
        let time = jiff::Timestamp::from_millisecond(since).unwrap_or_default();
        self.radio.machine.request_call_back(Instant::now(), &user, urgency.name(), time);
        let (unit, state) = (self.party(&user), CallBackState::Sent);
        self.file_call_back(CallBack { unit, state, ours: true, missed: false, urgency, since });
        Ok(())
    }

    pub(super) fn cancel_call_back(&mut self, user: UserId) -> Result<(), Problem> {
        if !self.call_backs.contains_key(&(user.clone(), true)) {
            return Err(Problem::new(format!("{} has not been asked to call back.", self.name_of(Some(&user)))));
        }
        allowed(self.permissions().cancel_call_back, "withdraw a request for a call back")?;
        self.check_online()?;
        self.radio.machine.cancel_call_back(Instant::now(), &user);
        Ok(())
    }

    pub(super) fn dismiss_call_back(&mut self, user: UserId) -> Result<(), Problem> {
        let is_gone = [false, true].into_iter().any(|ours| self.move_call_back(&user, ours, CallBackState::Dismissed));
        if is_gone { Ok(()) } else { Err(Problem::new(format!("{} is not in the queue.", self.name_of(Some(&user))))) }
    }

    pub(super) fn on_call_back_asked(&mut self, user: &UserId, urgency: Option<&str>) {
        let known = [CallBackUrgency::Low, CallBackUrgency::High].into_iter();
        let urgency = known.into_iter().find(|known| Some(known.name()) == urgency).unwrap_or_default();
        self.enqueue(self.party(user), false, urgency);
        self.sound.engine.tone(Tone::Notice);
    }

    pub(super) fn note_missed(&mut self, unit: Party) {
        self.enqueue(unit, true, CallBackUrgency::Normal);
    }

    /// A call has been answered. One that answered itself may have gone unnoticed, so its caller stays in the queue.
    pub(super) fn note_reached(&mut self, call: &PrivateCall, attended: bool) {
        let Some(unit) = &call.unit else { return };
        self.move_call_back(&unit.id, true, CallBackState::Returned);
        if attended {
            self.move_call_back(&unit.id, false, CallBackState::Returned);
        }
    }

    /// Returns whether there is such an entry.
    pub(super) fn move_call_back(&mut self, user: &UserId, ours: bool, state: CallBackState) -> bool {
        let found = self.call_backs.get(&(user.clone(), ours)).cloned();
        found.map(|entry| self.file_call_back(CallBack { state, ..entry })).is_some()
    }

    /// Whoever is in the queue already keeps their turn.
    fn enqueue(&mut self, unit: Party, missed: bool, urgency: CallBackUrgency) {
        let before = self.call_backs.get(&(unit.id.clone(), false));
        let entry = CallBack {
            unit,
            state: CallBackState::Waiting,
            ours: false,
            missed: missed && before.is_none_or(|before| before.missed),
            urgency: before.map_or(urgency, |before| before.urgency.max(urgency)),
            since: before.map_or_else(|| self.bulletin.clock.now(), |before| before.since),
        };
        if before != Some(&entry) {
            self.file_call_back(entry);
        }
    }

    fn file_call_back(&mut self, entry: CallBack) {
        let key = (entry.unit.id.clone(), entry.ours);
        if entry.state.is_open() {
            self.call_backs.insert(key, entry.clone());
        } else {
            self.call_backs.remove(&key);
        }
        self.bulletin.tell(Event::CallBack(entry));
    }
}

impl CallBackUrgency {
    /// TS 24.379 F.1.3.
    fn name(self) -> &'static str {
        match self {
            Self::Low => "low",
            Self::Normal => "normal",
            Self::High => "high",
        }
    }
}
