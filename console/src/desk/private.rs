//! Private calls as they ring, run and end. Each has a tile of its own for its floor, which no list of groups shows.

use std::collections::{BTreeMap, BTreeSet};
use std::time::{Duration, Instant};

use audio::Tone;
use mcptt::xml::PrivateKind;
use mcptt::{GroupId, UserId};
use sip_agent::client::{self, Callee, PassedOn, PrivateState};

use super::{Desk, Tile};
use crate::{Ending, Event, Party, PrivateCall, PrivateCallKind, PrivateCallState, Problem, words};

const RING_EVERY: Duration = Duration::from_secs(3);

#[derive(Default)]
pub struct Calls {
    pub lines: BTreeMap<GroupId, PrivateCall>,
    /// The dispatcher made or answered these. No other comes under the talk key, or gets the microphone, by itself.
    pub attended: BTreeSet<GroupId>,
    /// What was selected before each private call that was, oldest first.
    pub earlier: Vec<GroupId>,
    /// What rings here, groups too, oldest first.
    pub ringing: Vec<GroupId>,
    ring_at: Option<Instant>,
}

impl Calls {
    pub fn deadline(&self) -> Option<Instant> {
        self.ring_at
    }

    pub fn line(&self, id: &GroupId) -> Result<&PrivateCall, Problem> {
        self.lines.get(id).ok_or_else(words::no_call)
    }

    pub fn peer(&self, id: &GroupId) -> Option<&Party> {
        self.lines.get(id)?.unit.as_ref()
    }

    pub fn is_duplex(&self, id: &GroupId) -> bool {
        self.lines.get(id).is_some_and(|line| line.duplex)
    }
}

impl Desk {
    pub(super) fn on_private(&mut self, id: GroupId, view: client::PrivateCall) {
        let before = self.calls.lines.get(&id).map(|line| line.state);
        // A call that takes the place of the one that the dispatcher was in carries on as that did.
        if let (None, Some(PassedOn::Transferred(Some(by)))) = (before, &view.passed_on)
            && self.is_talking_with(by)
        {
            self.calls.attended.insert(id.clone());
        }
        let now = self.bulletin.clock.now();
        let call = self.describe_call(&id, view, now);
        self.set_ringing(&id, call.incoming && call.state == PrivateCallState::Ringing);
        if call.state == PrivateCallState::Ended {
            return self.end_call(call, before);
        }
        self.tiles.entry(id.clone()).or_insert_with(|| Tile { introduced: true, ..Tile::default() }).name =
            call.name.clone();
        self.calls.lines.insert(id.clone(), call.clone());
        let is_answered = call.state == PrivateCallState::Active && before != Some(call.state);
        self.bulletin.tell(Event::PrivateCall(Box::new(call.clone())));
        match call.kind {
            _ if !is_answered => {}
            PrivateCallKind::Ambient => self.note_listening(&call),
            _ if self.calls.attended.contains(&id) => {
                self.note_reached(&call, true);
                self.attend(&id).unwrap_or_else(|problem| self.bulletin.error(problem));
            }
            _ => {
                self.note_reached(&call, false);
                self.sound.engine.tone(Tone::Notice);
            }
        }
    }

    /// Answers the call if it rings, and lets the dispatcher talk in it.
    pub(super) fn attend(&mut self, id: &GroupId) -> Result<(), Problem> {
        if id.is_private_call() {
            self.calls.line(id)?;
            self.calls.attended.insert(id.clone());
        }
        if self.calls.ringing.contains(id) {
            self.radio.machine.answer(Instant::now(), id);
            if id.is_private_call() {
                return Ok(());
            }
        }
        if self.calls.is_duplex(id) { self.set_microphone(id, true) } else { self.select(id.clone()) }
    }

    pub(super) fn set_microphone(&mut self, id: &GroupId, on: bool) -> Result<(), Problem> {
        if !self.calls.line(id)?.duplex {
            return Err(Problem::new("Only a duplex call has an open microphone.").remedy("Use the talk key."));
        }
        if on {
            self.check_usable(id, true)?;
            self.open_microphone(Some(id.clone()));
        } else if self.talk.open() == Some(id) {
            self.open_microphone(None);
        }
        Ok(())
    }

    /// Tells of each call that has gained or lost the microphone.
    pub(super) fn show_microphone(&mut self) {
        for line in self.calls.lines.values_mut() {
            let is_open = self.talk.open() == Some(&line.call);
            if std::mem::replace(&mut line.microphone, is_open) != is_open {
                self.bulletin.tell(Event::PrivateCall(Box::new(line.clone())));
            }
        }
    }

    pub(super) fn check_call_usable(&self, id: &GroupId, talking: bool) -> Result<(), Problem> {
        match self.calls.line(id)? {
            line if line.state != PrivateCallState::Active => Err(Problem::new("The call has not been answered yet.")),
            line if line.kind == PrivateCallKind::Ambient && talking => {
                Err(Problem::new(format!("This desk only listens to {}, and cannot talk.", line.name))
                    .remedy("Call the unit to talk to it."))
            }
            _ => Ok(()),
        }
    }

    pub(super) fn set_ringing(&mut self, id: &GroupId, on: bool) {
        if on != self.calls.ringing.contains(id) {
            self.calls.ringing.retain(|other| other != id);
            self.calls.ringing.extend(on.then(|| id.clone()));
            self.time_ringing();
        }
    }

