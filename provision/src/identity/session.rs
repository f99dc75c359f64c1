//! The tokens of one sign-in, and their times. Times are by the wall clock, which also runs while the machine sleeps.

use std::time::SystemTime;

use mcptt::UserId;
use mcptt::xml::config::with_scheme;
use serde::{Deserialize, Serialize};
use sip_agent::Secret;
use sip_agent::profile::Profile;

use super::jwt::Jwt;
use crate::Trouble;
use crate::board::Token;
use crate::store::Store;

pub const FILE: &str = "tokens.json";
/// How many seconds before its end a sign-in that cannot renew itself draws a warning.
const NOTICE: i64 = 30 * 60;

#[derive(Clone, Serialize, Deserialize)]
pub struct Session {
    pub access: Secret,
    pub refresh: Option<Secret>,
    pub obtained: i64,
    pub expires: Option<i64>,
    pub user: Option<UserId>,
}

impl Session {
    /// The profile's own token, or else the one that was kept.
    pub fn at_start(profile: &Profile, store: &Store) -> Option<Self> {
        let Some(access) = &profile.mcptt.access_token else { return store.load(FILE) };
        let jwt = Jwt::parse(access.reveal());
        Some(Self {
            access: access.clone(),
            refresh: None,
            obtained: 0,
            expires: jwt.as_ref().and_then(Jwt::expires),
            user: jwt.as_ref().filter(|_| profile.is_managed()).and_then(Jwt::user),
        })
    }

    pub fn token(&self, profile: &Profile) -> Token {
        Token {
            access: self.access.clone(),
            expires: self.expires,
            user: profile.mcptt.id.clone().or(self.user.clone()),
            // TS 33.180 B.2.2.3.
            data_user: Jwt::parse(self.access.reveal())
                .and_then(|jwt| jwt.text("mcdata_id").map(with_scheme))
                .map(UserId::new),
        }
    }

    pub fn has_expired(&self) -> bool {
        self.expires.is_some_and(|at| at <= now())
    }

    /// After two thirds of its life, which leaves time to outlast a server that is away.
    pub fn is_due(&self) -> bool {
        self.expires.is_some_and(|at| now() >= self.obtained + ((at - self.obtained) * 2 / 3).max(1))
    }

    /// For one that cannot renew itself. `subject` starts the sentence.
    pub fn warning(&self, subject: &str, remedy: &str) -> Option<Trouble> {
        let end = self.expires?;
        let notice = NOTICE.min((end - self.obtained) / 2);
        let message = match end - now() {
            ..=0 => format!("{subject} has expired."),
            left if left > notice => return None,
            left if left > 300 => format!("{subject} expires within {} minutes.", (notice + 59) / 60),
            _ => format!("{subject} expires within 5 minutes."),
        };
        Some(Trouble::new(message, remedy))
    }
}

/// Seconds since 1970.
pub fn now() -> i64 {
    SystemTime::UNIX_EPOCH.elapsed().map_or(0, |since| since.as_secs().cast_signed())
}
