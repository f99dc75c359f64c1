//! SIP's TCP connections, accepted or opened, by the peer's address.

use std::collections::BTreeMap;
use std::io;
use std::net::SocketAddr;
use std::time::Duration;

use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::{TcpListener, TcpStream};
use tokio::sync::mpsc;
use tokio::task::JoinSet;

use crate::io::{Breakage, Flow, Input, Transport};

/// Short enough that a request can still go by UDP when a firewall swallows the connection.
const CONNECT_TIMEOUT: Duration = Duration::from_secs(3);
const MAX_QUEUED: usize = 1024;
const MAX_CONNECTIONS: usize = 1024;

type Writer = mpsc::Sender<Vec<u8>>;

pub struct Streams {
    writers: BTreeMap<SocketAddr, Writer>,
    accepted: mpsc::Receiver<(SocketAddr, Writer)>,
    inputs: mpsc::Sender<Input>,
    tasks: JoinSet<()>,
}

impl Streams {
    pub fn listen(listener: std::net::TcpListener, inputs: mpsc::Sender<Input>) -> io::Result<Self> {
        listener.set_nonblocking(true)?;
        let ((announce, accepted), mut tasks) = (mpsc::channel(MAX_CONNECTIONS), JoinSet::new());
        tasks.spawn(accept(TcpListener::from_std(listener)?, announce, inputs.clone()));
        Ok(Self { writers: BTreeMap::new(), accepted, inputs, tasks })
    }

    pub fn send(&mut self, peer: SocketAddr, bytes: Vec<u8>) -> io::Result<()> {
        self.update();
        let writer = self.writers.entry(peer).or_insert_with(|| {
            let (writer, queue) = mpsc::channel(MAX_QUEUED);
            let connecting = async move { tokio::time::timeout(CONNECT_TIMEOUT, TcpStream::connect(peer)).await? };
            self.tasks.spawn(serve(peer, connecting, queue, self.inputs.clone()));
            writer
        });
        writer.try_send(bytes).map_err(|_| io::Error::other("the connection takes no more data"))
    }

    pub fn close(&mut self, peer: SocketAddr) {
        self.update();
        self.writers.remove(&peer);
    }

    fn update(&mut self) {
        while self.tasks.try_join_next().is_some() {}
        self.writers.extend(std::iter::from_fn(|| self.accepted.try_recv().ok()));
        self.writers.retain(|_, writer| !writer.is_closed());
    }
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
            connections.spawn(serve(peer, async { Ok(stream) }, queue, inputs.clone()));
        }
    }
}

async fn serve(
    peer: SocketAddr,
    stream: impl Future<Output = io::Result<TcpStream>>,
    mut queue: mpsc::Receiver<Vec<u8>>,
    inputs: mpsc::Sender<Input>,
) {
    let flow = Flow { transport: Transport::Tcp, peer };
    let exchange = async {
        let (mut stream, mut buffer) = (stream.await?, vec![0; 16_384]);
        stream.set_nodelay(true)?;
        loop {
            tokio::select! {
                bytes = queue.recv() => match bytes {
                    Some(bytes) => stream.write_all(&bytes).await?,
                    None => return io::Result::Ok(()),
                },
                length = stream.read(&mut buffer) => match length? {
                    0 => return Err(io::Error::other("the connection was closed")),
                    length => drop(inputs.send(Input::Sip { flow, bytes: buffer[..length].to_vec() }).await),
                },
            }
        }
    };
    if let Err(error) = exchange.await {
        queue.close();
        drop(inputs.send(Input::Failed { flow, cause: Breakage::Connection(error.to_string()) }).await);
    }
}
