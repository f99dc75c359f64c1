//! One playback or record stream, on a connection of its own. The server converts rate and channels.

use std::ffi::CString;
use std::io::Write;
use std::net::Shutdown;
use std::os::unix::net::UnixStream;
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicU32, AtomicUsize, Ordering};
use std::time::{Duration, Instant};

use pulseaudio::protocol::stream::{BufferAttr, StreamFlags};
use pulseaudio::protocol::{
    self, ChannelMap, Command, CreatePlaybackStreamReply, CreateRecordStreamReply, PlaybackStreamParams, Prop, Props,
    ProtocolError, RecordStreamParams, SampleFormat, SampleSpec, SetPlaybackStreamBufferAttrParams,
};
use rtrb::Producer;

use super::connection::Connection;
use crate::device::link::{End, Opened, Sink, Source, Vitals};
use crate::sound_thread::spawn;
use crate::{RATE, Role, raise_priority};

const SAMPLE_BYTES: usize = size_of::<f32>();
const SPEC: SampleSpec = SampleSpec { format: SampleFormat::Float32Le, channels: 1, sample_rate: RATE };
/// Samples moved at a time: 2.5 ms. The speaker's groups are not in a conversation, and get 10 ms.
const PERIOD: u32 = 120;
const SPEAKER_PERIOD: u32 = 480;
/// The playback queue in periods, the device's share included. Each underrun adds some, and calm takes one off.
const FEWEST_PERIODS: u32 = 4;
const MOST_PERIODS: u32 = 20;
const PERIODS_AN_UNDERRUN: u32 = 2;
const CALM: Duration = Duration::from_secs(10);
/// A device that has just been woken often stumbles once.
const SETTLING: Duration = Duration::from_millis(500);

pub fn open(socket: &Path, role: Role, name: &str, vitals: &Arc<Vitals>) -> Result<Opened, ProtocolError> {
    let name = Some(CString::new(name).map_err(|error| ProtocolError::Invalid(error.to_string()))?);
    let mut connection = Connection::open(socket)?;
    // Without `no_move`, the server silently carries the stream to another device when this one goes.
    let flags = StreamFlags { no_move: true, adjust_latency: true, ..StreamFlags::default() };
    let (sample_spec, channel_map) = (SPEC, ChannelMap::mono());
    let mut props = Props::new();
    props.set(Prop::MediaName, CString::new(role.name()).expect("a role's name is plain text"));
    let period = if role == Role::Speaker { SPEAKER_PERIOD } else { PERIOD };
    let buffer_attr = queue(period, FEWEST_PERIODS);
    let demand = Arc::new(Demand::default());

    let (ring, end) = if let Some(output) = role.output() {
        let wish = PlaybackStreamParams {
            sample_spec,
            channel_map,
            sink_name: name,
            buffer_attr,
            props,
            flags,
            ..<_>::default()
        };
        let reply: CreatePlaybackStreamReply = connection.ask(&Command::CreatePlaybackStream(wish))?;
        demand.bytes.store(reply.requested_bytes as usize, Ordering::Relaxed);
        let sink = ServerSink {
            socket: connection.socket().try_clone()?,
            version: connection.version,
            channel: reply.channel,
            demand: demand.clone(),
            vitals: vitals.clone(),
            period,
            periods: FEWEST_PERIODS,
            resized: Instant::now(),
            sound: Vec::new(),
            message: Vec::new(),
        };
        (None, End::Sink(output, Box::new(sink)))
    } else {
        let wish = RecordStreamParams {
            sample_spec,
            channel_map,
            source_name: name,
            buffer_attr,
            props,
            flags,
            ..<_>::default()
        };
        let _: CreateRecordStreamReply = connection.ask(&Command::CreateRecordStream(wish))?;
        let (ring, end) = Source::with_ring(RATE);
        (Some(ring), end)
    };

    connection.socket().set_read_timeout(None)?;
    let stream = Box::new(Closer(connection.socket().try_clone()?));
    let vitals = vitals.clone();
    spawn("sound-server", move || {
        raise_priority();
        vitals.fail(listen(connection, ring, &demand, &vitals));
    });
    Ok(Opened { end, stream })
}

