//! SIP's TCP and TLS connections, accepted or opened, by the peer's address.

use std::collections::BTreeMap;
use std::io;
use std::net::{IpAddr, SocketAddr};
use std::time::Duration;

use tokio::io::{AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt};
use tokio::net::{TcpListener, TcpSocket, TcpStream};
use tokio::sync::mpsc;
use tokio::task::JoinSet;
use tokio::time::timeout;

use super::class::Class;
use super::tls::{Expectation, stream_breakage};
use crate::io::{Breakage, Flow, Input, Transport};

/// Short enough that a request can still go by UDP when a firewall swallows the connection.
const CONNECT_TIMEOUT: Duration = Duration::from_secs(3);
/// For the connection and its handshake together. It ends before the client gives up, so that the cause is told.
const TLS_TIMEOUT: Duration = Duration::from_secs(4);
/// A peer that takes nothing for as long as a transaction lasts has gone.
const WRITE_TIMEOUT: Duration = Duration::from_secs(32);
const MAX_QUEUED: usize = 1024;
const MAX_CONNECTIONS: usize = 1024;

type Writer = mpsc::Sender<Vec<u8>>;

pub struct Streams {
    pub expectation: Option<Expectation>,
    source: IpAddr,
    writers: BTreeMap<SocketAddr, (Transport, Writer)>,
    accepted: mpsc::Receiver<(SocketAddr, Writer)>,
    inputs: mpsc::Sender<Input>,
    tasks: JoinSet<()>,
}

impl Streams {
    pub fn listen(listener: std::net::TcpListener, inputs: mpsc::Sender<Input>) -> io::Result<Self> {
        listener.set_nonblocking(true)?;
        let source = listener.local_addr()?.ip();
        Class::Signalling.mark((&listener).into(), source);
        let ((announce, accepted), mut tasks) = (mpsc::channel(MAX_CONNECTIONS), JoinSet::new());
        tasks.spawn(accept(TcpListener::from_std(listener)?, announce, inputs.clone()));
        Ok(Self { expectation: None, source, writers: BTreeMap::new(), accepted, inputs, tasks })
    }

    pub fn send(&mut self, flow: Flow, bytes: Vec<u8>) -> io::Result<()> {
        self.update();
        let writer = match self.writers.get(&flow.peer) {
            Some((transport, writer)) if *transport == flow.transport => writer.clone(),
            _ => self.open(flow)?,
        };
        writer.try_send(bytes).map_err(|_| io::Error::other("the connection takes no more data"))
    }

    pub fn close(&mut self, peer: SocketAddr) {
        self.update();
        self.writers.remove(&peer);
    }

    fn open(&mut self, flow: Flow) -> io::Result<Writer> {
        let ((writer, queue), inputs) = (mpsc::channel(MAX_QUEUED), self.inputs.clone());
        let connecting = connect(self.source, flow.peer);
        if flow.transport == Transport::Tls {
            let expectation = self.expectation.clone().ok_or_else(|| io::Error::other("TLS is not set up here"))?;
            let securing = timeout(TLS_TIMEOUT, async { expectation.secure(connecting.await?).await });
            let silent = Breakage::Connection("the TLS handshake got no answer".into());
            self.tasks.spawn(serve(flow, async { securing.await.unwrap_or(Err(silent)) }, queue, inputs));
        } else {
            self.tasks.spawn(serve(flow, connecting, queue, inputs));
        }
        self.writers.insert(flow.peer, (flow.transport, writer.clone()));
        Ok(writer)
    }

    fn update(&mut self) {
        while self.tasks.try_join_next().is_some() {}
        while let Ok((peer, writer)) = self.accepted.try_recv() {
            self.writers.insert(peer, (Transport::Tcp, writer));
        }
        self.writers.retain(|_, (_, writer)| !writer.is_closed());
    }
}

/// It leaves from the address that our Via and Contact give.
async fn connect(source: IpAddr, peer: SocketAddr) -> Result<TcpStream, Breakage> {
    let connecting = async {
        let socket = if source.is_ipv4() { TcpSocket::new_v4() } else { TcpSocket::new_v6() }?;
        Class::Signalling.mark((&socket).into(), source);
        socket.set_nodelay(true)?;
        socket.bind((source, 0).into())?;
        timeout(CONNECT_TIMEOUT, socket.connect(peer)).await?
    };
    connecting.await.map_err(stream_breakage)
}

async fn accept(listener: TcpListener, announce: mpsc::Sender<(SocketAddr, Writer)>, inputs: mpsc::Sender<Input>) {
    let mut connections = JoinSet::new();
    loop {
        let Ok((stream, peer)) = listener.accept().await else {
            // Out of files, most likely: trying again at once would only spin.
            tokio::time::sleep(Duration::from_millis(100)).await;
            continue;
        };
        while connections.try_join_next().is_some() {}
        let (writer, queue) = mpsc::channel(MAX_QUEUED);
        if connections.len() < MAX_CONNECTIONS && announce.try_send((peer, writer)).is_ok() {
            let stream = async { stream.set_nodelay(true).map(|()| stream).map_err(stream_breakage) };
            connections.spawn(serve(Flow { transport: Transport::Tcp, peer }, stream, queue, inputs.clone()));
        }
    }
}

async fn serve(
    flow: Flow,
    stream: impl Future<Output = Result<impl AsyncRead + AsyncWrite + Unpin, Breakage>>,
    mut queue: mpsc::Receiver<Vec<u8>>,
    inputs: mpsc::Sender<Input>,
) {
    let ended = async { exchange(flow, stream.await?, &mut queue, &inputs).await.map_err(stream_breakage) }.await;
    // The end of a connection that we have let go would be taken for that of its successor.
    if let Some(cause) = ended.err().filter(|_| !queue.is_closed()) {
        queue.close();
        drop(inputs.send(Input::Failed { flow, cause }).await);
    }
}

async fn exchange(
    flow: Flow,
    mut stream: impl AsyncRead + AsyncWrite + Unpin,
    queue: &mut mpsc::Receiver<Vec<u8>>,
    inputs: &mpsc::Sender<Input>,
) -> io::Result<()> {
    let mut buffer = vec![0; 16_384];
    loop {
        tokio::select! {
            // Reading goes first, since a TLS alert says more than the failed write after it.
            biased;
            length = stream.read(&mut buffer) => match length? {
                0 => return Err(io::ErrorKind::UnexpectedEof.into()),
                length => drop(inputs.send(Input::Sip { flow, bytes: buffer[..length].to_vec() }).await),
            },
            bytes = queue.recv() => match bytes {
                Some(bytes) => {
                    timeout(WRITE_TIMEOUT, stream.write_all(&bytes)).await??;
                    timeout(WRITE_TIMEOUT, stream.flush()).await??;
                }
                None => return timeout(WRITE_TIMEOUT, stream.shutdown()).await?,
            },
        }
    }
}
