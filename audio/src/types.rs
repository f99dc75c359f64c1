//! The words that the crate shares with its callers.

use crate::{FRAME, Format};

/// What the engine needs of one RTP packet.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Packet {
    pub sequence: u16,
    pub timestamp: u32,
    pub payload: Vec<u8>,
}

/// Names one received burst or one recording. The caller picks the numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct StreamId(pub u64);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Output {
    Headset,
    Speaker,
}

/// What a device is used for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Role {
    Microphone,
    Headset,
    Speaker,
}

impl Role {
    pub const ALL: [Self; 3] = [Self::Microphone, Self::Headset, Self::Speaker];

    pub fn name(self) -> &'static str {
        match self {
            Self::Microphone => "microphone",
            Self::Headset => "headset",
            Self::Speaker => "speaker",
        }
    }

    pub(crate) fn output(self) -> Option<Output> {
        match self {
            Self::Microphone => None,
            Self::Headset => Some(Output::Headset),
            Self::Speaker => Some(Output::Speaker),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Tone {
    Permit,
    Deny,
    TimeOut,
    Alarm,
    Ring,
    /// A message or a request has come.
    Notice,
}

impl Tone {
    /// It must reach a dispatcher who has taken the headset off.
    pub(crate) fn is_a_summons(self) -> bool {
        matches!(self, Self::Alarm | Self::Ring)
    }
}

/// The device for each role, by [`Device::name`]. `None` follows the system's default.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Choice {
    pub microphone: Option<String>,
    pub headset: Option<String>,
    pub speaker: Option<String>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Device {
    pub name: String,
    pub description: String,
}

/// What is wrong with a device, in words for a dispatcher.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Fault {
    pub message: String,
    pub remedy: String,
    /// The sound system's own words.
    pub detail: Option<String>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Report {
    /// What can be chosen: once at the start and on each change.
    Devices {
        inputs: Vec<Device>,
        outputs: Vec<Device>,
    },
    /// For each role, once at the start and on each change.
    Health {
        role: Role,
        fault: Option<Fault>,
    },
    Captured {
        press: u64,
        samples: Box<[f32; FRAME]>,
    },
    /// Follows the last frame of a press.
    CaptureEnded {
        press: u64,
    },
    /// The recording ran out, was stopped, or gave way to another.
    PlaybackEnded(StreamId),
}

#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error("there is no codec named {0:?}: use opus, amr-wb or amr-wb-octet-aligned")]
    UnknownFormat(String),
    #[error("the payload is not valid {}", .0.name())]
    Payload(Format),
    #[error("the Opus codec failed: {0}")]
    Opus(#[from] opus::Error),
    #[error("the AMR-WB codec failed: {0}")]
    AmrWb(&'static str),
    #[error("the clip is not Ogg Opus: {0}")]
    Clip(String),
    #[error("{0}")]
    File(#[from] std::io::Error),
}
