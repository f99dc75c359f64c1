//! The profile: a TOML file that says which system to use, as whom, and on which groups.
//! `docs/profile.md` describes its keys.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use mcptt::xml::GroupKind;
use mcptt::{GroupId, UserId};
use serde::{Deserialize, Serialize};

use crate::Secret;
use crate::io::Transport;
use crate::sdp::Codec;
use crate::sip::{Uri, field};

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Profile {
    pub name: Option<String>,
    #[serde(default)]
    pub training: bool,
    pub sip: Sip,
    pub mcptt: Mcptt,
    pub groups: Vec<Group>,
    #[serde(default)]
    pub names: BTreeMap<UserId, String>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Sip {
    pub server: String,
    #[serde(default)]
    pub transport: Transport,
    /// The public user identity.
    pub user: String,
    pub username: Option<String>,
    pub password: Option<Secret>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Mcptt {
    pub id: UserId,
    /// The participating function's public service identity.
    pub service: String,
    pub pre_established_service: Option<String>,
    pub access_token: Secret,
    #[serde(default)]
    pub authorise_by: AuthoriseBy,
    pub priority: Option<u8>,
    #[serde(default = "all_codecs")]
    pub codecs: Vec<Codec>,
    #[serde(default = "default_max_sessions")]
    pub max_sessions: u16,
    pub max_calls: Option<u16>,
}

/// Which request carries the access token (TS 24.379 7.2.1, 7.2.2).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum AuthoriseBy {
    Register,
    #[default]
    Publish,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Group {
    pub id: GroupId,
    pub name: Option<String>,
    #[serde(default)]
    pub kind: GroupKind,
    #[serde(default = "yes")]
    pub monitor: bool,
}

#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error(transparent)]
    File(#[from] files::Error),
    #[error("{}: {fault}", path.display())]
    Invalid { path: PathBuf, fault: String },
}

impl Profile {
    pub fn read(path: &Path) -> Result<Self, Error> {
        let profile: Self = files::read_toml(path)?;
        profile.check().map_err(|fault| Error::Invalid { path: path.into(), fault })?;
        Ok(profile)
    }

    /// The server's host and port.
    pub fn server(&self) -> Option<(&str, u16)> {
        let (host, port) = field::host_and_port(self.sip.server.trim())?;
        let plain = host.bytes().all(|b| b.is_ascii_alphanumeric() || b".-_:".contains(&b));
        (plain && port != Some(0)).then_some((host, port.unwrap_or(5060)))
    }

    pub fn name_of(&self, user: &UserId) -> String {
        let own = self.name.as_ref().filter(|_| *user == self.mcptt.id);
        own.or(self.names.get(user)).cloned().unwrap_or_else(|| short_name(user.as_str()))
    }

    fn check(&self) -> Result<(), String> {
        self.server().ok_or("sip.server must be a host with an optional port, such as \"sip.example.org:5060\"")?;
        let uris = [
            ("sip.user", &*self.sip.user),
            ("mcptt.id", self.mcptt.id.as_str()),
            ("mcptt.service", &self.mcptt.service),
        ]
        .map(|(key, uri)| (key.to_owned(), uri))
        .into_iter()
        .chain(self.mcptt.pre_established_service.iter().map(|uri| ("mcptt.pre_established_service".into(), &**uri)))
        .chain(self.groups.iter().zip(1..).map(|(group, n)| (format!("the id of group {n}"), group.id.as_str())));
        for (key, uri) in uris {
            if Uri::parse(uri).is_none_or(|parsed| parsed.target != uri) {
                return Err(format!("{key} must be a SIP URI with no spaces, such as \"sip:name@example.org\""));
            }
        }
        let mut seen = BTreeSet::new();
        if let Some(twice) = self.groups.iter().find(|group| !seen.insert(&group.id)) {
            return Err(format!("the group {} is listed twice", twice.id));
        }
        let faults = [
            (self.groups.is_empty(), "there is no group: add a [[groups]] table"),
            (self.mcptt.access_token.reveal().trim().is_empty(), "mcptt.access_token is empty"),
            (self.mcptt.codecs.is_empty(), "mcptt.codecs is empty"),
            (BTreeSet::from_iter(&self.mcptt.codecs).len() < self.mcptt.codecs.len(), "mcptt.codecs has a codec twice"),
            (self.mcptt.priority == Some(0), "mcptt.priority must be from 1 to 255"),
            (self.mcptt.max_calls == Some(0), "mcptt.max_calls must be 1 or more"),
        ];
        faults.into_iter().find(|(found, _)| *found).map_or(Ok(()), |(_, fault)| Err(fault.into()))
    }
}

impl Group {
    pub fn name(&self) -> String {
        self.name.clone().unwrap_or_else(|| short_name(self.id.as_str()))
    }
}

/// The user part of a URI, for someone or something that has no name.
pub fn short_name(uri: &str) -> String {
    Uri::parse(uri).and_then(|uri| uri.user).unwrap_or(uri).into()
}

pub fn default_max_sessions() -> u16 {
    32
}

fn all_codecs() -> Vec<Codec> {
    Codec::ALL.into()
}

fn yes() -> bool {
    true
}
