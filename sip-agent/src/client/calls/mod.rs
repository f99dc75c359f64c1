//! Calls and the sessions that carry them.
//!
//! Inputs only change what is known and wanted. [`Calls::reconcile`] then starts and ends whatever makes the two agree.
//! A private call is a [`Line`], and has a [`Group`] of its own for its floor and its urgency.

mod dial;
mod group;
mod invitation;
mod lines;
mod merge;
mod originate;
mod paths;
mod pool;
mod ringing;
mod sessions;
mod terminate;
mod urgency;

use std::collections::BTreeMap;
use std::time::{Duration, Instant};

use mcptt::floor::{self, Indicator, Start};
use mcptt::{GroupId, mcpc};

use super::affiliation::Affiliation;
use super::agent::Agent;
use super::leg::{Call, Leg, Phase};
use super::{Alarm, AlarmKind, CallState, Cause, Event, Fault, Speech, Step, Urgency};
use crate::io::{Datagram, Ports};
use crate::sdp::Payload;
use group::{Group, Missed};
use lines::Line;
use pool::Pool;
use ringing::Ring;

pub struct Calls {
    groups: BTreeMap<GroupId, Group>,
    lines: BTreeMap<GroupId, Line>,
    rings: BTreeMap<GroupId, Ring>,
    legs: BTreeMap<Ports, Leg>,
    pub pool: Pool,
    serial: u64,
    /// When the next group that we should join may be tried.
    next_try: Option<Instant>,
    /// When to ask whether the server still has our sessions.
    probe_at: Option<Instant>,
    /// Why the last path failed, while none works.
    no_path: Option<Fault>,
}

/// How a call of ours ended.
#[derive(Clone, Copy, PartialEq, Eq)]
enum End {
    Over,
    /// It may go on without us.
    Dropped,
}

impl Calls {
    pub fn new(agent: &Agent, watched: bool) -> Self {
        let probe_at = watched.then_some(agent.now);
        Self {
            groups: BTreeMap::new(),
            lines: BTreeMap::new(),
            rings: BTreeMap::new(),
            legs: BTreeMap::new(),
            pool: Pool::default(),
            serial: 0,
            next_try: None,
            probe_at,
            no_path: None,
        }
    }

    /// A group that has gone stays here, unmonitored.
    pub fn follow_provision(&mut self, agent: &Agent) {
        for group in &agent.provision.groups {
            self.groups.entry(group.id.clone()).or_insert_with(|| Group::new(agent.now, group.kind)).kind = group.kind;
        }
    }

    pub fn press(&mut self, agent: &mut Agent, id: &GroupId, down: bool) {
        if down && !id.is_private_call() {
            self.answer(agent, id);
        }
        let Some(group) = self.groups.get_mut(id) else { return };
        (group.pressed, group.attempts) = (down, 0);
        group.left &= !down;
        group.broadcast &= down;
        for ports in self.legs_of(id) {
            match self.legs.get_mut(&ports).and_then(|leg| leg.call.as_mut()) {
                Some(Call { duplex: Some(sending), phase, .. }) => {
                    let is_change = *phase == Phase::Active && std::mem::replace(sending, down) != down;
                    if is_change {
                        let event =
                            if down { floor::Event::Granted(floor::Grant::default()) } else { floor::Event::Idle };
                        agent.tell(Event::Floor { group: id.clone(), event });
                    }
                }
                Some(call) if down => call.floor.press(agent.now, agent.provision.priority.unwrap_or(0)),
                Some(call) => call.floor.release(agent.now),
                None => {}
            }
            self.legs.entry(ports).and_modify(|leg| leg.path.doubt(agent.now));
            self.drain(agent, ports);
        }
    }

    /// The talk key went down, for a broadcast call (TS 24.379 6.2.8.2).
    pub fn broadcast(&mut self, agent: &mut Agent, id: &GroupId) {
        self.press(agent, id, true);
        self.groups.entry(id.clone()).and_modify(|group| group.broadcast = true);
    }

