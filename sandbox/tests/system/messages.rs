//! Short data (TS 24.282 9.2.2, 12.2), and the two services on one registration.

use std::time::Duration;

use mcptt::sds::{self, Disposition, Message, Payload, Report, Stamp};
use mcptt::{Position, Service};
use sandbox::system::LONGEST_PAYLOAD;
use sip_agent::client::{Cause, DataEvent, DataState, Event, Recipient};

use crate::lines::{DESKS, to};
use crate::world::{Desk, World, group, seconds, user};

fn message(number: u8, payloads: Vec<Payload>) -> Message {
    let stamp = Stamp { time: 1_700_000_000, conversation: sds::new_id([0; 16]), message: sds::new_id([number; 16]) };
    Message { stamp, wants_delivery_report: true, wants_read_report: true, for_application: false, payloads }
}

fn text(text: &str) -> Message {
    message(1, vec![Payload::Text(text.into())])
}

fn fire() -> Recipient {
    Recipient::Group(group("fire-dispatch"))
}

fn desk(number: usize) -> Recipient {
    Recipient::User(user(DESKS[number]))
}

fn data(desk: &Desk) -> impl DoubleEndedIterator<Item = &DataEvent> {
    desk.events.iter().filter_map(|event| if let Event::Data(event) = event { Some(event) } else { None })
}

fn state(desk: &Desk) -> Option<&DataState> {
    data(desk).rev().find_map(|event| if let DataEvent::State(state) = event { Some(state) } else { None })
}

fn received(desk: &Desk) -> Vec<&DataEvent> {
    data(desk).filter(|event| matches!(event, DataEvent::Received { .. })).collect()
}

/// Returns which desks had it, or why it was not sent.
fn send(world: &mut World, from: usize, to: Recipient, message: &Message) -> Result<Vec<usize>, Cause> {
    let before: Vec<_> = world.desks.iter().map(|desk| received(desk).len()).collect();
    world.act(from, |client, now| client.send_message(now, &to, message));
    let sent = data(&world.desks[from]).rev().find_map(|event| match event {
        DataEvent::Sent { result, .. } => Some(result.clone()),
        _ => None,
    });
    sent.unwrap().map_err(|fault| fault.cause)?;
    let group = if let Recipient::Group(group) = to { Some(group) } else { None };
    let whole = DataEvent::Received { from: user(DESKS[from]), group, message: message.clone() };
    let has_it = |desk: &usize| received(&world.desks[*desk])[before[*desk]..] == [&whole];
    Ok((0..world.desks.len()).filter(has_it).collect())
}

fn refusal(sent: Result<Vec<usize>, Cause>) -> (u16, Option<u16>) {
    let Err(Cause::Refused(refused)) = sent else { panic!("not refused: {sent:?}") };
    (refused.status, refused.code)
}

#[test]
fn a_text_reaches_one_user_or_the_rest_of_a_group_as_it_was_written() {
    let mut world = World::trio(0, true);
    let awkward = text("<b>Süd</b> & \0\r\n\r\n--boundary--\r\n");
    assert_eq!(send(&mut world, 0, desk(1), &awkward), Ok(vec![1]));
    assert_eq!(send(&mut world, 0, fire(), &awkward), Ok(vec![1, 2]));
    let position = Payload::Position(Position { latitude: 45.0, longitude: 90.0 });
    assert_eq!(send(&mut world, 2, fire(), &message(2, vec![Payload::Status(3), position])), Ok(vec![0, 1]));
}

#[test]
fn each_readers_reports_go_back_to_the_sender_alone() {
    let (mut world, message) = (World::trio(0, true), text("Road closed"));
    assert_eq!(send(&mut world, 0, fire(), &message), Ok(vec![1, 2]));
    let mut expected = Vec::new();
    for (reader, disposition) in [(1, Disposition::Delivered), (2, Disposition::Delivered), (1, Disposition::Read)] {
        let report = Report { stamp: message.stamp, disposition };
        world.act(reader, |client, now| client.send_report(now, user(DESKS[0]), Some(group("fire-dispatch")), report));
        expected.push(DataEvent::Report { from: user(DESKS[reader]), report });
    }
    let reports = |desk| data(desk).filter(|it| matches!(it, DataEvent::Report { .. })).cloned().collect::<Vec<_>>();
    assert_eq!(world.desks.iter().map(reports).collect::<Vec<_>>(), [expected, vec![], vec![]]);
}

#[test]
fn a_report_waits_until_messages_work_again() {
    let mut world = World::trio(0, true);
    let report = Report { stamp: text("").stamp, disposition: Disposition::Read };
    world.block = Box::new(|packet| packet.is_with(1));
    world.until(seconds(10), |world| matches!(state(&world.desks[1]), Some(DataState::Offline(_))));
    assert_eq!(send(&mut world, 1, desk(0), &text("Hello")), Err(Cause::Lost));
    world.act(1, |client, now| client.send_report(now, user(DESKS[0]), None, report));
    world.block = Box::new(|_| false);
    let expected = DataEvent::Report { from: user(DESKS[1]), report };
    world.until(seconds(30), |world| data(&world.desks[0]).any(|event| *event == expected));
}

