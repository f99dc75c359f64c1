//! A period as one web page, which needs nothing beside it.

use std::fs::File;
use std::io::{BufWriter, Write};

use base64::prelude::{BASE64_STANDARD, Engine};
use console::Problem;
use journal::{Log, Progress};
use serde_json::json;

use super::{go_on, unwritten};
use crate::happening::UNKNOWN;
use crate::mix::SAMPLES_A_MS;
use crate::{Clip, Listening, Period};

const HEAD: &str = include_str!("../../../ui/export/incident.html");
const SCRIPT: &str = include_str!("../../../ui/export/incident.js");
/// About 150 MB, which a browser still opens.
const MOST_SPEECH_MS: i64 = 2 * 3_600_000;

/// Names and notes go in only as JSON, from which the script makes text.
pub fn write(log: &Log, period: &Period, listening: &Listening, file: File, progress: Progress) -> Result<(), Problem> {
    let clips: Vec<_> = period.clips.iter().filter(|clip| listening.hears(clip)).collect();
    let within = |clip: &Clip| (clip.burst.started_at.max(period.from), clip.until.min(period.to));
    if clips.iter().map(|clip| within(clip)).map(|(from, to)| to - from).sum::<i64>() > MOST_SPEECH_MS {
        return Err(Problem::new("A page holds up to two hours of speech.").remedy("Choose a shorter period."));
    }
    let mut out = BufWriter::new(file);
    out.write_all(HEAD.as_bytes()).map_err(unwritten)?;
    let mut rows = Vec::new();
    for (done, clip) in clips.iter().enumerate() {
        let (from, to) = within(clip);
        let [start, end] = [from, to].map(|at| (at - clip.burst.started_at) * SAMPLES_A_MS);
        let sound = BASE64_STANDARD.encode(audio::narrow(&mut crate::track(log, clip.burst.burst)?, start..end));
        writeln!(out, r#"<script type="text/plain" id="sound-{done}">{sound}</script>"#).map_err(unwritten)?;
        rows.push(json!({
            "from": from,
            "to": to,
            "lanes": clip.lanes,
            "talker": clip.burst.talker.as_ref().map_or(UNKNOWN, |talker| &talker.name),
            "kind": if clip.burst.sent { "sent" } else if clip.burst.urgency.is_some() { "urgent" } else { "received" },
            "heard": clip.heard,
            "gains": if listening.as_heard { &clip.gains[..] } else { &[] },
        }));
        go_on(progress, done, clips.len())?;
    }
    let lanes = period.lanes.iter().filter(|lane| listening.lanes.as_ref().is_none_or(|ids| ids.contains(&lane.id)));
    let Period { from, to, desk, happenings, .. } = period;
    let incident = json!({
        "from": from, "to": to, "desk": desk, "rate": audio::NARROW_RATE,
        "lanes": lanes.collect::<Vec<_>>(), "clips": rows, "happenings": happenings,
    });
    // No text can end the script element, or open a comment in it.
    let incident = incident.to_string().replace('<', "\\u003c");
    writeln!(out, r#"<script type="application/json" id="incident">{incident}</script>"#).map_err(unwritten)?;
    writeln!(out, "<script type=\"module\">\n{SCRIPT}</script>").and_then(|()| out.flush()).map_err(unwritten)
}
