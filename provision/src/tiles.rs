//! Fetches map tiles with the same client, and so the same trust and limits, as everything else that comes by HTTP.

use std::rc::Rc;
use std::time::Duration;
use std::{io, thread};

use hyper::StatusCode;
use sip_agent::profile::Tls;
use tokio::sync::{Semaphore, mpsc, oneshot};
use tokio::task::{LocalSet, spawn_local};
use url::Url;

use crate::Trouble;
use crate::http::{Client, Request};
use crate::trouble::KEEPS_TRYING;

/// As many as a browser opens to one host.
const AT_ONCE: usize = 6;
/// By then the map has moved on, and the tiles that it now wants should not wait behind this one.
const QUEUEING: Duration = Duration::from_secs(10);

/// Dropping it stops it.
pub struct TileClient {
    orders: mpsc::UnboundedSender<(Url, oneshot::Sender<Fetched>)>,
}

type Fetched = Result<Option<Vec<u8>>, Trouble>;

impl TileClient {
    pub fn start(tls: Tls) -> io::Result<Self> {
        let (orders, mut queue) = mpsc::unbounded_channel::<(Url, oneshot::Sender<Fetched>)>();
        thread::Builder::new().name("tiles".into()).spawn(move || {
            let Ok(runtime) = tokio::runtime::Builder::new_current_thread().enable_all().build() else { return };
            let shared = Rc::new((Client::new(tls), Semaphore::new(AT_ONCE)));
            LocalSet::new().block_on(&runtime, async {
                while let Some((url, reply)) = queue.recv().await {
                    let shared = shared.clone();
                    spawn_local(async move { reply.send(fetch(&shared.0, &shared.1, url).await) });
                }
            });
            // A name that is being looked up cannot be cancelled.
            runtime.shutdown_background();
        })?;
        Ok(Self { orders })
    }

    /// `None` if the server has no such tile.
    pub async fn get(&self, url: Url) -> Fetched {
        let (reply, answer) = oneshot::channel();
        _ = self.orders.send((url, reply));
        answer.await.map_err(|_| Trouble::new("Tiles cannot be fetched.", "Restart Watchfloor."))?
    }
}

async fn fetch(client: &Client, turns: &Semaphore, url: Url) -> Fetched {
    let request = Request { public: true, ..Request::get("tile server", url) };
    let place = request.place();
    let Ok(_turn) = tokio::time::timeout(QUEUEING, turns.acquire()).await else {
        return Err(Trouble::new(format!("The {place} answers too slowly."), KEEPS_TRYING));
    };
    let response = client.fetch(request).await.map_err(|failure| failure.trouble)?;
    match response.status {
        StatusCode::OK => Ok(Some(response.body.into())),
        StatusCode::NO_CONTENT | StatusCode::NOT_FOUND => Ok(None),
        status => Err(Trouble::new(format!("The {place} refuses to send tiles."), "Check map.server in the profile.")
            .code(status)),
    }
}