#[test]
fn a_message_that_cannot_go_says_why() {
    let mut world = World::trio(0, true);
    for (to, expected) in [
        (Recipient::User(user("nobody")), (403, Some(204))),
        (Recipient::User(user("radio-1")), (480, None)),
        (Recipient::Group(group("marine")), (403, Some(120))),
    ] {
        assert_eq!(refusal(send(&mut world, 0, to, &text("Hello"))), expected);
    }
    assert_eq!(send(&mut world, 0, desk(1), &text(&"a".repeat(LONGEST_PAYLOAD))), Ok(vec![1]));
    assert_eq!(refusal(send(&mut world, 0, desk(1), &text(&"a".repeat(2 * LONGEST_PAYLOAD)))), (403, Some(203)));
}

#[test]
fn a_group_that_is_not_monitored_brings_no_messages() {
    let mut world = World::trio(0, true);
    for (on, readers) in [(false, vec![2]), (true, vec![1, 2])] {
        world.act(1, |client, now| client.monitor(now, &group("fire-dispatch"), on));
        assert_eq!(send(&mut world, 0, fire(), &text("Hello")), Ok(readers));
    }
}

#[test]
fn messages_log_off_and_on_while_a_call_goes_on() {
    let mut world = World::trio(0, true);
    world.dial(0, to(1));
    world.answer(1);
    world.act(1, |client, now| client.set_service(now, Service::Data, false));
    assert_eq!(state(&world.desks[1]), Some(&DataState::LoggedOff));
    assert_eq!(send(&mut world, 0, fire(), &text("Hello")), Ok(vec![2]));
    assert_eq!(refusal(send(&mut world, 0, desk(1), &text("Hello"))), (480, None));
    world.converse([0, 1]);
    world.act(1, |client, now| client.set_service(now, Service::Data, true));
    assert_eq!(send(&mut world, 0, fire(), &text("Hello")), Ok(vec![1, 2]));
    world.converse([0, 1]);
    assert!(!world.desks[1].events.iter().any(|event| matches!(event, Event::Offline(_))));
}

#[test]
fn voice_logs_off_and_on_while_messages_go_on() {
    let (mut world, id) = (World::trio(0, true), group("fire-dispatch"));
    world.act(1, |client, now| client.set_service(now, Service::Voice, false));
    world.run(seconds(700));
    assert_eq!(world.desks[1].link().unwrap().unwrap_err().cause, Cause::LoggedOff);
    assert_eq!((world.burst(0, &id), world.desks[1].sessions()), (vec![0, 0, 10], 0));
    world.dial(0, to(1));
    assert_eq!(world.desks[0].refusal(), (480, None));
    assert_eq!(send(&mut world, 0, fire(), &text("Hello")), Ok(vec![1, 2]));
    assert_eq!(send(&mut world, 1, fire(), &text("Hello")), Ok(vec![0, 2]));

    world.act(1, |client, now| client.set_service(now, Service::Voice, true));
    assert!(world.desks[1].is_online());
    assert_eq!(world.burst(0, &id), [0, 10, 10]);
    assert_eq!(send(&mut world, 0, fire(), &text("Hello")), Ok(vec![1, 2]));
    assert!(!data(&world.desks[1]).any(|event| matches!(event, DataEvent::State(DataState::Offline(_)))));
}

#[test]
fn messages_come_back_by_themselves_after_a_restart_of_the_system() {
    let mut world = World::trio(0, true);
    world.act(1, |client, now| client.set_service(now, Service::Voice, false));
    world.restart_system();
    world.run(seconds(20));
    assert_eq!(send(&mut world, 0, fire(), &text("Hello")), Ok(vec![1, 2]));
}

#[test]
fn both_services_log_off_and_on_in_any_order() {
    let (voice, data) = (Service::Voice, Service::Data);
    for order in [[voice, data, voice, data], [voice, data, data, voice], [data, voice, voice, data]] {
        for wait in [Duration::ZERO, seconds(20)] {
            let mut world = World::trio(0, true);
            for (service, on) in order.into_iter().zip([false, false, true, true]) {
                world.desks[1].client.set_service(world.now, service, on);
                world.run(wait);
            }
            world.run(seconds(5));
            assert_eq!(send(&mut world, 0, fire(), &text("Hello")), Ok(vec![1, 2]), "{order:?} {wait:?}");
            assert_eq!(world.burst(0, &group("fire-dispatch")), [0, 10, 10], "{order:?} {wait:?}");
        }
    }
}

#[test]
fn on_a_bad_network_every_message_that_was_taken_arrives_once() {
    for seed in 0..4 {
        let mut world = World::trio(seed, false);
        (world.loss, world.jitter) = (0.1, Duration::from_millis(100));
        let messages: Vec<_> = (0..20).map(|number| message(number, vec![Payload::Status(1)])).collect();
        messages.iter().for_each(|message| world.desks[0].client.send_message(world.now, &desk(1), message));
        world.run(seconds(4));
        world.loss = 0.0;
        world.run(seconds(40));
        for Message { stamp, .. } in &messages {
            let outcomes = data(&world.desks[0]).filter_map(|event| match event {
                DataEvent::Sent { message, result } if *message == stamp.message => Some(result.is_ok()),
                _ => None,
            });
            let is_it =
                |event: &&DataEvent| matches!(event, DataEvent::Received { message, .. } if message.stamp == *stamp);
            let copies = data(&world.desks[1]).filter(is_it).count();
            assert!(
                matches!((&outcomes.collect::<Vec<_>>()[..], copies), ([true], 1) | ([false], 0 | 1)),
                "seed {seed}"
            );
        }
        assert!(!received(&world.desks[1]).is_empty());
    }
}
