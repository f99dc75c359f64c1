//! The bursts that wait to go out on one group, and the press that sends them.

use std::collections::VecDeque;
use std::time::{Duration, Instant};

use audio::Transcoder;
use mcptt::{GroupId, floor};
use sip_agent::client::{Client, Speech};
use sip_agent::sdp::{Codec, Payload};

use crate::format_of;

/// A burst that has waited this long would mislead more than it helps.
const STALE: Duration = Duration::from_secs(30);
const PAUSE: Duration = Duration::from_millis(500);
/// So much of what is stored goes out at once. The rest keeps its own pace.
const CATCH_UP: Duration = Duration::from_millis(200);
const MAX_BURSTS: usize = 32;
const MAX_PACKETS: usize = 6000;

#[derive(Default)]
pub struct Lane {
    bursts: VecDeque<Stored>,
    stage: Stage,
    outcomes: Vec<Outcome>,
}

/// Each with the number of its burst.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Outcome {
    Started(u64),
    /// It did not go out, or not whole.
    Lost(u64),
}

struct Stored {
    number: u64,
    /// In the order of their sequence numbers.
    packets: VecDeque<Speech>,
    /// The sequence number of the last that was sent, and the timestamp at which it ends.
    sent: Option<(u16, u32)>,
    is_whole: bool,
    is_urgent: bool,
    /// When it came, or last made headway.
    since: Instant,
}

#[derive(Default)]
enum Stage {
    #[default]
    Idle,
    Resting(Instant),
    Asking(GroupId),
    Sending {
        group: GroupId,
        next: Instant,
        /// With the codecs that it goes between.
        transcoder: Option<([Codec; 2], Box<Transcoder>)>,
    },
}

impl Lane {
    /// Makes room for a burst. An urgent one goes ahead of those that wait.
    pub fn begin(&mut self, now: Instant, number: u64, is_urgent: bool) {
        if self.bursts.len() >= MAX_BURSTS && !is_urgent {
            return self.outcomes.push(Outcome::Lost(number));
        }
        let under_way = usize::from(matches!(self.stage, Stage::Sending { .. }));
        let waiting = (under_way..self.bursts.len()).find(|&place| is_urgent && !self.bursts[place].is_urgent);
        let burst = Stored { number, packets: VecDeque::new(), sent: None, is_whole: false, is_urgent, since: now };
        self.bursts.insert(waiting.unwrap_or(self.bursts.len()), burst);
    }

    pub fn push(&mut self, number: u64, speech: &Speech) {
        let Some(burst) = self.bursts.iter_mut().find(|burst| burst.number == number && !burst.is_whole) else {
            return;
        };
        let is_after = |sequence: u16| speech.sequence.wrapping_sub(sequence).cast_signed() > 0;
        let place = burst.packets.iter().rposition(|packet| is_after(packet.sequence)).map_or(0, |place| place + 1);
        let is_new = burst.packets.get(place).is_none_or(|packet| packet.sequence != speech.sequence);
        if is_new && burst.sent.is_none_or(|(sequence, _)| is_after(sequence)) && burst.packets.len() < MAX_PACKETS {
            burst.packets.insert(place, speech.clone());
        }
    }

    /// No more of it will come. Without `keep`, what is stored of it is dropped.
    pub fn end(&mut self, number: u64, keep: bool) {
        for burst in self.bursts.iter_mut().filter(|burst| burst.number == number) {
            burst.is_whole = true;
            burst.packets.retain(|_| keep);
        }
    }

    /// The group whose floor it has, or has asked for.
    pub fn pressed(&self) -> Option<&GroupId> {
        match &self.stage {
            Stage::Asking(group) | Stage::Sending { group, .. } => Some(group),
            Stage::Idle | Stage::Resting(_) => None,
        }
    }

    /// For the floor of the group that is [`pressed`](Self::pressed).
    pub fn handle_floor(&mut self, now: Instant, client: &mut Client, event: &floor::Event) {
        use floor::Event as E;
        match (event, &self.stage) {
            (E::Granted(_), Stage::Asking(group)) => {
                let next = now.checked_sub(CATCH_UP).unwrap_or(now);
                self.stage = Stage::Sending { group: group.clone(), next, transcoder: None };
            }
            (E::Denied(_) | E::Revoked(_) | E::QueueCancelled | E::Lost | E::RequestTimedOut, _) => {
                self.let_go(now, client)
            }
            _ => {}
        }
    }

