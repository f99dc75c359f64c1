//! Runs a [`Machine`] on real sockets and the real clock. It needs a tokio runtime.

mod class;
mod dns;
mod locator;
mod media;
mod sockets;
mod stream;
pub mod tls;

use std::net::SocketAddr;
use std::time::Instant;

use locator::{Locator, Target};
pub use sockets::Sockets;
use tls::Expectation;

use crate::io::{Breakage, Input, Machine, Output, Transport, Way};
use crate::profile::{self, Profile};

pub struct Driver<M> {
    pub machine: M,
    sockets: Option<Sockets>,
    locator: Locator,
    tls: profile::Tls,
    locating: bool,
}

impl<M: Machine> Driver<M> {
    /// For a machine that stays at one address.
    pub fn new(machine: M, sockets: Sockets) -> Self {
        Self {
            machine,
            sockets: Some(sockets),
            locator: Locator::default(),
            tls: profile::Tls::default(),
            locating: false,
        }
    }

    /// For a machine that asks the way to the profile's servers.
    pub fn client(machine: M, profile: &Profile) -> Self {
        Self { machine, sockets: None, locator: Locator::new(&profile.sip), tls: profile.tls.clone(), locating: false }
    }

    /// Whether some server has not had its first turn yet.
    pub fn has_untried_server(&self) -> bool {
        self.locator.has_untried()
    }

    /// Sends what the machine has ready. Call it after using the machine directly.
    pub fn flush(&mut self) {
        while let Some(output) = self.machine.poll_output() {
            self.locating |= matches!(output, Output::Locate);
            if let Some(answer) = self.sockets.as_mut().and_then(|sockets| sockets.apply(output)) {
                self.machine.handle_input(Instant::now(), answer);
            }
        }
    }

    /// Waits for one input or deadline, and handles it. Nothing is lost if the wait is cancelled.
    pub async fn step(&mut self) {
        self.flush();
        let deadline = self.machine.poll_timeout();
        // What has arrived goes first: after a stall, an answer that waits in a socket is not a time-out.
        tokio::select! {
            biased;
            target = self.locator.next(), if self.locating => {
                let way = target.and_then(|target| self.turn_to(target));
                self.locating = false;
                self.machine.handle_input(Instant::now(), Input::Located(way));
            }
            Some(input) = async { Some(self.sockets.as_mut()?.receive().await) } => self.machine.handle_input(Instant::now(), input),
            () = sleep_until(deadline) => {}
        }
        self.flush();
        let now = Instant::now();
        if deadline.is_some_and(|deadline| deadline <= now) && self.sockets.as_mut().is_none_or(Sockets::is_drained) {
            self.machine.handle_timeout(now);
            self.flush();
        }
    }

    /// The sockets stay unless the way leaves from another address.
    fn turn_to(&mut self, Target { flow, source, host }: Target) -> Result<Way, Breakage> {
        let sockets = match &mut self.sockets {
            Some(kept) if kept.local().ip() == source => kept,
            other => other.insert(Sockets::bind(SocketAddr::new(source, 0)).map_err(tls::stream_breakage)?),
        };
        sockets.expect((flow.transport == Transport::Tls).then(|| Expectation { tls: self.tls.clone(), host }));
        Ok(Way { local: sockets.local(), flow })
    }
}

/// With no deadline it never ends.
pub async fn sleep_until(deadline: Option<Instant>) {
    match deadline {
        Some(deadline) => tokio::time::sleep_until(deadline.into()).await,
        None => std::future::pending().await,
    }
}
