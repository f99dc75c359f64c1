//! What the two sides tell each other in an offer and an answer (RFC 8839 5).

use std::fmt;
use std::net::SocketAddr;

use rand::{Rng, RngExt};

use crate::STREAMS;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Parameters {
    pub lite: bool,
    /// The least time between two checks, in milliseconds.
    pub pacing: Option<u16>,
    pub streams: [Stream; STREAMS],
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Stream {
    pub credentials: Credentials,
    pub candidates: Vec<Candidate>,
    /// The peer's end of the selected pair. Only the controlling side says it, and only in an offer.
    pub selected: Option<SocketAddr>,
}

#[derive(Clone, PartialEq, Eq)]
pub struct Credentials {
    pub fragment: String,
    pub password: String,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Candidate {
    pub kind: Kind,
    pub address: SocketAddr,
    pub priority: u32,
    /// What a reflexive or relayed address stands for.
    pub related: Option<SocketAddr>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Host,
    PeerReflexive,
    ServerReflexive,
    Relayed,
}

impl Parameters {
    /// Those of a lite agent at these addresses.
    pub fn lite(addresses: [SocketAddr; STREAMS], credentials: &Credentials) -> Self {
        let stream = |address| Stream {
            credentials: credentials.clone(),
            candidates: vec![Candidate::local(address, address)],
            selected: None,
        };
        Self { lite: true, pacing: None, streams: addresses.map(stream) }
    }

    /// New credentials start ICE again (RFC 8445 9).
    pub fn restarts(&self, earlier: &Self) -> bool {
        self.streams.iter().zip(&earlier.streams).any(|(now, before)| now.credentials != before.credentials)
    }
}

impl Credentials {
    /// RFC 8445 5.3 asks for 24 and 128 random bits. A character has 6.
    pub fn random(rng: &mut impl Rng) -> Self {
        const ALPHABET: &[u8] = b"ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
        let mut text = |length| (0..length).map(|_| char::from(ALPHABET[rng.random_range(..ALPHABET.len())])).collect();
        Self { fragment: text(8), password: text(22) }
    }

    /// `None` if either is empty, or longer than RFC 8839 5.4 allows.
    pub fn new(fragment: &str, password: &str) -> Option<Self> {
        let fits = [fragment, password].iter().all(|text| (1..=256).contains(&text.len()));
        fits.then(|| Self { fragment: fragment.into(), password: password.into() })
    }
}

impl fmt::Debug for Credentials {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Credentials").field("fragment", &self.fragment).finish_non_exhaustive()
    }
}

impl Candidate {
    /// Our socket at `base`, which the peer sees at `address`.
    pub fn local(base: SocketAddr, address: SocketAddr) -> Self {
        let related = (address != base).then_some(base);
        let kind = if related.is_some() { Kind::PeerReflexive } else { Kind::Host };
        Self { kind, address, priority: kind.priority(), related }
    }

    /// The value of `a=candidate`. `None` unless it is for UDP, the first component and a numeric address.
    pub fn read(text: &str) -> Option<Self> {
        let words: Vec<_> = text.split_whitespace().collect();
        let [_, "1", transport, priority, ip, port, "typ", kind, ref rest @ ..] = words[..] else { return None };
        let address = |ip: &str, port: &str| Some(SocketAddr::new(ip.parse().ok()?, port.parse().ok()?));
        let kinds = [Kind::Host, Kind::PeerReflexive, Kind::ServerReflexive, Kind::Relayed];
        let candidate = Self {
            kind: kinds.into_iter().find(|each| each.name().eq_ignore_ascii_case(kind))?,
            address: address(ip, port)?,
            priority: priority.parse().ok()?,
            related: if let ["raddr", ip, "rport", port, ..] = *rest { address(ip, port) } else { None },
        };
        transport.eq_ignore_ascii_case("udp").then_some(candidate)
    }
}

/// With one interface, the kind alone makes the foundation (RFC 8445 5.1.1.3).
impl fmt::Display for Candidate {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { kind, address, priority, related } = self;
        write!(f, "{} 1 UDP {priority} {} {} typ {}", *kind as u8 + 1, address.ip(), address.port(), kind.name())?;
        related.iter().try_for_each(|related| write!(f, " raddr {} rport {}", related.ip(), related.port()))
    }
}

impl Kind {
    /// RFC 8445 5.1.2, for the first component on the only interface.
    pub(crate) fn priority(self) -> u32 {
        let preference = match self {
            Self::Host => 126,
            Self::PeerReflexive => 110,
            Self::ServerReflexive => 100,
            Self::Relayed => 0,
        };
        preference << 24 | 0xffff << 8 | 255
    }

    fn name(self) -> &'static str {
        match self {
            Self::Host => "host",
            Self::PeerReflexive => "prflx",
            Self::ServerReflexive => "srflx",
            Self::Relayed => "relay",
        }
    }
}
