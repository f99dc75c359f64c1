//! Private calls (TS 24.379 11.1.1 to 11.1.4).

use std::time::Duration;

use mcptt::floor;
use sip_agent::client::PrivateState::{Active, Ended, Ringing};
use sip_agent::client::{AlarmKind, CallState, Dial, Ending, Event, Urgency};

use crate::lines::{DESKS, HUNG_UP, both_ways, connect, dials, has_no_call, to, to_both};
use crate::world::{FRAME, World, group, seconds, user};

#[test]
fn every_kind_of_call_carries_speech_both_ways_until_either_end_hangs_up() {
    both_ways(|world| {
        for (dial, ender) in dials().flat_map(|dial| [(dial.clone(), 0), (dial, 1)]) {
            connect(world, dial.clone());
            for (desk, peer) in [(0, 1), (1, 0)] {
                let (line, id) = (world.desks[desk].line(), world.desks[desk].line_id());
                assert_eq!((line.peer, line.duplex), (Some(user(DESKS[peer])), dial.duplex));
                assert_eq!(world.desks[desk].client.urgency(&id), dial.emergency.then_some(Urgency::Emergency));
            }
            world.converse([0, 1]);
            world.hang_up(ender);
            assert_eq!(world.states([0, 1]), [HUNG_UP, HUNG_UP], "{dial:?}");
        }
        assert_eq!(world.desks[2].lines(), []);
        assert_eq!(world.burst(0, &group("fire-dispatch")), [0, 10, 10]);
    });
}

#[test]
fn a_call_that_answers_itself_needs_no_invite_on_pre_established_sessions() {
    let mut world = World::trio(0, true);
    let before = world.count("INVITE");
    for duplex in [false, true, false] {
        connect(&mut world, Dial { automatic: true, duplex, ..to(1) });
        for desk in &world.desks[..2] {
            assert!(matches!(desk.call(&desk.line_id()), CallState::Active { pre_established: true, .. }));
        }
        world.hang_up(0);
    }
    assert_eq!(world.count("INVITE"), before);
}

#[test]
fn both_talk_at_once_only_without_floor_control() {
    both_ways(|world| {
        for duplex in [false, true] {
            connect(world, Dial { duplex, ..to(1) });
            let calls = [0, 1].map(|desk| world.desks[desk].line_id());
            assert!(!world.speak(1, &calls[1]), "the microphone is shut until it is asked for");
            for desk in [0, 1] {
                world.press(desk, &calls[desk], true);
                world.run(FRAME);
            }
            assert_eq!([0, 1].map(|desk| world.speak(desk, &calls[desk])), [true, duplex]);
            assert_eq!(matches!(world.desks[1].floor(&calls[1]), Some(floor::Event::Queued { .. })), !duplex);
            world.hang_up(0);
        }
    });
}

#[test]
fn silence_ends_only_a_call_with_floor_control() {
    both_ways(|world| {
        for (duplex, state) in [(false, HUNG_UP), (true, Active)] {
            connect(world, Dial { duplex, ..to(1) });
            world.run(seconds(35));
            assert_eq!(world.states([0, 1]), [state.clone(), state]);
        }
        world.converse([0, 1]);
        world.hang_up(1);
    });
}

#[test]
fn a_call_that_rings_is_cancelled_declined_or_rings_out() {
    both_ways(|world| {
        for dial in dials().filter(|dial| !dial.automatic) {
            world.dial(0, dial.clone());
            world.hang_up(0);
            assert_eq!(world.states([0, 1]), [HUNG_UP, Ended(Ending::Missed)]);

            world.dial(0, dial.clone());
            world.hang_up(1);
            assert_eq!((world.desks[0].refusal(), world.states([1])), ((480, Some(110)), [Ended(Ending::Declined)]));
        }
        world.dial(0, to(1));
        world.run(seconds(40));
        assert_eq!(world.states([0, 1]), [Ringing, Ringing]);
        world.run(seconds(5));
        assert_eq!((world.desks[0].refusal(), world.states([1])), ((480, None), [Ended(Ending::Missed)]));
        connect(world, to(1));
        world.converse([0, 1]);
    });
}

