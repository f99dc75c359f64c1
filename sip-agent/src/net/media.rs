//! A session's two UDP ports.

use std::io;
use std::net::{IpAddr, SocketAddr};

use tokio::net::UdpSocket;
use tokio::sync::mpsc;
use tokio::task::JoinSet;

use super::class::Class;
use super::sockets::BIND_ATTEMPTS;
use crate::io::{Channel, Datagram, Input, Ports};

const MAX_PACKET: usize = 4096;
/// The sandbox takes every call on one port. The system may grant less.
const RECEIVE_BUFFER: usize = 4 << 20;
/// How much speech may go ahead of one floor message.
const MAX_OVERTAKEN: usize = 256;

pub struct MediaPair {
    audio: Udp,
    floor: Udp,
    _reader: JoinSet<()>,
}

/// The sending side of a socket. It bypasses the runtime, so a packet leaves at once.
pub struct Udp(std::net::UdpSocket);

impl Udp {
    pub fn bind(address: SocketAddr, class: Class) -> io::Result<(Self, UdpSocket)> {
        let socket = std::net::UdpSocket::bind(address)?;
        socket.set_nonblocking(true)?;
        class.mark((&socket).into(), address.ip());
        if let Err(error) = socket2::SockRef::from(&socket).set_recv_buffer_size(RECEIVE_BUFFER) {
            tracing::debug!("the receive buffer stays as it is: {error}");
        }
        let reader = UdpSocket::from_std(socket.try_clone()?)?;
        Ok((Self(socket), reader))
    }

    /// A full send buffer loses the packet, as the network might.
    pub fn send(&self, bytes: &[u8], peer: SocketAddr) -> io::Result<()> {
        match self.0.send_to(bytes, peer) {
            Err(error) if error.kind() != io::ErrorKind::WouldBlock => Err(error),
            _ => Ok(()),
        }
    }
}

impl MediaPair {
    pub fn open(ip: IpAddr, wanted: Option<Ports>, inputs: mpsc::Sender<Input>) -> io::Result<(Ports, Self)> {
        let Ports { audio, floor } = wanted.unwrap_or(Ports { audio: 0, floor: 0 });
        let (audio, audio_reader) = bind_even(SocketAddr::new(ip, audio))?;
        let (floor, floor_reader) = Udp::bind(SocketAddr::new(ip, floor), Class::Signalling)?;
        let ports = Ports { audio: audio.0.local_addr()?.port(), floor: floor.0.local_addr()?.port() };
        let mut tasks = JoinSet::new();
        tasks.spawn(read(ports, [audio_reader, floor_reader], audio.0.try_clone()?, inputs));
        Ok((ports, Self { audio, floor, _reader: tasks }))
    }

    pub fn send(&self, datagram: &Datagram) {
        let socket = if datagram.channel == Channel::Audio { &self.audio } else { &self.floor };
        if let Err(error) = socket.send(&datagram.bytes, datagram.peer) {
            tracing::debug!("could not send to {}: {error}", datagram.peer);
        }
    }
}

/// RTP uses an even port (RFC 3550 11).
fn bind_even(address: SocketAddr) -> io::Result<(Udp, UdpSocket)> {
    for _ in 1..BIND_ATTEMPTS {
        let bound = Udp::bind(address, Class::Speech)?;
        if bound.1.local_addr()?.port() % 2 == 0 {
            return Ok(bound);
        }
    }
    Udp::bind(address, Class::Speech)
}

async fn read(ports: Ports, [audio, floor]: [UdpSocket; 2], direct: std::net::UdpSocket, inputs: mpsc::Sender<Input>) {
    let (mut speech, mut control) = (vec![0; MAX_PACKET], vec![0; MAX_PACKET]);
    let input = |channel, buffer: &[u8], (length, peer): (usize, SocketAddr)| {
        Input::Media(Datagram { ports, channel, peer, bytes: buffer[..length].to_vec() })
    };
    loop {
        let mut batch = Vec::new();
        tokio::select! {
            biased;
            got = floor.recv_from(&mut control) => {
                // Two sockets lose the order of arrival. A release belongs after the last word, and a Floor Taken
                // before the first, which has RTP's marker bit.
                let earlier = || direct.recv_from(&mut speech).ok().map(|got| input(Channel::Audio, &speech, got));
                batch.extend(std::iter::from_fn(earlier).take(MAX_OVERTAKEN));
                let place = batch.iter().position(has_marker).unwrap_or(batch.len());
                batch.splice(place..place, got.map(|got| input(Channel::Floor, &control, got)));
            }
            got = audio.recv_from(&mut speech) => batch.extend(got.map(|got| input(Channel::Audio, &speech, got))),
        }
        for input in batch {
            if inputs.send(input).await.is_err() {
                return;
            }
        }
    }
}

fn has_marker(input: &Input) -> bool {
    matches!(input, Input::Media(datagram) if datagram.bytes.get(1).is_some_and(|byte| byte & 0x80 != 0))
}
