use std::path::Path;
use std::process::Command;

use console::Event;
use journal::Mark;
use review::{Listening, Scene};

use super::*;

fn output(command: &mut Command) -> Vec<u8> {
    let done = command.output().unwrap();
    assert!(done.status.success(), "{}", String::from_utf8_lossy(&done.stderr));
    done.stdout
}

/// The level of each millisecond, as sox reads it.
fn levels(wav: &Path, from_ms: i64, milliseconds: i64) -> Vec<f32> {
    let trim = [from_ms, milliseconds].map(|ms| format!("{}s", ms * 48));
    let bytes = output(Command::new("sox").arg(wav).args(["-t", "f32", "-L", "-", "trim"]).args(trim));
    let samples: Vec<_> = bytes.as_chunks().0.iter().map(|bytes| f32::from_le_bytes(*bytes).abs()).collect();
    samples.chunks(48).map(|part| part.iter().copied().fold(0.0, f32::max)).collect()
}

#[test]
fn four_hours_of_sound_stay_in_step_with_the_log() {
    let ((mut shift, folder), mut starts) = (shift(), Vec::new());
    let voices = [speech(Opus, 25), speech(AmrWb, 25)];
    for number in 0..240 {
        starts.push(1000 + number * 60_007);
        shift.now = START + 1000 + number * 60_007;
        shift.say(shift::GROUPS[number as usize % 4], "Engine 4", &voices[number as usize % 2]);
    }
    let (log, wav) = (shift.log(), folder.path().join("mix.wav"));
    for format in [Format::Wav, Format::Opus] {
        let export = Export { to: Some(START + 4 * HOUR), ..Export::of(format) };
        let saved =
            export.save(&log, &wav.with_extension(if format == Format::Wav { "wav" } else { "opus" }), &mut |_| true);
        if format == Format::Opus {
            output(Command::new("opusdec").args(["--quiet", "--no-dither"]).arg(saved.unwrap()).arg(&wav));
        }
        let samples = String::from_utf8(output(Command::new("soxi").arg("-s").arg(&wav))).unwrap();
        assert_eq!(samples.trim().parse(), Ok(4 * HOUR * 48));
        for start in &starts {
            let heard = levels(&wav, start - 100, 200).iter().position(|level| *level > 0.05).unwrap() as i64 - 100;
            assert!(heard.abs() <= 20, "{format:?}: the burst at {start} ms is {heard} ms out");
        }
        std::fs::remove_file(&wav).unwrap();
    }
}

#[test]
fn as_heard_follows_a_mute_in_mid_burst_and_both_volumes_but_not_during_an_emergency() {
    let ((mut shift, folder), second) = (shift(), speech(Opus, 50));
    let volume =
        |volume: u8, muted: bool| json!({"event": "volume", "group": id("Fire"), "volume": volume, "muted": muted});
    shift.tell(json!({"event": "selected", "group": id("Police")}));
    shift.say_while("Fire", "Car 9", &second, |shift| {
        shift.now += 500;
        shift.tell(volume(80, true));
    });
    shift.say("Fire", "Car 9", &second);
    shift.tell(volume(40, false));
    shift.say("Fire", "Car 9", &second);
    shift.tell(json!({"event": "output_volume", "output": "headset", "volume": 40}));
    shift.say("Police", "Car 9", &second);
    shift.tell(volume(40, true));
    shift.emergency(1, shift.now, "untaken");
    shift.say("Fire", "Car 9", &second);

    let log = shift.log();
    let heard = |name, listening| {
        let wav = Export { listening, ..Export::of(Format::Wav) }
            .save(&log, &folder.path().join(name), &mut |_| true)
            .unwrap();
        let levels = levels(&wav, 0, 5000);
        [300, 800, 1500, 2500, 3500, 4500].map(|at| (levels[at].max(levels[at + 1]) * 16.0).round() / 4.0)
    };
    assert_eq!(heard("a.wav", Listening::default()), [1.0; 6]);
    assert_eq!(heard("b.wav", Listening { lanes: None, as_heard: true }), [1.0, 0.0, 0.0, 0.25, 0.25, 1.0]);
    assert_eq!(
        heard("c.wav", Listening { lanes: Some(vec![id("Police")]), as_heard: false }),
        [0.0, 0.0, 0.0, 0.0, 1.0, 0.0]
    );
    assert_eq!(Period::read(&log, START, START + HOUR).unwrap().figures.unheard, 1);
}

