//! Sign-in (TS 24.482) and configuration (TS 24.484, TS 24.481): turns a profile into a current [`Provision`].
//!
//! Two loops share one thread. `identity` keeps a token, `configuration` keeps the documents, and the `board` joins
//! the two and tells the owner. `docs/sign-in.md` describes what they do.

mod board;
mod configuration;
mod http;
mod identity;
mod store;
mod tiles;
mod trouble;
mod types;

use std::thread::{self, JoinHandle};

use sip_agent::provision::Provision;
use tokio::sync::mpsc::{self, UnboundedSender};

use board::Board;
use configuration::Library;
use identity::Session;
use store::Store;
pub use tiles::TileClient;
pub use types::{GroupChange, Options, Order, Report, Service, SignIn, Trouble, UserProfiles};

/// Dropping it stops it.
pub struct Provisioner {
    running: Option<(UnboundedSender<Order>, JoinHandle<()>)>,
}

impl Provisioner {
    /// Also returns what is known without the network. For a managed profile, that has no token yet.
    pub fn start(options: Options, report: impl Fn(Report) + Send + Sync + 'static) -> (Self, Provision) {
        let store = Store::new(&options.data_dir, &options.profile);
        let session = Session::at_start(&options.profile, &store);
        let library = Library::open(&options.profile, store.clone(), session.as_ref().and_then(|s| s.user.clone()));
        let mut provision = library.provision(&options.profile);
        if let Some(session) = session.as_ref().filter(|_| !options.profile.is_managed()) {
            (provision.access_token, provision.token_expires) = (Some(session.access.clone()), session.expires);
        }

        let (sender, mut orders) = mpsc::unbounded_channel();
        let first = provision.clone();
        let work = move || {
            let board = Board::new(first, Box::new(report));
            let runtime = match tokio::runtime::Builder::new_current_thread().enable_all().build() {
                Ok(runtime) => runtime,
                Err(error) => {
                    let trouble = Trouble::new("The sign-in cannot be started.", "Start the console again.");
                    board.health(Service::Identity, Some(trouble.code(error)));
                    return board.settle();
                }
            };
            let http = http::Client::new(options.profile.tls.clone());
            let (to_identity, for_identity) = mpsc::unbounded_channel();
            let (to_configuration, for_configuration) = mpsc::unbounded_channel();
            let dispatch = async {
                while let Some(order) = orders.recv().await {
                    match order {
                        Order::Wake => _ = (to_identity.send(Order::Wake), to_configuration.send(Order::Wake)),
                        Order::Changed(_)
                        | Order::ChooseProfile(_)
                        | Order::SetAlias(_)
                        | Order::ChangeGroup { .. } => _ = to_configuration.send(order),
                        _ => _ = to_identity.send(order),
                    }
                }
            };
            runtime.block_on(async {
                tokio::select! {
                    // Sign-in goes before configuration, which thus finds a kept token on its first turn.
                    biased;
                    () = dispatch => {}
                    () = identity::run(&options.profile, &board, &http, store, session, for_identity) => {}
                    () = configuration::run(&options, &board, &http, library, for_configuration) => {}
                }
            });
            // A name that is being looked up cannot be cancelled.
            runtime.shutdown_background();
        };
        let thread = thread::Builder::new().name("provision".into()).spawn(work).expect("a thread can be started");
        (Self { running: Some((sender, thread)) }, provision)
    }

    pub fn send(&self, order: Order) {
        if let Some((orders, _)) = &self.running {
            _ = orders.send(order);
        }
    }
}

impl Drop for Provisioner {
    /// Waits only for a file that is being written.
    fn drop(&mut self) {
        if let Some((orders, thread)) = self.running.take() {
            drop(orders);
            _ = thread.join();
        }
    }
}
