//! Private calls when the network, the system or the other end fails.

use std::time::Duration;

use rand::RngExt;
use sip_agent::client::PrivateState::{Active, Ended};
use sip_agent::client::{Dial, Ending, Event};

use crate::lines::{DESKS, HUNG_UP, both_ways, connect, dials, has_no_call, to, to_both};
use crate::world::{World, group, seconds, user};

#[test]
fn a_call_outlives_a_break_in_signalling_alone() {
    both_ways(|world| {
        connect(world, Dial { duplex: true, ..to(1) });
        world.block = Box::new(|packet| packet.is_with(0) && !packet.is_media());
        world.until(seconds(10), |world| !world.desks[0].is_online());
        world.converse([0, 1]);
        world.block = Box::new(|_| false);
        world.until(seconds(30), |world| world.desks[0].is_online());
        world.converse([0, 1]);
        world.hang_up(0);
        assert_eq!(world.states([0, 1]), [HUNG_UP, HUNG_UP]);
    });
}

#[test]
fn a_call_that_the_system_has_forgotten_is_shown_as_lost() {
    both_ways(|world| {
        for dial in dials() {
            connect(world, dial.clone());
            world.restart_system();
            world.run(seconds(20));
            let states = world.states([0, 1]);
            assert!(states.iter().all(|state| matches!(state, Ended(Ending::Failed(_)))), "{dial:?}: {states:?}");
        }
    });
}

#[test]
fn ringing_stops_at_both_ends_when_either_loses_its_link() {
    for cut in [0, 1] {
        both_ways(|world| {
            world.dial(0, to(1));
            world.block = Box::new(move |packet| packet.is_with(cut));
            world.run(seconds(10));
            assert!(has_no_call(&world.desks[cut]));
            world.block = Box::new(|_| false);
            world.run(seconds(60));
            assert!(world.desks.iter().all(|desk| has_no_call(desk) && desk.is_online()));
            connect(world, to(1));
            world.converse([0, 1]);
        });
    }
}

#[test]
fn logging_off_ends_the_call_at_the_other_end() {
    for dial in dials() {
        let mut world = World::trio(0, true);
        connect(&mut world, dial);
        world.act(1, |client, now| client.log_off(now));
        assert_eq!(world.states([0, 1]), [HUNG_UP, HUNG_UP]);
    }
}

#[test]
fn on_a_bad_network_calls_leave_nothing_behind() {
    for seed in 13..18 {
        let mut world = World::trio(seed, seed % 3 != 0);
        (world.loss, world.jitter) = (0.1, Duration::from_millis(60));
        let dials: Vec<_> = dials().chain([to_both()]).collect();
        for _ in 0..40 {
            let (desk, deed) = (world.rng.random_range(0..3), world.rng.random_range(0..6));
            let (now, dial) = (world.now, dials[world.rng.random_range(0..dials.len())].clone());
            let open = world.desks[desk].lines().into_iter().find(|(_, line)| !matches!(line.state, Ended(_)));
            let client = &mut world.desks[desk].client;
            match (open, deed) {
                (Some((call, _)), 0..3) => client.answer(now, &call),
                (Some((call, _)), 3) => client.hang_up(now, &call),
                (Some((call, _)), 4) => client.pass_on(now, &call, &to(2).callee),
                _ => _ = client.dial(now, dial),
            }
            let wait = world.rng.random_range(0..800);
            world.run(Duration::from_millis(wait));
        }
        (world.loss, world.jitter) = (0.0, Duration::ZERO);
        world.run(seconds(62));
        let open = |desk: usize, peer| {
            let lines = world.desks[desk].lines().into_iter().map(|(_, line)| line);
            lines.filter(|line| line.state == Active && line.peer == Some(user(DESKS[peer]))).count()
        };
        assert_eq!([open(0, 1), open(0, 2), open(1, 2)], [open(1, 0), open(2, 0), open(2, 1)], "seed {seed}");
        let is_answer = |event: &Event| matches!(event, Event::Private { state, .. } if state.state == Active);
        assert!(world.desks[1].events.iter().any(is_answer), "seed {seed} proves nothing");
        for desk in 0..3 {
            for (call, _) in world.desks[desk].lines() {
                world.desks[desk].client.hang_up(world.now, &call);
            }
        }
        world.run(seconds(3));
        for desk in &world.desks {
            assert!(has_no_call(desk) && desk.is_online(), "seed {seed}");
            assert_eq!(desk.sessions(), if seed % 3 != 0 { 2 } else { 0 }, "seed {seed}");
        }
        for dial in [to(1), Dial { automatic: true, ..to(1) }] {
            connect(&mut world, dial);
            world.converse([0, 1]);
        }
        assert_eq!(world.burst(2, &group("fire-dispatch")), [10, 10, 0], "seed {seed}");
    }
}

#[test]
fn a_call_is_not_taken_for_lost_while_our_answer_is_still_on_its_way() {
    let mut world = World::trio(0, false);
    world.dial(0, to(1));
    world.block = Box::new(|it| it.is_with(1) && it.bytes.starts_with(b"SIP/2.0 200") && it.has("m=audio"));
    world.answer(1);
    world.run(seconds(3));
    world.block = Box::new(|_| false);
    world.run(seconds(5));
    world.converse([0, 1]);
}