    pub(super) fn time_ringing(&mut self) {
        let now = Instant::now();
        if self.calls.ringing.is_empty() {
            self.calls.ring_at = None;
        } else if self.calls.ring_at.is_none_or(|at| at <= now) {
            self.calls.ring_at = Some(now + RING_EVERY);
            self.sound.engine.tone(Tone::Ring);
        }
    }

    /// The console is stopping, and its client will end them all.
    pub(super) fn end_calls(&mut self) {
        self.calls.earlier.clear();
        for line in self.calls.lines.values().cloned().collect::<Vec<_>>() {
            let ending = Some(if self.calls.ringing.contains(&line.call) { Ending::Missed } else { Ending::HungUp });
            let before = Some(line.state);
            self.end_call(PrivateCall { state: PrivateCallState::Ended, ending, ..line }, before);
        }
    }

    fn end_call(&mut self, call: PrivateCall, before: Option<PrivateCallState>) {
        let id = call.call.clone();
        if self.talk.open() == Some(&id) {
            self.open_microphone(None);
        }
        self.end_press_on(&id);
        self.wind_up(&id);
        self.calls.lines.remove(&id);
        self.calls.attended.remove(&id);
        self.calls.earlier.retain(|other| *other != id);
        self.tiles.remove(&id);
        self.bulletin.tell(Event::PrivateCall(Box::new(PrivateCall { microphone: false, ..call.clone() })));
        if self.selected.take_if(|selected| *selected == id).is_some()
            && let Some(earlier) = self.calls.earlier.pop()
        {
            self.select(earlier).unwrap_or_else(|problem| self.bulletin.error(problem));
        }
        self.on_emergency_call_ended(&id);
        let has_failed = call.ending == Some(Ending::Failed);
        let was_missed = call.ending == Some(Ending::Missed) || has_failed && before != Some(PrivateCallState::Active);
        match (call.kind, &call.unit) {
            (PrivateCallKind::Ambient, _) if has_failed => self.note_listening(&call),
            (_, Some(unit)) if call.incoming && was_missed => self.note_missed(unit.clone()),
            _ if has_failed => self.sound.engine.tone(Tone::Deny),
            _ => {}
        }
    }

    fn is_talking_with(&self, user: &UserId) -> bool {
        let ours = [self.selected.as_ref(), self.talk.open()].into_iter().flatten();
        ours.filter_map(|id| self.calls.peer(id)).any(|peer| peer.id == *user)
    }

    fn describe_call(&self, id: &GroupId, view: client::PrivateCall, now: i64) -> PrivateCall {
        let unit = view.peer.as_ref().map(|peer| self.party_in(peer, view.role.as_ref()));
        let name = match (&unit, &view.callee) {
            (Some(unit), _) => unit.name.clone(),
            (None, Some(callee)) => self.name_of_callee(callee),
            (None, None) => self.name_of(None),
        };
        let (state, ending, problem) = match view.state {
            PrivateState::Calling => (PrivateCallState::Calling, None, None),
            PrivateState::Ringing => (PrivateCallState::Ringing, None, None),
            PrivateState::Active => (PrivateCallState::Active, None, None),
            PrivateState::Ended(ending) => {
                let problem =
                    if let client::Ending::Failed(fault) = &ending { Some(self.explain(fault)) } else { None };
                (PrivateCallState::Ended, Some(ending.into()), problem)
            }
        };
        let note = view.passed_on.map(|passed_on| {
            let (how, by) = match passed_on {
                PassedOn::Forwarded(by) => ("Forwarded", by),
                PassedOn::Transferred(by) => ("Transferred", by),
            };
            by.map_or_else(|| how.to_owned(), |by| format!("{how} by {}", self.name_of(Some(&by))))
        });
        let known = self.calls.lines.get(id).filter(|line| state != PrivateCallState::Active || line.state == state);
        PrivateCall {
            call: id.clone(),
            state,
            kind: view.kind.into(),
            incoming: view.callee.is_none(),
            name,
            unit,
            duplex: view.duplex,
            microphone: self.talk.open() == Some(id),
            note,
            since: known.map_or(now, |line| line.since),
            ending,
            problem,
        }
    }

    fn name_of_callee(&self, callee: &Callee) -> String {
        match callee {
            Callee::Users(users) => users.iter().map(|user| self.name_of(Some(user))).collect::<Vec<_>>().join(", "),
            Callee::Role(role) => self.provision().name_of_role(role),
        }
    }
}

impl From<PrivateKind> for PrivateCallKind {
    fn from(kind: PrivateKind) -> Self {
        match kind {
            PrivateKind::Plain => Self::Private,
            PrivateKind::FirstToAnswer => Self::FirstToAnswer,
            PrivateKind::Ambient => Self::Ambient,
        }
    }
}

impl From<client::Ending> for Ending {
    fn from(ending: client::Ending) -> Self {
        match ending {
            client::Ending::HungUp => Self::HungUp,
            client::Ending::Missed => Self::Missed,
            client::Ending::Declined => Self::Declined,
            client::Ending::AnsweredElsewhere => Self::AnsweredElsewhere,
            client::Ending::Forwarded => Self::Forwarded,
            client::Ending::Transferred => Self::Transferred,
            client::Ending::Failed(_) => Self::Failed,
        }
    }
}