    /// Joins the group's call, or leaves it and stays out.
    pub fn join(&mut self, agent: &mut Agent, id: &GroupId, on: bool) {
        if on {
            self.answer(agent, id);
        }
        let in_call = self.active_leg(id).is_some();
        let Some(group) = self.groups.get_mut(id) else { return };
        (group.asked, group.left, group.attempts) = (on && !in_call, !on, 0);
        group.pressed &= on;
    }

    /// How to encode speech for the group's call.
    pub fn payload(&self, id: &GroupId) -> Option<&Payload> {
        Some(self.active_leg(id)?.session.as_ref()?.payload())
    }

    /// The MCPTT session identity of the group's call.
    pub fn identity(&self, id: &GroupId) -> Option<&str> {
        self.active_leg(id)?.active_call()?.identity.as_deref()
    }

    pub fn any_payload(&self) -> Option<&Payload> {
        self.legs.values().filter(|leg| leg.works()).find_map(|leg| Some(leg.session.as_ref()?.payload()))
    }

    pub fn send_speech(
        &mut self,
        agent: &mut Agent,
        id: &GroupId,
        payload: Vec<u8>,
        length: Duration,
    ) -> Option<Speech> {
        let ports = self.active_leg(id)?.ports;
        self.legs.get_mut(&ports)?.send_speech(agent, payload, length)
    }

    pub fn skip_speech(&mut self, id: &GroupId, length: Duration) {
        let Some(leg) = self.active_leg(id).map(|leg| leg.ports).and_then(|ports| self.legs.get_mut(&ports)) else {
            return;
        };
        if let (Some(call), Some(session)) = (&mut leg.call, &leg.session) {
            call.sender.advance(session.payload().codec, length);
        }
    }

    /// Returns the next deadline of the session on that port.
    pub fn handle_datagram(&mut self, agent: &mut Agent, datagram: Datagram) -> Option<Instant> {
        let ports = datagram.ports;
        let leg = self.legs.get_mut(&ports)?;
        let before = leg.path.state();
        leg.handle_datagram(agent, datagram);
        let is_news = leg.path.state() != before;
        self.drain(agent, ports);
        if is_news { Some(agent.now) } else { self.legs.get(&ports)?.poll_timeout() }
    }

    pub fn reconcile(&mut self, agent: &mut Agent, affiliation: &Affiliation, authorised: bool) {
        for (id, group) in self.groups.iter_mut().filter(|(id, _)| !id.is_private_call()) {
            (group.monitored, group.affiliated) = (affiliation.wanted().contains(id), affiliation.is_affiliated(id));
            if group.carried.take_if(|_| agent.regroups.carrier(id) == id).is_some() {
                group.start_afresh(agent.now);
            }
        }
        self.follow_regroups(agent, affiliation);
        for (_, group) in self.groups.iter_mut().filter(|(id, group)| !id.is_private_call() && !group.monitored) {
            (group.left, group.pressed, group.asked, group.missed) = (false, false, false, None);
        }
        self.next_try = None;
        self.tend_paths(agent);
        self.tend_rings(agent);
        self.tend_lines(agent, authorised);
        if authorised {
            let is_unwanted = |id: &GroupId| {
                let is_left = |group: &Group| group.left || !group.monitored && group.urgency.is_none();
                !id.is_private_call() && self.groups.get(id).is_none_or(is_left)
            };
            for ports in self.find(|leg| leg.active_call().is_some_and(|call| is_unwanted(&call.group))) {
                self.leave(agent, ports);
            }
            self.leave_merged_calls(agent);
            self.start_calls(agent);
            self.change_calls(agent);
            self.renew_sessions(agent);
            self.resize_pool(agent);
            self.probe(agent);
        }
        self.pool.restock(agent);
        self.show(agent);
        self.drop_ended_lines(agent);
    }

    /// Whether every session that we are after has had its answer.
    pub fn is_settled(&self) -> bool {
        let starting = |leg: &Leg| leg.call.as_ref().is_some_and(|call| matches!(call.phase, Phase::Starting { .. }));
        self.pool.is_settled() && !self.legs.values().any(|leg| !leg.works() || leg.suspect || starting(leg))
    }

