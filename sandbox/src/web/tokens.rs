//! ID, access and refresh tokens (TS 33.180 B.2). All three are signed JWTs, so nothing about them is stored.

use base64::Engine;
use base64::prelude::BASE64_URL_SAFE_NO_PAD as BASE64;
use jsonwebtoken::{Algorithm, DecodingKey, EncodingKey, Header, Validation};
use mcptt::UserId;
use rcgen::KeyPair;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use super::{Origin, sha256};

pub const CLIENT: &str = "watchfloor";
/// B.4.2.2.
pub const SERVICE_SCOPE: &str = "3gpp:mc:ptt_service";
pub const CONFIGURATION_SCOPE: &str = "3gpp:mc:ptt_config_management_service";
pub const DATA_SCOPE: &str = "3gpp:mc:data_service";
pub const DATA_CONFIGURATION_SCOPE: &str = "3gpp:mc:data_config_management_service";
pub const GROUP_SCOPE: &str = "3gpp:mc:ptt_group_management_service";

/// In seconds. Each use gives a new refresh token.
const REFRESH_LIFE: u64 = 30 * 24 * 3600;
/// The header's `typ`, which keeps one kind of token from passing for another (RFC 8725 3.11).
const ID: &str = "JWT";
const ACCESS: &str = "at+jwt";
const REFRESH: &str = "refresh+jwt";

pub struct Tokens {
    issuer: String,
    /// Of ID and access tokens, in seconds.
    life: u64,
    private: EncodingKey,
    public: DecodingKey,
    /// The public key as an uncompressed point.
    point: Vec<u8>,
}

/// What a sign-in gives to whom.
#[derive(Clone, Serialize, Deserialize)]
pub struct Grant {
    pub mcptt_id: UserId,
    pub scope: String,
}

impl Tokens {
    pub fn new(origin: Origin, key: &KeyPair, life: u32) -> Self {
        Self {
            issuer: origin.url(""),
            life: life.into(),
            private: EncodingKey::from_ec_der(key.serialized_der()),
            public: DecodingKey::from_ec_der(key.public_key_raw()),
            point: key.public_key_raw().into(),
        }
    }

    /// What an access token grants, if it is ours and has not expired.
    pub fn access(&self, token: &str) -> Option<Grant> {
        self.verify(ACCESS, token)
    }

    pub(super) fn refresh(&self, token: &str) -> Option<Grant> {
        self.verify(REFRESH, token)
    }

    /// The token response (B.4.2.5, B.5.3). The access token has `scope`, which may be less than the grant's.
    pub(super) fn issue(&self, grant: &Grant, scope: &str, nonce: Option<&str>) -> Value {
        let user = &grant.mcptt_id;
        let mut identity = json!({"aud": CLIENT, "acr": super::identity::ACR});
        if let Some(nonce) = nonce {
            identity["nonce"] = nonce.into();
        }
        json!({
            "token_type": "Bearer",
            "expires_in": self.life,
            "scope": scope,
            "id_token": self.sign(ID, user, self.life, identity),
            "access_token": self.sign(ACCESS, user, self.life, json!({"client_id": CLIENT, "scope": scope})),
            "refresh_token": self.sign(REFRESH, user, REFRESH_LIFE, json!({"scope": grant.scope})),
        })
    }

    /// RFC 7517 5, RFC 7518 6.2.1.
    pub(super) fn key_set(&self) -> Value {
        let (x, y) = self.point[1..].split_at(self.point.len() / 2);
        let (x, y, id) = (BASE64.encode(x), BASE64.encode(y), self.key_id());
        json!({"keys": [{"kty": "EC", "crv": "P-256", "use": "sig", "alg": "ES256", "kid": id, "x": x, "y": y}]})
    }

    fn sign(&self, kind: &str, user: &UserId, life: u64, mut claims: Value) -> String {
        let now = jsonwebtoken::get_current_timestamp();
        claims["iss"] = json!(self.issuer);
        (claims["sub"], claims["mcptt_id"], claims["mcdata_id"]) = (json!(user), json!(user), json!(user));
        (claims["iat"], claims["exp"]) = (json!(now), json!(now + life));
        let header = Header { typ: Some(kind.into()), kid: Some(self.key_id()), ..Header::new(Algorithm::ES256) };
        jsonwebtoken::encode(&header, &claims, &self.private).expect("the key was checked to be on P-256 at the start")
    }

    fn verify(&self, kind: &str, token: &str) -> Option<Grant> {
        let mut validation = Validation::new(Algorithm::ES256);
        // The clock that checks is the one that issued.
        validation.leeway = 0;
        let token = jsonwebtoken::decode(token, &self.public, &validation).ok()?;
        (token.header.typ? == kind).then_some(token.claims)
    }

    fn key_id(&self) -> String {
        hex::encode(&sha256(&hex::encode(&self.point)).as_ref()[..8])
    }
}

impl Grant {
    pub fn allows(&self, scope: &str) -> bool {
        self.scope.split(' ').any(|granted| granted == scope)
    }
}
