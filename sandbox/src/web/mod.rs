//! The identity, configuration and group management servers, behind one HTTPS port.

mod alias;
mod data_documents;
mod documents;
mod group_document;
mod groups;
mod identity;
mod keys;
mod library;
mod tokens;
mod xcap;

use std::convert::Infallible;
use std::io;
use std::net::SocketAddr;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use http_body_util::{BodyExt, Full, LengthLimitError, Limited};
use hyper::body::{Bytes, Incoming};
use hyper::header::{self, HeaderName, HeaderValue};
use hyper::server::conn::http1;
use hyper::{Method, StatusCode};
use hyper_util::rt::{TokioIo, TokioTimer};
use tokio::net::{TcpListener, TcpStream};
use tokio::task::JoinSet;
use tokio::time::timeout;
use tokio_rustls::TlsAcceptor;

use tokio::sync::{mpsc, watch};

use crate::directory::Directory;
use crate::partners::Partner;
use crate::running::Change;
use identity::Codes;
pub use keys::Keys;
pub use library::Library;
pub use tokens::{DATA_SCOPE, SERVICE_SCOPE, Tokens};

/// Room for the user profile of a desk with 2,000 groups.
const MAX_BODY: usize = 2 << 20;
const MAX_CONNECTIONS: usize = 512;
/// For a handshake, and for a request's body.
const PATIENCE: Duration = Duration::from_secs(10);
const XCAP_ROOT: &str = "/xcap/";

pub struct Site {
    pub tokens: Tokens,
    origin: Origin,
    library: Mutex<Library>,
    codes: Codes,
    system: mpsc::UnboundedSender<Change>,
    /// The system's, which the library follows.
    directory: watch::Receiver<Arc<Directory>>,
    partners: Vec<Partner>,
}

/// Where the site is. This is also its name as an OpenID issuer.
#[derive(Clone, Copy)]
pub struct Origin(pub SocketAddr);

type Request = hyper::Request<Bytes>;
type Response = hyper::Response<Full<Bytes>>;

/// An answer to a request.
struct Reply(Box<Response>);

impl Site {
    pub fn new(
        origin: Origin,
        tokens: Tokens,
        library: Library,
        (system, directory): (mpsc::UnboundedSender<Change>, watch::Receiver<Arc<Directory>>),
        partners: Vec<Partner>,
    ) -> Self {
        Self { tokens, origin, library: Mutex::new(library), codes: Codes::default(), system, directory, partners }
    }

    fn follow_directory(&self) {
        let directory = self.directory.borrow().clone();
        self.library().set_directory(directory);
    }

    pub fn library(&self) -> MutexGuard<'_, Library> {
        self.library.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub async fn serve(self: Arc<Self>, listener: TcpListener, tls: TlsAcceptor) {
        let (mut connections, mut directory) = (JoinSet::new(), self.directory.clone());
        loop {
            tokio::select! {
                Ok(()) = directory.changed() => self.follow_directory(),
                Some(_) = connections.join_next() => {}
                accepted = listener.accept(), if connections.len() < MAX_CONNECTIONS => match accepted {
                    Ok((stream, peer)) => {
                        let served = self.clone().converse(stream, tls.clone());
                        connections.spawn(async move {
                            served.await.unwrap_or_else(|error| tracing::debug!("HTTPS from {peer}: {error}"));
                        });
                    }
                    Err(error) => {
                        tracing::warn!("the sandbox cannot accept an HTTPS connection: {error}");
                        // The usual cause is a want of file descriptors, which lasts a while.
                        tokio::time::sleep(Duration::from_secs(1)).await;
                    }
                },
            }
        }
    }

    async fn converse(self: Arc<Self>, stream: TcpStream, tls: TlsAcceptor) -> io::Result<()> {
        stream.set_nodelay(true)?;
        let stream = TokioIo::new(timeout(PATIENCE, tls.accept(stream)).await??);
        let site = &self;
        let service = hyper::service::service_fn(|request| async move {
            let reply = async { site.route(&read(request).await?).await }.await;
            Ok::<_, Infallible>(*reply.unwrap_or_else(|refusal| refusal).0)
        });
        http1::Builder::new().timer(TokioTimer::new()).serve_connection(stream, service).await.map_err(io::Error::other)
    }

    async fn route(&self, request: &Request) -> Result<Reply, Reply> {
        match (request.method(), request.uri().path()) {
            (&Method::GET, identity::DISCOVERY) => Ok(self.discovery()),
            (&Method::GET, identity::KEYS) => Ok(Reply::json(StatusCode::OK, &self.tokens.key_set())),
            (&Method::GET | &Method::POST, identity::AUTHORISE) => self.authorise(request),
            (&Method::POST, identity::TOKEN) => self.issue(request),
            (_, path) => match path.strip_prefix(XCAP_ROOT) {
                Some(path) => self.xcap(request, path).await,
                None => Err(Reply::text(StatusCode::NOT_FOUND, "There is nothing here.")),
            },
        }
    }
}

impl Origin {
    /// Where a profile finds its initial configuration. Every UE gets the same, so the nil UUID stands for any.
    pub fn initial_configuration(self) -> String {
        self.url(XCAP_ROOT) + &library::Name::Initial { ue: library::ANY_UE.into() }.to_string()
    }

    fn url(self, path: &str) -> String {
        format!("https://{}{path}", self.0)
    }
}

impl Reply {
    fn empty(status: StatusCode) -> Self {
        let mut response = Response::default();
        *response.status_mut() = status;
        Self(Box::new(response))
    }

    fn new(status: StatusCode, media_type: &str, body: String) -> Self {
        let mut reply = Self::empty(status).with(header::CONTENT_TYPE, media_type);
        *reply.0.body_mut() = body.into();
        reply.with(header::X_CONTENT_TYPE_OPTIONS, "nosniff")
    }

    fn text(status: StatusCode, text: &str) -> Self {
        Self::new(status, "text/plain; charset=utf-8", format!("{text}\n"))
    }

    /// RFC 6749 5.1: tokens are not to be cached.
    fn json(status: StatusCode, value: &serde_json::Value) -> Self {
        Self::new(status, "application/json", value.to_string()).with(header::CACHE_CONTROL, "no-store")
    }

    fn with(mut self, name: HeaderName, value: &str) -> Self {
        let value = HeaderValue::from_str(value).expect("our own words, hashes and encoded URLs are all ASCII");
        self.0.headers_mut().insert(name, value);
        self
    }
}

async fn read(request: hyper::Request<Incoming>) -> Result<Request, Reply> {
    let (head, body) = request.into_parts();
    match timeout(PATIENCE, Limited::new(body, MAX_BODY).collect()).await {
        Ok(Ok(body)) => Ok(Request::from_parts(head, body.to_bytes())),
        Ok(Err(error)) if error.is::<LengthLimitError>() => {
            Err(Reply::text(StatusCode::PAYLOAD_TOO_LARGE, "The body is longer than 2 MiB."))
        }
        Ok(Err(_)) => Err(Reply::text(StatusCode::BAD_REQUEST, "The body is cut short.")),
        Err(_) => Err(Reply::text(StatusCode::REQUEST_TIMEOUT, "The body did not come.")),
    }
}

fn header_of(request: &Request, name: HeaderName) -> Option<&str> {
    request.headers().get(name).map(|value| value.to_str().unwrap_or_default())
}

fn sha256(text: &str) -> ring::digest::Digest {
    ring::digest::digest(&ring::digest::SHA256, text.as_bytes())
}
