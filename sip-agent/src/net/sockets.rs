//! One agent's sockets. Each has a task that reads it into one queue; dropping them ends the tasks.

use std::collections::BTreeMap;
use std::io;
use std::net::{SocketAddr, TcpListener};

use tokio::sync::mpsc;
use tokio::task::JoinSet;

use super::class::Class;
use super::media::{MediaPair, Udp};
use super::stream::Streams;
use super::tls::Expectation;
use crate::io::{Breakage, Flow, Input, Output, Ports, Transport};

const QUEUE: usize = 1024;
/// How often to look for a port that suits.
pub(super) const BIND_ATTEMPTS: usize = 64;

pub struct Sockets {
    local: SocketAddr,
    udp: Udp,
    streams: Streams,
    media: BTreeMap<Ports, MediaPair>,
    sender: mpsc::Sender<Input>,
    inputs: mpsc::Receiver<Input>,
    /// Inputs taken since the queue was last empty.
    run: usize,
    _reader: JoinSet<()>,
}

impl Sockets {
    /// Listens for SIP on UDP and TCP at one port (RFC 3261 18.2.1). Port 0 picks a free one.
    pub fn bind(address: SocketAddr) -> io::Result<Self> {
        // Every session takes files, and the usual soft limit is 1024.
        if let Err(error) = rlimit::increase_nofile_limit(65_536) {
            tracing::debug!("the limit on open files stays as it is: {error}");
        }
        let both =
            || TcpListener::bind(address).and_then(|tcp| Ok((Udp::bind(tcp.local_addr()?, Class::Signalling)?, tcp)));
        let ((udp, reader), tcp) = (1..BIND_ATTEMPTS).fold(both(), |outcome, _| outcome.or_else(|_| both()))?;
        let (local, (sender, inputs), mut tasks) = (tcp.local_addr()?, mpsc::channel(QUEUE), JoinSet::new());
        tasks.spawn(read_datagrams(reader, sender.clone()));
        let streams = Streams::listen(tcp, sender.clone())?;
        Ok(Self { local, udp, streams, media: BTreeMap::new(), sender, inputs, run: 0, _reader: tasks })
    }

    pub fn local(&self) -> SocketAddr {
        self.local
    }

    /// Opens these media ports, or any free ones.
    pub fn open_ports(&mut self, wanted: Option<Ports>) -> io::Result<Ports> {
        let (ports, pair) = MediaPair::open(self.local.ip(), wanted, self.sender.clone())?;
        self.media.insert(ports, pair);
        Ok(ports)
    }

    /// What TLS connections from now on must prove. While there is one, SIP that comes in the clear is dropped.
    pub(super) fn expect(&mut self, expectation: Option<Expectation>) {
        self.streams.expectation = expectation;
    }

    pub(super) async fn receive(&mut self) -> Input {
        loop {
            let input = self.inputs.recv().await.expect("we hold a sender");
            self.run += 1;
            match input {
                Input::Sip { flow, .. } if flow.transport != Transport::Tls && self.streams.expectation.is_some() => {
                    tracing::debug!("dropped SIP from {}, which did not come by TLS", flow.peer);
                }
                input => return input,
            }
        }
    }

    /// Also true now and then during a flood, so that timers still run.
    pub(super) fn is_drained(&mut self) -> bool {
        let drained = self.inputs.is_empty() || self.run >= QUEUE;
        if drained {
            self.run = 0;
        }
        drained
    }

    /// Never waits. Some outputs have an immediate answer.
    pub(super) fn apply(&mut self, output: Output) -> Option<Input> {
        match output {
            Output::Sip { flow, bytes } => {
                let sent = match flow.transport {
                    Transport::Udp => self.udp.send(&bytes, flow.peer),
                    Transport::Tcp | Transport::Tls => self.streams.send(flow, bytes),
                };
                return sent.err().map(|error| Input::Failed { flow, cause: Breakage::Connection(error.to_string()) });
            }
            Output::OpenPorts => return Some(Input::Ports(self.open_ports(None).map_err(|error| error.to_string()))),
            Output::Locate => {}
            Output::Disconnect(peer) => self.streams.close(peer),
            Output::Media(datagram) => self.media.get(&datagram.ports)?.send(&datagram),
            Output::ClosePorts(ports) => drop(self.media.remove(&ports)),
        }
        None
    }
}

async fn read_datagrams(socket: tokio::net::UdpSocket, inputs: mpsc::Sender<Input>) {
    let mut buffer = vec![0; u16::MAX.into()];
    loop {
        // An error here reports an earlier send, and leaves the socket fit for use.
        let Ok((length, peer)) = socket.recv_from(&mut buffer).await else { continue };
        let input = Input::Sip { flow: Flow { transport: Transport::Udp, peer }, bytes: buffer[..length].to_vec() };
        if inputs.send(input).await.is_err() {
            return;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[tokio::test]
    async fn a_client_on_tls_takes_no_sip_in_the_clear() {
        let mut sockets = Sockets::bind(([127, 0, 0, 1], 0).into()).unwrap();
        sockets.expect(Some(Expectation { tls: Default::default(), host: "core.test".into() }));
        for transport in [Transport::Udp, Transport::Tcp, Transport::Tls] {
            let input = Input::Sip { flow: Flow { transport, peer: sockets.local() }, bytes: Vec::new() };
            assert!(sockets.sender.try_send(input).is_ok());
        }
        assert!(matches!(sockets.receive().await, Input::Sip { flow, .. } if flow.transport == Transport::Tls));
    }
}
