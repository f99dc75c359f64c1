//! ICE: through NATs, on paths that fail, and with peers that have none.

use std::cell::RefCell;
use std::net::SocketAddr;
use std::rc::Rc;
use std::time::Duration;

use ice::stun::{Body, Message, Request, is_stun};
use sip_agent::client::{CallState, Cause, Event};
use sip_agent::sdp::{Codec, Description};

use crate::nat::{INSIDE, Nat};
use crate::world::{FRAME, Packet, SERVER_PORTS, SIP_PORT, World, group, seconds};

/// Two desks, each behind a NAT of its own, with a prearranged group and a chat group.
fn behind_nats(seed: u64, pre_established: bool, prepare: impl FnOnce(&mut World)) -> World {
    let mut world = World::new(seed, |config| config.pre_established = pre_established);
    for id in ["dispatcher-1", "dispatcher-2"] {
        let kept = [group("fire-dispatch"), group("mutual-aid")];
        let desk = world.add(id, |profile| profile.groups.retain(|group| kept.contains(&group.id)));
        world.desks[desk].nat = Some(Nat::default());
    }
    prepare(&mut world);
    world.until(seconds(120), |world| world.desks.iter().all(|desk| desk.is_online()));
    world
}

#[track_caller]
fn assert_all_is_heard(world: &mut World) {
    for id in ["fire-dispatch", "mutual-aid"].map(group) {
        assert_eq!([world.burst(0, &id), world.burst(1, &id)], [[0, 10], [10, 0]], "{id}");
    }
}

fn watch_media(world: &mut World) -> Rc<RefCell<Vec<Packet>>> {
    let seen = Rc::<RefCell<Vec<Packet>>>::default();
    let log = Rc::clone(&seen);
    world.block = Box::new(move |packet| {
        log.borrow_mut().extend(packet.is_media().then(|| packet.clone()));
        false
    });
    seen
}

fn offers(world: &World, method: &str) -> Vec<Description> {
    let sent = world.requests.iter().filter(|request| request.method_name == method);
    sent.filter_map(|request| Description::read(&request.content()).ok()).collect()
}

fn rebind_media(world: &mut World, desk: usize) {
    world.desks[desk].nat.as_mut().unwrap().flows.retain(|(port, _), _| *port == SIP_PORT);
}

fn media_fault(state: CallState) -> Option<String> {
    let CallState::Unheard(fault) = state else { return None };
    if let Cause::Media(words) = fault.cause { Some(words) } else { None }
}

#[test]
fn desks_with_the_same_private_address_hear_every_word_even_after_a_long_silence() {
    for pre_established in [true, false] {
        let mut world = behind_nats(0, pre_established, |_| {});
        assert_all_is_heard(&mut world);
        let active = CallState::Active { pre_established, codec: Codec::Opus, urgency: None, broadcast: false };
        assert_eq!(world.desks[1].call(&group("fire-dispatch")), active);
        world.run(seconds(100));
        world.requests.clear();
        assert_eq!(world.burst(0, &group("mutual-aid")), [0, 10]);
        assert_eq!(world.count("UPDATE"), 0, "the NAT has kept its flows");
    }
}

#[test]
fn a_press_behind_a_nat_is_granted_in_one_round_trip() {
    for pre_established in [true, false] {
        let mut world = behind_nats(0, pre_established, |_| {});
        let (fire, pressed) = (group("fire-dispatch"), world.now);
        world.press(0, &fire, true);
        world.until(seconds(1), |world| world.speak(0, &fire));
        assert_eq!(world.now - pressed, Duration::from_millis(10));
    }
}

#[test]
fn the_first_checks_of_a_call_may_be_lost_and_no_word_is() {
    let mut world = behind_nats(0, false, |_| {});
    world.run(seconds(1));
    let mut lost = [0; 2];
    world.block = Box::new(move |packet| {
        let count = &mut lost[usize::from(packet.is_with(1))];
        *count += usize::from(is_stun(&packet.bytes));
        is_stun(&packet.bytes) && *count <= 3
    });
    assert_eq!(world.burst(0, &group("fire-dispatch")), [0, 10]);
}

