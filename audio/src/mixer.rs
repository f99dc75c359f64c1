//! Sums the bursts, the recording and the tones of each output, and keeps the sum from clipping.

use std::collections::BTreeMap;

use crate::playout::Voice;
use crate::time::Time;
use crate::tones::Sounding;
use crate::{Feed, Format, Output, Packet, StreamId, Tone};

/// Samples mixed at a time: 1.25 ms. A burst can start at any block.
pub const BLOCK: usize = 60;
pub type Block = [f32; BLOCK];

/// +18 dB.
const MOST_GAIN: f32 = 8.0;
/// A change of gain takes about 5 ms, so that it does not click.
const GAIN_GLIDE: f32 = 1.0 / 240.0;
/// −1 dBFS leaves room for a resampler's overshoot.
const CEILING: f32 = 0.89;
/// The limiter lets go over about 100 ms.
const RELEASE: f32 = 1.0 / 4800.0;

/// Live radio comes first: what is played back drops by 20 dB under the headset's speech, the microphone and an alarm,
/// and by 6 dB under the speaker's.
const UNDER_HEADSET: f32 = 0.1;
const UNDER_SPEAKER: f32 = 0.5;

#[derive(Default)]
pub struct Mixer {
    streams: BTreeMap<StreamId, Stream>,
    recording: Option<(StreamId, Voice)>,
    feed: Option<Feed>,
    /// That of the recording and the feed.
    playback_gain: Gain,
    pub is_talking: bool,
    buses: [Bus; 2],
    /// What the last burst learnt of the network. Bursts are too short to learn it afresh each time.
    jitter: Time,
}

struct Stream {
    format: Format,
    output: Option<Output>,
    gain: Gain,
    /// Exists only while somebody can hear it.
    voice: Option<Voice>,
}

#[derive(Default)]
struct Bus {
    connected: bool,
    gain: Gain,
    tones: Vec<Sounding>,
    limiter: Limiter,
}

/// It does not look ahead, which would add delay: it acts on the very sample that is too loud.
pub struct Limiter(f32);

impl Mixer {
    /// Bursts for an output with no device are not decoded.
    pub fn set_connected(&mut self, output: Output, connected: bool) {
        let bus = &mut self.buses[output as usize];
        bus.connected = connected;
        if !connected {
            bus.tones.clear();
            self.drop_unheard();
        }
    }

    pub fn set_output_gain(&mut self, output: Output, gain: f32) {
        self.buses[output as usize].gain.set(gain);
    }

    pub fn open(&mut self, id: StreamId, format: Format, output: Option<Output>, gain: f32) {
        self.streams.insert(id, Stream { format, output, gain: Gain::new(gain), voice: None });
    }

    pub fn push(&mut self, id: StreamId, packet: Packet, arrival: Time) {
        let Some(stream) = self.streams.get_mut(&id).filter(|stream| stream.is_heard(&self.buses)) else { return };
        if stream.voice.is_none() {
            stream.voice = Voice::live(stream.format, self.jitter)
                .inspect_err(|error| tracing::error!(%error, "a burst cannot be played"))
                .ok();
        }
        if let Some(voice) = &mut stream.voice {
            voice.push(packet, arrival);
        }
    }

    pub fn route(&mut self, id: StreamId, output: Option<Output>, gain: f32) {
        if let Some(stream) = self.streams.get_mut(&id) {
            stream.output = output;
            stream.gain.set(gain);
            self.drop_unheard();
        }
    }

    pub fn close(&mut self, id: StreamId) {
        match self.streams.get_mut(&id).and_then(|stream| stream.voice.as_mut()) {
            Some(voice) => {
                voice.close();
                self.jitter = voice.jitter().unwrap_or(self.jitter);
            }
            None => drop(self.streams.remove(&id)),
        }
    }

    pub fn tone(&mut self, tone: Tone) {
        let outputs = if tone.is_a_summons() { &[Output::Headset, Output::Speaker][..] } else { &[Output::Headset] };
        for &output in outputs {
            let bus = &mut self.buses[output as usize];
            if bus.connected && bus.tones.iter().all(|sounding| sounding.tone != tone) {
                bus.tones.push(Sounding::new(tone));
            }
        }
    }

