//! How a desk did in a period.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use ts_rs::TS;

use crate::{Clip, Handled, Period};

/// Speech on a group with no pause this long is one exchange.
const PATIENCE_MS: i64 = 20_000;

/// Times are in milliseconds, and are left out where there was nothing to measure.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize, TS)]
#[serde(default, deny_unknown_fields)]
#[ts(optional_fields)]
pub struct Figures {
    pub transmissions: u32,
    /// By this desk.
    pub sent: u32,
    /// Received while muted or turned right down.
    pub unheard: u32,
    pub emergencies: u32,
    pub not_taken: u32,
    /// The desk said nothing on its group, or to its unit, before the period's end.
    pub not_answered: u32,
    /// The longest from an emergency's arrival until it was taken, and until the desk spoke.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub take_ms: Option<u32>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub answer_ms: Option<u32>,
    /// From the end of a unit's burst to the start of the desk's: the median and the longest.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reply_ms: Option<u32>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub slowest_reply_ms: Option<u32>,
    /// Exchanges in which one unit spoke and nobody else did, and private calls that rang out.
    pub unanswered: u32,
    pub denied: u32,
}

impl Figures {
    /// The time within `pauses` does not count.
    pub fn of(period: &Period, pauses: &[(i64, i64)]) -> Self {
        let between = |start: i64, end: i64| {
            let paused: i64 = pauses.iter().map(|(from, to)| (end.min(*to) - start.max(*from)).max(0)).sum();
            (end - start - paused).max(0)
        };
        let clips: Vec<_> = period.clips.iter().filter(|clip| clip.burst.started_at >= period.from).collect();
        let wait = |it: &Handled, until: Option<i64>| until.map(|until| between(it.emergency.raised_at, until) as u32);
        let takes: Vec<_> = period.emergencies.iter().map(|it| wait(it, it.taken_at)).collect();
        let answers: Vec<_> = period.emergencies.iter().map(|it| wait(it, answer_to(it, &clips))).collect();
        let (mut replies, unanswered) = replies(&clips, period.to, between);
        replies.sort_unstable();
        let count = |is_it: fn(&Clip) -> bool| clips.iter().filter(|clip| is_it(clip)).count() as u32;
        let missing = |times: &[Option<u32>]| times.iter().filter(|time| time.is_none()).count() as u32;
        let middle = replies.get(replies.len().saturating_sub(1) / 2).zip(replies.get(replies.len() / 2));
        Self {
            transmissions: clips.len() as u32,
            sent: count(|clip| clip.burst.sent),
            unheard: count(|clip| !clip.heard),
            emergencies: takes.len() as u32,
            not_taken: missing(&takes),
            not_answered: missing(&answers),
            take_ms: takes.into_iter().flatten().max(),
            answer_ms: answers.into_iter().flatten().max(),
            reply_ms: middle.map(|(lower, upper)| lower.midpoint(*upper)),
            slowest_reply_ms: replies.last().copied(),
            unanswered: unanswered + period.missed_calls,
            denied: period.denied,
        }
    }
}

fn answer_to(Handled { emergency, .. }: &Handled, clips: &[&Clip]) -> Option<i64> {
    let later = &clips[clips.partition_point(|clip| clip.burst.started_at < emergency.raised_at)..];
    let reaches = |clip: &Clip| {
        emergency.group.as_ref().is_some_and(|group| clip.lanes.iter().any(|lane| lane == group.as_str()))
            || emergency.unit.as_ref().is_some_and(|unit| clip.burst.private_with.as_ref() == Some(&unit.name))
    };
    later.iter().find(|clip| clip.burst.sent && reaches(clip)).map(|clip| clip.burst.started_at)
}

/// The reply times on groups, and the number of exchanges that nobody joined.
fn replies(clips: &[&Clip], end: i64, between: impl Fn(i64, i64) -> i64) -> (Vec<u32>, u32) {
    // By group: the exchange's last burst, and whether it has been one unit's alone.
    let mut exchanges = BTreeMap::<&str, (&Clip, bool)>::new();
    let (mut replies, mut unanswered) = (Vec::new(), 0);
    for &clip in clips.iter().filter(|clip| !clip.burst.group.is_private_call()) {
        let burst = &clip.burst;
        // The desk's burst answers on every group that it reaches. A unit's calls only once.
        for group in clip.lanes.iter().take(if burst.sent { usize::MAX } else { 1 }) {
            let is_lone = match exchanges.get(group.as_str()) {
                Some((last, was_lone)) if between(last.until, burst.started_at) < PATIENCE_MS => {
                    replies
                        .extend((burst.sent && !last.burst.sent).then(|| between(last.until, burst.started_at) as u32));
                    *was_lone && !burst.sent && last.burst.talker == burst.talker
                }
                over => {
                    unanswered += u32::from(over.is_some_and(|(_, was_lone)| *was_lone));
                    !burst.sent
                }
            };
            exchanges.insert(group, (clip, is_lone));
        }
    }
    let last = exchanges.values().filter(|(last, is_lone)| *is_lone && between(last.until, end) >= PATIENCE_MS);
    (replies, unanswered + last.count() as u32)
}
