//! Signing in and off, affiliation, and recovery.

use mcptt::GroupId;
use sandbox::system::Command;
use sip_agent::Secret;
use sip_agent::client::AffiliationState::{Affiliated, Affiliating, Deaffiliating, NotAffiliated};
use sip_agent::client::{Cause, Event, Step};
use sip_agent::profile::{AuthoriseBy, Profile};
use sip_agent::sip::Request;
use sip_agent::sip::Response;

use crate::world::{World, group, seconds};

#[test]
fn the_token_goes_in_the_one_request_that_the_profile_names() {
    for (by, method) in [(AuthoriseBy::Register, "REGISTER"), (AuthoriseBy::Publish, "PUBLISH")] {
        let mut world = World::new(0, |_| {});
        world.sign_in("dispatcher-1", |profile| profile.mcptt.authorise_by = by);
        let with_token =
            world.requests.iter().filter(|request| String::from_utf8_lossy(&request.body).contains("access-token"));
        let methods: Vec<_> = with_token.map(|request| &request.method_name).collect();
        assert!(!methods.is_empty() && methods.iter().all(|name| *name == method), "{methods:?}");
    }
}

#[test]
fn a_wrong_secret_names_its_step_and_is_tried_ever_less_often() {
    let password: fn(&mut Profile) = |profile| profile.sip.password = Some(Secret::new("wrong"));
    let token: fn(&mut Profile) = |profile| profile.mcptt.access_token = Some(Secret::new("wrong"));
    for (spoil, step) in [(password, Step::Registration), (token, Step::Authorisation)] {
        let mut world = World::new(0, |_| {});
        world.add("dispatcher-1", spoil);
        world.run(seconds(300));
        let fault = world.desks[0].link().unwrap().unwrap_err();
        assert_eq!((fault.step, fault.refused().unwrap().status), (step, 403));
        assert!((10..30).contains(&world.count("REGISTER")), "{}", world.count("REGISTER"));
    }
}

#[test]
fn affiliation_passes_through_its_four_states() {
    let (mut world, roads) = (World::pair(true), group("roads"));
    world.desks[0].client.monitor(world.now, &roads, false);
    world.run(seconds(1));
    assert_eq!(world.desks[0].affiliations(&roads), [Affiliating, Affiliated, Deaffiliating, NotAffiliated(None)]);
}

#[test]
fn a_group_that_the_system_leaves_out_says_so_and_the_rest_work() {
    let (mut world, nowhere) = (World::pair(true), GroupId::new("sip:nowhere@alder-quay.invalid"));
    let desk = world.sign_in("supervisor", |profile| profile.groups[1].id = nowhere.clone());
    let states = world.desks[desk].affiliations(&nowhere);
    assert!(
        matches!(&states[..], [Affiliating, NotAffiliated(Some(fault))] if fault.cause == Cause::Omitted),
        "{states:?}"
    );
    assert_eq!(world.burst(0, &group("fire-dispatch"))[desk], 10);
}

#[test]
fn when_no_notification_follows_a_publish_the_client_asks() {
    let mut world = World::new(0, |_| {});
    world.block = Box::new(|packet| packet.bytes.starts_with(b"NOTIFY") && packet.has("p-id"));
    world.sign_in("dispatcher-1", |profile| (profile.mcdata.service, profile.roles) = (None, Vec::new()));
    let is_it = |sent: &&Request| sent.method_name == "SUBSCRIBE" && sent.headers.has("Event", "presence");
    assert_eq!(world.requests.iter().filter(is_it).count(), 2);
}

#[test]
fn with_no_notification_at_all_the_desk_does_not_claim_to_be_online() {
    let mut world = World::new(0, |_| {});
    world.block = Box::new(|packet| packet.bytes.starts_with(b"NOTIFY"));
    world.add("dispatcher-1", |_| {});
    world.run(seconds(15));
    assert_eq!(world.desks[0].link().unwrap().unwrap_err().step, Step::Affiliation);
}

#[test]
fn a_dead_link_is_noticed_and_mended_within_five_seconds_each() {
    for (outage, forgets) in [(5, false), (47, false), (700, false), (0, true), (47, true)] {
        let mut world = World::pair(true);
        let groups = ["fire-dispatch", "mutual-aid", "roads"].map(group);
        world.burst(0, &groups[0]);
        world.block = Box::new(move |_| outage > 0);
        if forgets {
            world.restart_system();
        }
        let cut = world.now;
        for desk in [0, 1] {
            world.until(seconds(5), |world| {
                world.desks[desk].events.iter().any(|event| matches!(event, Event::Offline(_)))
            });
        }
        assert!(world.now - cut < seconds(5));
        world.run((cut + seconds(outage)).saturating_duration_since(world.now));
        world.block = Box::new(|_| false);
        world.until(seconds(5), |world| world.desks.iter().all(|desk| desk.is_online()));
        for id in &groups {
            assert_eq!(
                [world.burst(0, id), world.burst(1, id)],
                [[0, 10], [10, 0]],
                "{id} after {outage} s, {forgets}"
            );
        }
        assert_eq!(world.desks[0].sessions(), 12);
    }
}

#[test]
fn a_desk_that_crashed_hears_at_once_when_it_is_back() {
    let (mut world, fire) = (World::pair(true), group("fire-dispatch"));
    world.block = Box::new(|packet| packet.is_with(1));
    let again = world.sign_in("dispatcher-2", |_| {});
    assert_eq!(world.burst(0, &fire)[again], 10);
}

