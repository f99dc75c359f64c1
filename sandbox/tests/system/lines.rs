//! What the tests of private calls share.

use mcptt::GroupId;
use mcptt::xml::PrivateKind;
use sip_agent::client::PrivateState::{Active, Ended, Ringing};
use sip_agent::client::{Callee, Dial, Ending, Event, PrivateCall, PrivateState};

use crate::world::{Desk, FRAME, World, seconds, user};

pub const DESKS: [&str; 3] = ["dispatcher-1", "dispatcher-2", "supervisor"];
pub const HUNG_UP: PrivateState = Ended(Ending::HungUp);

/// Runs a test with pre-established sessions and without. Once its calls are over, every desk must have the sessions
/// that it began with.
pub fn both_ways(test: impl Fn(&mut World)) {
    for pre_established in [true, false] {
        let mut world = World::trio(0, pre_established);
        test(&mut world);
        let pool = if pre_established { 2 } else { 0 };
        world.until(seconds(40), |world| world.desks[..3].iter().all(|desk| desk.sessions() == pool));
    }
}

pub fn to(desk: usize) -> Dial {
    Dial::to(user(DESKS[desk]))
}

/// Every way to ask for a call with desk 1.
pub fn dials() -> impl Iterator<Item = Dial> {
    (0..8).map(|bits| Dial { automatic: bits & 1 != 0, duplex: bits & 2 != 0, emergency: bits & 4 != 0, ..to(1) })
}

pub fn connect(world: &mut World, dial: Dial) {
    world.dial(0, dial.clone());
    if !dial.automatic {
        assert_eq!(world.states([0, 1]), [Ringing, Ringing], "{dial:?}");
        world.answer(1);
    }
    assert_eq!(world.states([0, 1]), [Active, Active], "{dial:?}");
}

pub fn to_both() -> Dial {
    Dial { callee: Callee::Users(vec![user(DESKS[1]), user(DESKS[2])]), kind: PrivateKind::FirstToAnswer, ..to(1) }
}

pub fn has_no_call(desk: &Desk) -> bool {
    desk.lines().iter().all(|(_, line)| matches!(line.state, Ended(_)))
}

impl World {
    /// The three [`DESKS`], on two groups.
    pub fn trio(seed: u64, pre_established: bool) -> Self {
        let mut world = Self::new(seed, |config| config.pre_established = pre_established);
        DESKS.into_iter().for_each(|id| _ = world.sign_in(id, |profile| profile.groups.truncate(2)));
        world.run(seconds(1));
        world
    }

    /// A radio, which obeys.
    pub fn add_unit(&mut self) -> usize {
        let unit = self.sign_in("engine-4", |_| {});
        self.run(seconds(1));
        unit
    }

    pub fn dial(&mut self, desk: usize, dial: Dial) -> GroupId {
        self.act(desk, |client, now| client.dial(now, dial))
    }

    /// The desk answers its newest call.
    pub fn answer(&mut self, desk: usize) -> GroupId {
        let call = self.desks[desk].line_id();
        self.act(desk, |client, now| client.answer(now, &call));
        call
    }

    pub fn hang_up(&mut self, desk: usize) {
        let call = self.desks[desk].line_id();
        self.act(desk, |client, now| client.hang_up(now, &call));
    }

    /// That of each desk's newest private call.
    pub fn states<const N: usize>(&self, desks: [usize; N]) -> [PrivateState; N] {
        desks.map(|desk| self.desks[desk].line().state)
    }

    /// Each of the two hears all that the other says in its newest call, which both know by a name of their own.
    #[track_caller]
    pub fn converse(&mut self, desks: [usize; 2]) {
        assert_eq!(self.states(desks), [Active, Active]);
        for [talker, listener] in [desks, [desks[1], desks[0]]] {
            let (ours, theirs) = (self.desks[talker].line_id(), self.desks[listener].line_id());
            let before = self.desks[listener].heard(&theirs, talker);
            self.burst(talker, &ours);
            self.run(FRAME);
            assert_eq!(self.desks[listener].heard(&theirs, talker) - before, 10);
        }
    }
}

impl Desk {
    /// Its private calls as they now stand, oldest first.
    pub fn lines(&self) -> Vec<(GroupId, PrivateCall)> {
        let mut lines: Vec<(GroupId, PrivateCall)> = Vec::new();
        for event in &self.events {
            let Event::Private { call, state } = event else { continue };
            match lines.iter_mut().find(|(id, _)| id == call) {
                Some((_, known)) => *known = state.clone(),
                None => lines.push((call.clone(), state.clone())),
            }
        }
        lines
    }

    #[track_caller]
    pub fn line_id(&self) -> GroupId {
        self.lines().pop().expect("a private call").0
    }

    #[track_caller]
    pub fn line(&self) -> PrivateCall {
        self.lines().pop().expect("a private call").1
    }

    /// The status and the warning with which its newest call was refused.
    #[track_caller]
    pub fn refusal(&self) -> (u16, Option<u16>) {
        let state = self.line().state;
        let refused = if let Ended(Ending::Failed(fault)) = &state { fault.refused() } else { None };
        refused.map(|refused| (refused.status, refused.code)).unwrap_or_else(|| panic!("not refused: {state:?}"))
    }
}
