//! Answers challenges with a password, or with AKA (RFC 3310, RFC 4169, TS 24.229 5.1.1.5).

use base64::prelude::{BASE64_STANDARD, Engine};
use hmac::{Hmac, KeyInit, Mac};
use md5::Md5;
use security::aka::{Usim, Verdict};
use sha2::Sha256;

use super::Request;
use super::digest::{self, Challenge};
use super::field::quote;
use crate::Secret;

const AKA_V2_LABEL: &[u8] = b"http-digest-akav2-password";

pub struct Login {
    username: String,
    password: Option<Secret>,
    usim: Option<Usim>,
    /// The last AKA nonce and its password. The same nonce may be answered again, but only checked once.
    vector: Option<(String, Vec<u8>)>,
    /// The last AKA challenge was not made with our key.
    pub forged: bool,
}

impl Login {
    pub fn new(username: String, password: Option<Secret>, usim: Option<Usim>) -> Self {
        Self { username, password, usim, vector: None, forged: false }
    }

    /// AKA's highest sequence number so far.
    pub fn sequence(&self) -> Option<u64> {
        self.usim.as_ref().map(Usim::sequence)
    }

    /// The Authorization of a first REGISTER, which only names the user (TS 24.229 5.1.1.2.2, 5.1.1.2.3).
    pub fn introduction(&self, realm: &str, uri: &str) -> String {
        self.unanswered(realm, "", uri)
    }

    /// `None` if we lack the challenge's algorithm, or the secret for it. `count` numbers the answers to one nonce.
    pub fn answer(&mut self, challenge: &Challenge, count: u32, request: &Request, cnonce: &str) -> Option<String> {
        let answer = |password: &[u8]| challenge.answer(&self.username, password, count, request, cnonce);
        let algorithm = challenge.algorithm.to_ascii_uppercase();
        if !algorithm.starts_with("AKAV") {
            return answer(self.password.as_ref()?.reveal().as_bytes());
        }
        if let Some((_, password)) = self.vector.as_ref().filter(|(nonce, _)| *nonce == challenge.nonce) {
            return answer(password);
        }
        let nonce = BASE64_STANDARD.decode(&challenge.nonce).ok()?;
        let (rand, rest) = nonce.split_first_chunk()?;
        let verdict = self.usim.as_mut()?.authenticate(rand, rest.first_chunk()?);
        self.forged = matches!(verdict, Verdict::Forged);
        match verdict {
            Verdict::Accepted { res, ck, ik } => {
                let key = [&res[..], &ik, &ck].concat();
                let password = match &*algorithm {
                    "AKAV1-MD5" => res.to_vec(),
                    "AKAV2-MD5" => derive::<Hmac<Md5>>(&key)?,
                    "AKAV2-SHA-256" => derive::<Hmac<Sha256>>(&key)?,
                    _ => return None,
                };
                answer(&self.vector.insert((challenge.nonce.clone(), password)).1)
            }
            // RFC 3310 3.4.
            Verdict::OutOfStep { auts } => Some(format!("{}, auts=\"{}\"", answer(b"")?, BASE64_STANDARD.encode(auts))),
            // TS 24.229 5.1.1.5.3.
            Verdict::Forged => Some(self.unanswered(&challenge.realm, &challenge.nonce, &request.uri)),
        }
    }

    /// Our earlier answer with the next nonce count, for a request that is sent anew (RFC 7616 3.4).
    pub fn answer_again(&mut self, earlier: &str, request: &Request, cnonce: &str) -> Option<String> {
        let count = u32::from_str_radix(digest::parameters(earlier)?.raw("nc")?, 16).ok()?.checked_add(1)?;
        self.answer(&Challenge::parse(earlier).filter(|_| digest::is_answer(earlier))?, count, request, cnonce)
    }

    fn unanswered(&self, realm: &str, nonce: &str, uri: &str) -> String {
        let [username, realm, nonce, uri] = [&self.username, realm, nonce, uri].map(quote);
        format!("Digest username={username}, realm={realm}, nonce={nonce}, uri={uri}, response=\"\"")
    }
}

/// RFC 4169 2.1.
fn derive<M: Mac + KeyInit>(key: &[u8]) -> Option<Vec<u8>> {
    let mac = M::new_from_slice(key).ok()?.chain_update(AKA_V2_LABEL).finalize();
    Some(BASE64_STANDARD.encode(mac.into_bytes()).into_bytes())
}
