//! The OpenID Connect provider (TS 24.482 6.3.1, TS 33.180 B.4 and B.5): authorization code with PKCE.

use std::collections::HashMap;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use base64::Engine;
use base64::prelude::BASE64_URL_SAFE_NO_PAD as BASE64;
use hyper::{Method, StatusCode, header};
use quick_xml::escape::escape;
use serde_json::json;
use url::{Host, Url, form_urlencoded};

use super::tokens::{
    CLIENT, CONFIGURATION_SCOPE, DATA_CONFIGURATION_SCOPE, DATA_SCOPE, GROUP_SCOPE, Grant, SERVICE_SCOPE,
};
use super::{Reply, Request, Site, sha256};

pub const DISCOVERY: &str = "/.well-known/openid-configuration";
pub const KEYS: &str = "/identity/keys";
pub const AUTHORISE: &str = "/identity/authorize";
pub const TOKEN: &str = "/identity/token";
pub const ACR: &str = "3gpp:acr:password";

const SCOPES: [&str; 6] =
    ["openid", SERVICE_SCOPE, CONFIGURATION_SCOPE, GROUP_SCOPE, DATA_SCOPE, DATA_CONFIGURATION_SCOPE];
/// Long enough to carry a code from a browser on another machine. RFC 6749 4.1.2 allows ten minutes.
const CODE_LIFE: Duration = Duration::from_secs(300);

/// The authorization codes that have not been used.
#[derive(Default)]
pub struct Codes(Mutex<HashMap<String, Code>>);

struct Code {
    grant: Grant,
    /// The authentication request.
    asked: Form,
    issued: Instant,
}

/// The parameters of a query and a body together. An empty one counts as absent (RFC 6749 3.1).
struct Form(HashMap<String, String>);

impl Site {
    pub(super) fn discovery(&self) -> Reply {
        let document = json!({
            "issuer": self.origin.url(""),
            "authorization_endpoint": self.origin.url(AUTHORISE),
            "token_endpoint": self.origin.url(TOKEN),
            "jwks_uri": self.origin.url(KEYS),
            "scopes_supported": SCOPES,
            "acr_values_supported": [ACR],
            "response_types_supported": ["code"],
            "grant_types_supported": ["authorization_code", "refresh_token"],
            "subject_types_supported": ["public"],
            "id_token_signing_alg_values_supported": ["ES256"],
            "token_endpoint_auth_methods_supported": ["none"],
            "code_challenge_methods_supported": ["S256"],
        });
        Reply::json(StatusCode::OK, &document)
    }

    /// The login page posts to its own address, so the request is checked anew and nothing is kept meanwhile.
    pub(super) fn authorise(&self, request: &Request) -> Result<Reply, Reply> {
        let mut asked = Form::of(request);
        let (username, password) = (asked.0.remove("username"), asked.0.remove("password"));
        // RFC 6749 4.1.2.1: these two faults are not sent on to the redirect URI.
        if asked.get("client_id") != CLIENT {
            return Err(Reply::text(StatusCode::BAD_REQUEST, "The client_id must be \"watchfloor\"."));
        }
        let redirect = Url::parse(asked.get("redirect_uri")).ok().filter(is_loopback).ok_or_else(|| {
            Reply::text(StatusCode::BAD_REQUEST, "The redirect_uri must be an http address on the loopback interface.")
        })?;
        let send_back = |answer: &[(&str, &str)]| {
            let mut location = redirect.clone();
            location.query_pairs_mut().extend_pairs(answer).extend_pairs(asked.0.get_key_value("state"));
            Reply::empty(StatusCode::FOUND).with(header::LOCATION, location.as_str())
        };
        if let Some((error, description)) = asked.fault() {
            return Err(send_back(&[("error", error), ("error_description", description)]));
        }
        let Some(username) = username.filter(|_| request.method() == Method::POST) else {
            return Ok(self.login_page(&asked, None));
        };
        let user = self.library().sign_in(username.trim(), &password.unwrap_or_default());
        let mcptt_id = user.ok_or_else(|| self.login_page(&asked, Some(&username)))?;
        let scope = SCOPES.into_iter().filter(|scope| asked.lists("scope", scope)).collect::<Vec<_>>().join(" ");
        let code = hex::encode(rand::random::<[u8; 16]>());
        let reply = send_back(&[("code", &code)]);
        self.codes.fresh().insert(code, Code { grant: Grant { mcptt_id, scope }, asked, issued: Instant::now() });
        Ok(reply)
    }