#[test]
fn the_selected_pair_is_offered_once_and_only_if_it_is_not_the_default() {
    let mut world = behind_nats(0, true, |_| {});
    world.run(seconds(60));
    let (first, updated) = (offers(&world, "INVITE"), offers(&world, "UPDATE"));
    assert_eq!((first.len(), updated.len()), (4, 4));
    assert!(first.iter().all(|offer| offer.audio.ip() == INSIDE));
    for offer in updated {
        let [audio, floor] = offer.ice.unwrap().streams;
        assert!(world.desks.iter().any(|desk| desk.machine == offer.audio.ip()));
        assert_eq!((audio.candidates[0].kind, floor.candidates[0].address), (ice::Kind::PeerReflexive, offer.floor));
        assert_eq!(floor.selected.map(|address| address.port()), Some(SERVER_PORTS.floor));
    }

    let mut world = World::pair(true);
    world.run(seconds(60));
    assert_eq!(world.count("UPDATE"), 0);
}

#[test]
fn a_nat_that_rebinds_is_followed_within_a_keep_alive_and_no_session_is_lost() {
    for pre_established in [true, false] {
        let mut world = behind_nats(0, pre_established, |_| {});
        world.run(seconds(1));
        rebind_media(&mut world, 1);
        world.run(seconds(15));
        assert_all_is_heard(&mut world);
        assert_eq!(world.count("BYE"), 0);
    }
}

#[test]
fn a_nat_that_forgets_everything_is_got_through_again() {
    for pre_established in [true, false] {
        let mut world = behind_nats(0, pre_established, |_| {});
        world.run(seconds(1));
        world.desks[1].nat.as_mut().unwrap().flows.clear();
        world.run(seconds(15));
        assert_all_is_heard(&mut world);
    }
}

#[test]
fn a_press_finds_a_rebinding_at_once_and_every_session_is_mended() {
    let (mut world, fire) = (behind_nats(0, true, |_| {}), group("fire-dispatch"));
    world.run(seconds(3));
    rebind_media(&mut world, 0);
    world.press(0, &fire, true);
    world.until(seconds(2), |world| world.speak(0, &fire));
    world.press(0, &fire, false);
    assert_eq!(world.burst(1, &group("mutual-aid")), [10, 0]);
    assert_eq!(world.count("BYE"), 0);
}

#[test]
fn a_speech_path_that_goes_silent_is_shown_and_replaced() {
    for pre_established in [true, false] {
        let (mut world, chat) = (behind_nats(0, pre_established, |_| {}), group("mutual-aid"));
        world.run(seconds(1));
        let flows = world.desks[1].nat.as_ref().unwrap().flows.iter();
        let dead: Vec<_> = flows.filter(|((_, to), _)| to.port() == SERVER_PORTS.audio).map(|(_, it)| it.0).collect();
        world.block = Box::new(move |packet| packet.is_with(1) && dead.contains(&packet.to.port()));
        world.run(seconds(25));
        let told = world.desks[1].last(|event| match event {
            Event::Call { group, state } if *group == chat => media_fault(state.clone()),
            _ => None,
        });
        assert_eq!(told.as_deref(), Some("the path for speech to 127.0.0.1:6000 has gone silent"));
        assert_all_is_heard(&mut world);
    }
}

#[test]
fn a_path_that_never_works_stays_on_every_tile_until_it_does() {
    for pre_established in [true, false] {
        let block = |packet: &Packet| packet.is_with(1) && packet.to.port() == SERVER_PORTS.floor;
        let mut world = behind_nats(0, pre_established, |world| world.block = Box::new(block));
        assert!(world.desks[1].client.media().is_err());
        world.run(seconds(8));
        let groups = ["fire-dispatch", "mutual-aid"].map(group);
        for _ in 0..300 {
            for id in &groups {
                let words = media_fault(world.desks[1].call(id)).unwrap_or_default();
                assert!(words.starts_with("there is no path for floor control to 127.0.0.1:6002"), "{id}: {words}");
            }
            world.run(seconds(1));
        }
        assert!(world.count("INVITE") < 100, "{}", world.count("INVITE"));
        world.block = Box::new(|_| false);
        world.run(seconds(40));
        assert_eq!(world.desks[1].call(&groups[0]), CallState::None);
        assert_all_is_heard(&mut world);
    }
}

