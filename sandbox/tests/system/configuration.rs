//! Tokens, groups and documents that change while a desk runs.

use std::time::Duration;

use mcptt::floor;
use mcptt::xml::Change;
use sandbox::system::Documents;
use sip_agent::Secret;
use sip_agent::client::{AffiliationState, Event, Step};
use sip_agent::profile::AuthoriseBy;
use sip_agent::provision::{Provision, Watch};

use crate::world::{FRAME, World, group, seconds, user};

fn configure(world: &mut World, desk: usize, amend: impl FnOnce(&mut Provision)) {
    let mut provision = world.desks[desk].client.provision().clone();
    amend(&mut provision);
    world.desks[desk].client.configure(world.now, provision);
    world.run(FRAME * 10);
}

fn issued(to: &str) -> Option<Secret> {
    Some(Secret::new(format!("issued to {to}")))
}

#[test]
fn a_new_token_is_shown_to_the_server_with_no_break() {
    for (by, method) in [(AuthoriseBy::Publish, "PUBLISH"), (AuthoriseBy::Register, "REGISTER")] {
        let mut world = World::pair(true);
        let desk = world.sign_in("supervisor", |profile| profile.mcptt.authorise_by = by);
        configure(&mut world, desk, |provision| provision.access_token = issued("supervisor later"));
        let carrier =
            world.requests.iter().find(|request| String::from_utf8_lossy(&request.body).contains("supervisor later"));
        assert_eq!(carrier.unwrap().method_name, method);
        assert!(!world.desks[desk].events.iter().any(|event| matches!(event, Event::Offline(_))));
        assert_eq!(world.burst(0, &group("roads"))[desk], 10);
    }
}

#[test]
fn a_desk_waits_for_its_token_and_leaves_when_it_has_none() {
    let mut world = World::pair(true);
    let desk = world.add("supervisor", |profile| profile.mcptt.access_token = None);
    world.requests.clear();
    world.run(seconds(20));
    assert_eq!(world.count("REGISTER"), 0);
    configure(&mut world, desk, |provision| provision.access_token = issued("dispatcher-1"));
    assert_eq!(world.desks[desk].link().unwrap().unwrap_err().step, Step::Authorisation);
    configure(&mut world, desk, |provision| provision.access_token = issued("supervisor"));
    assert_eq!(world.burst(0, &group("roads"))[desk], 10);
    configure(&mut world, desk, |provision| provision.access_token = None);
    assert_eq!([world.burst(0, &group("roads"))[desk], world.burst(0, &group("marine"))[desk]], [0, 0]);
    assert!(!world.desks[desk].is_online());
}

#[test]
fn groups_come_and_go_while_the_desk_runs() {
    let mut world = World::pair(true);
    let desk = world.sign_in("supervisor", |profile| profile.groups.truncate(1));
    let other = world.desks[0].client.provision().group(&group("mutual-aid")).unwrap().clone();
    configure(&mut world, desk, |provision| provision.groups = vec![other]);
    assert_eq!([world.burst(0, &group("fire-dispatch"))[desk], world.burst(0, &group("mutual-aid"))[desk]], [0, 10]);
}

#[test]
fn a_member_who_is_removed_is_told_and_hears_no_more() {
    let (mut world, fire) = (World::pair(true), group("fire-dispatch"));
    world.burst(0, &fire);
    world.directory.accounts.get_mut(&user("dispatcher-2")).unwrap().groups.retain(|id| *id != fire);
    world.system.set_directory(world.now, world.directory.clone());
    assert_eq!(world.burst(0, &fire), [0, 0]);
    assert!(matches!(world.desks[1].affiliations(&fire).last(), Some(AffiliationState::NotAffiliated(Some(_)))));
}

#[test]
fn the_configured_floor_timers_are_used() {
    let (mut world, fire) = (World::pair(true), group("fire-dispatch"));
    configure(&mut world, 0, |provision| provision.floor.t101 = Duration::from_millis(100));
    world.block = Box::new(|packet| packet.has("MCPT") && !packet.has("SIP/2.0"));
    world.press(0, &fire, true);
    world.run(FRAME * 20);
    assert!(world.desks[0].events.contains(&Event::Floor { group: fire, event: floor::Event::RequestTimedOut }));
}

#[test]
fn only_the_changes_of_watched_documents_are_told() {
    let mut world = World::pair(true);
    let hold = |world: &mut World, tags: &[(&str, &str)]| {
        let tags = tags.iter().map(|(path, tag)| (path.to_string(), tag.to_string())).collect();
        world.system.set_documents(world.now, Documents { root: "https://xcap.invalid/".into(), tags });
        world.run(FRAME);
    };
    let told = |world: &World| {
        let changes = world.desks[0]
            .last(|event| if let Event::DocumentsChanged(changes) = event { Some(changes.clone()) } else { None });
        let short = |Change { selector, current, .. }| format!("{selector} {}", current.unwrap_or("gone".to_owned()));
        changes.unwrap().into_iter().map(short).collect::<Vec<_>>()
    };
    hold(&mut world, &[("groups/sip:a@b", "1"), ("profiles/one", "1"), ("other", "1")]);
    let server = world.directory.service.clone();
    configure(&mut world, 0, |provision| {
        provision.watches = vec![Watch { server, documents: vec!["groups/sip%3Aa%40b".into()] }]
    });
    assert_eq!(told(&world), ["groups/sip:a@b 1"]);
    configure(&mut world, 0, |provision| provision.watches[0].documents.push("profiles/".into()));
    assert_eq!(told(&world), ["groups/sip:a@b 1", "profiles/one 1"]);
    hold(&mut world, &[("groups/sip:a@b", "1"), ("profiles/two", "2"), ("other", "2")]);
    assert_eq!(told(&world), ["profiles/two 2", "profiles/one gone"]);
}
