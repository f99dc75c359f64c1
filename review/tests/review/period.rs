use std::sync::{Arc, mpsc};

use console::Event;
use review::{Figures, Listening, Play, Player, Scene};

use super::*;

#[test]
fn the_figures_count_replies_calls_that_nobody_joined_and_an_emergencys_waits() {
    let ((mut shift, _folder), second) = (shift(), speech(Opus, 50));
    let lines = [
        (0, "Fire", "Engine 4"),
        (3, "Fire", "Desk"),
        (10, "Police", "Car 9"),
        (14, "Police", "Car 9"),
        (20, "Marine", "Boat 1"),
        (23, "Marine", "Boat 2"),
        (30, "Roads", "Desk"),
        (60, "Police", "Car 17"),
        (67, "Police", "Desk"),
    ];
    for (at, group, talker) in lines {
        shift.now = START + at * 1000;
        shift.say(group, talker, &second);
    }
    for (at, number, raised, state) in [(70, 1, 70, "untaken"), (71, 1, 70, "untaken"), (74, 1, 70, "taken")] {
        shift.now = START + at * 1000;
        shift.emergency(number, START + raised * 1000, state);
    }
    shift.now = START + 79_000;
    shift.say("Fire", "Desk", &second);
    shift.emergency(2, shift.now, "untaken");
    for event in ["denied", "denied", "keyed", "denied"] {
        let (kind, group) = (if event == "keyed" { event } else { "floor" }, id("Fire"));
        shift.tell(json!({"event": kind, "group": group, "state": event, "down": true}));
    }
    shift.say("Roads", "Crew 8", &second);

    let period = Period::read(&shift.log(), START, START + 90_000).unwrap();
    let expected = Figures {
        transmissions: 11,
        sent: 4,
        unheard: 0,
        emergencies: 2,
        not_taken: 1,
        not_answered: 1,
        take_ms: Some(4000),
        answer_ms: Some(9000),
        reply_ms: Some(4000),
        slowest_reply_ms: Some(6000),
        unanswered: 1,
        denied: 2,
    };
    assert_eq!(period.figures, expected);
    let load: Vec<_> = period.lanes.iter().map(|lane| (&*lane.name, lane.busy_ms)).collect();
    assert_eq!(load, [("Fire", 3000), ("Police", 4000), ("Marine", 2000), ("Roads", 2000)]);
    assert_eq!(period.happenings.iter().filter(|it| it.urgent).count(), 3, "a repeat is one line");
    assert_eq!(Figures::of(&period, &[(START + 71_000, START + 73_500)]).take_ms, Some(1500));
    assert_eq!(Period::read(&shift.log(), START, START + 101_000).unwrap().figures.unanswered, 2);
}

#[test]
fn a_period_has_the_bursts_that_reach_into_it_however_long_they_are() {
    let (mut shift, _folder) = shift();
    shift.say_while("Fire", "Engine 4", &speech(Opus, 500), |shift| {
        shift.say("Police", "Car 9", &speech(Opus, 5));
        assert_eq!(Period::read(&shift.log(), START + 8000, START + 9000).unwrap().clips.len(), 1, "while it is open");
    });
    let bursts = |from| Period::read(&shift.log(), START + from, START + HOUR).unwrap().clips.len();
    assert_eq!([0, 9000, 10_000].map(bursts), [2, 1, 0]);
}

#[test]
fn a_run_that_was_killed_is_shown_stopped_until_the_next() {
    let (mut first, folder) = shift();
    first.now += 1000;
    first.tell(json!({"event": "floor", "group": id("Fire"), "state": "taken"}));
    drop(first);
    let Scene { events, .. } = Scene::read(&Shift::start(folder.path(), START + HOUR).log(), START + 5000).unwrap();
    assert_eq!(events.iter().rfind(|it| it.at <= START + 5000).unwrap().event, Event::Stopped);
}

#[test]
fn a_player_skips_silence_and_lanes_that_are_muted_and_stops_at_the_end() {
    let (mut shift, _folder) = shift();
    for (at, group) in [(HOUR, "Fire"), (2 * HOUR, "Police"), (3 * HOUR, "Fire")] {
        shift.now = START + at;
        shift.say(group, "Engine 4", &speech(Opus, 25));
    }
    let (log, (feeder, feed), (sender, heads)) = (shift.log(), audio::feed(), mpsc::channel());
    let period = Arc::new(Period::read(&log, START, START + DAY).unwrap());
    let listening = Listening { lanes: Some(vec![id("Fire")]), as_heard: false };
    let play = Play { at: START, speed: 2.0, skip_silence: true, listening };
    let _player = Player::start((log, period), play, feeder, move |head| drop(sender.send(head))).unwrap();
    let mut engine = audio::Engine::start(None, drop);
    engine.attach(feed);
    let heads: Vec<_> = heads.iter().collect();
    assert!(heads.is_sorted_by_key(|head| head.at));
    assert!(heads.iter().all(|head| (head.at - START + 1000) / HOUR != 2), "the muted lane was not skipped");
    assert_eq!(
        heads.last().map(|head| (head.at, head.playing, head.problem.clone())),
        Some((START + DAY, false, None))
    );
}