    pub(super) fn issue(&self, request: &Request) -> Result<Reply, Reply> {
        let form = Form::of(request);
        let refuse = |error: &str, description: &str| {
            Reply::json(StatusCode::BAD_REQUEST, &json!({"error": error, "error_description": description}))
        };
        let (grant, nonce) = match (form.get("grant_type"), form.get("client_id")) {
            ("authorization_code", CLIENT) => {
                let code = self.codes.fresh().remove(form.get("code"));
                let Code { grant, mut asked, .. } =
                    code.ok_or_else(|| refuse("invalid_grant", "the code is unknown, used or too old"))?;
                if form.get("redirect_uri") != asked.get("redirect_uri") {
                    return Err(refuse("invalid_grant", "the redirect_uri is not the one that was given the code"));
                }
                if BASE64.encode(sha256(form.get("code_verifier"))) != asked.get("code_challenge") {
                    return Err(refuse("invalid_grant", "the code_verifier does not match the code_challenge"));
                }
                (grant, asked.0.remove("nonce"))
            }
            // B.5.2 has no client_id.
            ("refresh_token", CLIENT | "") => {
                let grant = self.tokens.refresh(form.get("refresh_token"));
                (grant.ok_or_else(|| refuse("invalid_grant", "the refresh token is not ours, or has expired"))?, None)
            }
            ("authorization_code" | "refresh_token", _) => return Err(refuse("invalid_client", "unknown client_id")),
            _ => return Err(refuse("unsupported_grant_type", "use authorization_code or refresh_token")),
        };
        if !self.library().has_desk(&grant.mcptt_id) {
            return Err(refuse("invalid_grant", "the town no longer has this desk"));
        }
        // Scopes that we do not know were left out of the grant, and are left out here too.
        let wanted = SCOPES.into_iter().filter(|scope| form.lists("scope", scope)).collect::<Vec<_>>();
        if !wanted.iter().all(|scope| grant.allows(scope)) {
            return Err(refuse("invalid_scope", "the scope is wider than at the sign-in"));
        }
        let scope = if wanted.is_empty() { grant.scope.clone() } else { wanted.join(" ") };
        Ok(Reply::json(StatusCode::OK, &self.tokens.issue(&grant, &scope, nonce.as_deref())))
    }

    /// `refused` is the user name of an attempt that failed.
    fn login_page(&self, asked: &Form, refused: Option<&str>) -> Reply {
        let query = form_urlencoded::Serializer::new(String::new()).extend_pairs(&asked.0).finish();
        let page = format!(
            include_str!("login.html"),
            town = escape(self.library().town_name()),
            action = escape(format!("{AUTHORISE}?{query}")),
            alert = refused.map_or("", |_| r#"<p role="alert">The user name or the password is wrong.</p>"#),
            username = escape(refused.unwrap_or_default()),
        );
        Reply::new(StatusCode::OK, "text/html; charset=utf-8", page).with(header::CACHE_CONTROL, "no-store").with(
            header::CONTENT_SECURITY_POLICY,
            "default-src 'none'; style-src 'unsafe-inline'; frame-ancestors 'none'",
        )
    }
}

impl Codes {
    fn fresh(&self) -> MutexGuard<'_, HashMap<String, Code>> {
        let mut codes = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        codes.retain(|_, code| code.issued.elapsed() < CODE_LIFE);
        codes
    }
}

impl Form {
    fn of(request: &Request) -> Self {
        let query = form_urlencoded::parse(request.uri().query().unwrap_or_default().as_bytes());
        let pairs = query.chain(form_urlencoded::parse(request.body())).filter(|(_, value)| !value.is_empty());
        Self(pairs.map(|(name, value)| (name.into(), value.into())).collect())
    }

    fn get(&self, name: &str) -> &str {
        self.0.get(name).map_or("", String::as_str)
    }

    fn lists(&self, name: &str, word: &str) -> bool {
        self.get(name).split(' ').any(|listed| listed == word)
    }

    /// What an authentication request lacks of table B.4.2.2-1.
    fn fault(&self) -> Option<(&'static str, &'static str)> {
        let is_hash = BASE64.decode(self.get("code_challenge")).is_ok_and(|hash| hash.len() == 32);
        let rules = [
            (self.get("response_type") == "code", "unsupported_response_type", "the response_type must be code"),
            (self.lists("scope", "openid"), "invalid_scope", "the scope must include openid"),
            (!self.get("state").is_empty(), "invalid_request", "a state is required"),
            (self.lists("acr_values", ACR), "invalid_request", "the acr_values must include 3gpp:acr:password"),
            (self.get("code_challenge_method") == "S256", "invalid_request", "the code_challenge_method must be S256"),
            (is_hash, "invalid_request", "the code_challenge must be a SHA-256 hash in base64url"),
            (!self.lists("prompt", "none"), "login_required", "every sign-in needs the password"),
        ];
        rules.into_iter().find(|(holds, ..)| !holds).map(|(_, error, description)| (error, description))
    }
}

/// RFC 8252 7.3: any port, and any path.
fn is_loopback(url: &Url) -> bool {
    let is_here = url.host().is_some_and(|host| match host {
        Host::Domain(name) => name == "localhost",
        Host::Ipv4(address) => address.is_loopback(),
        Host::Ipv6(address) => address.is_loopback(),
    });
    is_here && url.scheme() == "http" && url.fragment().is_none()
}
