//! Runs a [`Machine`] on real sockets and the real clock. It needs a tokio runtime.

mod media;
mod sockets;
mod stream;
pub mod tls;

use std::io;
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr};
use std::time::Instant;

pub use sockets::Sockets;

use crate::io::{Breakage, Flow, Input, Machine, Output, Way};
use crate::profile::Profile;
use crate::sip::field;

pub struct Driver<M> {
    pub machine: M,
    sockets: Option<Sockets>,
    profile: Profile,
    located: usize,
    locating: bool,
}

impl<M: Machine> Driver<M> {
    /// For a machine that stays at one address.
    pub fn new(machine: M, sockets: Sockets) -> Self {
        Self { machine, sockets: Some(sockets), profile: Profile::default(), located: 0, locating: false }
    }

    /// For a machine that asks the way to the profile's servers.
    pub fn client(machine: M, profile: &Profile) -> Self {
        Self { machine, sockets: None, profile: profile.clone(), located: 0, locating: false }
    }

    /// Whether some server has not had its first turn yet.
    pub fn has_untried_server(&self) -> bool {
        self.located < self.profile.sip.servers().len()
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
        if self.locating {
            let way = self.locate().await.map_err(|error| Breakage::Name(error.to_string()));
            (self.locating, self.located) = (false, self.located + 1);
            self.machine.handle_input(Instant::now(), Input::Located(way));
            return self.flush();
        }
        let deadline = self.machine.poll_timeout();
        // What has arrived goes first: after a stall, an answer that waits in a socket is not a time-out.
        tokio::select! {
            biased;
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

    async fn locate(&mut self) -> io::Result<Way> {
        let servers = self.profile.sip.servers();
        let (host, port) =
            field::host_and_port(servers[self.located % servers.len()]).ok_or(io::ErrorKind::InvalidInput)?;
        let peer =
            tokio::net::lookup_host((host, port.unwrap_or(5060))).await?.next().ok_or(io::ErrorKind::NotFound)?;
        let source = source_towards(peer)?;
        let sockets = match self.sockets.take().filter(|sockets| sockets.local().ip() == source) {
            Some(kept) => kept,
            None => Sockets::bind(SocketAddr::new(source, 0))?,
        };
        let flow = Flow { transport: self.profile.sip.transport.unwrap_or_default(), peer };
        Ok(Way { local: self.sockets.insert(sockets).local(), flow })
    }
}

/// With no deadline it never ends.
pub async fn sleep_until(deadline: Option<Instant>) {
    match deadline {
        Some(deadline) => tokio::time::sleep_until(deadline.into()).await,
        None => std::future::pending().await,
    }
}

/// Connecting a UDP socket picks a route and sends nothing.
fn source_towards(server: SocketAddr) -> io::Result<IpAddr> {
    let any: IpAddr = if server.is_ipv4() { Ipv4Addr::UNSPECIFIED.into() } else { Ipv6Addr::UNSPECIFIED.into() };
    let probe = std::net::UdpSocket::bind((any, 0))?;
    probe.connect(server)?;
    Ok(probe.local_addr()?.ip())
}