    pub fn poll_timeout(&self) -> Option<Instant> {
        let waits = self.lines.values().map(Line::poll_timeout).chain(self.rings.values().map(|ring| Some(ring.until)));
        let legs = self.legs.values().map(Leg::poll_timeout);
        legs.chain(waits).chain([self.next_try, self.pool.poll_timeout()]).flatten().min()
    }

    /// Sends what a leg has ready, and acts on what it has to tell.
    fn drain(&mut self, agent: &mut Agent, ports: Ports) {
        while let Some(leg) = self.legs.get_mut(&ports) {
            leg.flush(agent);
            let call = leg.call.as_mut().filter(|call| call.phase == Phase::Active);
            if let Some((event, group)) = call.and_then(|call| Some((call.floor.poll_event()?, call.group.clone()))) {
                self.on_floor(agent, ports, group, event);
            } else if let Some(event) = leg.control.as_mut().and_then(mcpc::Client::poll_event) {
                self.on_control(agent, ports, event);
            } else {
                break;
            }
        }
    }

    fn on_floor(&mut self, agent: &mut Agent, ports: Ports, id: GroupId, event: floor::Event) {
        use floor::Event as E;
        let silent = matches!(event, E::RequestTimedOut | E::ReleaseTimedOut);
        if let Some(group) = self.groups.get_mut(&id) {
            group.pressed &=
                matches!(event, E::Taken(_) | E::Shared(_) | E::Idle | E::Queued { .. } | E::ReleaseTimedOut);
        }
        let call = self.legs.get(&ports).and_then(Leg::active_call);
        let has_broadcast = event == E::Idle && call.is_some_and(|call| call.is_our_broadcast);
        let is_marked = call.is_some_and(|call| call.floor.is_broadcast());
        agent.tell(Event::Floor { group: id.clone(), event });
        // TS 24.380 6.2.4.6.4. A server that has not marked it so has put us in an ordinary call, and we stay.
        if has_broadcast && is_marked {
            self.leave(agent, ports);
            self.groups.entry(id).and_modify(|group| group.missed = None);
        }
        // The floor channel is dead, so we may be deaf too. A new session gets new ports.
        if silent {
            self.close(agent, ports, End::Dropped, true);
        }
    }

    /// The call on this leg is established. It takes the place of any other that we have for the group.
    fn activate(&mut self, agent: &mut Agent, ports: Ports, start: Start) {
        let Some(id) = self.legs.get(&ports).and_then(|leg| Some(leg.call.as_ref()?.group.clone())) else { return };
        let older = self.active_leg(&id).map(|leg| leg.ports);
        older.into_iter().for_each(|older| self.leave(agent, older));
        let (Some(leg), Some(group)) = (self.legs.get_mut(&ports), self.groups.get_mut(&id)) else { return };
        let (Some(call), Some(session)) = (&mut leg.call, &leg.session) else { return };
        group.note_entry();
        if group.pressed {
            call.floor.press(agent.now, agent.provision.priority.unwrap_or(0));
        }
        (call.phase, call.replaced) = (Phase::Active, older.is_some());
        let broadcast = if call.is_our_broadcast { Indicator::BROADCAST } else { Indicator::default() };
        call.floor.set_call_type(urgency::indicator(group.urgency) | broadcast);
        if call.duplex.is_none() {
            call.floor.start(agent.now, start, session.options().negotiated());
        }
        self.settle_prompt(agent, &id, true);
        self.lines.entry(id).and_modify(|line| line.note_answered(agent));
        // The owner learns of the call before its floor and its speech.
        self.show(agent);
        self.legs.entry(ports).and_modify(|leg| leg.replay_early(agent));
        self.drain(agent, ports);
    }

    /// Takes the call off a leg.
    fn end_call(&mut self, agent: &mut Agent, ports: Ports, end: End) {
        self.stop_hearing(agent, ports, end);
        self.legs.entry(ports).and_modify(|leg| drop(leg.take_call(agent.now)));
    }