    /// What is left of the burst goes out later.
    pub fn let_go(&mut self, now: Instant, client: &mut Client) {
        if let Some(group) = self.pressed() {
            client.press(now, group, false);
            self.stage = Stage::Resting(now + PAUSE);
        }
    }

    /// Does what is due. `group` is `None` while the lane may not ask, and `is_free` says that nobody talks on it.
    pub fn tend(&mut self, now: Instant, client: &mut Client, group: Option<&GroupId>, is_free: bool) -> Vec<Outcome> {
        self.send(now, client);
        while let Some(burst) =
            self.bursts.pop_front_if(|it| it.is_whole && it.packets.is_empty() || it.since + STALE <= now)
        {
            self.outcomes.extend((!burst.packets.is_empty()).then_some(Outcome::Lost(burst.number)));
            self.let_go(now, client);
            self.stage = Stage::Idle;
        }
        if matches!(self.stage, Stage::Resting(until) if until <= now) {
            self.stage = Stage::Idle;
        }
        // A desk's priority may be pre-emptive, and is not for cutting off one crew with another's routine traffic.
        let is_due = self.bursts.front().is_some_and(|burst| is_free || burst.is_urgent);
        if let Some(group) = group.filter(|_| is_due && matches!(self.stage, Stage::Idle)) {
            client.press(now, group, true);
            self.stage = Stage::Asking(group.clone());
        }
        std::mem::take(&mut self.outcomes)
    }

    pub fn poll_timeout(&self) -> Option<Instant> {
        let burst = self.bursts.front()?;
        Some(match self.stage {
            Stage::Sending { next, .. } if !burst.packets.is_empty() => next,
            Stage::Resting(until) => until,
            _ => burst.since + STALE,
        })
    }

    fn send(&mut self, now: Instant, client: &mut Client) {
        let (Stage::Sending { group, next, transcoder }, Some(burst)) = (&mut self.stage, self.bursts.front_mut())
        else {
            return;
        };
        while let Some(packet) = burst.packets.front().filter(|_| *next <= now) {
            let Some(payload) = client.payload(group).cloned() else { return self.let_go(now, client) };
            let (length, rate) =
                (format_of(packet.codec).duration(&packet.payload).unwrap_or_default(), packet.codec.clock_rate());
            let ticks =
                burst.sent.map_or(0, |(_, end)| packet.timestamp.wrapping_sub(end).cast_signed().max(0).unsigned_abs());
            // A pause or a lost packet keeps its length, or the listeners' buffers would run dry.
            let gap = (Duration::from_secs(ticks.into()) / rate).min(Duration::from_secs(4));
            client.skip_speech(group, gap);
            for (bytes, length) in convert(transcoder, packet, length, &payload) {
                if client.send_speech(now, group, bytes, length).is_none() {
                    return self.let_go(now, client);
                }
            }
            self.outcomes.extend(burst.sent.is_none().then_some(Outcome::Started(burst.number)));
            let end = packet.timestamp.wrapping_add((length * rate).as_secs() as u32);
            (burst.sent, burst.since) = (Some((packet.sequence, end)), now);
            *next = (*next + gap + length).max(now.checked_sub(CATCH_UP).unwrap_or(now));
            burst.packets.pop_front();
        }
    }
}

/// A packet that the call can carry goes as it is. One that cannot be decoded is left out.
fn convert(
    transcoder: &mut Option<([Codec; 2], Box<Transcoder>)>,
    packet: &Speech,
    length: Duration,
    payload: &Payload,
) -> Vec<(Vec<u8>, Duration)> {
    let codecs = [packet.codec, payload.codec];
    if packet.codec == payload.codec && payload.modes.is_empty() {
        return vec![(packet.payload.clone(), length)];
    }
    if transcoder.as_ref().is_none_or(|(between, _)| *between != codecs) {
        let made = Transcoder::new(format_of(packet.codec), format_of(payload.codec), &payload.modes);
        *transcoder = made.ok().map(|made| (codecs, Box::new(made)));
    }
    let frames = transcoder.as_mut().and_then(|(_, transcoder)| transcoder.convert(packet.payload.clone()).ok());
    frames.into_iter().flatten().map(|bytes| (bytes, Duration::from_millis(20))).collect()
}
