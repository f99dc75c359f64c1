mod export;
mod opening;
mod recording;
mod verify;

use std::path::Path;
use std::sync::mpsc::{self, Receiver};
use std::time::Duration;

use journal::{Burst, Error, Format, Journal, Kind, Log, Packet, Recording, Report, Talker};
use tempfile::TempDir;

struct Desk {
    journal: Journal,
    reports: Receiver<Report>,
}

impl Desk {
    fn open(folder: &Path, kind: Kind) -> Self {
        let (sender, reports) = mpsc::channel();
        Self { journal: Journal::open(folder, kind, move |report| drop(sender.send(report))).unwrap(), reports }
    }

    fn report(&self) -> Report {
        self.reports.recv_timeout(Duration::from_secs(60)).unwrap()
    }

    fn load(&self, id: u64) -> Result<Recording, Error> {
        self.journal.load(id);
        match self.report() {
            Report::Loaded { burst, recording } if burst == id => recording,
            other => panic!("{other:?}"),
        }
    }

    /// A whole burst of five packets, and an event for it.
    fn hear(&self, id: u64) {
        self.journal.burst(burst(id));
        (0..5).for_each(|number| self.journal.packet(id, packet(number)));
        self.journal.end_burst(id, 1100);
        self.journal.event(1050, "burst_ended", ended(id));
    }
}

/// A folder whose closed live log holds bursts 1, 2 and 3.
fn three_bursts() -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    let desk = Desk::open(folder.path(), Kind::Live);
    (1..=3).for_each(|id| desk.hear(id));
    folder
}

fn burst(id: u64) -> Burst {
    let (group, format) = ("sip:fire@town.invalid".into(), "opus".into());
    Burst { id, group, talker: None, sent: false, muted: true, started_at: 1000, format }
}

fn engine() -> Option<Talker> {
    Some(Talker { id: "sip:engine-4@town.invalid".into(), name: "Engine 4'); DROP TABLE bursts; --".into() })
}

fn packet(number: u16) -> Packet {
    Packet {
        at: 1000 + i64::from(number) * 20,
        sequence: number.wrapping_sub(2),
        timestamp: (u32::from(number) * 960).wrapping_sub(1920),
        payload: [number.to_be_bytes(); 30].concat(),
    }
}

fn ended(id: u64) -> String {
    format!(r#"{{"event":"burst_ended","burst":{id},"at":1050}}"#)
}

fn exported(folder: &Path, kind: Option<Kind>, format: Format) -> Result<String, Error> {
    let mut out = Vec::new();
    export(folder, kind, format, &mut out)?;
    Ok(String::from_utf8(out).unwrap())
}

fn export(folder: &Path, kind: Option<Kind>, format: Format, out: impl std::io::Write) -> Result<u64, Error> {
    Log::open(&journal::find(folder, kind)?[0].path(folder))?.export(Default::default(), format, out, &mut |_| true)
}

/// Opens the live log as any other program could.
fn sqlite(folder: &TempDir) -> rusqlite::Connection {
    rusqlite::Connection::open(Kind::Live.path(folder.path())).unwrap()
}
