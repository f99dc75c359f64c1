//! Other sandboxes whose groups can go into this one's temporary groups, and how their group servers are reached.
//!
//! Each sandbox leaves a card in its folder, and reads its partners' afresh each time, so either may start first.

pub mod gateway;

use std::error::Error;
use std::net::SocketAddr;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use http_body_util::{BodyExt, Full, Limited};
use hyper::body::Bytes;
use hyper::{Method, Request, Response, header};
use hyper_util::rt::TokioIo;
use mcptt::GroupId;
use mcptt::xml::Document;
use mcptt::xml::config::Formation;
use serde::{Deserialize, Serialize};
use sip_agent::Secret;
use sip_agent::profile::Tls;
use tokio::net::TcpStream;
use tokio_rustls::TlsConnector;

use crate::folder::{AUTHORITY, CARD};

const PATIENCE: Duration = Duration::from_secs(3);
const MAX_BODY: usize = 8 << 20;

#[derive(Clone, Debug)]
pub struct Partner {
    /// That sandbox's folder.
    pub dir: PathBuf,
    /// It may read who is in our groups.
    pub is_trusted: bool,
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Card {
    pub domain: String,
    pub sip: SocketAddr,
    pub web: SocketAddr,
    /// These two are its gateway user's. Its group server shows the token to those of its partners.
    pub password: Secret,
    pub token: Secret,
    pub groups: Vec<GroupId>,
}

impl Partner {
    /// `None` until it has been started with partners of its own.
    pub(crate) fn card(&self) -> Option<Card> {
        files::read_toml(self.dir.join(CARD)).ok()
    }

    /// A request of our group server to the partner's (TS 24.481 6.2.5). `identity` and `token` are ours.
    pub(crate) async fn ask(
        &self,
        (identity, token): (&str, &Secret),
        method: Method,
        path: &str,
        body: Bytes,
    ) -> Result<Response<Bytes>, Box<dyn Error + Send + Sync>> {
        let address = self.card().ok_or("it has not been started")?.web;
        let tls = sip_agent::net::tls::client_config(&Tls { ca: Some(self.dir.join(AUTHORITY)), ..Tls::default() });
        let connector = TlsConnector::from(Arc::new(tls.map_err(|_| "its ca.pem cannot be used")?));
        let request = Request::builder()
            .method(method)
            .uri(path)
            .header(header::HOST, address.to_string())
            .header(header::AUTHORIZATION, format!("Bearer {}", token.reveal()))
            .header("X-3GPP-Asserted-Identity", format!("\"{identity}\""))
            .header(header::CONTENT_TYPE, Formation::MEDIA_TYPE)
            .body(Full::new(body))?;
        let exchange = async {
            let stream = connector.connect(address.ip().into(), TcpStream::connect(address).await?).await?;
            let (mut sender, connection) = hyper::client::conn::http1::handshake(TokioIo::new(stream)).await?;
            tokio::spawn(connection);
            let (head, body) = sender.send_request(request).await?.into_parts();
            Ok(Response::from_parts(head, Limited::new(body, MAX_BODY).collect().await?.to_bytes()))
        };
        tokio::time::timeout(PATIENCE, exchange).await?
    }
}
