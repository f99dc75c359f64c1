//! The messages of OpenID Connect, as TS 33.180 annex B profiles them.

use base64::Engine;
use base64::prelude::{BASE64_STANDARD, BASE64_URL_SAFE_NO_PAD};
use hyper::header;
use ring::digest::{SHA256, digest};
use serde_json::Value;
use sip_agent::Secret;
use sip_agent::profile::Identity;
use url::{Url, form_urlencoded};

use super::jwt::{self, Jwt};
use super::session::{Session, now};
use crate::Trouble;
use crate::board::Endpoints;
use crate::http::{Client, Request, parse_url};
use crate::trouble::{ASK_OPERATOR, Failure};

pub const SERVER: &str = "identity server";
/// B.4.2.2.
const SCOPE: &str = "openid 3gpp:mc:ptt_service 3gpp:mc:ptt_key_management_service \
                     3gpp:mc:ptt_config_management_service 3gpp:mc:ptt_group_management_service";
/// Asked for only where the system has MCData, since a server may refuse a scope that it does not know.
const DATA_SCOPE: &str =
    "3gpp:mc:data_service 3gpp:mc:data_config_management_service 3gpp:mc:data_group_management_service";
/// Seconds by which clocks may differ (B.2.1.2).
const LEEWAY: i64 = 30;

/// An identity server, and we as its client.
pub struct Provider<'a> {
    http: &'a Client,
    settings: &'a Identity,
    authorization: Url,
    token: Url,
    /// The discovery document, or null.
    discovered: Value,
}

/// One authentication request, and what ties its answer to it.
pub struct Attempt {
    pub url: Url,
    pub redirect_uri: String,
    pub state: Secret,
    nonce: Secret,
    verifier: Secret,
}

enum Grant {
    Given(Value),
    Refused(Trouble),
}

impl<'a> Provider<'a> {
    /// `None` while the endpoints have yet to come with the initial configuration.
    pub async fn find(http: &'a Client, settings: &'a Identity, initial: Endpoints) -> Result<Option<Self>, Failure> {
        let discovered = match &settings.issuer {
            Some(issuer) => discover(http, issuer).await?,
            None => Value::Null,
        };
        let endpoint =
            |own: &Option<String>, name| own.clone().or_else(|| Some(discovered.get(name)?.as_str()?.into()));
        let authorization = endpoint(&settings.authorization_endpoint, "authorization_endpoint");
        let (authorization, token) =
            match (authorization.zip(endpoint(&settings.token_endpoint, "token_endpoint")), initial) {
                (Some((authorization, token)), _) | (None, Endpoints::Known { authorization, token }) => {
                    (authorization, token)
                }
                (None, Endpoints::Awaited | Endpoints::Delayed) => return Ok(None),
                (None, Endpoints::Absent) => {
                    let message = match settings.issuer {
                        Some(_) => "The identity server has no discovery document.",
                        None => "The configuration names no identity server.",
                    };
                    let remedy = "Add identity.authorization_endpoint and identity.token_endpoint to the profile.";
                    return Err(Trouble::new(message, remedy).into());
                }
            };
        let (authorization, token) = (parse_url(&authorization, SERVER)?, parse_url(&token, SERVER)?);
        Ok(Some(Self { http, settings, authorization, token, discovered }))
    }

    /// With `afresh`, the server is to ask who is there even if the browser is still signed in.
    pub fn attempt(&self, redirect_uri: String, afresh: bool, with_data: bool) -> Attempt {
        let scope = if with_data { format!("{SCOPE} {DATA_SCOPE}") } else { SCOPE.into() };
        let random = || Secret::new(BASE64_URL_SAFE_NO_PAD.encode(rand::random::<[u8; 32]>()));
        let (state, nonce, verifier, mut url) = (random(), random(), random(), self.authorization.clone());
        url.query_pairs_mut()
            .extend_pairs([
                ("response_type", "code"),
                ("client_id", self.client_id()),
                ("scope", self.settings.scope.as_deref().unwrap_or(&scope)),
                ("redirect_uri", &redirect_uri),
                ("state", state.reveal()),
                ("nonce", nonce.reveal()),
                ("acr_values", "3gpp:acr:password"),
                ("code_challenge", &BASE64_URL_SAFE_NO_PAD.encode(digest(&SHA256, verifier.reveal().as_bytes()))),
                ("code_challenge_method", "S256"),
            ])
            .extend_pairs(afresh.then_some(("prompt", "login")));
        Attempt { url, redirect_uri, state, nonce, verifier }
    }