#[test]
fn an_incident_is_a_log_of_its_period_alone_that_verifies() {
    let ((mut shift, folder), second) = (shift(), speech(Opus, 50));
    for hour in 0..6 {
        shift.now = START + hour * 2 * HOUR;
        shift.message("Car 9", &format!("secret{hour}"));
        shift.say("Fire", "Engine 4", &second);
        shift.tell(json!({"event": "volume", "group": id("Fire"), "volume": hour, "muted": false}));
    }
    let log = shift.log();
    review::add_mark(&log, Mark { at: START + 5 * HOUR, text: "Here".into(), ..Mark::default() }).unwrap();
    let cut = |log: &Log, from, to| {
        let export = Export { from: Some(START + from), to: Some(START + to), ..Export::of(Format::Incident) };
        let name = format!("{}-{from}-{to}", log.path().file_name().unwrap().display());
        export.save(log, &folder.path().join(name), &mut |_| true).map(|path| Log::open(&path).unwrap())
    };
    for (from, to, bursts) in
        [(-1, DAY, 6), (500, 2 * HOUR + 500, 2), (2 * HOUR + 1000, 3 * HOUR, 0), (3 * HOUR, 9 * HOUR, 3)]
    {
        assert_eq!(verified(&cut(&log, from, to).unwrap()).bursts, bursts, "{from} to {to}");
    }
    assert!(cut(&log, HOUR, HOUR + 5).err().unwrap().message.starts_with("Nothing was recorded"));

    let incident = cut(&log, 3 * HOUR, 7 * HOUR).unwrap();
    assert_eq!(verified(&cut(&incident, 0, 5 * HOUR).unwrap()).bursts, 1);
    let [ours, theirs] =
        [&log, &incident].map(|log| json!(Period::read(log, START + 3 * HOUR, START + 7 * HOUR).unwrap()));
    assert_eq!(ours, theirs);
    let state = Scene::read(&incident, START + 3 * HOUR).unwrap().state;
    assert!(state.iter().any(|it| matches!(it.event, Event::Volume { volume: 1, .. })));
    let bytes = String::from_utf8_lossy(&std::fs::read(incident.path()).unwrap()).into_owned();
    assert_eq!([1, 2, 3, 4].map(|hour| bytes.contains(&format!("secret{hour}"))), [false, true, true, false]);
}

#[test]
fn a_long_burst_that_reaches_into_an_incident_brings_no_other_with_it() {
    let ((mut shift, folder), second) = (shift(), speech(Opus, 50));
    shift.say("Roads", "Crew 8", &second);
    shift.say_while("Fire", "Engine 4", &speech(Opus, 500), |shift| {
        (0..5).for_each(|_| shift.say("Police", "Car 9", &second))
    });
    let export = Export { from: Some(START + 4500), ..Export::of(Format::Incident) };
    let incident = Log::open(&export.save(&shift.log(), &folder.path().join("out"), &mut |_| true).unwrap()).unwrap();
    let bursts: Vec<_> = incident.bursts(0, i64::MAX, 99).unwrap().into_iter().map(|(burst, _)| burst.id).collect();
    assert_eq!((bursts, verified(&incident).packets), (vec![2, 6, 7], 600));
}

#[test]
fn an_export_that_is_cancelled_or_refused_leaves_no_file_and_replaces_none() {
    let (mut shift, folder) = shift();
    (0..25).for_each(|_| shift.say("Fire", "Engine 4", &speech(Opus, 1)));
    let (log, out) = (shift.log(), folder.path().join("out"));
    for format in [Format::Jsonl, Format::Csv, Format::Wav, Format::Opus, Format::Html, Format::Incident] {
        let problem = Export::of(format).save(&log, &out.join("file"), &mut |done| done < 0.5).unwrap_err();
        assert!(problem.message.contains("cancelled"), "{format:?}: {problem}");
    }
    let too_long =
        Export { to: Some(START + DAY), ..Export::of(Format::Wav) }.save(&log, &out.join("file"), &mut |_| true);
    assert!(too_long.unwrap_err().message.contains("12 hours"));
    assert_eq!(out.read_dir().unwrap().count(), 0);
    assert!(
        Export::of(Format::Csv).save(&log, log.path(), &mut |_| true).unwrap_err().message.contains("already there")
    );
    assert_eq!(verified(&log).bursts, 25);
}