#[test]
fn paths_are_found_and_kept_under_loss() {
    for (seed, pre_established) in (0..6).flat_map(|seed| [(seed, true), (seed, false)]) {
        let mut world = behind_nats(seed, pre_established, |world| (world.loss, world.jitter) = (0.15, FRAME * 3));
        world.press(0, &group("fire-dispatch"), true);
        world.run(seconds(5));
        world.press(0, &group("fire-dispatch"), false);
        rebind_media(&mut world, 0);
        world.run(seconds(60));
        (world.loss, world.jitter) = (0.0, Duration::ZERO);
        world.run(seconds(10));
        assert_all_is_heard(&mut world);
    }
}

#[test]
fn at_rest_a_session_costs_two_checks_in_fifteen_seconds() {
    let mut world = World::pair(true);
    world.run(seconds(10));
    let seen = watch_media(&mut world);
    world.run(seconds(60));
    assert!(seen.borrow().iter().all(|packet| is_stun(&packet.bytes)));
    assert_eq!(seen.borrow().iter().filter(|packet| packet.is_with(0)).count(), 12 * 4 * 2 * 2);
}

#[test]
fn peers_that_have_no_ice_get_no_checks_and_the_plain_keep_alives() {
    for pre_established in [true, false] {
        let mut world = World::new(0, |config| config.pre_established = pre_established);
        world.swap = Some(["a=ice-", "a=xyz-"]);
        let seen = watch_media(&mut world);
        ["dispatcher-1", "dispatcher-2"].into_iter().for_each(|id| _ = world.sign_in(id, |_| {}));
        assert_all_is_heard(&mut world);
        assert!(!seen.borrow().iter().any(|packet| is_stun(&packet.bytes)));
        assert!(seen.borrow().iter().any(|packet| packet.bytes.is_empty()));
        assert_eq!(world.count("UPDATE"), 0);
        assert!(
            !world.requests.iter().any(|it| it.method_name == "REFER" && it.body.windows(5).any(|w| w == b"ufrag"))
        );
    }
}

#[test]
fn the_system_sends_nothing_to_an_address_that_is_not_the_devices() {
    for swap in [None, Some(["a=ice-", "a=xyz-"])] {
        let mut seen = Rc::default();
        let mut world = behind_nats(0, false, |world| (world.swap, seen) = (swap, watch_media(world)));
        world.press(0, &group("fire-dispatch"), true);
        world.run(seconds(5));
        assert_eq!(matches!(world.desks[0].call(&group("fire-dispatch")), CallState::Active { .. }), swap.is_none());
        assert!(seen.borrow().iter().all(|packet| packet.to.ip() != INSIDE));
    }
}

#[test]
fn the_system_answers_a_check_only_with_the_password_and_from_the_devices_host() {
    let mut world = World::new(0, |_| {});
    let answer = Rc::<RefCell<Option<Description>>>::default();
    let log = Rc::clone(&answer);
    world.block = Box::new(move |packet| {
        if let Ok(sip_agent::sip::Message::Response(response)) = sip_agent::sip::parse::datagram(&packet.bytes) {
            Description::read(&response.content()).into_iter().for_each(|it| _ = log.replace(Some(it)));
        }
        false
    });
    world.sign_in("dispatcher-1", |profile| profile.groups.truncate(1));
    let answer = answer.take().unwrap();
    let credentials = &answer.ice.as_ref().unwrap().streams[0].credentials;
    let request =
        Request { username: format!("{}:desk", credentials.fragment), priority: 1, role: None, nominate: true };
    let (check, own) = (Message { id: 1, body: Body::Request(request) }, world.desks[0].machine);
    for (host, password, replies) in
        [(INSIDE, &*credentials.password, 0), (own, "wrong", 0), (own, &credentials.password, 1)]
    {
        let (seen, from) = (watch_media(&mut world), SocketAddr::new(host, 7000));
        world.transmit(Packet { from, to: answer.audio, bytes: check.write(password) });
        world.run(FRAME);
        assert_eq!(seen.borrow().iter().filter(|packet| packet.to == from).count(), replies);
    }
}
