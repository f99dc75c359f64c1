//! Playing a recorded burst, and stepping back through them.

use std::time::{Duration, Instant};

use audio::{Packet, StreamId};
use journal::{Journal, Query, Topic};
use mcptt::GroupId;

use super::Desk;
use crate::{Burst, Event, Problem, Stamped};

/// A recall this soon after the last one has ended goes on from it.
const STEP_WITHIN: Duration = Duration::from_secs(5);

#[derive(Default)]
pub struct Playback {
    /// The burst that the journal has been asked for.
    loading: Option<u64>,
    playing: Option<(StreamId, u64)>,
    /// Counts plays and recalls, so that a late answer is known.
    serial: u64,
    recall: Option<Recall>,
}

struct Recall {
    mark: u64,
    group: Option<GroupId>,
    /// The burst that it has reached, with the id of its event.
    reached: Option<(i64, Burst)>,
    /// Presses that the journal has yet to answer.
    steps: u32,
    ended_at: Option<Instant>,
}

impl Desk {
    pub fn attach(&mut self, feed: audio::Feed) {
        self.stop_playback();
        self.sound.engine.attach(feed);
    }

    pub(super) fn play(&mut self, burst: u64) -> Result<(), Problem> {
        self.playback.recall = None;
        self.load(burst)
    }

    pub(super) fn recall(&mut self, group: Option<GroupId>) -> Result<(), Problem> {
        self.journal()?;
        self.playback.serial += 1;
        let goes_on = |it: &Recall| it.group == group && it.ended_at.is_none_or(|at| at.elapsed() < STEP_WITHIN);
        let last = self.playback.recall.take().filter(goes_on);
        let fresh = Recall { mark: self.playback.serial, group, reached: None, steps: 0, ended_at: None };
        let recall = self.playback.recall.insert(last.unwrap_or(fresh));
        (recall.steps, recall.ended_at) = (recall.steps + 1, None);
        if recall.steps == 1 { self.step_back() } else { Ok(()) }
    }

    pub(super) fn stop_playback(&mut self) {
        (self.playback.loading, self.playback.recall) = (None, None);
        self.sound.engine.stop_playback();
        self.end_playback();
    }

    pub(super) fn on_found(
        &mut self,
        mark: u64,
        found: Result<Option<journal::Stored>, journal::Error>,
    ) -> Result<(), Problem> {
        let Some(mut recall) = self.playback.recall.take_if(|recall| recall.mark == mark) else { return Ok(()) };
        let found = found?.and_then(|stored| match serde_json::from_str(&stored.json) {
            Ok(Stamped { event: Event::BurstEnded { burst, .. }, .. }) => Some((stored.id, burst)),
            _ => None,
        });
        // Beyond the oldest, it plays that again.
        recall.steps = if found.is_some() { recall.steps - 1 } else { 0 };
        recall.reached = found.or(recall.reached);
        let (_, burst) = recall.reached.as_ref().ok_or_else(|| Problem::new("There is nothing to recall yet."))?;
        let (burst, steps) = (burst.burst, recall.steps);
        self.playback.recall = Some(recall);
        if steps > 0 { self.step_back() } else { self.load(burst) }
    }

    pub(super) fn on_loaded(
        &mut self,
        burst: u64,
        recording: Result<journal::Recording, journal::Error>,
    ) -> Result<(), Problem> {
        if self.playback.loading.take_if(|wanted| *wanted == burst).is_none() {
            return Ok(());
        }
        let journal::Recording { format, packets } = recording?;
        let format =
            format.parse().map_err(|error| Problem::new(format!("The recording cannot be played: {error}.")))?;
        let packets = packets.into_iter().map(|journal::Packet { sequence, timestamp, payload, .. }| Packet {
            sequence,
            timestamp,
            payload,
        });
        self.end_playback();
        self.playback.serial += 1;
        // Live streams count up from one, so these count down from the top.
        let stream = StreamId(u64::MAX - self.playback.serial);
        self.playback.playing = Some((stream, burst));
        self.sound.engine.play(stream, format, packets.collect());
        let recalled = self.playback.recall.as_mut().and_then(|recall| {
            recall.ended_at = None;
            recall.reached.clone().map(|(_, burst)| Box::new(burst))
        });
        self.bulletin.tell(Event::Playback { burst, playing: true, recalled });
        Ok(())
    }

    pub(super) fn on_playback_ended(&mut self, stream: StreamId) {
        if self.playback.playing.is_some_and(|(playing, _)| playing == stream) {
            self.playback.recall.iter_mut().for_each(|recall| recall.ended_at = Some(Instant::now()));
            self.end_playback();
        }
    }

    fn step_back(&self) -> Result<(), Problem> {
        let Some(Recall { mark, group, reached, .. }) = &self.playback.recall else { return Ok(()) };
        let query = Query {
            topic: Some(Topic::Transmission),
            group: group.as_ref().map(GroupId::to_string),
            received: group.is_none(),
            before: reached.as_ref().map(|(event, _)| *event),
            ..Query::default()
        };
        self.journal().map(|journal| journal.find(*mark, query))
    }

    fn load(&mut self, burst: u64) -> Result<(), Problem> {
        self.journal()?.load(burst);
        self.playback.loading = Some(burst);
        Ok(())
    }

    fn journal(&self) -> Result<&Journal, Problem> {
        self.bulletin
            .journal
            .as_ref()
            .ok_or_else(|| Problem::new("Nothing is being recorded, so nothing can be played."))
    }

    fn end_playback(&mut self) {
        if let Some((_, burst)) = self.playback.playing.take() {
            self.bulletin.tell(Event::Playback { burst, playing: false, recalled: None });
        }
    }
}
