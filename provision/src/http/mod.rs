//! An HTTP client with limits. It is built on hyper because the proxy of TS 24.482 A.2.1.2 ends the TLS tunnel itself,
//! which general clients cannot do for an `https` URL.

mod connect;

use std::cell::RefCell;
use std::error::Error;
use std::time::{Duration, Instant};

use http_body_util::{BodyExt, Full, LengthLimitError, Limited};
use hyper::body::{Body, Bytes};
use hyper::header::{self, HeaderName, HeaderValue};
use hyper::{HeaderMap, Method, StatusCode};
use sip_agent::io::Breakage;
use sip_agent::profile::Tls;
use url::{Host, Position, Url, form_urlencoded};

use crate::Trouble;
use crate::trouble::{ASK_OPERATOR, Failure, KEEPS_TRYING, Retry};
use connect::{Connector, Route, Sender};

pub const MAX_REDIRECTS: usize = 10;
const LARGEST_MIB: usize = 8;
const CONNECTING: Duration = Duration::from_secs(5);
const ANSWERING: Duration = Duration::from_secs(15);
/// A connection serves one round of fetching. Kept longer, it might be dead without our knowing.
const IDLE: Duration = Duration::from_secs(2);

pub struct Client {
    connector: Connector,
    idle: RefCell<Vec<(Route, Sender, Instant)>>,
}

/// It has no `Debug`, because it holds secrets.
#[derive(Clone)]
pub struct Request {
    /// What to call the server in a message, such as "identity server".
    pub server: &'static str,
    pub method: Method,
    pub url: Url,
    pub proxy: Option<Url>,
    pub headers: Vec<(HeaderName, String)>,
    pub body: Bytes,
    /// Nothing in it or its answer is secret, so it may go by plain HTTP.
    pub public: bool,
}

pub struct Response {
    pub status: StatusCode,
    pub headers: HeaderMap,
    pub body: Bytes,
}

enum Fault {
    Broken(Breakage),
    TooLarge,
}

impl Client {
    pub fn new(tls: Tls) -> Self {
        Self { connector: Connector::new(tls), idle: RefCell::default() }
    }

    /// Follows redirects within the origin, so that a token goes nowhere else.
    pub async fn fetch(&self, mut request: Request) -> Result<Response, Failure> {
        for _ in 0..=MAX_REDIRECTS {
            let response = self.send(&request).await?;
            match response.redirect(&request.url) {
                Some(next) if next.origin() == request.url.origin() => request.url = next,
                Some(next) => {
                    let message = format!("The {} redirects to another server, {}.", request.place(), address(&next));
                    return Err(Trouble::new(message, "If that is right, configure its address.").into());
                }
                None => return Ok(response),
            }
        }
        Err(request.endless().into())
    }

    /// An answer that says "not now" is a failure too.
    pub async fn send(&self, request: &Request) -> Result<Response, Failure> {
        if !request.public {
            require_tls(&request.url, request.server)?;
        }
        let route = Route::new(&request.url, request.proxy.as_ref());
        match self.exchange(request, &route).await {
            Ok(Response { status, .. }) if matches!(status.as_u16(), 408 | 429 | 500 | 502..) => {
                let trouble = Trouble::new(format!("The {} is out of service.", request.place()), KEEPS_TRYING);
                Err(trouble.code(status).retry(if status.as_u16() == 429 { Retry::Later } else { Retry::Soon }))
            }
            Ok(response) => Ok(response),
            Err(fault) => Err(request.explain(fault, &route)),
        }
    }

    pub fn close_idle(&self) {
        self.idle.take();
    }

    async fn exchange(&self, request: &Request, route: &Route) -> Result<Response, Fault> {
        // Only a GET can be repeated, should the server have closed the connection meanwhile.
        if let Some(sender) = (request.method == Method::GET).then(|| self.take_idle(route)).flatten() {
            match self.ask(sender, request, route).await {
                Err(Fault::Broken(_)) => {}
                outcome => return outcome,
            }
        }
        let sender = within(CONNECTING, async { self.connector.connect(route).await.map_err(Fault::Broken) }).await?;
        self.ask(sender, request, route).await
    }

    async fn ask(&self, mut sender: Sender, request: &Request, route: &Route) -> Result<Response, Fault> {
        let broken = |error: &(dyn Error + 'static)| Fault::Broken(connect::breakage(error));
        let message = request.message(route).map_err(|error| broken(&error))?;
        let response = within(ANSWERING, async {
            sender.ready().await.map_err(|error| broken(&error))?;
            let (head, body) = sender.send_request(message).await.map_err(|error| broken(&error))?.into_parts();
            if body.size_hint().lower() > (LARGEST_MIB as u64) << 20 {
                return Err(Fault::TooLarge);
            }
            match Limited::new(body, LARGEST_MIB << 20).collect().await {
                Ok(body) => Ok(Response { status: head.status, headers: head.headers, body: body.to_bytes() }),
                Err(error) if error.is::<LengthLimitError>() => Err(Fault::TooLarge),
                Err(error) => Err(broken(&*error)),
            }
        })
        .await?;
        if request.method == Method::GET {
            self.idle.borrow_mut().push((route.clone(), sender, Instant::now()));
        }
        Ok(response)
    }

    fn take_idle(&self, route: &Route) -> Option<Sender> {
        let mut idle = self.idle.borrow_mut();
        idle.retain(|(_, sender, since)| since.elapsed() < IDLE && !sender.is_closed());
        let place = idle.iter().position(|(other, ..)| other == route)?;
        Some(idle.swap_remove(place).1)
    }
}

impl Request {
    pub fn get(server: &'static str, url: Url) -> Self {
        Self { server, method: Method::GET, url, proxy: None, headers: Vec::new(), body: Bytes::new(), public: false }
    }

