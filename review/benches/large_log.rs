//! Search and seek in a log of up to a million bursts. `docs/performance.md` has the figures.

#[path = "../tests/review/shift.rs"]
mod shift;

use std::path::Path;
use std::process::Command;
use std::time::Instant;

use review::{Log, Period, Scene, Search};
use shift::{GROUPS, Shift, id, speech};

const SIZES: [i64; 3] = [10_000, 100_000, 1_000_000];
/// A million of them then fill the 100 days that are kept by default.
const SPACING_MS: i64 = 8600;
const ROUNDS: i64 = 20;

fn main() {
    match std::env::var_os("LARGE_LOG") {
        Some(path) => measure(Path::new(&path)),
        None => grow(),
    }
}

/// Each size is measured by a process of its own, so that its memory is the reader's alone.
fn grow() {
    let (folder, speech) = (tempfile::tempdir().unwrap(), speech(audio::Format::Opus, 2));
    let mut shift = Shift::start(folder.path(), review::time::now() - SIZES[2] * SPACING_MS);
    for number in 1..=SIZES[2] {
        let talker = format!("{} {}", ["Engine", "Car", "Medic"][number as usize % 3], number * 7 % 500);
        shift.say(GROUPS[number as usize % 4], if number % 5 == 0 { "Desk" } else { &talker }, &speech);
        shift.now += SPACING_MS - 40;
        if number % 50 == 0 {
            shift.message(&talker, if number == 50 { "Hydrant frozen" } else { "Road closed at the bridge" });
        }
        if number % 1000 == 0 {
            let raised_at = shift.now;
            ["untaken", "taken", "closed"]
                .into_iter()
                .for_each(|state| shift.emergency(number as u64, raised_at, state));
            shift.log();
        }
        if SIZES.contains(&number) {
            println!("{number} bursts, {} MB", shift.log().bytes().unwrap() / 1_000_000);
            let child = Command::new(std::env::current_exe().unwrap()).env("LARGE_LOG", &shift.path).status();
            assert!(child.unwrap().success());
        }
    }
}

fn measure(path: &Path) {
    let (first, last) = Log::open(path).unwrap().span().unwrap().unwrap();
    // As in the window, each request opens the log anew, and its answer is made into JSON.
    let time = |what: &str, work: &dyn Fn(&Log, i64) -> String| {
        let once = |round| {
            let start = Instant::now();
            assert!(work(&Log::open(path).unwrap(), first + (last - first) * (round + 1) / (ROUNDS + 1)).len() > 2);
            start.elapsed().as_secs_f64() * 1000.0
        };
        let mut times: Vec<_> = (0..ROUNDS).map(once).collect();
        times.sort_by(f64::total_cmp);
        println!("  {what:<32} median {:5.1} ms, worst {:5.1} ms", times[times.len() / 2], times[times.len() - 1]);
    };
    let text = |text: &str| Search { text: text.into(), ..Search::default() };
    for (what, search) in [
        ("everything", text("")),
        ("a common word", text("engine")),
        ("its first letter", text("e")),
        ("its first four letters", text("engi")),
        ("a unit's name", text("engine 4")),
        ("a word that is there once", text("hydrant")),
        ("two words never together", text("engine car")),
        ("a unit on a group", Search { unit: Some(id("Car 7")), group: Some(id("Police")), ..text("") }),
        ("emergencies", Search { urgent: true, ..text("") }),
        ("messages", Search { kind: Some("message".into()), ..text("bridge") }),
    ] {
        time(&format!("search: {what}"), &|log, at| {
            let to = Some(at).filter(|at| at % 2 == 0);
            serde_json::to_string(&Search { to, ..search.clone() }.run(log).unwrap()).unwrap()
        });
    }
    time("seek", &|log, at| serde_json::to_string(&Scene::read(log, at).unwrap()).unwrap());
    time("timeline of ten minutes", &|log, at| {
        serde_json::to_string(&Period::read(log, at, at + 600_000).unwrap()).unwrap()
    });
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    println!(
        "  peak memory: {}",
        status.lines().find_map(|line| line.strip_prefix("VmHWM:")).unwrap_or("unknown").trim()
    );
}