    /// Trades the code in the address that the server redirected to for tokens (B.4.2.4).
    pub async fn finish(&self, attempt: &Attempt, redirect: &Url) -> Result<Session, Failure> {
        if let Some(error) = parameter(redirect, "error") {
            let remedy = match error.as_str() {
                "access_denied" => "Sign in again, or ask the system's operator whether this user may use it.",
                _ => "Check identity.client_id and identity.scope in the profile.",
            };
            let detail = parameter(redirect, "error_description").map(|text| format!(": {text}")).unwrap_or_default();
            return Err(Trouble::new("The identity server refused the sign-in.", remedy).code(error + &detail).into());
        }
        let Some(code) = parameter(redirect, "code").filter(|_| is_answer(&attempt.state, redirect)) else {
            return Err(Trouble::new("The identity server's answer is not for this sign-in.", ASK_OPERATOR).into());
        };
        let fields = vec![
            ("grant_type", "authorization_code"),
            ("code", &code),
            ("redirect_uri", &attempt.redirect_uri),
            ("code_verifier", attempt.verifier.reveal()),
        ];
        let answer = match self.ask(fields).await? {
            Grant::Given(answer) => answer,
            Grant::Refused(trouble) => return Err(trouble.into()),
        };
        let mut session = session_of(&answer)?;
        // The ID token is optional (B.4.2.5).
        if let Some(token) = answer["id_token"].as_str() {
            let token = Jwt::parse(token).ok_or_else(|| bad_id_token("it is not a JSON Web Token"))?;
            self.check(&token, attempt).await?;
            session.user = token.user().or(session.user);
        }
        Ok(session)
    }

    /// B.5.2. `None` if the server no longer honours the refresh token.
    pub async fn refresh(&self, old: &Session, token: &Secret) -> Result<Option<Session>, Failure> {
        let fields = vec![("grant_type", "refresh_token"), ("refresh_token", token.reveal())];
        let Grant::Given(answer) = self.ask(fields).await? else { return Ok(None) };
        let new = session_of(&answer)?;
        Ok(Some(Session { refresh: new.refresh.or(old.refresh.clone()), user: old.user.clone(), ..new }))
    }

    fn client_id(&self) -> &'a str {
        self.settings.client_id.as_deref().unwrap_or("watchfloor")
    }

    async fn ask(&self, mut fields: Vec<(&str, &str)>) -> Result<Grant, Failure> {
        fields.push(("client_id", self.client_id()));
        // RFC 6749 2.3.1.
        let encode = |text: &str| form_urlencoded::byte_serialize(text.as_bytes()).collect::<String>();
        let basic = self.settings.client_secret.as_ref().map(|secret| {
            format!(
                "Basic {}",
                BASE64_STANDARD.encode(format!("{}:{}", encode(self.client_id()), encode(secret.reveal())))
            )
        });
        let request = json_request(self.token.clone()).header(header::AUTHORIZATION, basic).post_form(&fields);
        let response = self.http.send(&request).await?;
        let answer: Value = serde_json::from_slice(&response.body).unwrap_or_default();
        // The description is left out: some servers quote the token in it.
        let error = answer["error"].as_str().filter(|error| error.bytes().all(|b| b.is_ascii_lowercase() || b == b'_'));
        let code = format!("{} {}", response.status, error.unwrap_or_default());
        match (response.status.as_u16(), error) {
            (200, None) => Ok(Grant::Given(answer)),
            (_, Some("invalid_client" | "unauthorized_client")) => Ok(Grant::Refused(
                Trouble::new(
                    "The identity server does not know this console as a client.",
                    "Check identity.client_id and identity.client_secret in the profile.",
                )
                .code(code),
            )),
            (200 | 400 | 401 | 403, _) => Ok(Grant::Refused(
                Trouble::new("The identity server refused to issue a token.", ASK_OPERATOR).code(code.trim()),
            )),
            _ => {
                let message = format!("The {} has no token endpoint at {}.", request.place(), self.token.path());
                Err(Trouble::new(message, "Check identity.token_endpoint in the profile.").code(code.trim()).into())
            }
        }
    }

    /// OpenID Connect Core 3.1.3.7.
    async fn check(&self, token: &Jwt<'_>, attempt: &Attempt) -> Result<(), Failure> {
        let issuer = token.text("iss").ok_or_else(|| bad_id_token("it names no issuer"))?;
        let faults = [
            (self.settings.issuer.as_ref().is_some_and(|ours| !is_same(ours, issuer)), "it comes from another issuer"),
            (!token.is_for(self.client_id()), "it is for another client"),
            // Annex B has no nonce, so a server need not return it. PKCE binds the tokens to us all the same.
            (token.text("nonce").is_some_and(|nonce| !attempt.nonce.matches(nonce)), "it is for another sign-in"),
            (token.expires().is_none_or(|at| at + LEEWAY < now()), "it has expired by this machine's clock"),
        ];
        if let Some((_, fault)) = faults.into_iter().find(|(found, _)| *found) {
            return Err(bad_id_token(fault).into());
        }
        // With no issuer in the profile, look for keys only at the server that we already trust for the token.
        let is_near = Url::parse(issuer).is_ok_and(|issuer| issuer.origin() == self.token.origin());
        let discovered = match self.settings.issuer {
            None if is_near => &discover(self.http, issuer).await?,
            _ => &self.discovered,
        };
        let Some(keys) = discovered["jwks_uri"].as_str() else { return Ok(()) };
        let published = get_json(self.http, keys).await?;
        let keys = published["keys"].as_array().ok_or_else(|| bad_id_token("the server's keys cannot be read"))?;
        if !token.is_signed_by(keys, self.settings.client_secret.as_ref().map(Secret::reveal)) {
            return Err(bad_id_token("its signature is not by one of the server's keys").into());
        }
        Ok(())
    }
}

