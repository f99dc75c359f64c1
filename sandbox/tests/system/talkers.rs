//! Calls in which only one may talk, and those in which several do.

use mcptt::floor::{self, DenyCause};
use mcptt::{GroupId, UserId};
use sip_agent::client::{CallState, Event};

use crate::lines::{DESKS, both_ways};
use crate::world::{Desk, FRAME, World, group, seconds, user};

fn company(desk: &Desk) -> Vec<UserId> {
    let newest = desk.last(|event| match event {
        Event::Floor { event: floor::Event::Shared(all), .. } => Some(all.clone()),
        _ => None,
    });
    newest.into_iter().flatten().filter_map(|talker| talker.user).collect()
}

/// Four desks, which press in this order.
fn crowd(pre_established: bool, id: &GroupId, order: &[usize]) -> World {
    let mut world = World::new(0, |config| config.pre_established = pre_established);
    for desk in DESKS.into_iter().chain(["radio-1"]) {
        world.sign_in(desk, |profile| profile.groups.retain(|group| group.id == *id));
    }
    for &desk in order {
        world.press(desk, id, true);
        world.run(FRAME * 5);
    }
    world
}

/// Who believes that it may talk. Each of those is heard by all the others.
fn talkers(world: &mut World, id: &GroupId) -> Vec<usize> {
    world.run(FRAME * 5);
    let heard = |world: &World, talker| world.desks.iter().map(|desk| desk.heard(id, talker)).sum::<usize>();
    let before: Vec<_> = (0..4).map(|talker| heard(world, talker)).collect();
    let talkers: Vec<_> = (0..4).filter(|&desk| world.speak(desk, id)).collect();
    world.run(FRAME);
    talkers.iter().for_each(|&talker| assert_eq!(heard(world, talker) - before[talker], 3));
    talkers
}

#[test]
fn a_broadcast_is_one_burst_that_nobody_can_answer() {
    both_ways(|world| {
        let fire = group("fire-dispatch");
        world.act(0, |client, now| client.broadcast(now, &fire));
        assert!(world.desks.iter().all(|desk| matches!(desk.call(&fire), CallState::Active { broadcast: true, .. })));
        world.press(2, &fire, true);
        world.run(FRAME);
        assert_eq!(world.desks[2].floor(&fire), Some(floor::Event::Denied(DenyCause::ReceiveOnly.into())));
        world.press(2, &fire, false);
        assert_eq!(world.burst(0, &fire), [0, 10, 10]);
        assert!(world.desks.iter().all(|desk| desk.call(&fire) == CallState::None));

        for (talker, heard) in [(0, [0, 10, 10]), (1, [10, 0, 10])] {
            assert_eq!(world.burst(talker, &fire), heard);
            assert!(matches!(world.desks[2].call(&fire), CallState::Active { broadcast: false, .. }));
        }
    });
}

#[test]
fn a_broadcast_into_a_running_call_is_an_ordinary_burst() {
    both_ways(|world| {
        let fire = group("fire-dispatch");
        world.burst(1, &fire);
        world.act(0, |client, now| client.broadcast(now, &fire));
        assert_eq!([world.burst(0, &fire), world.burst(1, &fire)], [[0, 10, 10], [10, 0, 10]]);
        assert!(matches!(world.desks[0].call(&fire), CallState::Active { broadcast: false, .. }));
    });
}

#[test]
fn on_a_dual_floor_the_supervisor_talks_over_a_desk_and_both_are_heard() {
    for pre_established in [true, false] {
        let id = group("fire-command");
        let mut world = crowd(pre_established, &id, &[0, 1, 2]);
        assert_eq!(talkers(&mut world, &id), [0, 2]);
        assert_eq!(company(&world.desks[3]), [user(DESKS[0]), user(DESKS[2])]);
        for (done, left) in [(2, vec![0]), (0, vec![1]), (1, vec![])] {
            world.press(done, &id, false);
            assert_eq!(talkers(&mut world, &id), left);
        }
        assert!(world.desks.iter().all(|desk| company(desk).is_empty() && desk.floor(&id) == Some(floor::Event::Idle)));
    }
}

#[test]
fn a_multi_talker_group_carries_three_at_once() {
    for pre_established in [true, false] {
        let id = group("marine");
        let mut world = crowd(pre_established, &id, &[0, 1, 2, 3]);
        assert_eq!(talkers(&mut world, &id), [0, 1, 2]);
        assert_eq!(company(&world.desks[3]), DESKS.map(user));
        for (done, left) in [(0, vec![1, 2, 3]), (2, vec![1, 3]), (1, vec![3]), (3, vec![])] {
            world.press(done, &id, false);
            assert_eq!(talkers(&mut world, &id), left);
        }
        world.run(seconds(1));
        assert!(world.desks.iter().all(|desk| company(desk).is_empty() && desk.floor(&id) == Some(floor::Event::Idle)));
    }
}
