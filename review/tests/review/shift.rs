//! Writes a log as a console would, on a clock of its own.

use std::path::{Path, PathBuf};
use std::sync::mpsc::{self, Receiver};

use audio::{Encoder, FRAME, Format};
use console::{Recorder, Snapshot, Stamped};
use journal::{Journal, Kind, Report};
use serde_json::{Value, json};

pub const GROUPS: [&str; 4] = ["Fire", "Police", "Marine", "Roads"];

pub struct Shift {
    pub now: i64,
    pub path: PathBuf,
    journal: Journal,
    reports: Receiver<Report>,
    recorder: Recorder,
    snapshot: Snapshot,
    next_burst: u64,
}

pub fn id(name: &str) -> String {
    format!("sip:{}@town.invalid", name.to_lowercase().replace(' ', "-"))
}

pub fn party(name: &str) -> Value {
    json!({"id": id(name), "name": name})
}

/// A tone, in packets of 20 ms.
pub fn speech(format: Format, packets: usize) -> (Format, Vec<Vec<u8>>) {
    let mut encoder = Encoder::new(format).unwrap();
    let frame: [f32; FRAME] = std::array::from_fn(|n| 0.25 * (n as f32 * std::f32::consts::TAU / 96.0).sin());
    (format, (0..packets).map(|_| encoder.encode(&frame).unwrap()).collect())
}

impl Shift {
    pub fn start(folder: &Path, now: i64) -> Self {
        let (sender, reports) = mpsc::channel();
        let journal = Journal::open(folder, Kind::Live, move |report| drop(sender.send(report))).unwrap();
        let (next_burst, snapshot) = (journal.first_free_burst(), Snapshot::new(std::iter::empty()));
        let path = Kind::Live.path(folder);
        let mut shift = Self { now, path, journal, reports, recorder: Recorder::default(), snapshot, next_burst };
        shift.tell(json!({"event": "started", "desk": party("Desk"), "training": false, "groups": GROUPS.map(party)}));
        shift
    }

    pub fn tell(&mut self, mut event: Value) {
        event["at"] = self.now.into();
        let stamped: Stamped = serde_json::from_value(event).unwrap();
        self.recorder.store(&self.journal, &stamped);
        self.snapshot.remember(&stamped);
        self.recorder.tend(&self.journal, &self.snapshot, self.now);
    }

    /// The clock moves to its end. The packets come with jitter, and their counters wrap.
    pub fn say(&mut self, group: &str, talker: &str, speech: &(Format, Vec<Vec<u8>>)) {
        self.say_while(group, talker, speech, |_| {});
    }

    pub fn say_while(
        &mut self,
        group: &str,
        talker: &str,
        speech: &(Format, Vec<Vec<u8>>),
        meanwhile: impl FnOnce(&mut Self),
    ) {
        let ((format, payloads), burst, start, sent) = (speech, self.next_burst, self.now, talker == "Desk");
        self.next_burst += 1;
        self.tell(json!({"event": "floor", "group": id(group), "state": "taken", "talker": party(talker)}));
        self.journal.burst(journal::Burst {
            id: burst,
            group: id(group),
            talker: Some(journal::Talker { id: id(talker), name: talker.into() }),
            sent,
            muted: false,
            started_at: start,
            format: format.name().into(),
        });
        let mut event = json!({"event": "burst_started", "burst": burst, "group": id(group), "talker": party(talker),
                               "sent": sent, "muted": false, "started_at": start});
        self.tell(event.clone());
        for (n, payload) in (0u16..).zip(payloads.iter().cloned()) {
            let timestamp = u32::from(n).wrapping_sub(3).wrapping_mul(format.clock_rate() / 50);
            let at = start + i64::from(n * 20 + n % 4 * 9);
            self.journal.packet(burst, journal::Packet { at, sequence: n.wrapping_sub(3), timestamp, payload });
        }
        meanwhile(self);
        self.now = start + 20 * payloads.len() as i64;
        self.journal.end_burst(burst, self.now);
        (event["event"], event["duration_ms"]) = ("burst_ended".into(), (self.now - start).into());
        self.tell(event);
        self.tell(json!({"event": "floor", "group": id(group), "state": "idle"}));
    }

    pub fn emergency(&mut self, number: u64, raised_at: i64, state: &str) {
        self.tell(json!({"event": "emergency", "emergency": number, "urgency": "emergency", "state": state,
                         "unit": party("Engine 4"), "group": id("Fire"), "group_name": "Fire", "raised_at": raised_at,
                         "alert": true, "call": false}));
    }

    pub fn message(&mut self, unit: &str, text: &str) {
        self.tell(json!({"event": "message", "message": "the same each time", "conversation": "c", "state": "unread",
                         "sent": false, "unit": party(unit), "text": text, "wants_read_report": false, "since": self.now}));
    }

    /// Waits until all of it is on the disk.
    pub fn log(&self) -> review::Log {
        self.journal.commit(0);
        let report = self.reports.recv().unwrap();
        assert!(matches!(report, Report::Committed(0)), "{report:?}");
        review::Log::open(&self.path).unwrap()
    }
}
