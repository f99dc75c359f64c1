//! What passes between a protocol machine and whatever drives it.

use std::net::SocketAddr;
use std::time::Instant;

use serde::{Deserialize, Serialize};

/// After each `handle_*` call, the driver takes every output and then asks for the deadline.
pub trait Machine {
    fn handle_input(&mut self, now: Instant, input: Input);
    fn handle_timeout(&mut self, now: Instant);
    fn poll_output(&mut self) -> Option<Output>;
    fn poll_timeout(&self) -> Option<Instant>;
}

#[derive(Clone)]
pub enum Input {
    /// A datagram, or the next bytes of a stream.
    Sip {
        flow: Flow,
        bytes: Vec<u8>,
    },
    /// A flow could not be opened or written, or its peer closed it.
    Failed {
        flow: Flow,
        cause: Breakage,
    },
    /// The answer to [`Output::Locate`]. If the local address is new, all ports that were open are closed.
    Located(Result<Way, Breakage>),
    Media(Datagram),
    /// The answer to [`Output::OpenPorts`].
    Ports(Result<Ports, String>),
}

#[derive(Clone)]
pub enum Output {
    /// Asks for the way to a server: at first the best one, and after that the next in turn.
    Locate,
    /// A connection is opened if need be.
    Sip {
        flow: Flow,
        bytes: Vec<u8>,
    },
    Disconnect(SocketAddr),
    Media(Datagram),
    OpenPorts,
    ClosePorts(Ports),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Flow {
    pub transport: Transport,
    pub peer: SocketAddr,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Transport {
    #[default]
    #[serde(alias = "UDP")]
    Udp,
    #[serde(alias = "TCP")]
    Tcp,
    #[serde(alias = "TLS")]
    Tls,
}

/// How to reach one server.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Way {
    pub local: SocketAddr,
    pub flow: Flow,
}

/// Why the network failed us, in the words of whatever noticed.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Breakage {
    /// A name has no address.
    Name(String),
    Connection(String),
    /// We do not trust the server's certificate.
    Untrusted(String),
    /// The server does not accept our certificate, or wants one.
    Unwelcome(String),
    /// A certificate or key file cannot be used.
    Files(String),
}

/// The two local UDP ports of a session.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Ports {
    pub audio: u16,
    pub floor: u16,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Channel {
    Audio,
    Floor,
}

#[derive(Clone)]
pub struct Datagram {
    pub ports: Ports,
    pub channel: Channel,
    pub peer: SocketAddr,
    pub bytes: Vec<u8>,
}

impl Transport {
    pub fn name(self) -> &'static str {
        match self {
            Self::Udp => "udp",
            Self::Tcp => "tcp",
            Self::Tls => "tls",
        }
    }
}
