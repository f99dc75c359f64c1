//! Alerts, and emergency and imminent peril calls.

use std::time::Duration;

use mcptt::{GroupId, Position};
use sip_agent::client::AlertState::{Cancelling, Delivered, Sending, Unconfirmed};
use sip_agent::client::{AlarmKind, AlertState, CallState, Event, Step, Urgency};

use crate::world::{FRAME, World, group, seconds, user};

/// What a desk was told, in short: `+Alert dispatcher-1`.
fn alarms(world: &World, desk: usize) -> Vec<String> {
    let short = |event: &Event| {
        let (sign, alarm) = match event {
            Event::Alarm(alarm) => ('+', alarm),
            Event::AlarmCancelled { alarm, .. } => ('-', alarm),
            _ => return None,
        };
        let kind = if let AlarmKind::Call(urgency) = alarm.kind { format!("{urgency:?}") } else { "Alert".into() };
        Some(format!(
            "{sign}{kind} {}",
            alarm.user.as_ref().map_or("-".into(), |id| sip_agent::profile::short_name(id.as_str()))
        ))
    };
    world.desks[desk].events.iter().filter_map(short).collect()
}

fn own_alert(world: &World, desk: usize) -> Vec<AlertState> {
    world.desks[desk]
        .events
        .iter()
        .filter_map(|event| if let Event::OwnAlert { state, .. } = event { Some(*state) } else { None })
        .collect()
}

fn urgencies(world: &World, id: &GroupId) -> Vec<Option<Urgency>> {
    world.desks.iter().map(|desk| desk.client.urgency(id)).collect()
}

fn failure(world: &World, desk: usize) -> Option<Step> {
    world.desks[desk].last(|event| if let Event::CallFailed { fault, .. } = event { Some(fault.step) } else { None })
}

#[test]
fn an_alert_carries_its_position_and_can_be_cancelled_by_its_owner_or_a_desk() {
    for canceller in [2, 1] {
        let (mut world, fire, position) =
            (World::pair(true), group("fire-dispatch"), Position { latitude: -22.5, longitude: -45.0 });
        let radio = world.sign_in("engine-4", |profile| profile.location = Some(position));
        world.desks[radio].client.raise_alert(world.now, &fire);
        world.run(FRAME);
        let alarm = world.desks[0]
            .last(|event| if let Event::Alarm(alarm) = event { Some(alarm.clone()) } else { None })
            .unwrap();
        assert_eq!(
            (alarm.group, alarm.position, alarm.organisation),
            (Some(fire.clone()), Some(position), Some("Alder Quay".into()))
        );
        world.desks[canceller].client.stand_down(world.now, &fire, Some(user("engine-4")), false);
        world.run(FRAME);
        assert_eq!(alarms(&world, 0), ["+Alert engine-4", "-Alert engine-4"]);
        let cancelling = (canceller == radio).then_some(Cancelling);
        assert_eq!(
            own_alert(&world, radio),
            [Sending, Delivered].into_iter().chain(cancelling).chain([AlertState::None]).collect::<Vec<_>>()
        );
    }
}

#[test]
fn a_200_alone_does_not_make_an_alert_delivered() {
    let mut world = World::pair(true);
    world.block = Box::new(|packet| packet.has("alert-ind-rcvd"));
    world.desks[0].client.raise_alert(world.now, &group("roads"));
    world.run(seconds(5));
    assert_eq!((own_alert(&world, 0), failure(&world, 0)), (vec![Sending, Unconfirmed], Some(Step::Emergency)));
    world.block = Box::new(|_| false);
    world.run(seconds(5));
    assert_eq!(own_alert(&world, 0).last(), Some(&Delivered));
}

#[test]
fn an_alert_gets_through_an_outage_of_either_desk() {
    for cut_off in [0, 1] {
        let mut world = World::pair(true);
        world.block = Box::new(move |packet| packet.is_with(cut_off));
        world.desks[0].client.raise_alert(world.now, &group("roads"));
        world.run(seconds(50));
        world.block = Box::new(|_| false);
        world.run(seconds(5));
        assert_eq!(
            (alarms(&world, 1).first().map(String::as_str), own_alert(&world, 0).last()),
            (Some("+Alert dispatcher-1"), Some(&Delivered))
        );
    }
}

#[test]
fn a_radio_cannot_cancel_anothers_alert_or_emergency() {
    let (mut world, fire) = (World::pair(true), group("fire-dispatch"));
    let radio = world.sign_in("engine-4", |_| {});
    world.desks[0].client.raise_alert(world.now, &fire);
    world.desks[0].client.declare(world.now, &fire, Urgency::Emergency);
    world.run(seconds(1));
    world.desks[radio].client.stand_down(world.now, &fire, Some(user("dispatcher-1")), true);
    world.run(seconds(1));
    assert!(alarms(&world, 1).iter().all(|alarm| alarm.starts_with('+')));
    assert_eq!(
        (urgencies(&world, &fire), failure(&world, radio)),
        (vec![Some(Urgency::Emergency); 3], Some(Step::Emergency))
    );
}

