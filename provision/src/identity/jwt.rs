//! JSON Web Tokens (RFC 7519) and their signatures (RFC 7515, RFC 7518).

use base64::Engine;
use base64::prelude::BASE64_URL_SAFE_NO_PAD;
use mcptt::UserId;
use mcptt::xml::config::with_scheme;
use ring::signature::{self, RsaPublicKeyComponents, UnparsedPublicKey};
use serde_json::Value;

pub struct Jwt<'a> {
    pub claims: Value,
    header: Value,
    signed: &'a str,
    signature: Vec<u8>,
}

impl<'a> Jwt<'a> {
    /// Checks nothing but the form.
    pub fn parse(token: &'a str) -> Option<Self> {
        let (signed, signature) = token.trim().rsplit_once('.')?;
        let (header, claims) = signed.split_once('.')?;
        let json = |part| serde_json::from_slice(&decode(part)?).ok().filter(Value::is_object);
        Some(Self { claims: json(claims)?, header: json(header)?, signed, signature: decode(signature)? })
    }

    pub fn text(&self, claim: &str) -> Option<&str> {
        self.claims[claim].as_str().filter(|text| !text.trim().is_empty())
    }

    pub fn expires(&self) -> Option<i64> {
        seconds(&self.claims["exp"])
    }

    /// TS 33.180 B.2.1.3 and B.2.2.3.
    pub fn user(&self) -> Option<UserId> {
        self.text("mcptt_id").map(|id| UserId::new(with_scheme(id)))
    }

    pub fn is_for(&self, client: &str) -> bool {
        let audience = &self.claims["aud"];
        (audience == client || audience.as_array().is_some_and(|all| all.iter().any(|one| one == client)))
            && self.text("azp").is_none_or(|party| party == client)
    }

    /// By one of a set of keys (RFC 7517 5), or by the client's secret (OpenID Connect Core 10.1).
    pub fn is_signed_by(&self, keys: &[Value], secret: Option<&str>) -> bool {
        if self.header["alg"] == "HS256" {
            let key = secret.map(|secret| ring::hmac::Key::new(ring::hmac::HMAC_SHA256, secret.as_bytes()));
            return key.is_some_and(|key| ring::hmac::verify(&key, self.signed.as_bytes(), &self.signature).is_ok());
        }
        keys.iter().any(|key| self.verify(key).is_some())
    }

    fn verify(&self, key: &Value) -> Option<()> {
        let (message, part) = (self.signed.as_bytes(), |name: &str| decode(key[name].as_str()?));
        let rsa = |scheme| {
            // Some servers write the modulus with a sign byte.
            let n = part("n")?.into_iter().skip_while(|&byte| byte == 0).collect();
            RsaPublicKeyComponents { n, e: part("e")? }.verify(scheme, message, &self.signature).ok()
        };
        let curve =
            |scheme, point| UnparsedPublicKey::<Vec<u8>>::new(scheme, point).verify(message, &self.signature).ok();
        let point = || Some([vec![4], part("x")?, part("y")?].concat());
        match self.header["alg"].as_str()? {
            "RS256" => rsa(&signature::RSA_PKCS1_2048_8192_SHA256),
            "RS384" => rsa(&signature::RSA_PKCS1_2048_8192_SHA384),
            "RS512" => rsa(&signature::RSA_PKCS1_2048_8192_SHA512),
            "PS256" => rsa(&signature::RSA_PSS_2048_8192_SHA256),
            "PS384" => rsa(&signature::RSA_PSS_2048_8192_SHA384),
            "PS512" => rsa(&signature::RSA_PSS_2048_8192_SHA512),
            "ES256" => curve(&signature::ECDSA_P256_SHA256_FIXED, point()?),
            "ES384" => curve(&signature::ECDSA_P384_SHA384_FIXED, point()?),
            "EdDSA" => curve(&signature::ED25519, part("x")?),
            _ => None,
        }
    }
}

/// A count of seconds, which some servers write as text. It is kept small enough to calculate with.
pub fn seconds(value: &Value) -> Option<i64> {
    let number = value.as_f64().or_else(|| value.as_str()?.trim().parse().ok())?;
    Some((number as i64).clamp(0, 100_000_000_000))
}

fn decode(part: &str) -> Option<Vec<u8>> {
    BASE64_URL_SAFE_NO_PAD.decode(part.trim_end_matches('=')).ok()
}
