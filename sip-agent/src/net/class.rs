//! The DSCP marks that tell routers what to send first.

use std::net::IpAddr;

use socket2::SockRef;

/// The service classes of RFC 4594.
#[derive(Clone, Copy)]
pub enum Class {
    /// EF, for telephony.
    Speech = 46,
    /// CS5, for SIP and floor control: a talker waits for both, and neither is a steady stream.
    Signalling = 40,
}

impl Class {
    /// Marks all that a socket at `ip` sends. A system that refuses still carries the packets.
    pub fn mark(self, socket: SockRef, ip: IpAddr) {
        // The two low bits are ECN's.
        let field = (self as u32) << 2;
        let marked = match ip {
            #[cfg(unix)]
            IpAddr::V6(_) => socket.set_tclass_v6(field),
            _ => socket.set_tos_v4(field),
        };
        if let Err(error) = marked {
            tracing::debug!("packets go without a DSCP mark: {error}");
        }
    }
}
