//! Starts and stops the system and the radios. Each has a thread, so that a busy radio never delays the relay.

use std::io;
use std::net::SocketAddr;
use std::path::PathBuf;
use std::sync::mpsc::{self as sync, SyncSender};
use std::thread::JoinHandle;
use std::time::Instant;

use sip_agent::io::Ports;
use sip_agent::net::{Driver, Sockets};
use tokio::sync::{mpsc, oneshot};

use crate::directory::{Directory, Secrets};
use crate::folder::{Folder, State};
use crate::system::{Config, System};
use crate::{Command, Error, Options, radios};

/// It stops when dropped.
pub struct Sandbox {
    _radios: Worker,
    _system: Worker,
    commands: mpsc::UnboundedSender<Command>,
    folder: Folder,
}

/// A thread with a runtime of its own.
struct Worker {
    stop: Option<oneshot::Sender<()>>,
    thread: Option<JoinHandle<()>>,
}

impl Sandbox {
    /// Returns once the profiles are written and every radio can talk.
    pub fn start(options: Options) -> Result<Self, Error> {
        if options.address.is_unspecified() {
            return Err(Error::NoAddress(options.address));
        }
        let folder = Folder::open(&options.dir)?;
        let town = options.groups.into_iter().fold(folder.town()?, |town, count| town.with_groups(count));
        if let Some(busy) = options.busy.filter(|&busy| busy > town.groups.len()) {
            return Err(Error::TooBusy { busy, groups: town.groups.len() });
        }
        let mut state = folder.state()?;
        for desk in &town.desks {
            state.desks.entry(desk.id.clone()).or_insert_with(Secrets::fresh);
        }
        let directory = Directory::new(&town, |id| state.desks.get(id).cloned().unwrap_or_else(Secrets::fresh));

        let (commands, inbox) = mpsc::unbounded_channel();
        let served = (options.clone(), directory.clone(), (state.sip_port, state.media_ports));
        let (system, Config { sip, ports, .. }) = Worker::start("sandbox", move |ready| serve(served, inbox, ready))?;
        folder.save(
            &State { sip_port: sip.port(), media_ports: Some(ports), ..state },
            &directory,
            sip,
            &options.proxies,
        )?;
        let (radios, ()) = Worker::start("radios", move |ready| radios::run(options, town, directory, sip, ready))?;
        Ok(Self { _radios: radios, _system: system, commands, folder })
    }

    /// The profile of the desk with this id.
    pub fn profile(&self, desk: &str) -> PathBuf {
        self.folder.profile(desk)
    }

    pub fn send(&self, command: Command) {
        // The system's thread holds the other end for as long as we exist.
        _ = self.commands.send(command);
    }
}

impl Worker {
    /// Waits for the work to say that it is ready.
    fn start<T: Send + 'static, F: Future<Output = ()>>(
        name: &str,
        work: impl FnOnce(SyncSender<Result<T, Error>>) -> F + Send + 'static,
    ) -> Result<(Self, T), Error> {
        let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build().map_err(Error::Thread)?;
        let ((ready, outcome), (stop, stopped)) = (sync::sync_channel(1), oneshot::channel());
        let thread = std::thread::Builder::new().name(name.into()).spawn(move || {
            runtime.block_on(async {
                tokio::select! {
                    () = work(ready) => {}
                    _ = stopped => {}
                }
            });
        });
        let worker = Self { stop: Some(stop), thread: Some(thread.map_err(Error::Thread)?) };
        Ok((worker, outcome.recv().map_err(|error| Error::Thread(io::Error::other(error)))??))
    }
}

impl Drop for Worker {
    fn drop(&mut self) {
        self.stop.take();
        if self.thread.take().is_some_and(|thread| thread.join().is_err()) {
            tracing::error!("a thread of the sandbox had stopped by itself");
        }
    }
}

async fn serve(
    (options, directory, (sip_port, media_ports)): (Options, Directory, (u16, Option<Ports>)),
    mut commands: mpsc::UnboundedReceiver<Command>,
    ready: SyncSender<Result<Config, Error>>,
) {
    let Options { address, codec, pre_established, port, proxies, .. } = options;
    let address = SocketAddr::new(address, port.unwrap_or(sip_port));
    let (sockets, ports) = match listen(address, port.is_none(), media_ports) {
        Ok(listening) => listening,
        Err(cause) => return drop(ready.send(Err(Error::Listen { address, cause }))),
    };
    let config = Config {
        sip: sockets.local(),
        ports,
        codec,
        pre_established,
        proxies,
        verify_token: std::sync::Arc::new(|_| None),
        seed: rand::random(),
    };
    let mut driver = Driver::new(System::new(Instant::now(), directory, config.clone()), sockets);
    audio::raise_priority();
    drop(ready.send(Ok(config)));
    loop {
        tokio::select! {
            () = driver.step() => {}
            Some(command) = commands.recv() => driver.machine.handle_command(Instant::now(), command),
        }
    }
}

/// Keeps the ports of the last start, unless another program has taken them since.
fn listen(sip: SocketAddr, may_move: bool, media: Option<Ports>) -> io::Result<(Sockets, Ports)> {
    let is_taken = |error: &io::Error| error.kind() == io::ErrorKind::AddrInUse;
    let mut sockets = match Sockets::bind(sip) {
        Err(error) if may_move && is_taken(&error) => {
            tracing::warn!("port {} is taken, so the sandbox moves: start its consoles again", sip.port());
            Sockets::bind(SocketAddr::new(sip.ip(), 0))
        }
        bound => bound,
    }?;
    let ports = match sockets.open_ports(media) {
        Err(error) if is_taken(&error) => sockets.open_ports(None),
        opened => opened,
    }?;
    Ok((sockets, ports))
}