#[test]
fn an_emergency_call_takes_over_a_pre_established_session_and_the_pool_is_refilled() {
    let (mut world, fire) = (World::pair(true), group("fire-dispatch"));
    let ports = world.desks[1].ports.clone();
    world.desks[0].client.declare(world.now, &fire, Urgency::Emergency);
    assert_eq!(world.burst(0, &fire), [0, 10]);
    assert!(matches!(
        world.desks[1].call(&fire),
        CallState::Active { pre_established: false, urgency: Some(Urgency::Emergency), .. }
    ));
    assert_eq!(alarms(&world, 1), ["+Emergency dispatcher-1"]);
    assert_eq!(
        (world.count("BYE"), world.desks[1].sessions(), world.desks[1].ports.is_superset(&ports)),
        (1, 13, true)
    );
    assert_eq!(world.burst(1, &fire), [10, 0]);
}

#[test]
fn a_running_call_is_upgraded_and_made_normal_again() {
    for (pre_established, name) in [(true, "fire-dispatch"), (false, "fire-dispatch"), (true, "mutual-aid")] {
        let (mut world, id) = (World::pair(pre_established), group(name));
        world.burst(0, &id);
        for urgency in [Urgency::ImminentPeril, Urgency::Emergency] {
            world.desks[0].client.declare(world.now, &id, urgency);
            assert_eq!((world.burst(0, &id), urgencies(&world, &id)), (vec![0, 10], vec![Some(urgency); 2]));
        }
        world.desks[1].client.stand_down(world.now, &id, None, true);
        assert_eq!((world.burst(1, &id), urgencies(&world, &id)), (vec![10, 0], vec![None; 2]));
        assert_eq!(alarms(&world, 1), ["+ImminentPeril dispatcher-1", "+Emergency dispatcher-1"]);
        assert_eq!(alarms(&world, 0), ["-Emergency dispatcher-2"]);
    }
}

#[test]
fn an_emergency_outlasts_its_call_and_imminent_peril_does_not() {
    let (mut world, [fire, roads]) = (World::pair(true), ["fire-dispatch", "roads"].map(group));
    world.desks[0].client.declare(world.now, &fire, Urgency::Emergency);
    world.desks[0].client.declare(world.now, &roads, Urgency::ImminentPeril);
    world.run(seconds(40));
    assert_eq!((world.desks[1].call(&fire), urgencies(&world, &roads)), (CallState::None, vec![None; 2]));
    world.sign_in("supervisor", |_| {});
    world.run(FRAME);
    assert_eq!(urgencies(&world, &fire), [Some(Urgency::Emergency); 3]);
    world.desks[1].client.stand_down(world.now, &fire, None, true);
    world.run(FRAME);
    assert_eq!((urgencies(&world, &fire), world.count("MESSAGE")), (vec![None; 3], 1));
}

#[test]
fn a_desk_that_has_left_the_call_can_end_its_imminent_peril_even_after_the_call() {
    for (pre_established, wait) in [(true, 1), (true, 40), (false, 1), (false, 40)] {
        let (mut world, fire) = (World::pair(pre_established), group("fire-dispatch"));
        world.desks[0].client.declare(world.now, &fire, Urgency::ImminentPeril);
        world.run(seconds(1));
        world.desks[1].client.join(world.now, &fire, false);
        world.run(seconds(wait));
        assert_eq!(world.desks[1].client.urgency(&fire), Some(Urgency::ImminentPeril));
        world.desks[1].client.stand_down(world.now, &fire, None, true);
        world.run(seconds(2));
        assert_eq!(urgencies(&world, &fire), [None; 2], "{pre_established}, {wait}");
    }
}

#[test]
fn neither_leaving_nor_the_limit_on_calls_keeps_an_emergency_out() {
    let (mut world, [fire, ground]) = (World::pair(true), ["fire-dispatch", "fireground-1"].map(group));
    let full = world.sign_in("supervisor", |profile| {
        profile.mcptt.max_calls = Some(1);
        profile.groups.truncate(2);
    });
    world.burst(0, &ground);
    world.burst(0, &fire);
    world.desks[1].client.join(world.now, &fire, false);
    world.run(FRAME);
    world.desks[0].client.declare(world.now, &fire, Urgency::Emergency);
    world.run(FRAME * 2);
    assert_eq!((world.burst(0, &fire), full), (vec![0, 10, 10], 2));
}

#[test]
fn no_emergency_is_lost_on_a_bad_network() {
    for seed in 0..20 {
        let (mut world, fire) = (World::new(seed, |_| {}), group("fire-dispatch"));
        for desk in ["dispatcher-1", "dispatcher-2", "supervisor"] {
            world.sign_in(desk, |profile| profile.groups.truncate(2));
        }
        if seed % 2 == 0 {
            world.burst(0, &fire);
        }
        (world.loss, world.jitter) = (0.2, Duration::from_millis(60));
        for desk in [0, 1] {
            world.desks[desk].client.raise_alert(world.now, &fire);
            world.desks[desk].client.declare(world.now, &fire, Urgency::Emergency);
        }
        world.run(seconds(10));
        world.loss = 0.0;
        world.run(seconds(15));
        let told = alarms(&world, 2);
        assert!(
            ["+Alert dispatcher-1", "+Alert dispatcher-2"].iter().all(|alarm| told.contains(&alarm.to_string())),
            "seed {seed}: {told:?}"
        );
        assert!(told.iter().all(|alarm| alarm.starts_with('+')), "seed {seed}: {told:?}");
        assert_eq!(urgencies(&world, &fire), [Some(Urgency::Emergency); 3], "seed {seed}");
        world.jitter = Duration::ZERO;
        assert_eq!(world.burst(0, &fire), [0, 10, 10], "seed {seed}");
    }
}
