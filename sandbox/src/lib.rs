//! The built-in MCPTT system and its simulated radios.
//!
//! A [`Sandbox`] reads a [`town`], runs a [`system`] for it on real sockets, serves sign-in and configuration over
//! HTTPS, writes a profile for each desk, and starts a radio for each unit. The radios are the project's own client.
//! A console reaches the system as it would any other.

pub mod clips;
pub mod directory;
mod folder;
pub mod made;
mod partners;
mod radios;
mod running;
pub mod system;
pub mod town;
mod web;

use std::io;
use std::net::{IpAddr, Ipv4Addr, SocketAddr};
use std::path::PathBuf;

pub use partners::Partner;
pub use running::Sandbox;
pub use sip_agent::sdp::Codec;

/// In seconds.
pub const TOKEN_LIFE: u32 = 3600;

#[derive(Clone, Debug)]
pub struct Options {
    /// Holds the town, the profiles, and the ports and credentials that last across starts.
    pub dir: PathBuf,
    /// Takes the town's first groups, or adds numbered ones.
    pub groups: Option<usize>,
    /// In place of the scenario, radios talk without pause on this many groups.
    pub busy: Option<usize>,
    /// The scenario is a drill: it starts paused and plays once, and no radio adds an answer of its own on a group.
    pub is_drill: bool,
    pub codec: Codec,
    pub address: IpAddr,
    /// Whether the system accepts pre-established sessions.
    pub pre_established: bool,
    /// The SIP port. Without it, that of the last start or a free one.
    pub port: Option<u16>,
    /// SIP cores that the desks go through, in the order of preference. Radios always come direct.
    pub proxies: Vec<SocketAddr>,
    /// No identity or configuration server runs, and profiles hold a lasting token and the groups.
    pub is_static: bool,
    /// How long an access token lasts, in seconds.
    pub token_life: u32,
    /// In place of the town's, since partners must differ in it.
    pub domain: Option<String>,
    pub partners: Vec<Partner>,
}

/// What a trainer or a test can make happen.
#[derive(Clone, Debug, PartialEq, Eq, serde::Deserialize)]
#[serde(tag = "command", rename_all = "snake_case")]
pub enum Command {
    /// A unit raises an alert and calls for help on its first group. With no `unit`, each has its turn.
    Emergency {
        unit: Option<String>,
    },
    /// That unit withdraws its alert and its call.
    AllClear {
        unit: String,
    },
    /// A unit makes a private call. With no `desk`, here and below, it is the town's first.
    Call {
        unit: Option<String>,
        desk: Option<String>,
        #[serde(default)]
        duplex: bool,
        #[serde(default)]
        automatic: bool,
        #[serde(default)]
        emergency: bool,
    },
    /// That unit ends its private calls.
    HangUp {
        unit: String,
    },
    /// A unit asks a desk to call it.
    CallBack {
        unit: Option<String>,
        desk: Option<String>,
    },
    /// A unit writes to a group, or else to a desk.
    Text {
        unit: Option<String>,
        desk: Option<String>,
        group: Option<String>,
        text: String,
    },
    /// A unit reports a status on its first group.
    Status {
        unit: Option<String>,
        status: u16,
    },
    /// Two units talk at once on the first group that allows it.
    TwoTalkers,
    /// Stops the scenario's clock, or lets it run. A unit that is talking finishes.
    Pause {
        on: bool,
    },
    /// These four are the [system's](system::Command).
    ReleaseSessions,
    Queueing {
        on: bool,
    },
    Deregister,
    Locate,
}

#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error(transparent)]
    File(#[from] files::Error),
    #[error("another sandbox is running in {}; stop it, or give this one another folder", .0.display())]
    InUse(PathBuf),
    #[error("cannot use the folder {}: {cause}", dir.display())]
    Folder { dir: PathBuf, cause: io::Error },
    #[error("cannot listen on {address}: {cause}")]
    Listen { address: SocketAddr, cause: io::Error },
    #[error("the sandbox must listen on one address of this machine, not on {0}, because profiles and calls name it")]
    NoAddress(IpAddr),
    #[error("{busy} groups cannot be busy when there are only {groups}; ask for more groups")]
    TooBusy { busy: usize, groups: usize },
    #[error("the radio {unit} could not start: {cause}")]
    Radio { unit: String, cause: String },
    #[error("cannot make or use the sandbox's keys: {0}; delete .state.toml in its folder to get new ones")]
    Keys(String),
    #[error("a new domain needs a restart of the sandbox")]
    NewDomain,
    #[error("the domain must be a host name that ends in .invalid, so that it is no real system's")]
    RealDomain,
    #[error("the partner in {} has this sandbox's domain; give one of them another with --domain", .0.display())]
    SameDomain(PathBuf),
    #[error("the town has no {0} {1:?}")]
    Unknown(&'static str, String),
    #[error("the unit {unit:?} is not in the group {group:?}")]
    NotAMember { unit: String, group: String },
    #[error("no group has both `talkers` and two units")]
    NoSharedFloor,
    #[error("a text must have from 1 to {} bytes", system::LONGEST_PAYLOAD)]
    TextLength,
    #[error("cannot start the sandbox: {0}")]
    Thread(io::Error),
}

impl Options {
    pub fn new(dir: impl Into<PathBuf>) -> Self {
        Self {
            dir: dir.into(),
            groups: None,
            busy: None,
            is_drill: false,
            codec: Codec::Opus,
            address: Ipv4Addr::LOCALHOST.into(),
            pre_established: true,
            port: None,
            proxies: Vec::new(),
            is_static: false,
            token_life: TOKEN_LIFE,
            domain: None,
            partners: Vec::new(),
        }
    }
}
