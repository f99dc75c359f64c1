//! Connections: straight to a server, or by way of a proxy.

use std::cell::RefCell;
use std::error::Error;
use std::io;
use std::sync::Arc;
use std::time::{Duration, Instant};

use futures_util::future::select_ok;
use http_body_util::Full;
use hyper::body::Bytes;
use hyper::client::conn::http1;
use hyper::header;
use hyper_util::rt::TokioIo;
use rustls::ClientConfig;
use rustls::pki_types::ServerName;
use sip_agent::io::Breakage;
use sip_agent::net::tls;
use sip_agent::profile::Tls;
use tokio::io::{AsyncRead, AsyncWrite};
use tokio::net::TcpStream;
use tokio_rustls::TlsConnector;
use url::Url;

use super::is_loopback;

/// How long certificates are used before their files are read again.
const FILES_HOLD: Duration = Duration::from_secs(60);
/// The head start of each address of a name over the next (RFC 8305 5).
const STAGGER: Duration = Duration::from_millis(250);

pub type Sender = http1::SendRequest<Full<Bytes>>;

/// Each URL is only an origin.
#[derive(Clone, PartialEq)]
pub enum Route {
    Direct(Url),
    /// TLS ends at the proxy, whose name is the one that is checked (TS 24.482 A.2.1.2).
    Tunnel(Url),
    /// A proxy with no TLS of its own passes ours on to the server (RFC 9110 9.3.6).
    Connect {
        proxy: Url,
        server: Url,
    },
}

pub struct Connector {
    files: Tls,
    loaded: RefCell<Option<(Arc<ClientConfig>, Instant)>>,
}

impl Route {
    pub fn new(url: &Url, proxy: Option<&Url>) -> Self {
        let origin = |url: &Url| url.join("/").unwrap_or_else(|_| url.clone());
        match proxy {
            // A plain URL means this machine, which another one cannot reach.
            Some(proxy) if url.scheme() == "http" && !is_loopback(proxy) => Self::Direct(origin(url)),
            Some(proxy) if proxy.scheme() == "https" => Self::Tunnel(origin(proxy)),
            Some(proxy) => Self::Connect { proxy: origin(proxy), server: origin(url) },
            None => Self::Direct(origin(url)),
        }
    }

    pub fn proxy(&self) -> Option<&Url> {
        match self {
            Self::Direct(_) => None,
            Self::Tunnel(proxy) | Self::Connect { proxy, .. } => Some(proxy),
        }
    }

    pub fn ends_at_proxy(&self) -> bool {
        matches!(self, Self::Tunnel(_))
    }
}

impl Connector {
    pub fn new(files: Tls) -> Self {
        Self { files, loaded: None.into() }
    }

    pub async fn connect(&self, route: &Route) -> Result<Sender, Breakage> {
        match route {
            Route::Direct(peer) | Route::Tunnel(peer) => self.secure(dial(peer).await?, peer).await,
            Route::Connect { proxy, server } => {
                let target = format!("{}:{}", server.host_str().unwrap_or_default(), port(server));
                let request = hyper::Request::connect(&target).header(header::HOST, &target).body(Full::default());
                let mut sender = speak_http(dial(proxy).await?).await?;
                let answer = sender.send_request(request.map_err(|e| breakage(&e))?).await.map_err(|e| breakage(&e))?;
                if !answer.status().is_success() {
                    return Err(Breakage::Connection(format!("the proxy answered {}", answer.status())));
                }
                self.secure(TokioIo::new(hyper::upgrade::on(answer).await.map_err(|e| breakage(&e))?), server).await
            }
        }
    }

    async fn secure(
        &self,
        stream: impl AsyncRead + AsyncWrite + Send + Unpin + 'static,
        peer: &Url,
    ) -> Result<Sender, Breakage> {
        if peer.scheme() == "http" {
            return speak_http(stream).await;
        }
        let name = ServerName::try_from(host(peer).to_owned()).map_err(|error| Breakage::Name(error.to_string()))?;
        match TlsConnector::from(self.config()?).connect(name, stream).await {
            Ok(stream) => speak_http(stream).await,
            Err(error) => {
                // Somebody may be mending the files.
                self.loaded.take();
                Err(breakage(&error))
            }
        }
    }

    fn config(&self) -> Result<Arc<ClientConfig>, Breakage> {
        let (config, since) = match self.loaded.take().filter(|(_, since)| since.elapsed() < FILES_HOLD) {
            Some(loaded) => loaded,
            None => (Arc::new(tls::client_config(&self.files)?), Instant::now()),
        };
        self.loaded.replace(Some((config.clone(), since)));
        Ok(config)
    }
}

/// The deepest cause. A TLS failure hides in an I/O error, where `source` does not lead.
pub fn breakage(error: &(dyn Error + 'static)) -> Breakage {
    match error.downcast_ref::<io::Error>().and_then(|error| error.get_ref()?.downcast_ref()) {
        Some(error) => tls::breakage(error),
        None => error.source().map_or_else(|| Breakage::Connection(error.to_string()), breakage),
    }
}

async fn dial(peer: &Url) -> Result<TcpStream, Breakage> {
    let found = tokio::net::lookup_host((host(peer), port(peer))).await.map_err(|e| Breakage::Name(e.to_string()))?;
    let attempt = |(address, turn)| {
        Box::pin(async move {
            tokio::time::sleep(STAGGER * turn).await;
            TcpStream::connect(address).await
        })
    };
    let attempts: Vec<_> = found.zip(0..8).map(attempt).collect();
    if attempts.is_empty() {
        return Err(Breakage::Name("the name has no address".into()));
    }
    let (stream, _) = select_ok(attempts).await.map_err(|error| breakage(&error))?;
    stream.set_nodelay(true).map_err(|error| breakage(&error))?;
    Ok(stream)
}

async fn speak_http(stream: impl AsyncRead + AsyncWrite + Send + Unpin + 'static) -> Result<Sender, Breakage> {
    let handshake = http1::Builder::new().title_case_headers(true).handshake(TokioIo::new(stream)).await;
    let (sender, connection) = handshake.map_err(|error| breakage(&error))?;
    tokio::spawn(connection.with_upgrades());
    Ok(sender)
}

fn host(url: &Url) -> &str {
    url.host_str().unwrap_or_default().trim_matches(['[', ']'])
}

fn port(url: &Url) -> u16 {
    url.port_or_known_default().unwrap_or_default()
}
