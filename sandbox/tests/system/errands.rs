//! What one user asks of another: a call back, a transfer, a forwarding, a call, and to listen (TS 24.379 10.1.5,
//! 11.1.5 to 11.1.9).

use mcptt::xml::{Errand, PrivateKind};
use sip_agent::client::PrivateState::{Active, Ended, Ringing};
use sip_agent::client::{CallState, Cause, Dial, Ending, Event, PassedOn};

use crate::lines::{DESKS, HUNG_UP, both_ways, to};
use crate::world::{Desk, FRAME, World, group, seconds, user};

const UNIT: &str = "engine-4";

fn outcome(desk: &Desk, wanted: Errand) -> Option<Result<(), Cause>> {
    desk.last(|event| match event {
        Event::ErrandEnded { errand, result, .. } if *errand == wanted => Some(result.clone().map_err(|it| it.cause)),
        _ => None,
    })
}

fn refusal(desk: &Desk, errand: Errand) -> Option<(u16, Option<u16>)> {
    if let Err(Cause::Refused(refused)) = outcome(desk, errand)? { Some((refused.status, refused.code)) } else { None }
}

fn pass_on(world: &mut World, desk: usize, to: Dial) {
    let call = world.desks[desk].line_id();
    world.act(desk, |client, now| client.pass_on(now, &call, &to.callee));
}

fn listen_to(id: &str) -> Dial {
    Dial { kind: PrivateKind::Ambient, ..Dial::to(user(id)) }
}

#[test]
fn a_call_back_is_asked_for_and_withdrawn() {
    let (mut world, time) = (World::trio(0, true), "2030-01-02T03:04:05Z".parse().unwrap());
    world.act(0, |client, now| client.request_call_back(now, &user(DESKS[1]), "high", time));
    let asked = Event::CallBackAsked { user: user(DESKS[0]), urgency: Some("high".into()), time: Some(time) };
    assert!(world.desks[1].events.contains(&asked));
    assert_eq!(outcome(&world.desks[0], Errand::CallBack), Some(Ok(())));

    world.act(0, |client, now| client.cancel_call_back(now, &user(DESKS[1])));
    assert!(world.desks[1].events.contains(&Event::CallBackWithdrawn(user(DESKS[0]))));
    assert_eq!(outcome(&world.desks[0], Errand::CancelCallBack), Some(Ok(())));
}

#[test]
fn a_call_back_that_reaches_nobody_fails() {
    let (mut world, time) = (World::trio(0, true), jiff::Timestamp::UNIX_EPOCH);
    world.act(0, |client, now| client.request_call_back(now, &user("radio-1"), "low", time));
    assert_eq!(refusal(&world.desks[0], Errand::CallBack), Some((480, None)));
    world.block = Box::new(|packet| packet.is_with(1));
    world.act(0, |client, now| client.request_call_back(now, &user(DESKS[1]), "low", time));
    world.run(seconds(10));
    assert_eq!(outcome(&world.desks[0], Errand::CallBack), Some(Err(Cause::NoAnswer)));
}

#[test]
fn a_transferred_call_ends_only_when_the_third_has_answered() {
    both_ways(|world| {
        for duplex in [false, true] {
            world.dial(0, Dial { duplex, ..to(1) });
            world.answer(1);
            pass_on(world, 1, to(2));
            assert_eq!(world.states([0, 1, 2]), [Ringing, Active, Ringing]);
            assert_eq!(world.desks[0].line().passed_on, Some(PassedOn::Transferred(Some(user(DESKS[1])))));
            let third = world.desks[2].line();
            assert_eq!((third.passed_on, third.duplex), (Some(PassedOn::Transferred(None)), duplex));
            world.answer(2);
            assert_eq!(world.states([1]), [Ended(Ending::Transferred)]);
            assert_eq!(outcome(&world.desks[1], Errand::Transfer), Some(Ok(())));
            assert_eq!(world.desks[0].lines().iter().filter(|(_, line)| line.state == Active).count(), 1);
            world.converse([0, 2]);
            world.hang_up(2);
        }
    });
}

#[test]
fn a_transfer_that_fails_leaves_the_call_as_it_was() {
    both_ways(|world| {
        let call = world.dial(0, to(1));
        let theirs = world.answer(1);
        pass_on(world, 1, Dial::to(user("nobody")));
        assert_eq!(refusal(&world.desks[1], Errand::Transfer), Some((403, Some(145))));
        pass_on(world, 1, to(2));
        world.hang_up(2);
        assert_eq!(outcome(&world.desks[1], Errand::Transfer), Some(Err(Cause::Omitted)));
        world.burst(0, &call);
        assert_eq!(world.desks[1].heard(&theirs, 0), 10);
    });
}

