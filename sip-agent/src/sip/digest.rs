//! Digest authentication (RFC 3261 22.4, RFC 7616, RFC 8760).

use md5::Md5;
use sha2::{Digest, Sha256, Sha512_256};

use super::Request;
use super::field::{Params, quote};
use crate::Secret;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Challenge {
    pub realm: String,
    pub nonce: String,
    pub opaque: Option<String>,
    pub algorithm: String,
    pub qop: Vec<String>,
    /// The password was right, and only the nonce was too old.
    pub stale: bool,
}

impl Challenge {
    pub fn parse(header: &str) -> Option<Self> {
        let params = parameters(header)?;
        let text = |name| params.get(name).map(String::from);
        Some(Self {
            realm: text("realm")?,
            nonce: text("nonce")?,
            opaque: text("opaque"),
            algorithm: text("algorithm").unwrap_or_else(|| "MD5".into()),
            qop: text("qop").iter().flat_map(|list| list.split(',')).map(|qop| qop.trim().to_owned()).collect(),
            stale: text("stale").is_some_and(|stale| stale.eq_ignore_ascii_case("true")),
        })
    }

    /// The value of an Authorization header, or `None` if we lack the algorithm.
    pub fn answer(
        &self,
        username: &str,
        password: &[u8],
        count: u32,
        request: &Request,
        cnonce: &str,
    ) -> Option<String> {
        let qop = ["auth", "auth-int"].into_iter().find(|qop| self.qop.iter().any(|offered| offered == qop));
        let count = format!("{count:08x}");
        let protection = qop.map(|qop| Protection { qop, count: &count, cnonce });
        let response = self.response((username, password), request, &request.uri, protection)?;
        let username = username.to_owned();
        let quoted = [("username", &username), ("realm", &self.realm), ("nonce", &self.nonce)]
            .into_iter()
            .chain([("uri", &request.uri), ("response", &response)])
            .chain(self.opaque.iter().map(|opaque| ("opaque", opaque)));
        let mut fields: Vec<_> = quoted.map(|(name, value)| format!("{name}={}", quote(value))).collect();
        fields.push(format!("algorithm={}", self.algorithm));
        fields.extend(protection.map(|p| format!("qop={}, nc={}, cnonce={}", p.qop, p.count, quote(p.cnonce))));
        Some(format!("Digest {}", fields.join(", ")))
    }

    fn response(
        &self,
        (username, password): (&str, &[u8]),
        request: &Request,
        uri: &str,
        qop: Option<Protection>,
    ) -> Option<String> {
        let algorithm = self.algorithm.to_ascii_uppercase();
        let hash: fn(&[u8]) -> String = match algorithm.strip_suffix("-SESS").unwrap_or(&algorithm) {
            "MD5" | "AKAV1-MD5" | "AKAV2-MD5" => |data| hex::encode(Md5::digest(data)),
            "SHA-256" | "AKAV2-SHA-256" => |data| hex::encode(Sha256::digest(data)),
            "SHA-512-256" => |data| hex::encode(Sha512_256::digest(data)),
            _ => return None,
        };
        let join = |parts: &[&str]| hash(parts.join(":").as_bytes());
        let mut secret = hash(&[username.as_bytes(), self.realm.as_bytes(), password].join(&b':'));
        if algorithm.ends_with("-SESS") {
            secret = join(&[&secret, &self.nonce, qop?.cnonce]);
        }
        let target = match qop {
            Some(Protection { qop: "auth-int", .. }) => join(&[&request.method_name, uri, &hash(&request.body)]),
            _ => join(&[&request.method_name, uri]),
        };
        Some(match qop {
            Some(Protection { qop, count, cnonce }) => join(&[&secret, &self.nonce, count, cnonce, qop, &target]),
            None => join(&[&secret, &self.nonce, &target]),
        })
    }
}

/// Checks a request's Authorization header, and gives the challenge that it rightly answers.
/// Whether that challenge was ours is the caller's question.
pub fn verify(request: &Request, username: &str, password: &Secret) -> Option<Challenge> {
    let header = request.headers.get("Authorization")?;
    let (challenge, params) = (Challenge::parse(header)?, parameters(header)?);
    let (qop, cnonce) = (params.get("qop")?, params.get("cnonce")?);
    let protection = Protection { qop: &qop, count: params.raw("nc")?, cnonce: &cnonce };
    let expected =
        challenge.response((username, password.reveal().as_bytes()), request, &params.get("uri")?, Some(protection))?;
    (params.get("username")? == username && Secret::new(expected).matches(&params.get("response")?))
        .then_some(challenge)
}

#[derive(Clone, Copy)]
struct Protection<'a> {
    qop: &'a str,
    count: &'a str,
    cnonce: &'a str,
}

/// Whether an Authorization header tries a secret, and does not only name the user or report on a challenge.
pub fn is_answer(header: &str) -> bool {
    parameters(header)
        .is_some_and(|params| !params.has("auts") && params.get("response").is_some_and(|text| !text.is_empty()))
}

pub(super) fn parameters(header: &str) -> Option<Params<'_>> {
    let (scheme, params) = header.split_once(char::is_whitespace)?;
    scheme.eq_ignore_ascii_case("Digest").then(|| Params::parse(params, ','))
}
