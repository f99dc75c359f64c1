//! Runs a [`Machine`] on real sockets and the real clock. It needs a tokio runtime.

mod media;
mod sockets;
mod stream;

use std::io;
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr};
use std::time::Instant;

pub use sockets::Sockets;

use crate::io::Machine;

pub struct Driver<M> {
    pub machine: M,
    sockets: Sockets,
}

impl<M: Machine> Driver<M> {
    pub fn new(machine: M, sockets: Sockets) -> Self {
        Self { machine, sockets }
    }

    /// Sends what the machine has ready. Call it after using the machine directly.
    pub fn flush(&mut self) {
        while let Some(output) = self.machine.poll_output() {
            if let Some(answer) = self.sockets.apply(output) {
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
            input = self.sockets.receive() => self.machine.handle_input(Instant::now(), input),
            () = sleep_until(deadline) => {}
        }
        self.flush();
        let now = Instant::now();
        if deadline.is_some_and(|deadline| deadline <= now) && self.sockets.is_drained() {
            self.machine.handle_timeout(now);
            self.flush();
        }
    }
}

/// With no deadline it never ends.
pub async fn sleep_until(deadline: Option<Instant>) {
    match deadline {
        Some(deadline) => tokio::time::sleep_until(deadline.into()).await,
        None => std::future::pending().await,
    }
}

/// Finds the server, and opens sockets on the address that leads to it.
pub async fn reach(host: &str, port: u16) -> io::Result<(Sockets, SocketAddr)> {
    let mut outcome = Err(io::Error::new(io::ErrorKind::NotFound, "the name has no address"));
    for server in tokio::net::lookup_host((host, port)).await? {
        outcome = source_towards(server).and_then(|ip| Ok((Sockets::bind(SocketAddr::new(ip, 0))?, server)));
        if outcome.is_ok() {
            break;
        }
    }
    outcome
}

/// Connecting a UDP socket picks a route and sends nothing.
fn source_towards(server: SocketAddr) -> io::Result<IpAddr> {
    let any: IpAddr = if server.is_ipv4() { Ipv4Addr::UNSPECIFIED.into() } else { Ipv6Addr::UNSPECIFIED.into() };
    let probe = std::net::UdpSocket::bind((any, 0))?;
    probe.connect(server)?;
    Ok(probe.local_addr()?.ip())
}