/// Whether a redirect answers the request that had this state.
pub fn is_answer(state: &Secret, redirect: &Url) -> bool {
    parameter(redirect, "state").is_some_and(|given| state.matches(&given))
}

fn parameter(url: &Url, name: &str) -> Option<String> {
    url.query_pairs().find(|(key, _)| key == name).map(|(_, value)| value.into())
}

async fn discover(http: &Client, issuer: &str) -> Result<Value, Failure> {
    let found = get_json(http, &format!("{}/.well-known/openid-configuration", issuer.trim_end_matches('/'))).await?;
    match found["issuer"].as_str() {
        Some(named) if !is_same(named, issuer) => {
            let message = "The identity server's discovery document is for another issuer.";
            Err(Trouble::new(message, "Check identity.issuer in the profile.").code(named).into())
        }
        _ => Ok(found),
    }
}

/// Null where there is no such document. Some servers give their front page instead of saying so.
async fn get_json(http: &Client, url: &str) -> Result<Value, Failure> {
    let response = http.fetch(json_request(parse_url(url, SERVER)?)).await?;
    Ok(serde_json::from_slice(&response.body).ok().filter(|_| response.status.is_success()).unwrap_or_default())
}

fn json_request(url: Url) -> Request {
    Request::get(SERVER, url).header(header::ACCEPT, Some("application/json"))
}

fn session_of(answer: &Value) -> Result<Session, Trouble> {
    let text = |name| answer.get(name)?.as_str().filter(|text| !text.is_empty());
    let is_bearer = text("token_type").is_none_or(|kind| kind.eq_ignore_ascii_case("bearer"));
    let access = text("access_token")
        .filter(|token| is_bearer && token.bytes().all(|byte| byte.is_ascii_graphic()))
        .ok_or_else(|| Trouble::new("The identity server's answer has no bearer token.", ASK_OPERATOR))?;
    let (jwt, obtained) = (Jwt::parse(access), now());
    // A lifetime holds even if the server's clock differs from ours.
    let lifetime = jwt::seconds(&answer["expires_in"]).filter(|&seconds| seconds > 0);
    Ok(Session {
        access: Secret::new(access),
        refresh: text("refresh_token").map(Secret::new),
        obtained,
        expires: lifetime.map(|seconds| obtained + seconds).or(jwt.as_ref().and_then(Jwt::expires)),
        user: jwt.as_ref().and_then(Jwt::user),
    })
}

fn is_same(issuer: &str, other: &str) -> bool {
    issuer.trim_end_matches('/') == other.trim_end_matches('/')
}

fn bad_id_token(fault: &str) -> Trouble {
    Trouble::new(
        format!("The identity server's ID token cannot be accepted: {fault}."),
        "Check [identity] in the profile and this machine's clock, or tell the system's operator.",
    )
}
