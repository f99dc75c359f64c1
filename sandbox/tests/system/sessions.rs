//! The pool of pre-established sessions.

use mcptt::floor;
use sandbox::system::Command;
use sip_agent::client::{CallState, Event};
use sip_agent::sdp::Codec;

use crate::world::{FRAME, World, group, seconds};

#[test]
fn the_pool_follows_the_monitored_groups() {
    let mut world = World::pair(true);
    assert_eq!(world.desks[0].sessions(), 12);
    for (on, size) in [(false, 10), (true, 12)] {
        ["roads", "mutual-aid"].iter().for_each(|id| world.desks[0].client.monitor(world.now, &group(id), on));
        world.run(seconds(1));
        assert_eq!(world.desks[0].sessions(), size);
        assert_eq!(world.burst(1, &group("roads"))[0], if on { 10 } else { 0 });
    }
    assert_eq!(world.count("BYE"), 2);
}

#[test]
fn calls_beyond_the_cap_are_on_demand() {
    let mut world = World::pair(true);
    let desk = world.sign_in("supervisor", |profile| {
        profile.mcptt.max_sessions = 1;
        profile.groups.truncate(3);
    });
    for (name, talker, pre_established) in
        [("fire-dispatch", 0, true), ("fireground-1", 0, false), ("fire-command", desk, false)]
    {
        assert_eq!(world.burst(talker, &group(name))[desk - talker], 10);
        assert_eq!(
            world.desks[desk].call(&group(name)),
            CallState::Active { pre_established, codec: Codec::Opus, urgency: None, broadcast: false }
        );
    }
}

#[test]
fn a_system_that_has_no_such_sessions_is_seldom_asked() {
    let mut world = World::new(0, |config| config.pre_established = false);
    world.sign_in("dispatcher-1", |profile| profile.groups.truncate(3));
    world.run(seconds(330));
    assert_eq!(world.count("INVITE"), 2);
}

#[test]
fn sessions_that_the_system_releases_are_refilled_and_their_calls_go_on() {
    let (mut world, fire) = (World::pair(true), group("fire-dispatch"));
    let on_demand = world.sign_in("supervisor", |profile| profile.mcptt.max_sessions = 0);
    world.burst(on_demand, &fire);
    let old = world.desks[0].ports.clone();
    world.system.handle_command(world.now, Command::ReleaseSessions);
    world.run(seconds(2));
    assert_eq!(world.desks[0].ports.intersection(&old).count(), 2, "only the spare ports stay");
    assert_eq!(
        [world.burst(on_demand, &fire), world.burst(on_demand, &group("mutual-aid"))],
        [[10, 10, 0], [10, 10, 0]]
    );
    world.burst(on_demand, &group("roads"));
    assert_eq!(
        world.desks[0].call(&group("roads")),
        CallState::Active { pre_established: true, codec: Codec::Opus, urgency: None, broadcast: false }
    );
}

#[test]
fn refreshes_keep_everything_up_for_hours() {
    let mut world = World::new(0, |_| {});
    for desk in ["dispatcher-1", "dispatcher-2"] {
        world.sign_in(desk, |profile| profile.groups.truncate(1));
    }
    world.run(seconds(2 * 3600 + 1));
    assert_eq!([world.count("INVITE"), world.count("UPDATE"), world.count("BYE")], [2, 2 * 8, 0]);
    assert!(!world.desks.iter().flat_map(|desk| &desk.events).any(|event| matches!(event, Event::Offline(_))));
    assert_eq!(world.burst(0, &group("fire-dispatch")), [0, 10]);
}

#[test]
fn a_new_priority_modifies_the_sessions_and_counts_in_a_running_call() {
    let (mut world, fire) = (World::pair(true), group("fire-dispatch"));
    let supervisor = world.sign_in("supervisor", |profile| profile.mcptt.priority = Some(5));
    world.press(0, &fire, true);
    for (desk, priority, pre_empts) in [(supervisor, 5, false), (1, 255, false), (supervisor, 200, true)] {
        world.desks[desk].client.set_priority(world.now, priority);
        world.run(FRAME * 15);
        world.press(desk, &fire, true);
        world.run(FRAME * 2);
        assert_eq!(matches!(world.desks[desk].floor(&fire), Some(floor::Event::Granted(_))), pre_empts, "{priority}");
        world.press(desk, &fire, false);
    }
    assert_eq!(world.count("UPDATE"), 24);
}

#[test]
fn with_no_codec_in_common_the_groups_say_so() {
    let mut world = World::new(0, |config| config.codec = Codec::AmrWb);
    world.sign_in("dispatcher-1", |_| {});
    let desk = world.sign_in("dispatcher-2", |profile| profile.mcptt.codecs = vec![Codec::Opus]);
    for id in [group("fire-dispatch"), group("mutual-aid")] {
        assert_eq!(world.burst(0, &id), [0, 0]);
        assert!(matches!(world.desks[desk].call(&id), CallState::Unheard(_)), "{id}");
    }
}
