use journal::Mark;
use review::Search;

use super::*;

fn found(log: &Log, search: serde_json::Value) -> Vec<String> {
    let results = serde_json::from_value::<Search>(search).unwrap().run(log).unwrap();
    results.found.into_iter().map(|happening| happening.text).collect()
}

#[test]
fn each_way_of_asking_finds_just_what_fits() {
    let ((mut shift, _folder), short) = (shift(), speech(Opus, 5));
    shift.say("Fire", "Engine 4", &short);
    shift.say("Police", "Engine 41", &short);
    shift.now = START + HOUR;
    shift.message("Car 9", "Café \"Zoë\" is CLOSED'); DROP TABLE events; --");
    shift.emergency(1, shift.now, "untaken");
    let log = shift.log();
    review::add_mark(&log, Mark { at: START + 50, text: "Read back wrongly".into(), ..Mark::default() }).unwrap();

    let (fire, police) = ("Engine 4 on Fire, 0.1 s", "Engine 41 on Police, 0.1 s");
    let (emergency, note) = ("Emergency of Engine 4 on Fire", "Note: Read back wrongly");
    let message = "Car 9: Café \"Zoë\" is CLOSED'); DROP TABLE events; --";
    for (search, expected) in [
        (json!({}), vec![emergency, message, police, note, fire]),
        (json!({"text": "engine 4"}), vec![emergency, fire]),
        (json!({"text": "poli"}), vec![police]),
        (json!({"text": "zoe cafe"}), vec![message]),
        (json!({"text": "\"closed\" (drop*"}), vec![message]),
        (json!({"text": "engine OR car"}), vec![]),
        (json!({"text": "WRONG"}), vec![note]),
        (json!({"group": id("Police")}), vec![police]),
        (json!({"unit": id("Engine 4"), "kind": "transmission"}), vec![fire]),
        (json!({"urgent": true}), vec![emergency]),
        (json!({"kind": "note"}), vec![note]),
        (json!({"from": START + 150, "to": START + HOUR}), vec![police]),
    ] {
        assert_eq!(found(&log, search.clone()), expected, "{search}");
    }
    let unknown = Search { kind: Some("gossip".into()), ..Search::default() }.run(&log).unwrap_err();
    assert!(unknown.message.contains("the kinds are transmission, "), "{unknown}");
}

#[test]
fn pages_hold_every_event_and_note_once() {
    let (mut shift, _folder) = shift();
    for number in 0..250 {
        shift.now += 1000;
        shift.message("Car 9", &number.to_string());
    }
    let (log, mut search, mut times) = (shift.log(), Search::default(), Vec::new());
    for second in [0, 51, 150, 151, 300] {
        review::add_mark(&log, Mark { at: START + second * 1000, ..Mark::default() }).unwrap();
    }
    loop {
        let results = search.run(&log).unwrap();
        times.extend(results.found.iter().map(|it| -it.at));
        let Some(more) = results.more else { break };
        search.after = Some(more);
    }
    assert!(times.len() == 255 && times.is_sorted(), "{times:?}");
}
