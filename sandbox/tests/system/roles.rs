//! Functional aliases (TS 24.379 9A).

use std::time::Duration;

use mcptt::{RoleId, Service, floor};
use sip_agent::client::RoleState::{Held, HeldElsewhere, NotHeld};
use sip_agent::client::{Callee, Dial, Event, RoleState};

use crate::lines::{DESKS, both_ways, to};
use crate::world::{FRAME, World, group, seconds, user};

fn north() -> RoleId {
    RoleId::new(user("fire-dispatcher-north").as_str())
}

fn to_north() -> Dial {
    Dial { callee: Callee::Role(north()), ..to(0) }
}

fn set(world: &mut World, desk: usize, on: bool, take_over: bool) {
    world.act(desk, |client, now| client.set_role(now, &north(), on, take_over));
}

fn states(world: &World) -> [RoleState; 2] {
    let pick = |event: &Event| match event {
        Event::Role { role, state } if *role == north() => Some(state.clone()),
        _ => None,
    };
    [0, 1].map(|desk| world.desks[desk].last(pick).unwrap_or(NotHeld(None)))
}

#[test]
fn a_role_is_taken_taken_over_and_dropped() {
    let mut world = World::trio(0, true);
    set(&mut world, 0, true, false);
    assert_eq!(states(&world), [Held, NotHeld(None)]);
    set(&mut world, 1, true, false);
    assert_eq!(states(&world), [Held, HeldElsewhere]);
    set(&mut world, 1, true, true);
    world.run(seconds(70));
    assert_eq!(states(&world), [HeldElsewhere, Held]);
    set(&mut world, 1, false, false);
    assert!(matches!(states(&world), [NotHeld(_), NotHeld(None)]));
    assert_eq!(world.burst(0, &group("fire-dispatch")), [0, 10, 10], "affiliations share the event package");
}

#[test]
fn a_role_that_the_system_does_not_give_is_shown_as_refused() {
    let mut world = World::trio(0, true);
    set(&mut world, 0, true, false);
    world.directory.roles.remove(&north());
    world.system.set_directory(world.now, world.directory.clone());
    set(&mut world, 1, true, true);
    assert!(matches!(states(&world), [NotHeld(Some(_)), NotHeld(Some(_))]));
}

#[test]
fn a_call_to_a_role_reaches_whoever_has_it() {
    both_ways(|world| {
        world.dial(2, to_north());
        assert_eq!(world.desks[2].refusal(), (403, Some(145)));
        for desk in [0, 1] {
            set(world, desk, true, true);
            world.dial(2, to_north());
            world.answer(desk);
            let line = world.desks[2].line();
            assert_eq!((line.peer, line.role), (Some(user(DESKS[desk])), Some(north())));
            world.converse([2, desk]);
            world.hang_up(2);
        }
        world.dial(1, to(2));
        assert_eq!(world.desks[2].line().role, Some(north()), "a caller is shown by its role");
        world.hang_up(1);
    });
}

#[test]
fn a_call_is_forwarded_or_transferred_to_a_role() {
    both_ways(|world| {
        set(world, 0, true, false);
        for is_answered in [false, true] {
            world.dial(2, to(1));
            let call = if is_answered { world.answer(1) } else { world.desks[1].line_id() };
            world.act(1, |client, now| client.pass_on(now, &call, &Callee::Role(north())));
            world.answer(0);
            world.converse([2, 0]);
            world.hang_up(0);
        }
    });
}

#[test]
fn a_talker_is_shown_by_the_role_that_it_has_now() {
    both_ways(|world| {
        let fire = group("fire-dispatch");
        for on in [true, false, true] {
            set(world, 0, on, false);
            world.press(0, &fire, true);
            world.run(FRAME * 5);
            let Some(floor::Event::Taken(talker)) = world.desks[1].floor(&fire) else { panic!("nobody talks") };
            assert_eq!((talker.user, talker.role), (Some(user(DESKS[0])), on.then(north)));
            world.press(0, &fire, false);
        }
    });
}

#[test]
fn a_role_is_taken_again_after_a_restart_of_the_system_and_freed_by_logging_off() {
    let mut world = World::trio(0, true);
    set(&mut world, 0, true, false);
    world.restart_system();
    world.run(seconds(20));
    set(&mut world, 1, true, false);
    assert_eq!(states(&world), [Held, HeldElsewhere]);

    world.act(0, |client, now| client.set_service(now, Service::Voice, false));
    set(&mut world, 1, true, false);
    world.act(0, |client, now| client.set_service(now, Service::Voice, true));
    assert_eq!(states(&world), [HeldElsewhere, Held]);

    world.act(1, |client, now| client.log_off(now));
    set(&mut world, 0, true, false);
    assert_eq!(states(&world), [Held, NotHeld(None)]);
}

#[test]
fn on_a_bad_network_only_the_desk_that_gets_the_calls_believes_that_it_has_the_role() {
    for seed in 0..6 {
        let mut world = World::trio(seed, false);
        (world.loss, world.jitter) = (0.15, Duration::from_millis(200));
        for turn in 0..6 {
            set(&mut world, turn % 2, (seed >> (turn % 4)) & 1 == 0, true);
        }
        (world.loss, world.jitter) = (0.0, Duration::ZERO);
        world.run(seconds(40));
        world.dial(2, to_north());
        let rung = [0, 1].map(|desk| !world.desks[desk].lines().is_empty());
        assert_eq!(states(&world).map(|state| state == Held), rung, "seed {seed}");
    }
}
