//! Whom we trust and who we are in TLS, for SIP and HTTP alike, and its failures in plain words.

use std::io;
use std::path::Path;
use std::sync::Arc;

use rustls::crypto::CryptoProvider;
use rustls::pki_types::pem::{self, PemObject};
use rustls::pki_types::{CertificateDer, PrivateKeyDer, ServerName};
use rustls::{AlertDescription, CertificateError, ClientConfig, Error, RootCertStore};
use tokio::net::TcpStream;
use tokio_rustls::TlsConnector;
use tokio_rustls::client::TlsStream;

use crate::io::Breakage;
use crate::profile;

/// Reads the files anew each time, so a renewed certificate needs no restart.
pub fn client_config(tls: &profile::Tls) -> Result<ClientConfig, Breakage> {
    let builder = ClientConfig::builder_with_provider(provider())
        .with_safe_default_protocol_versions()
        .map_err(|error| breakage(&error))?
        .with_root_certificates(authorities(tls.ca.as_deref())?);
    let Some(certificate) = &tls.certificate else { return Ok(builder.with_no_client_auth()) };
    let key = tls.key.as_ref().unwrap_or(certificate);
    builder.with_client_auth_cert(certificates(certificate)?, private_key(key)?).map_err(|error| match error {
        Error::InconsistentKeys(_) => unusable(key, format!("it is not the key of {}", certificate.display())),
        Error::InvalidCertificate(_) => unusable(certificate, "it is not an X.509 version 3 certificate"),
        error => unusable(key, error),
    })
}

#[expect(deprecated, reason = "ring lacks post-quantum key exchange, but builds in seconds and without CMake")]
pub fn provider() -> Arc<CryptoProvider> {
    Arc::new(rustls::crypto::ring::default_provider())
}

pub fn breakage(error: &Error) -> Breakage {
    use AlertDescription as Alert;
    let unwelcome = |cause: &str| Breakage::Unwelcome(cause.into());
    match error {
        Error::InvalidCertificate(fault) => Breakage::Untrusted(distrust(fault)),
        Error::NoCertificatesPresented => Breakage::Untrusted("the server showed none".into()),
        Error::AlertReceived(Alert::CertificateRequired | Alert::NoCertificate) => {
            unwelcome("it asks for a client certificate")
        }
        Error::AlertReceived(Alert::UnknownCA) => unwelcome("it does not know who issued the client certificate"),
        Error::AlertReceived(Alert::CertificateExpired) => unwelcome("the client certificate has expired"),
        Error::AlertReceived(Alert::CertificateRevoked) => unwelcome("the client certificate has been revoked"),
        Error::AlertReceived(
            Alert::BadCertificate | Alert::UnsupportedCertificate | Alert::CertificateUnknown | Alert::AccessDenied,
        ) => unwelcome("it refused the client certificate"),
        // TLS 1.2 has no alert of its own for a missing certificate (RFC 5246 7.4.6).
        Error::AlertReceived(Alert::HandshakeFailure) => {
            Breakage::Connection("the TLS handshake was refused: no common cipher, or no client certificate".into())
        }
        Error::InvalidMessage(_) => Breakage::Connection("the server does not speak TLS on this port".into()),
        error => Breakage::Connection(format!("TLS failed: {error}")),
    }
}

/// The same for a stream's error, which may or may not be TLS's.
pub(super) fn stream_breakage(error: io::Error) -> Breakage {
    match error.get_ref().and_then(|inner| inner.downcast_ref()) {
        Some(error) => breakage(error),
        None if error.kind() == io::ErrorKind::UnexpectedEof => {
            Breakage::Connection("the connection was closed".into())
        }
        None => Breakage::Connection(error.to_string()),
    }
}

/// What a SIP server has to prove.
#[derive(Clone)]
pub(super) struct Expectation {
    pub tls: profile::Tls,
    /// The name that we looked up, and never one that DNS gave us (RFC 5922 4).
    pub host: String,
}

impl Expectation {
    pub async fn secure(self, stream: TcpStream) -> Result<TlsStream<TcpStream>, Breakage> {
        let name = self.tls.server_name.as_deref().unwrap_or(&self.host).trim();
        let name = ServerName::try_from(name.to_owned())
            .map_err(|_| Breakage::Untrusted(format!("no certificate can have the name {name}")))?;
        // Reading the machine's authorities takes long enough to be heard.
        let config = tokio::task::spawn_blocking(move || client_config(&self.tls)).await;
        let config = config.map_err(|error| Breakage::Files(error.to_string()))??;
        TlsConnector::from(Arc::new(config)).connect(name, stream).await.map_err(stream_breakage)
    }
}

fn distrust(fault: &CertificateError) -> String {
    use CertificateError as Fault;
    match fault {
        Fault::Expired | Fault::ExpiredContext { .. } => "it has expired".into(),
        Fault::NotValidYet | Fault::NotValidYetContext { .. } => "it is not valid yet by this machine's clock".into(),
        Fault::NotValidForName => "it is for another name".into(),
        Fault::NotValidForNameContext { expected, .. } => format!("it is for another name than {}", expected.to_str()),
        Fault::UnknownIssuer => "it comes from an unknown authority".into(),
        Fault::BadSignature => "its signature is not that of the authority that it names".into(),
        Fault::Revoked => "it has been revoked".into(),
        Fault::InvalidPurpose | Fault::InvalidPurposeContext { .. } => "it is not meant for a server".into(),
        fault => fault.to_string(),
    }
}

fn authorities(ca: Option<&Path>) -> Result<RootCertStore, Breakage> {
    let mut store = RootCertStore::empty();
    let Some(path) = ca else {
        let found = rustls_native_certs::load_native_certs();
        found.errors.iter().for_each(|error| tracing::debug!("an authority of this machine is unreadable: {error}"));
        store.add_parsable_certificates(found.certs);
        return Ok(store);
    };
    for certificate in certificates(path)? {
        store.add(certificate).map_err(|_| unusable(path, "a certificate in it is damaged"))?;
    }
    Ok(store)
}

fn certificates(path: &Path) -> Result<Vec<CertificateDer<'static>>, Breakage> {
    match CertificateDer::pem_slice_iter(read(path)?.as_bytes()).collect::<Result<Vec<_>, _>>() {
        Ok(found) if found.is_empty() => Err(unusable(path, "it holds no PEM certificate")),
        found => found.map_err(|_| unusable(path, "a certificate in it is damaged")),
    }
}

/// The parser's own words may quote the key, so they are left out.
fn private_key(path: &Path) -> Result<PrivateKeyDer<'static>, Breakage> {
    PrivateKeyDer::from_pem_slice(read(path)?.as_bytes()).map_err(|error| match error {
        pem::Error::NoItemsFound => unusable(path, "it holds no PEM private key without a passphrase"),
        _ => unusable(path, "the key in it is damaged"),
    })
}

fn read(path: &Path) -> Result<String, Breakage> {
    files::read_text(path).map_err(|error| Breakage::Files(error.to_string()))
}

fn unusable(path: &Path, cause: impl std::fmt::Display) -> Breakage {
    Breakage::Files(format!("{}: {cause}", path.display()))
}
