//! The lite agent: it answers checks and sends none (RFC 8445 2.5, 7.3.2).

use std::net::SocketAddr;

use crate::stun::{Body, ROLE_CONFLICT, Received};
use crate::{Credentials, STREAMS};

#[derive(Default)]
pub struct Lite {
    credentials: Option<Credentials>,
    peers: [Option<SocketAddr>; STREAMS],
    /// The priority of what has been nominated.
    nominated: [Option<u32>; STREAMS],
}

impl Lite {
    /// What our latest description says. Through a restart, the old addresses serve until new ones are checked.
    pub fn set_credentials(&mut self, credentials: Option<&Credentials>) {
        if self.credentials.as_ref() != credentials {
            let peers = self.peers.map(|peer| credentials.and(peer));
            *self = Self { credentials: credentials.cloned(), peers, nominated: [None; STREAMS] };
        }
    }

    pub fn is_in_use(&self) -> bool {
        self.credentials.is_some()
    }

    /// The nominated address, and until there is one, that of the latest check.
    pub fn peer(&self, stream: usize) -> Option<SocketAddr> {
        self.peers[stream]
    }

    /// Returns the response, if this is a check and it is ours.
    pub fn handle_check(&mut self, stream: usize, from: SocketAddr, check: &Received) -> Option<Vec<u8>> {
        let ours = self.credentials.as_ref()?;
        let request = check.request_for(ours)?;
        // The full agent is the one to control (6.1.1).
        if request.role.is_some_and(|role| !role.controlling) {
            return Some(check.reply(Body::Error(ROLE_CONFLICT), ours));
        }
        // An agent of RFC 5245 may nominate several pairs, of which the best counts (8.1.1).
        let claim = request.nominate.then_some(request.priority);
        if self.nominated[stream].is_none() || claim > self.nominated[stream] {
            (self.peers[stream], self.nominated[stream]) = (Some(from), claim);
        }
        Some(check.reply(Body::Success(from), ours))
    }
}
