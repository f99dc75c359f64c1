//! Starts and stops the sandbox's parts. Each has a thread, so that none of them ever delays the relay.

use std::io;
use std::net::{SocketAddr, TcpListener};
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::mpsc::{self as sync, SyncSender};
use std::thread::JoinHandle;
use std::time::Instant;

use mcptt::{GroupId, Service};
use sip_agent::io::Ports;
use sip_agent::net::{Driver, Sockets};
use tokio::sync::{mpsc, oneshot, watch};

use crate::directory::Directory;
use crate::folder::{Folder, State};
use crate::made::MadeGroups;
use crate::partners::gateway;
use crate::system::{Config, Denial, Documents, Edit, System};
use crate::town::{Keeper, Town};
use crate::web::{DATA_SCOPE, Keys, Library, Origin, SERVICE_SCOPE, Site, Tokens};
use crate::{Command, Error, Options, radios, system};

/// It stops when dropped.
pub struct Sandbox {
    _keeper: Worker,
    _gateways: Vec<Worker>,
    _radios: Worker,
    _web: Option<Worker>,
    _system: Worker,
    changes: mpsc::UnboundedSender<Change>,
    cues: mpsc::UnboundedSender<Command>,
    /// As it was at the start, which is what the radios know.
    town: Town,
    folder: Arc<Folder>,
}

/// What the system's thread is told.
pub enum Change {
    Command(system::Command),
    Directory(Box<Directory>),
    Documents(Documents),
    Group(GroupId, Box<Edit>, oneshot::Sender<Result<(), Denial>>),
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
        let folder = Arc::new(Folder::open(&options.dir)?);
        let mut keeper = Keeper::new(folder.clone(), options.clone())?;
        let (town, directory) = keeper.read()?;
        if let Some(busy) = options.busy.filter(|&busy| busy > town.groups.len()) {
            return Err(Error::TooBusy { busy, groups: town.groups.len() });
        }

        let (changes, inbox) = mpsc::unbounded_channel();
        let made = folder.made()?;
        let (news, current) = watch::channel(Arc::new(directory.clone().with(&made)));
        let content = (town.clone(), current.clone());
        let web =
            (!options.is_static).then(|| start_web(&options, &folder, &mut keeper.state, content, changes.clone()));
        let (web, site) = web.transpose()?.unzip();
        let served =
            (options.clone(), directory.clone(), site.clone(), keeper.state.sip_port, keeper.state.media_ports);
        let (system, Config { sip, ports, .. }) =
            Worker::start("sandbox", move |ready| serve(served, (made, news), inbox, ready))?;
        (keeper.state.sip_port, keeper.state.media_ports) = (sip.port(), Some(ports));
        keeper.save(&directory)?;
        let gateways = options.partners.iter().map(|partner| {
            let (partner, current) = (partner.clone(), current.clone());
            Worker::spawn("gateway", move || gateway::run(partner, sip, current))
        });
        let gateways = gateways.collect::<Result<_, _>>()?;
        let ((cues, cued), first, directory) = (mpsc::unbounded_channel(), town.clone(), current.clone());
        let (radios, ()) =
            Worker::start("radios", move |ready| radios::run((options, first, directory, sip), cued, ready))?;
        let watching = keeper.watch(site, changes.clone(), current);
        let keeper = Worker::spawn("town", move || watching)?;
        Ok(Self {
            _keeper: keeper,
            _gateways: gateways,
            _radios: radios,
            _web: web,
            _system: system,
            changes,
            cues,
            town,
            folder,
        })
    }

    /// The profile of the desk with this id.
    pub fn profile(&self, desk: &str) -> PathBuf {
        self.folder.profile(desk)
    }

    pub fn send(&self, command: Command) -> Result<(), Error> {
        // The threads hold the other ends for as long as we exist.
        let tell = |command| drop(self.changes.send(Change::Command(command)));
        match command {
            Command::ReleaseSessions => tell(system::Command::ReleaseSessions),
            Command::Queueing { on } => tell(system::Command::Queueing { on }),
            Command::Locate => tell(system::Command::Locate),
            Command::Deregister => tell(system::Command::Deregister),
            cue => {
                radios::check(&cue, &self.town)?;
                drop(self.cues.send(cue));
            }
        }
        Ok(())
    }
}