#[test]
fn a_ringing_call_is_forwarded_once_whichever_message_comes_first() {
    for late in ["nothing", "SIP/2.0 480", "forward-private-call-request"] {
        both_ways(|world| {
            let call = world.dial(0, to(1));
            assert!(world.desks[1].client.may_forward(&world.desks[1].line_id()));
            let mut is_lost = false;
            world.block = Box::new(move |it| it.is_with(0) && it.has(late) && !std::mem::replace(&mut is_lost, true));
            pass_on(world, 1, to(2));
            assert_eq!(world.states([0, 1, 2]), [Ringing, Ended(Ending::Forwarded), Ringing], "{late}");
            for desk in [0, 2] {
                assert_eq!(world.desks[desk].line().passed_on, Some(PassedOn::Forwarded(Some(user(DESKS[1])))));
            }
            assert!(!world.desks[2].client.may_forward(&world.desks[2].line_id()));
            world.answer(2);
            assert_eq!((world.desks[0].line_id(), world.desks[0].line().peer), (call, Some(user(DESKS[2]))));
            assert_eq!(outcome(&world.desks[1], Errand::Forward), Some(Ok(())));
            world.converse([0, 2]);
        });
    }
}

#[test]
fn a_call_that_is_forwarded_to_nobody_fails_at_both_ends() {
    both_ways(|world| {
        world.dial(0, to(1));
        pass_on(world, 1, Dial::to(user("radio-1")));
        assert_eq!(world.desks[0].refusal(), (480, None));
        assert_eq!(outcome(&world.desks[1], Errand::Forward), Some(Err(Cause::Omitted)));

        world.dial(0, to(1));
        pass_on(world, 1, Dial::to(user("nobody")));
        world.run(seconds(5));
        assert_eq!(world.desks[0].refusal(), (480, Some(175)));
        assert_eq!(refusal(&world.desks[1], Errand::Forward), Some((403, Some(145))));
    });
}

#[test]
fn a_radio_that_is_listened_to_has_the_floor_for_as_long_as_it_lasts() {
    both_ways(|world| {
        let unit = world.add_unit();
        let call = world.dial(0, listen_to(UNIT));
        assert_eq!(world.states([0, unit]), [Active, Active]);
        assert_eq!([0, unit].map(|desk| world.desks[desk].line().overheard), [false, true]);
        world.press(0, &call, true);
        let theirs = world.desks[unit].line_id();
        for _ in 0..60 {
            assert_eq!([world.speak(unit, &theirs), world.speak(0, &call)], [true, false]);
            world.run(seconds(1));
        }
        assert_eq!(world.desks[0].heard(&call, unit), 60);
        world.hang_up(0);
        assert_eq!(world.states([0, unit]), [HUNG_UP, HUNG_UP]);
        assert!(!world.speak(unit, &theirs));
    });
}

#[test]
fn listening_needs_the_right_and_a_desk_refuses_it() {
    both_ways(|world| {
        let unit = world.add_unit();
        world.dial(1, listen_to(UNIT));
        assert_eq!((world.desks[1].refusal(), world.desks[unit].lines()), ((403, Some(154)), vec![]));

        world.dial(0, listen_to(DESKS[2]));
        assert_eq!((world.desks[0].refusal(), world.desks[2].lines()), ((403, None), vec![]));
        let refused = Event::ControlRefused { user: Some(user(DESKS[0])), listening: true, group: None };
        assert!(world.desks[2].events.contains(&refused));
    });
}

#[test]
fn a_radio_is_made_to_call_a_group_or_the_desk() {
    both_ways(|world| {
        let (unit, fire) = (world.add_unit(), group("fire-dispatch"));
        world.act(0, |client, now| client.start_remote_call(now, &user(UNIT), Some(&fire), true));
        assert!(world.desks[unit].events.contains(&Event::Prompted(fire.clone())));
        assert!(world.desks.iter().all(|desk| matches!(desk.call(&fire), CallState::Active { .. })));
        assert_eq!(outcome(&world.desks[0], Errand::StartGroupCall), Some(Ok(())));

        world.act(0, |client, now| client.start_remote_call(now, &user(UNIT), None, true));
        assert_eq!(outcome(&world.desks[0], Errand::StartPrivateCall), Some(Ok(())));
        world.converse([unit, 0]);
    });
}

#[test]
fn a_remote_start_needs_the_right_and_a_desk_refuses_it() {
    let (mut world, fire) = (World::trio(0, true), group("fire-dispatch"));
    world.add_unit();
    for (errand, group, code) in [(Errand::StartGroupCall, Some(&fire), 157), (Errand::StartPrivateCall, None, 158)] {
        world.act(1, |client, now| client.start_remote_call(now, &user(UNIT), group, true));
        assert_eq!(refusal(&world.desks[1], errand), Some((403, Some(code))));

        world.act(0, |client, now| client.start_remote_call(now, &user(DESKS[2]), group, true));
        assert_eq!(outcome(&world.desks[0], errand), Some(Err(Cause::Omitted)));
        let refused = Event::ControlRefused { user: Some(user(DESKS[0])), listening: false, group: group.cloned() };
        assert!(world.desks[2].events.contains(&refused));
    }
    world.act(0, |client, now| client.start_remote_call(now, &user(UNIT), Some(&group("marine")), true));
    assert_eq!(refusal(&world.desks[0], Errand::StartGroupCall), Some((403, Some(120))));
    world.run(FRAME);
    assert!(world.desks.iter().all(|desk| desk.lines().is_empty() && desk.call(&fire) == CallState::None));
}
