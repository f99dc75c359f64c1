//! The sandbox's own certificate authority, and the key that signs its tokens.

use std::error::Error;
use std::net::IpAddr;
use std::sync::Arc;

use rcgen::{
    BasicConstraints, CertificateParams, DnType, ExtendedKeyUsagePurpose, IsCa, Issuer, KeyPair, KeyUsagePurpose,
    PKCS_ECDSA_P256_SHA256 as P256,
};
use serde::{Deserialize, Serialize};
use sip_agent::Secret;
use tokio_rustls::TlsAcceptor;
use tokio_rustls::rustls::ServerConfig;

/// All in PEM. The keys are on the curve P-256.
#[derive(Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Keys {
    pub authority: String,
    authority_key: Secret,
    token_key: Secret,
}

impl Keys {
    pub fn fresh() -> Result<Self, rcgen::Error> {
        let key = KeyPair::generate_for(&P256)?;
        Ok(Self {
            authority: authority().self_signed(&key)?.pem(),
            authority_key: Secret::new(key.serialize_pem()),
            token_key: Secret::new(KeyPair::generate_for(&P256)?.serialize_pem()),
        })
    }

    pub fn token_key(&self) -> Result<KeyPair, rcgen::Error> {
        KeyPair::from_pkcs8_pem_and_sign_algo(self.token_key.reveal(), &P256)
    }

    /// Each start has a new certificate, because the address may be another.
    pub fn acceptor(&self, address: IpAddr) -> Result<TlsAcceptor, Box<dyn Error>> {
        let issuer = Issuer::new(authority(), KeyPair::from_pem(self.authority_key.reveal())?);
        let (mut server, key) = (CertificateParams::new([address.to_string()])?, KeyPair::generate_for(&P256)?);
        server.distinguished_name.push(DnType::CommonName, "Watchfloor sandbox");
        server.extended_key_usages = vec![ExtendedKeyUsagePurpose::ServerAuth];
        server.use_authority_key_identifier_extension = true;
        let config = ServerConfig::builder_with_provider(sip_agent::net::tls::provider())
            .with_safe_default_protocol_versions()?
            .with_no_client_auth()
            .with_single_cert(vec![server.signed_by(&key, &issuer)?.into()], key.into())?;
        Ok(Arc::new(config).into())
    }
}

fn authority() -> CertificateParams {
    let mut authority = CertificateParams::default();
    authority.distinguished_name.push(DnType::CommonName, "Watchfloor sandbox authority");
    authority.is_ca = IsCa::Ca(BasicConstraints::Constrained(0));
    authority.key_usages = vec![KeyUsagePurpose::KeyCertSign];
    authority
}