    pub fn header(mut self, name: HeaderName, value: Option<impl Into<String>>) -> Self {
        self.headers.extend(value.map(|value| (name, value.into())));
        self
    }

    pub fn with_body(self, method: Method, media_type: &str, body: String) -> Self {
        Self { method, body: body.into(), ..self }.header(header::CONTENT_TYPE, Some(media_type))
    }

    pub fn post_form(self, fields: &[(impl AsRef<str>, impl AsRef<str>)]) -> Self {
        let body = form_urlencoded::Serializer::new(String::new()).extend_pairs(fields).finish();
        self.with_body(Method::POST, "application/x-www-form-urlencoded", body)
    }

    /// Only the host and port, since the rest of a URL may hold a secret.
    pub fn place(&self) -> String {
        format!("{} at {}", self.server, address(&self.url))
    }

    pub fn endless(&self) -> Trouble {
        Trouble::new(format!("The {} redirects more than {MAX_REDIRECTS} times.", self.place()), ASK_OPERATOR)
    }

    fn message(&self, route: &Route) -> Result<hyper::Request<Full<Bytes>>, hyper::http::Error> {
        let (host, path) = (address(&self.url), &self.url[Position::BeforePath..Position::AfterQuery]);
        let target = if route.ends_at_proxy() { format!("{}://{host}{path}", self.url.scheme()) } else { path.into() };
        let start = hyper::Request::builder().method(self.method.clone()).uri(target).header(header::HOST, host);
        let mut message = start.header(header::USER_AGENT, concat!("Watchfloor/", env!("CARGO_PKG_VERSION")));
        for (name, value) in &self.headers {
            message = message.header(name, HeaderValue::from_str(value)?);
        }
        message.body(Full::new(self.body.clone()))
    }

    fn explain(&self, fault: Fault, route: &Route) -> Failure {
        let place = match route.proxy() {
            Some(proxy) if route.ends_at_proxy() => format!("HTTP proxy at {}", address(proxy)),
            Some(proxy) => format!("{}, through the proxy at {},", self.place(), address(proxy)),
            None => self.place(),
        };
        let trouble = match fault {
            Fault::TooLarge => {
                return Trouble::new(format!("The {place} sent more than {LARGEST_MIB} MiB."), ASK_OPERATOR).into();
            }
            Fault::Broken(Breakage::Name(cause)) => Trouble::new(
                format!("The {place} has no address in DNS."),
                "Check the name, and this machine's network. The console keeps trying.",
            )
            .code(cause),
            Fault::Broken(Breakage::Connection(cause)) => {
                Trouble::new(format!("The {place} cannot be reached."), KEEPS_TRYING).code(cause)
            }
            Fault::Broken(Breakage::Untrusted(cause)) => Trouble::new(
                format!("The certificate of the {place} is not trusted: {cause}."),
                "If the system has its own authority, name that file as tls.ca in the profile. Else tell its operator.",
            ),
            Fault::Broken(Breakage::Unwelcome(cause)) => Trouble::new(
                format!("The {place} does not let this desk in: {cause}."),
                "Check tls.certificate and tls.key in the profile.",
            ),
            Fault::Broken(Breakage::Files(cause)) => {
                Trouble::new(format!("A TLS file cannot be used: {cause}."), "Check [tls] in the profile.")
            }
        };
        trouble.retry(Retry::Soon)
    }
}

impl Response {
    pub fn header(&self, name: HeaderName) -> Option<&str> {
        self.headers.get(name)?.to_str().ok()
    }

    pub fn redirect(&self, from: &Url) -> Option<Url> {
        from.join(self.header(header::LOCATION).filter(|_| self.status.is_redirection())?).ok()
    }
}

/// Reads the address of a server, which must be one that is safe to send secrets to.
pub fn parse_url(text: &str, server: &str) -> Result<Url, Trouble> {
    let url = Url::parse(text.trim()).map_err(|error| {
        Trouble::new(
            format!("The address of the {server} is not a URL."),
            "Check the profile and the initial configuration.",
        )
        .code(error)
    })?;
    require_tls(&url, server).map(|()| url)
}

pub fn is_loopback(url: &Url) -> bool {
    match url.host() {
        Some(Host::Domain(name)) => name == "localhost",
        Some(Host::Ipv4(address)) => address.is_loopback(),
        Some(Host::Ipv6(address)) => address.is_loopback(),
        None => false,
    }
}

pub fn address(url: &Url) -> &str {
    &url[Position::BeforeHost..Position::AfterPort]
}

fn require_tls(url: &Url, server: &str) -> Result<(), Trouble> {
    if url.scheme() == "https" || (url.scheme() == "http" && is_loopback(url)) {
        return Ok(());
    }
    let message = format!("The address of the {server}, {}://{}, is not encrypted.", url.scheme(), address(url));
    Err(Trouble::new(message, "Use an https address. Plain http is only for a server on this machine."))
}

async fn within<T>(limit: Duration, work: impl Future<Output = Result<T, Fault>>) -> Result<T, Fault> {
    let late = |_| Fault::Broken(Breakage::Connection(format!("no answer in {} seconds", limit.as_secs())));
    tokio::time::timeout(limit, work).await.map_err(late)?
}
