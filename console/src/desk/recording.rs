//! A burst's way into the journal, and the events at its two ends.

use audio::Format;
use mcptt::{GroupId, UserId};
use patch::format_of;
use sip_agent::client::Speech;

use super::Desk;
use crate::{Burst, Event, Party};

/// How much speech may arrive ahead of its time. A timestamp further ahead is not believed.
const BACKLOG_MS: i64 = 4000;

/// Among so many of the last starts are those of the bursts that a crash cut short.
const RECALLED: usize = 1000;

pub struct Recording {
    pub burst: Burst,
    pub format: Format,
    first_timestamp: u32,
    duration_ms: i64,
}

impl Desk {
    pub(super) fn begin_recording(
        &mut self,
        group: &GroupId,
        talker: Option<Party>,
        sent: bool,
        first: &Speech,
    ) -> Recording {
        let urgency = self.urgency_of(group, talker.as_ref().map(|talker| &talker.id));
        let mut burst = Burst {
            burst: self.next_burst,
            group: group.clone(),
            talker,
            also_on: None,
            private_with: self.calls.lines.get(group).map(|line| line.name.clone()),
            sent,
            urgency,
            muted: !sent && self.is_muted(group) && urgency.is_none(),
            started_at: self.bulletin.clock.now(),
        };
        self.next_burst += 1;
        self.begin_relay(&burst).iter().chain([group]).for_each(|other| self.file_under(&mut burst, other));
        let recording =
            Recording { burst, format: format_of(first.codec), first_timestamp: first.timestamp, duration_ms: 0 };
        self.announce(&recording);
        recording
    }

    /// The burst goes out on this group, and so on all of its regroup.
    pub(super) fn file_under(&self, burst: &mut Burst, group: &GroupId) {
        let carrier = self.carrier(group);
        for id in self.parts_of(&carrier).into_iter().chain([carrier]) {
            if id != burst.group && !burst.also_on.iter().flatten().any(|other| *other == id) {
                burst.also_on.get_or_insert_default().push(id);
            }
        }
    }

    /// Tells of a burst that has begun, or whose talker has become known.
    pub(super) fn announce(&mut self, Recording { burst, format, .. }: &Recording) {
        if let Some(journal) = &self.bulletin.journal {
            journal.burst(journal::Burst {
                id: burst.burst,
                group: burst.group.to_string(),
                talker: burst.talker.clone().map(|Party { id, name, .. }| journal::Talker { id: id.to_string(), name }),
                sent: burst.sent,
                muted: burst.muted,
                started_at: burst.started_at,
                format: format.name().into(),
            });
        }
        self.bulletin.tell(Event::BurstStarted(burst.clone()));
    }

    pub(super) fn record(&mut self, recording: &mut Recording, speech: &Speech) {
        self.relay(&recording.burst, speech);
        let Speech { sequence, timestamp, payload, .. } = speech;
        let at = self.bulletin.clock.now();
        let ticks = i64::from(timestamp.wrapping_sub(recording.first_timestamp).cast_signed());
        let (offset, elapsed) =
            (ticks * 1000 / i64::from(recording.format.clock_rate()), at - recording.burst.started_at);
        let offset = if (offset - elapsed).abs() < BACKLOG_MS { offset } else { elapsed };
        let length = recording.format.duration(payload).unwrap_or_default().as_millis() as i64;
        recording.duration_ms = recording.duration_ms.max(offset + length);
        if let Some(journal) = &self.bulletin.journal {
            let packet = journal::Packet { at, sequence: *sequence, timestamp: *timestamp, payload: payload.clone() };
            journal.packet(recording.burst.burst, packet);
        }
    }

    pub(super) fn end_recording(&mut self, Recording { burst, duration_ms, .. }: Recording) {
        self.end_relay(burst.burst);
        if let Some(journal) = &self.bulletin.journal {
            journal.end_burst(burst.burst, burst.started_at + duration_ms);
        }
        self.bulletin.tell(Event::BurstEnded { burst, duration_ms: duration_ms as u32 });
    }

    /// Gives the bursts that a crash cut short their end, so that they can be found and played.
    pub(super) fn end_recovered(&mut self) {
        let recovered = self.bulletin.journal.as_ref().map(journal::Journal::recovered).unwrap_or_default();
        let starts = self.bulletin.stored("burst_started", if recovered.is_empty() { 0 } else { RECALLED });
        for (found, ended_at) in recovered {
            let also_on = starts.iter().rev().find_map(|stamped| match &stamped.event {
                Event::BurstStarted(burst) if burst.burst == found.id => burst.also_on.clone(),
                _ => None,
            });
            let journal::Burst { id, group, talker, sent, muted, started_at, .. } = found;
            let talker = talker.map(|journal::Talker { id, name }| Party { id: UserId::new(id), name, role: None });
            let group = GroupId::new(group);
            let other = talker.as_ref().filter(|_| !sent).map(|talker| &talker.id);
            let private_with = group.is_private_call().then(|| self.name_of(other));
            let burst =
                Burst { burst: id, group, talker, private_with, also_on, sent, urgency: None, muted, started_at };
            self.bulletin.tell(Event::BurstEnded { burst, duration_ms: (ended_at - started_at).max(0) as u32 });
        }
    }
}