    /// Starts or stops the recording in the headset, and names the one that this ends.
    pub fn set_recording(&mut self, recording: Option<(StreamId, Voice)>) -> Option<StreamId> {
        std::mem::replace(&mut self.recording, recording).map(|(id, _)| id)
    }

    pub fn set_feed(&mut self, feed: Feed) {
        self.feed = Some(feed);
    }

    pub fn has_playback(&self) -> bool {
        self.recording.is_some() || self.feed.is_some()
    }

    pub fn take_finished_recording(&mut self) -> Option<StreamId> {
        self.recording.take_if(|(_, voice)| voice.is_finished()).map(|(id, _)| id)
    }

    /// The block of `output` that starts at `now`.
    pub fn render(&mut self, output: Output, now: Time) -> Block {
        let (mut mix, mut part) = ([0.0; BLOCK], [0.0; BLOCK]);
        if output == Output::Headset && self.has_playback() {
            self.play_back(now, &mut mix);
        }
        self.streams.retain(|_, stream| {
            let Some(voice) = stream.voice.as_mut().filter(|_| stream.output == Some(output)) else { return true };
            voice.render(now, &mut part);
            stream.gain.apply(&mut part);
            mix.iter_mut().zip(part).for_each(|(sum, sample)| *sum += sample);
            !voice.is_finished()
        });
        self.buses[output as usize].finish(&mut mix);
        mix
    }

    fn play_back(&mut self, now: Time, mix: &mut Block) {
        self.recording.iter_mut().for_each(|(_, voice)| voice.render(now, mix));
        self.feed.take_if(|feed| feed.is_over());
        self.feed.iter_mut().for_each(|feed| feed.mix_into(mix));
        let is_live = |output| self.streams.values().any(|it| it.voice.is_some() && it.output == Some(output));
        let is_summoned = self.buses.iter().flat_map(|bus| &bus.tones).any(|sounding| sounding.tone.is_a_summons());
        self.playback_gain.set(match is_live(Output::Speaker) {
            _ if self.is_talking || is_summoned || is_live(Output::Headset) => UNDER_HEADSET,
            true => UNDER_SPEAKER,
            false => 1.0,
        });
        self.playback_gain.apply(mix);
    }

    fn drop_unheard(&mut self) {
        self.streams.retain(|_, stream| {
            stream.is_heard(&self.buses) || stream.voice.take().is_none_or(|voice| !voice.is_closed())
        });
    }
}

impl Stream {
    fn is_heard(&self, buses: &[Bus; 2]) -> bool {
        self.output.is_some_and(|output| buses[output as usize].connected)
    }
}

impl Bus {
    fn finish(&mut self, mix: &mut Block) {
        self.gain.apply(mix);
        // Turning the volume down must not hide an alarm.
        let gain = |tone| if tone == Tone::Alarm { self.gain.wanted.max(1.0) } else { self.gain.wanted };
        self.tones.retain_mut(|sounding| sounding.mix_into(mix, gain(sounding.tone)));
        self.limiter.apply(mix);
    }
}

impl Limiter {
    pub fn apply(&mut self, mix: &mut [f32]) {
        for sample in mix {
            self.0 = (self.0 + (1.0 - self.0) * RELEASE).min(CEILING / sample.abs());
            *sample *= self.0;
        }
    }
}

impl Default for Limiter {
    fn default() -> Self {
        Self(1.0)
    }
}

struct Gain {
    wanted: f32,
    current: f32,
}

impl Default for Gain {
    fn default() -> Self {
        Self::new(1.0)
    }
}

impl Gain {
    fn new(gain: f32) -> Self {
        let gain = if gain.is_nan() { 1.0 } else { gain.clamp(0.0, MOST_GAIN) };
        Self { wanted: gain, current: gain }
    }

    fn set(&mut self, gain: f32) {
        self.wanted = Self::new(gain).wanted;
    }

    fn apply(&mut self, block: &mut Block) {
        if (self.wanted - self.current).abs() < 1e-3 {
            self.current = self.wanted;
            return block.iter_mut().for_each(|sample| *sample *= self.wanted);
        }
        for sample in block {
            self.current += (self.wanted - self.current) * GAIN_GLIDE;
            *sample *= self.current;
        }
    }
}