#[test]
fn logging_off_ends_the_sessions_the_affiliations_and_the_registration() {
    let mut world = World::pair(true);
    world.requests.clear();
    world.block = Box::new(|packet| packet.is_with(0));
    world.desks[1].client.log_off(world.now);
    world.until(seconds(1), |world| world.desks[1].events.contains(&Event::LoggedOff));
    let ended = world.requests.iter().filter(|request| request.headers.seconds("Expires") == Some(0));
    let ended: Vec<_> = ended
        .map(|request| format!("{} {}", request.method_name, request.headers.get("Event").unwrap_or("-")))
        .collect();
    let (roles, voice) = (["SUBSCRIBE presence"], ["PUBLISH presence", "SUBSCRIBE presence", "SUBSCRIBE reg"]);
    let data = ["PUBLISH presence", "SUBSCRIBE presence", "PUBLISH poc-settings"];
    assert_eq!(ended, [&roles[..], &voice, &data, &["PUBLISH poc-settings", "REGISTER -", "REGISTER -"]].concat());
    assert_eq!((world.count("BYE"), world.desks[1].sessions()), (12, 0));

    world.desks[0].client.log_off(world.now);
    world.until(seconds(5), |world| world.desks[0].events.contains(&Event::LoggedOff));
}

#[test]
fn a_restart_is_noticed_even_if_the_server_welcomes_anybodys_ping() {
    for (pre_established, limit) in [(true, 5), (false, 35)] {
        let mut world = World::new(0, |config| config.pre_established = pre_established);
        world.sign_in("dispatcher-1", |profile| profile.groups.truncate(1));
        world.rewrite = |response| {
            let is_ping = response.status == 403 && response.headers.get("CSeq") == Some("1 OPTIONS");
            Response { status: if is_ping { 200 } else { response.status }, ..response }
        };
        world.restart_system();
        world.run(seconds(limit));
        let talker = world.sign_in("dispatcher-2", |_| {});
        assert_eq!(world.burst(talker, &group("fire-dispatch"))[0], 10);
    }
}

#[test]
fn a_short_publication_is_refreshed_even_after_a_refresh_has_failed() {
    let mut world = World::new(0, |_| {});
    world.rewrite = |mut response| {
        if response.headers.get("SIP-ETag").is_some() {
            response.headers.set("Expires", "200");
        }
        response
    };
    world.sign_in("dispatcher-1", |profile| profile.groups.truncate(1));
    world.block = Box::new(|packet| packet.bytes.starts_with(b"PUBLISH") && packet.has("Event: presence"));
    world.run(seconds(140));
    world.requests.clear();
    world.run(seconds(55));
    assert!(
        world
            .requests
            .iter()
            .any(|request| request.method_name == "PUBLISH" && request.headers.has("Event", "presence"))
    );
}

#[test]
fn a_desk_that_was_never_authorised_still_takes_its_registration_away() {
    let mut world = World::new(0, |_| {});
    world.add("dispatcher-1", |profile| profile.mcptt.access_token = Some(Secret::new("wrong")));
    world.until(seconds(1), |world| world.desks[0].link().is_some());
    world.desks[0].client.log_off(world.now);
    world.until(seconds(1), |world| world.desks[0].events.contains(&Event::LoggedOff));
    let last = world.requests.last().unwrap();
    assert_eq!((&*last.method_name, last.headers.seconds("Expires")), ("REGISTER", Some(0)));
}

#[test]
fn a_dead_server_is_passed_over_for_the_next() {
    let mut world = World::pair(true);
    let desk = world.add("supervisor", |_| {});
    world.desks[desk].servers.insert(0, "127.0.0.99:5060".parse().unwrap());
    world.until(seconds(3), |world| world.desks[desk].is_online());
    assert_eq!(world.burst(0, &group("roads"))[desk], 10);
}

#[test]
fn a_desk_whose_address_changes_rejoins_its_calls_from_the_new_one() {
    let (mut world, fire) = (World::pair(true), group("fire-dispatch"));
    world.burst(0, &fire);
    world.desks[1].machine = [127, 0, 0, 50].into();
    world.block = Box::new(|packet| packet.is_with(1));
    world.run(seconds(6));
    assert_eq!([world.burst(0, &fire), world.burst(1, &fire)], [[0, 10], [10, 0]]);
}

#[test]
fn a_desk_that_is_deregistered_or_has_slept_is_back_within_a_second() {
    for slept in [false, true] {
        let mut world = World::pair(true);
        world.desks[0].events.clear();
        if slept {
            world.desks[0].client.wake(world.now)
        } else {
            world.system.handle_command(world.now, Command::Deregister)
        }
        world.run(seconds(1));
        let cause = world.desks[0]
            .last(|event| if let Event::Offline(fault) = event { Some(fault.cause.clone()) } else { None });
        assert_eq!(cause, Some(if slept { Cause::Suspended } else { Cause::Deregistered { for_good: false } }));
        assert_eq!(world.burst(1, &group("mutual-aid")), [10, 0]);
    }
}

#[test]
fn a_server_that_says_when_to_come_back_is_left_alone_until_then() {
    let mut world = World::new(0, |_| {});
    world.rewrite = |response| Response { status: 503, ..response }.with("Retry-After", "20 (upgrade)");
    world.add("dispatcher-1", |_| {});
    world.run(seconds(1));
    world.rewrite = |response| response;
    world.run(seconds(18));
    assert_eq!(world.count("REGISTER"), 1);
    world.until(seconds(2), |world| world.desks[0].is_online());
}