    fn stop_hearing(&mut self, agent: &mut Agent, ports: Ports, end: End) {
        let Some(call) = self.legs.get(&ports).and_then(Leg::active_call) else { return };
        let events = [call.may_send().then_some(floor::Event::Lost), Some(floor::Event::Idle)];
        events.into_iter().flatten().for_each(|event| agent.tell(Event::Floor { group: call.group.clone(), event }));
        if let Some(group) = self.groups.get_mut(&call.group) {
            group.missed = (end == End::Dropped).then(|| Missed { identity: call.identity.clone() });
            if !call.tentative {
                group.note_success();
            }
            // Imminent peril ends with its call.
            if let Some(urgency) =
                group.urgency.take_if(|urgency| end == End::Over && *urgency == Urgency::ImminentPeril)
            {
                let (kind, group) = (AlarmKind::Call(urgency), call.group.clone());
                let alarm = Alarm { kind, group: Some(group.clone()), user: None, organisation: None, position: None };
                agent
                    .events
                    .extend([Event::AlarmCancelled { alarm, by: None }, Event::Urgency { group, urgency: None }]);
            }
        }
    }

    /// Ends a leg and its call, and with `bye` tells the server.
    fn close(&mut self, agent: &mut Agent, ports: Ports, end: End, bye: bool) {
        self.end_call(agent, ports, end);
        if let Some(leg) = self.legs.remove(&ports) {
            leg.close(agent, bye);
        }
    }

    /// The limit that keeps us from one more call.
    fn limit(&self, agent: &Agent) -> Option<u16> {
        let calls = || self.legs.values().filter(|leg| leg.call.is_some()).count();
        agent.provision.max_calls.filter(|&limit| calls() >= limit.into())
    }

    fn note_limit(&mut self, id: &GroupId, limit: u16) {
        self.groups.entry(id.clone()).and_modify(|group| group.fault = Some(Step::Call.fault(Cause::CallLimit(limit))));
    }

    fn show(&mut self, agent: &mut Agent) {
        self.show_lines(agent);
        let mut states: BTreeMap<_, _> =
            self.rings.iter().map(|(id, ring)| (id, CallState::Ringing(ring.caller()))).collect();
        for (leg, call) in self.legs.values().filter_map(|leg| Some((leg, leg.call.as_ref()?))) {
            let last_fault =
                || self.groups.get(&call.group)?.fault.as_ref().filter(|it| matches!(it.cause, Cause::Media(_)));
            let doubt = (!leg.works()).then(|| self.no_path.as_ref().or_else(last_fault)).flatten();
            match (call.phase, &leg.session, doubt) {
                // After a path has failed, the next has to prove itself.
                (Phase::Active, _, Some(fault)) => _ = states.insert(&call.group, CallState::Unheard(fault.clone())),
                (Phase::Active, Some(session), None) => {
                    let (pre_established, codec) = (leg.control.is_some(), session.payload().codec);
                    states.insert(
                        &call.group,
                        CallState::Active {
                            pre_established,
                            codec,
                            urgency: self.groups.get(&call.group).and_then(|group| group.urgency),
                            broadcast: call.broadcast || call.floor.is_broadcast(),
                        },
                    );
                }
                (Phase::Starting { .. }, ..) => _ = states.entry(&call.group).or_insert(CallState::Connecting),
                _ => {}
            }
        }
        for (id, group) in &mut self.groups {
            let state = match (states.remove(id), group.absence(self.no_path.as_ref())) {
                // Trying again does not clear the warning.
                (Some(CallState::Connecting), unheard @ CallState::Unheard(_)) if !group.is_asked_for() => unheard,
                (state, absence) => state.unwrap_or(absence),
            };
            if state != group.shown {
                group.shown = state.clone();
                agent.tell(Event::Call { group: id.clone(), state });
            }
        }
    }

    fn active_leg(&self, id: &GroupId) -> Option<&Leg> {
        self.legs.values().find(|leg| leg.active_call().is_some_and(|call| call.group == *id))
    }

    fn legs_of(&self, id: &GroupId) -> Vec<Ports> {
        self.find(|leg| leg.call.as_ref().is_some_and(|call| call.group == *id && call.phase != Phase::Leaving))
    }

    fn find(&self, wanted: impl Fn(&Leg) -> bool) -> Vec<Ports> {
        self.legs.values().filter(|leg| wanted(leg)).map(|leg| leg.ports).collect()
    }

    fn next_serial(&mut self) -> u64 {
        self.serial += 1;
        self.serial
    }
}