#[test]
fn hanging_up_at_any_moment_of_the_set_up_leaves_no_call_behind() {
    both_ways(|world| {
        for (dial, millis) in dials().flat_map(|dial| (0..30).step_by(4).map(move |millis| (dial.clone(), millis))) {
            let call = world.desks[0].client.dial(world.now, dial.clone());
            for _ in 0..millis {
                world.run(Duration::from_millis(1));
                if let Some((call, _)) = world.desks[1].lines().pop() {
                    world.desks[1].client.answer(world.now, &call);
                }
            }
            world.act(0, |client, now| client.hang_up(now, &call));
            assert!(world.desks.iter().all(has_no_call), "{dial:?} after {millis} ms");
        }
    });
}

#[test]
fn a_call_to_nobody_says_why() {
    both_ways(|world| {
        for (id, refusal) in [("nobody", (403, Some(145))), ("radio-1", (480, None)), (DESKS[0], (480, None))] {
            for automatic in [false, true] {
                world.dial(0, Dial { automatic, ..Dial::to(user(id)) });
                assert_eq!(world.desks[0].refusal(), refusal, "{id}");
            }
        }
    });
}

#[test]
fn an_emergency_call_raises_the_alarm_while_it_still_rings() {
    both_ways(|world| {
        world.dial(0, Dial { emergency: true, ..to(1) });
        let alarm =
            world.desks[1].last(|event| if let Event::Alarm(alarm) = event { Some(alarm.clone()) } else { None });
        let alarm = alarm.map(|alarm| (alarm.kind, alarm.user, alarm.group));
        let kind = AlarmKind::Call(Urgency::Emergency);
        assert_eq!(alarm, Some((kind, Some(user(DESKS[0])), Some(world.desks[1].line_id()))));
        world.hang_up(0);
    });
}

#[test]
fn a_running_call_is_made_an_emergency_and_normal_again() {
    both_ways(|world| {
        for dial in dials().filter(|dial| !dial.emergency) {
            connect(world, dial.clone());
            let calls = [0, 1].map(|desk| world.desks[desk].line_id());
            let urgencies = |world: &World| [0, 1].map(|desk| world.desks[desk].client.urgency(&calls[desk]));
            world.act(1, |client, now| client.declare(now, &calls[1], Urgency::Emergency));
            assert_eq!(urgencies(world), [Some(Urgency::Emergency); 2], "{dial:?}");
            world.converse([0, 1]);
            world.act(0, |client, now| client.stand_down(now, &calls[0], None, true));
            assert_eq!(urgencies(world), [None; 2], "{dial:?}");
            world.converse([0, 1]);
            world.hang_up(0);
        }
    });
}

#[test]
fn the_first_to_answer_has_the_call_and_the_others_stop_ringing() {
    both_ways(|world| {
        world.dial(0, to_both());
        assert_eq!((world.states([0, 1, 2]), world.desks[0].line().peer), ([Ringing, Ringing, Ringing], None));
        world.answer(2);
        assert_eq!(world.states([1]), [Ended(Ending::AnsweredElsewhere)]);
        assert_eq!(world.desks[0].line().peer, Some(user(DESKS[2])));
        world.converse([0, 2]);
        world.hang_up(0);

        world.dial(0, to_both());
        world.hang_up(1);
        assert_eq!(world.states([0, 2]), [Ringing, Ringing]);
        world.hang_up(2);
        assert_eq!(world.desks[0].refusal(), (480, Some(110)));
    });
}

#[test]
fn of_two_who_answer_at_once_one_has_the_call() {
    both_ways(|world| {
        world.dial(0, to_both());
        let call = world.desks[1].line_id();
        world.desks[1].client.answer(world.now, &call);
        world.answer(2);
        assert!(has_no_call(&world.desks[2]));
        world.converse([0, 1]);
    });
}

#[test]
fn a_desk_holds_two_calls_and_its_groups_at_once() {
    both_ways(|world| {
        connect(world, to(1));
        let first = [0, 1].map(|desk| world.desks[desk].line_id());
        world.dial(2, Dial { automatic: true, ..to(1) });
        world.converse([2, 1]);
        assert_eq!(world.burst(0, &group("fire-dispatch")), [0, 10, 10]);
        world.hang_up(2);
        world.burst(0, &first[0]);
        assert_eq!([0, 2].map(|talker| world.desks[1].heard(&first[1], talker)), [10, 0]);
    });
}
