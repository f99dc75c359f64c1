//! The strictest kind of NAT: a new port for each flow, open only to that flow's peer, and soon forgotten.

use std::collections::BTreeMap;
use std::net::{IpAddr, Ipv4Addr, SocketAddr};
use std::time::{Duration, Instant};

/// Every desk behind a NAT has this address, and they all count their ports from the same number.
pub const INSIDE: IpAddr = IpAddr::V4(Ipv4Addr::new(127, 10, 0, 2));
const LIFETIME: Duration = Duration::from_secs(30);

#[derive(Default)]
pub struct Nat {
    /// For an inside port and a peer: the outside port, and when it last sent.
    pub flows: BTreeMap<(u16, SocketAddr), (u16, Instant)>,
    given: u16,
}

impl Nat {
    pub fn outward(&mut self, now: Instant, port: u16, to: SocketAddr) -> u16 {
        let known = self.flows.get(&(port, to)).filter(|(_, used)| now - *used < LIFETIME);
        let outside = known.map(|(outside, _)| *outside).unwrap_or_else(|| {
            self.given += 1;
            30_000 + self.given
        });
        self.flows.insert((port, to), (outside, now));
        outside
    }

    pub fn inward(&self, now: Instant, port: u16, from: SocketAddr) -> Option<u16> {
        let mut open = self.flows.iter().filter(|(_, (_, used))| now - *used < LIFETIME);
        open.find(|((_, peer), (outside, _))| (*peer, *outside) == (from, port)).map(|((inside, _), _)| *inside)
    }
}