impl Worker {
    /// Waits for the work to say that it is ready.
    fn start<T: Send + 'static, F: Future<Output = ()>>(
        name: &str,
        work: impl FnOnce(SyncSender<Result<T, Error>>) -> F + Send + 'static,
    ) -> Result<(Self, T), Error> {
        let (ready, outcome) = sync::sync_channel(1);
        let worker = Self::spawn(name, move || work(ready))?;
        Ok((worker, outcome.recv().map_err(|error| Error::Thread(io::Error::other(error)))??))
    }

    fn spawn<F: Future<Output = ()>>(name: &str, work: impl FnOnce() -> F + Send + 'static) -> Result<Self, Error> {
        let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build().map_err(Error::Thread)?;
        let (stop, stopped) = oneshot::channel();
        let thread = std::thread::Builder::new().name(name.into()).spawn(move || {
            runtime.block_on(async {
                tokio::select! {
                    () = work() => {}
                    _ = stopped => {}
                }
            });
        });
        Ok(Self { stop: Some(stop), thread: Some(thread.map_err(Error::Thread)?) })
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

/// Notes its port and its keys in `state`.
fn start_web(
    options: &Options,
    folder: &Folder,
    state: &mut State,
    (town, directory): (Town, watch::Receiver<Arc<Directory>>),
    system: mpsc::UnboundedSender<Change>,
) -> Result<(Worker, Arc<Site>), Error> {
    let unusable = |cause: &dyn std::error::Error| Error::Keys(cause.to_string());
    let keys = state.keys.take().map_or_else(Keys::fresh, Ok).map_err(|error| unusable(&error))?;
    let tls = keys.acceptor(options.address).map_err(|error| unusable(&*error))?;
    let token_key = keys.token_key().map_err(|error| unusable(&error))?;

    let address = SocketAddr::new(options.address, state.web_port);
    let failed = move |cause| Error::Listen { address, cause };
    let listener = bind_or_move(address, TcpListener::bind).map_err(failed)?;
    let origin = Origin(listener.set_nonblocking(true).and_then(|()| listener.local_addr()).map_err(failed)?);
    (state.web_port, state.keys) = (origin.0.port(), Some(keys));

    let (told, content) = (system.clone(), (town, directory.borrow().clone()));
    let tell = move |documents| drop(told.send(Change::Documents(documents)));
    let library = Library::open((origin, options.codec), content, folder.aliases(), tell)?;
    let site = Arc::new(Site::new(
        origin,
        Tokens::new(origin, &token_key, options.token_life),
        library,
        (system, directory),
        options.partners.clone(),
    ));
    Worker::start("web", async move |ready| match tokio::net::TcpListener::from_std(listener) {
        Ok(listener) => {
            drop(ready.send(Ok(site.clone())));
            site.serve(listener, tls).await;
        }
        Err(cause) => drop(ready.send(Err(failed(cause)))),
    })
}

async fn serve(
    (options, directory, site, sip_port, media_ports): (Options, Directory, Option<Arc<Site>>, u16, Option<Ports>),
    (made, news): (MadeGroups, watch::Sender<Arc<Directory>>),
    mut changes: mpsc::UnboundedReceiver<Change>,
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
        verify_token: Arc::new(move |token, service| {
            let scope = if service == Service::Voice { SERVICE_SCOPE } else { DATA_SCOPE };
            site.as_ref()?.tokens.access(token).filter(|grant| grant.allows(scope)).map(|grant| grant.mcptt_id)
        }),
        seed: rand::random(),
    };
    let mut driver = Driver::new(System::new(Instant::now(), directory, config.clone()), sockets);
    driver.machine.restore(Instant::now(), &made);
    // The others have started with the same.
    driver.machine.poll_directory();
    let share = |system: &mut System| system.poll_directory().map(|directory| news.send_replace(Arc::new(directory)));
    audio::raise_priority();
    drop(ready.send(Ok(config)));
    loop {
        tokio::select! {
            () = driver.step() => {}
            Some(change) = changes.recv() => match change {
                Change::Command(command) => driver.machine.handle_command(Instant::now(), command),
                Change::Directory(directory) => driver.machine.set_directory(Instant::now(), *directory),
                Change::Documents(documents) => driver.machine.set_documents(Instant::now(), documents),
                Change::Group(id, edit, answer) => {
                    let outcome = driver.machine.edit(Instant::now(), &id, *edit);
                    share(&mut driver.machine);
                    drop(answer.send(outcome));
                }
            },
        }
        share(&mut driver.machine);
    }
}

/// Keeps the ports of the last start, unless another program has taken them since.
fn listen(sip: SocketAddr, may_move: bool, media: Option<Ports>) -> io::Result<(Sockets, Ports)> {
    let mut sockets = if may_move { bind_or_move(sip, Sockets::bind) } else { Sockets::bind(sip) }?;
    let ports = match sockets.open_ports(media) {
        Err(error) if error.kind() == io::ErrorKind::AddrInUse => sockets.open_ports(None),
        opened => opened,
    }?;
    Ok((sockets, ports))
}

fn bind_or_move<T>(address: SocketAddr, bind: impl Fn(SocketAddr) -> io::Result<T>) -> io::Result<T> {
    match bind(address) {
        Err(error) if error.kind() == io::ErrorKind::AddrInUse => {
            tracing::warn!("port {} is taken, so the sandbox moves: start its consoles again", address.port());
            bind(SocketAddr::new(address.ip(), 0))
        }
        bound => bound,
    }
}
