//! Group calls, on pre-established sessions and on demand alike.

use std::time::Duration;

use mcptt::floor::{self, DenyCause, RevokeCause};
use mcptt::xml::GroupKind;
use sandbox::system::Command;
use sip_agent::client::{CallState, Cause, Event};
use sip_agent::sdp::Codec;

use crate::world::{FRAME, World, group, seconds, user};

fn both_ways(test: impl Fn(World, CallState)) {
    for pre_established in [true, false] {
        test(
            World::pair(pre_established),
            CallState::Active { pre_established, codec: Codec::Opus, urgency: None, broadcast: false },
        );
    }
}

#[test]
fn one_round_trip_starts_a_call_and_wins_the_floor_and_no_word_is_lost() {
    both_ways(|mut world, active| {
        let (fire, pressed) = (group("fire-dispatch"), world.now);
        world.press(0, &fire, true);
        world.until(seconds(1), |world| world.speak(0, &fire));
        assert_eq!(world.now - pressed, Duration::from_millis(10));
        world.run(FRAME * 2);
        assert_eq!([world.desks[0].call(&fire), world.desks[1].call(&fire)], [active.clone(), active]);
        assert!(
            matches!(world.desks[1].floor(&fire), Some(floor::Event::Taken(t)) if t.user == Some(user("dispatcher-1")))
        );
        assert_eq!(world.desks[1].heard(&fire, 0), 1);
    });
}

#[test]
fn a_silent_call_ends_and_the_next_press_starts_another() {
    both_ways(|mut world, _| {
        let (fire, sessions) = (group("fire-dispatch"), world.desks[1].sessions());
        world.burst(0, &fire);
        world.run(seconds(30));
        assert_eq!([world.desks[0].call(&fire), world.desks[1].call(&fire)], [CallState::None, CallState::None]);
        assert_eq!(world.desks[1].sessions(), sessions);
        assert_eq!(world.burst(1, &fire), [10, 0]);
    });
}

#[test]
fn a_press_that_crosses_the_end_of_the_call_starts_a_new_one() {
    both_ways(|mut world, _| {
        let fire = group("fire-dispatch");
        world.burst(0, &fire);
        world.run(seconds(27));
        assert_eq!(world.burst(1, &fire), [10, 0]);
    });
}

#[test]
fn a_desk_that_leaves_is_let_alone_until_it_rejoins() {
    both_ways(|mut world, active| {
        for id in [group("fire-dispatch"), group("mutual-aid")] {
            world.burst(0, &id);
            world.desks[1].client.join(world.now, &id, false);
            world.run(seconds(10));
            assert_eq!((world.burst(0, &id), world.desks[1].call(&id)), (vec![0, 0], CallState::Left));
            world.desks[1].client.join(world.now, &id, true);
            world.run(FRAME);
            assert_eq!((world.burst(0, &id), world.desks[1].call(&id)), (vec![0, 10], active.clone()));
        }
    });
}

#[test]
fn a_desk_that_left_hears_the_next_call_and_can_talk_after_the_old_one_is_over() {
    both_ways(|mut world, _| {
        let fire = group("fire-dispatch");
        for talker in [0, 1] {
            world.burst(0, &fire);
            world.desks[1].client.join(world.now, &fire, false);
            world.run(seconds(40));
            assert_eq!(world.burst(talker, &fire)[1 - talker], 10);
        }
    });
}

#[test]
fn a_desk_that_signs_in_during_a_burst_hears_the_rest_of_it() {
    both_ways(|mut world, active| {
        let fire = group("fire-dispatch");
        world.press(0, &fire, true);
        let late = world.sign_in("supervisor", |_| {});
        world.run(FRAME);
        assert!(world.speak(0, &fire));
        world.run(FRAME);
        assert_eq!((world.desks[late].call(&fire), world.desks[late].heard(&fire, 0)), (active, 1));
    });
}

#[test]
fn a_lost_invitation_loses_no_speech() {
    both_ways(|mut world, _| {
        let mut first = true;
        world.block =
            Box::new(move |packet| packet.is_with(1) && packet.has("fire-dispatch") && std::mem::take(&mut first));
        assert_eq!(world.burst(0, &group("fire-dispatch")), [0, 10]);
    });
}

#[test]
fn two_calls_that_cross_on_one_session_both_go_through() {
    let mut world = World::new(0, |_| {});
    for desk in ["dispatcher-1", "dispatcher-2"] {
        world.sign_in(desk, |profile| {
            profile.mcptt.max_sessions = 1;
            profile.groups.truncate(2);
        });
    }
    let groups = [group("fire-dispatch"), group("fireground-1")];
    world.press(0, &groups[0], true);
    world.run(Duration::from_millis(7));
    world.press(1, &groups[1], true);
    world.run(seconds(1));
    assert!(world.speak(0, &groups[0]) && world.speak(1, &groups[1]));
    world.run(FRAME);
    assert_eq!([world.desks[1].heard(&groups[0], 0), world.desks[0].heard(&groups[1], 1)], [1, 1]);
}

