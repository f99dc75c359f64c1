//! Where the browser comes back to (RFC 8252 7.3).

use std::convert::Infallible;
use std::time::Duration;

use http_body_util::Full;
use hyper::body::{Bytes, Incoming};
use hyper::server::conn::http1;
use hyper::service::service_fn;
use hyper::{Request, Response, StatusCode, header};
use hyper_util::rt::TokioIo;
use sip_agent::Secret;
use tokio::net::TcpListener;
use tokio::sync::mpsc;
use url::Url;

use super::oidc::is_answer;
use crate::Trouble;
use crate::http::{address, is_loopback};

const VISIT: Duration = Duration::from_secs(10);

pub struct Loopback {
    pub redirect_uri: String,
    listener: Option<(TcpListener, Url)>,
    arrivals: (mpsc::Sender<Url>, mpsc::Receiver<Url>),
}

impl Loopback {
    /// Takes a free port unless an address is given. It cannot listen at one that is not this machine's.
    pub async fn open(given: Option<&str>) -> Result<Self, Trouble> {
        const REMEDY: &str = "Check identity.redirect_uri in the profile.";
        let mut url = Url::parse(given.unwrap_or("http://127.0.0.1:0/callback"))
            .map_err(|error| Trouble::new("The redirect address is not a URL.", REMEDY).code(error))?;
        let mut loopback =
            Self { redirect_uri: given.unwrap_or_default().into(), listener: None, arrivals: mpsc::channel(1) };
        if url.scheme() == "http" && is_loopback(&url) {
            let host = url.host_str().unwrap_or_default().replace("localhost", "127.0.0.1");
            let message = format!("The console cannot wait for the browser at {}.", address(&url));
            let taken = |error| Trouble::new(&message, REMEDY).code(error);
            let listener = TcpListener::bind(format!("{host}:{}", url.port().unwrap_or(80))).await.map_err(taken)?;
            if url.port() == Some(0) {
                _ = url.set_port(Some(listener.local_addr().map_err(taken)?.port()));
                loopback.redirect_uri = url.to_string();
            }
            loopback.listener = Some((listener, url));
        }
        Ok(loopback)
    }

    /// Waits for the redirect that has this state. Any other visitor is turned away, and changes nothing.
    pub async fn redirect(&mut self, state: &Secret) -> Url {
        let Some((listener, base)) = &self.listener else { return std::future::pending().await };
        loop {
            let accepted = tokio::select! {
                Some(url) = self.arrivals.1.recv() => return url,
                accepted = listener.accept() => accepted,
            };
            let Ok((stream, _)) = accepted else {
                tokio::time::sleep(Duration::from_millis(100)).await;
                continue;
            };
            let (base, state, arrivals) = (base.clone(), state.clone(), self.arrivals.0.clone());
            let service = service_fn(move |request: Request<Incoming>| {
                let mut url = base.clone();
                url.set_query(request.uri().query());
                let is_ours = is_answer(&state, &url);
                if is_ours {
                    _ = arrivals.try_send(url);
                }
                std::future::ready(Ok::<_, Infallible>(page(is_ours)))
            });
            let visit = http1::Builder::new().keep_alive(false).serve_connection(TokioIo::new(stream), service);
            tokio::spawn(tokio::time::timeout(VISIT, visit));
        }
    }
}

fn page(is_ours: bool) -> Response<Full<Bytes>> {
    let (status, text) = match is_ours {
        true => (StatusCode::OK, "You can close this page and go back to Watchfloor."),
        false => (StatusCode::BAD_REQUEST, "This is not the sign-in that Watchfloor is waiting for."),
    };
    let page = Response::builder().status(status).header(header::CONTENT_TYPE, "text/plain; charset=utf-8");
    page.header(header::CACHE_CONTROL, "no-store").body(text.into()).expect("the headers are constants")
}