fn queue(period: u32, periods: u32) -> BufferAttr {
    let bytes = period * SAMPLE_BYTES as u32;
    BufferAttr {
        target_length: periods * bytes,
        pre_buffering: bytes,
        minimum_request_length: bytes,
        fragment_size: bytes,
        ..BufferAttr::default()
    }
}

/// Passes on what the server sends until the stream ends, and says why it did.
fn listen(mut connection: Connection, mut ring: Option<Producer<f32>>, demand: &Demand, vitals: &Vitals) -> String {
    loop {
        match connection.receive() {
            Ok((None, bytes)) => {
                if let Some(ring) = &mut ring {
                    // A full ring means that nobody has read for a second.
                    let _ = bytes.as_chunks().0.iter().try_for_each(|&sample| ring.push(f32::from_le_bytes(sample)));
                    vitals.beat();
                }
            }
            Ok((Some(command), _)) => match command {
                Command::Request(request) => {
                    demand.bytes.fetch_add(request.length as usize, Ordering::Relaxed);
                    vitals.beat();
                }
                Command::Underflow(_) => _ = demand.underruns.fetch_add(1, Ordering::Relaxed),
                Command::PlaybackStreamKilled(_) | Command::RecordStreamKilled(_) => {
                    return "the sound server ended the stream".into();
                }
                Command::PlaybackStreamMoved(_) | Command::RecordStreamMoved(_) => {
                    return "the sound server moved the stream to another device".into();
                }
                _ => {}
            },
            Err(ProtocolError::Unimplemented(..)) => {}
            Err(error) => return format!("the connection to the sound server broke: {error}"),
        }
    }
}

#[derive(Default)]
struct Demand {
    bytes: AtomicUsize,
    underruns: AtomicU32,
}

/// The sound thread writes straight to the socket, which saves a ring's delay. That does not block: it writes only
/// what the server has asked for, and the socket holds far more.
struct ServerSink {
    socket: UnixStream,
    version: u16,
    channel: u32,
    demand: Arc<Demand>,
    vitals: Arc<Vitals>,
    period: u32,
    periods: u32,
    resized: Instant,
    sound: Vec<u8>,
    message: Vec<u8>,
}

impl Sink for ServerSink {
    fn room(&mut self) -> usize {
        self.demand.bytes.load(Ordering::Relaxed) / SAMPLE_BYTES
    }

    fn write(&mut self, samples: &[f32]) {
        if let Err(error) = self.send(samples) {
            self.vitals.fail(error);
        }
    }
}

impl ServerSink {
    fn send(&mut self, samples: &[f32]) -> Result<(), ProtocolError> {
        if samples.is_empty() {
            return Ok(());
        }
        self.sound.clear();
        self.sound.extend(samples.iter().flat_map(|sample| sample.to_le_bytes()));
        self.demand.bytes.fetch_sub(self.sound.len(), Ordering::Relaxed);
        self.message.clear();
        protocol::write_memblock(&mut self.message, self.channel, &self.sound, 0)?;
        if let Some(resize) = self.resize() {
            protocol::write_command_message(&mut self.message, 0, &resize, self.version)?;
        }
        Ok(self.socket.write_all(&self.message)?)
    }

    /// Trades delay for safety on a computer that cannot keep the shortest queue filled.
    fn resize(&mut self) -> Option<Command> {
        let (underruns, since) = (self.demand.underruns.swap(0, Ordering::Relaxed), self.resized.elapsed());
        self.periods = if underruns > 0 && since > SETTLING {
            (self.periods + PERIODS_AN_UNDERRUN).min(MOST_PERIODS)
        } else if self.periods > FEWEST_PERIODS && since > CALM {
            self.periods - 1
        } else {
            return None;
        };
        self.resized = Instant::now();
        tracing::debug!(self.period, self.periods, underruns, "the playback queue is resized");
        Some(Command::SetPlaybackStreamBufferAttr(SetPlaybackStreamBufferAttrParams {
            index: self.channel,
            buffer_attr: queue(self.period, self.periods),
            adjust_latency: true,
            early_requests: false,
        }))
    }
}

/// Ends the stream, and with it the thread that listens.
struct Closer(UnixStream);

impl Drop for Closer {
    fn drop(&mut self) {
        // This fails only when the server has already hung up.
        let _ = self.0.shutdown(Shutdown::Both);
    }
}