#[test]
fn equals_queue_and_a_supervisor_pre_empts_and_with_no_queue_a_request_is_denied() {
    both_ways(|mut world, _| {
        let (fire, supervisor) = (group("fire-dispatch"), world.sign_in("supervisor", |_| {}));
        let floors = |world: &mut World, desk, down| {
            world.press(desk, &fire, down);
            world.run(FRAME * 15);
            [0, 1, 2].map(|desk| world.desks[desk].floor(&fire).unwrap())
        };
        floors(&mut world, 0, true);
        assert_eq!(floors(&mut world, 1, true)[1], floor::Event::Queued { position: Some(1) });
        assert!(matches!(floors(&mut world, 0, false)[1], floor::Event::Granted(_)));
        assert!(matches!(floors(&mut world, supervisor, true)[supervisor], floor::Event::Granted(_)));
        let revoked = floor::Event::Revoked(RevokeCause::PreEmpted.into());
        assert!(world.desks[1].events.contains(&Event::Floor { group: fire.clone(), event: revoked }));

        world.system.handle_command(world.now, Command::Queueing { on: false });
        world.run(FRAME);
        assert_eq!(floors(&mut world, 0, true)[0], floor::Event::Denied(DenyCause::AnotherHasPermission.into()));
    });
}

#[test]
fn a_group_beyond_the_limit_says_so_and_is_heard_when_there_is_room() {
    both_ways(|mut world, active| {
        let desk = world.sign_in("supervisor", |profile| {
            profile.mcptt.max_calls = Some(1);
            profile.groups.truncate(3);
        });
        let [first, second, third] = ["fire-dispatch", "fireground-1", "fire-command"].map(group);
        assert_eq!([world.burst(0, &first)[desk], world.burst(0, &second)[desk]], [10, 0]);
        assert!(
            matches!(world.desks[desk].call(&second), CallState::Unheard(fault) if fault.cause == Cause::CallLimit(1))
        );
        world.desks[desk].client.join(world.now, &first, false);
        world.run(seconds(1));
        assert_eq!((world.desks[desk].call(&second), world.burst(0, &second)[desk]), (active, 10));
        assert_eq!(world.burst(desk, &third)[0], 10);
    });
}

#[test]
fn a_refused_call_gives_the_systems_reason() {
    both_ways(|mut world, _| {
        let desk = world.sign_in("supervisor", |profile| profile.groups[0].kind = Some(GroupKind::Chat));
        let fire = group("fire-dispatch");
        assert!(
            matches!(world.desks[desk].call(&fire), CallState::Unheard(fault) if fault.refused().unwrap().code == Some(117))
        );
        world.press(desk, &fire, true);
        world.run(FRAME);
        let failure = world.desks[desk]
            .last(|event| if let Event::CallFailed { fault, .. } = event { fault.refused()?.code } else { None });
        assert_eq!(failure, Some(117));
    });
}

#[test]
fn a_talker_whose_packets_stop_does_not_stay_lit() {
    let (mut world, fire) = (World::pair(true), group("fire-dispatch"));
    world.press(0, &fire, true);
    world.run(FRAME * 2);
    assert!(matches!(world.desks[1].floor(&fire), Some(floor::Event::Taken(_))));
    world.block = Box::new(|packet| packet.has("MCPT"));
    world.run(seconds(4));
    assert_eq!(world.desks[1].floor(&fire), Some(floor::Event::Idle));
}

#[test]
fn a_dead_floor_channel_is_replaced_and_the_call_rejoined() {
    both_ways(|mut world, _| {
        let fire = group("fire-dispatch");
        world.burst(0, &fire);
        let old: Vec<_> = world.desks[1].ports.iter().map(|ports| ports.floor).collect();
        let mut dead = None;
        world.block = Box::new(move |packet| {
            let port =
                Some(packet.from.port()).filter(|port| packet.is_with(1) && packet.has("MCPT") && old.contains(port));
            dead = dead.or(port);
            port.is_some() && port == dead
        });
        world.press(1, &fire, true);
        world.run(seconds(5));
        assert!(
            world.desks[1].events.contains(&Event::Floor { group: fire.clone(), event: floor::Event::RequestTimedOut })
        );
        world.press(1, &fire, false);
        assert_eq!([world.burst(0, &fire), world.burst(1, &fire)], [[0, 10], [10, 0]]);
    });
}

#[test]
fn a_press_that_crosses_a_late_invitation_leaves_the_desk_in_the_call() {
    let (mut world, fire) = (World::pair(false), group("fire-dispatch"));
    let mut first = true;
    world.block =
        Box::new(move |packet| packet.is_with(1) && packet.has("fire-dispatch") && std::mem::take(&mut first));
    world.press(0, &fire, true);
    world.press(0, &fire, false);
    world.run(FRAME * 15);
    assert_eq!([world.burst(1, &fire), world.burst(0, &fire)], [[10, 0], [0, 10]]);
}

#[test]
fn a_refused_rejoin_does_not_keep_the_dispatcher_from_talking() {
    both_ways(|mut world, _| {
        let fire = group("fire-dispatch");
        world.burst(0, &fire);
        world.desks[1].client.join(world.now, &fire, false);
        world.run(seconds(40));
        world.rewrite = |mut response| {
            if response.status == 404 {
                response.status = 403;
                response.headers.set("Warning", "399 \"121 not authorised\"");
            }
            response
        };
        assert_eq!(world.burst(1, &fire), [10, 0]);
    });
}

#[test]
fn a_desk_that_can_open_no_ports_says_so_and_does_not_spin() {
    let mut world = World::new(0, |_| {});
    let desk = world.add("dispatcher-1", |_| {});
    world.desks[desk].has_ports = false;
    world.run(seconds(60));
    let state = world.desks[desk].call(&group("mutual-aid"));
    assert!(matches!(&state, CallState::Unheard(fault) if matches!(fault.cause, Cause::NoPorts(_))), "{state:?}");
}
