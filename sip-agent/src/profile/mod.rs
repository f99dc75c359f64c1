//! The profile: a TOML file that says which system to use, and as whom. `docs/profile.md` describes its keys.

mod check;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use mcptt::xml::GroupKind;
use mcptt::{GroupId, Position, RoleId, UserId};
use serde::{Deserialize, Serialize};

use crate::Secret;
use crate::io::Transport;
use crate::sdp::Codec;
use crate::sip::Uri;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Profile {
    pub name: Option<String>,
    #[serde(default, skip_serializing_if = "is_usual")]
    pub training: bool,
    /// Where the desk is, for its own alerts and location reports.
    pub location: Option<Position>,

    pub sip: Sip,
    #[serde(default, skip_serializing_if = "is_usual")]
    pub tls: Tls,
    #[serde(default, skip_serializing_if = "is_usual")]
    pub identity: Identity,
    #[serde(default, skip_serializing_if = "is_usual")]
    pub configuration: Configuration,
    #[serde(default)]
    pub mcptt: Mcptt,
    #[serde(default, skip_serializing_if = "is_usual")]
    pub mcdata: Mcdata,
    #[serde(default, skip_serializing_if = "is_usual")]
    pub map: Map,
    #[serde(default, skip_serializing_if = "is_usual")]
    pub compatibility: Compatibility,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub groups: Vec<Group>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub roles: Vec<Role>,
    #[serde(default, skip_serializing_if = "is_usual")]
    pub names: BTreeMap<UserId, String>,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Sip {
    /// Without it, the domain of `user`.
    pub server: Option<String>,
    /// Outbound proxies, in the order of preference. They take the place of `server`.
    #[serde(default, skip_serializing_if = "is_usual")]
    pub proxies: Vec<String>,
    /// Without it, DNS chooses (RFC 3263).
    pub transport: Option<Transport>,
    /// In place of the machine's own.
    #[serde(default, skip_serializing_if = "is_usual")]
    pub name_servers: Vec<String>,
    /// The public user identity.
    pub user: String,
    pub username: Option<String>,
    pub password: Option<Secret>,
    /// RFC 3329, for TLS.
    #[serde(default, skip_serializing_if = "is_usual")]
    pub security_agreement: bool,
    pub aka: Option<Aka>,
}

/// Milenage's keys, as 32 hexadecimal digits each.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Aka {
    pub k: Secret,
    pub op: Option<Secret>,
    pub opc: Option<Secret>,
}

/// PEM files, for SIP and for HTTP alike.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Tls {
    /// Trusted in place of the machine's authorities.
    pub ca: Option<PathBuf>,
    pub certificate: Option<PathBuf>,
    pub key: Option<PathBuf>,
    /// The name that the SIP server's certificate must have, if it is not the one that was looked up.
    pub server_name: Option<String>,
}

/// OpenID Connect. Endpoints that are left out come from the issuer's discovery document, or from the initial
/// configuration.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Identity {
    pub issuer: Option<String>,
    pub authorization_endpoint: Option<String>,
    pub token_endpoint: Option<String>,
    pub client_id: Option<String>,
    pub client_secret: Option<Secret>,
    pub redirect_uri: Option<String>,
    pub scope: Option<String>,
    /// With these two the console fills in the sign-in form itself, for a desk that nobody attends.
    pub username: Option<String>,
    pub password: Option<Secret>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Configuration {
    /// The URL of the initial UE configuration document.
    pub initial: Option<String>,
    /// A folder of configuration and group documents, used until a server gives newer ones.
    pub import: Option<PathBuf>,
    pub http_proxy: Option<String>,
}

/// What is given here wins over the configuration documents.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Mcptt {
    pub id: Option<UserId>,
    /// The participating function's public service identity.
    pub service: Option<String>,
    pub pre_established_service: Option<String>,
    pub access_token: Option<Secret>,
    pub authorise_by: AuthoriseBy,
    pub priority: Option<u8>,
    pub codecs: Vec<Codec>,
    pub max_sessions: u16,
    pub max_calls: Option<u16>,
    /// Those from which this user may make regroups (TS 24.379 16).
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub preconfigured_groups: Vec<GroupId>,
    /// Groups of other systems that may be parts of a regroup.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub partner_groups: Vec<GroupId>,
    /// The users who are dispatchers. A group with units and none of these is unattended.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub desks: Vec<UserId>,
}

/// Short messages. What is given here wins over the configuration documents.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Mcdata {
    /// The participating function's public service identity. With none anywhere, there are no messages.
    pub service: Option<String>,
    pub id: Option<UserId>,
    /// For the groups whose documents list none.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub statuses: Vec<Status>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Status {
    pub id: u16,
    pub text: String,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Map {
    /// An MBTiles file of pictures.
    pub file: Option<PathBuf>,
    /// In its place, a tile server's URL, with `{z}`, `{x}` and `{y}` in it.
    pub server: Option<String>,
    /// GeoJSON files, drawn in this order.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub overlays: Vec<PathBuf>,
    pub attribution: Option<String>,
}

/// A functional alias.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Role {
    pub id: RoleId,
    pub name: Option<String>,
    /// The user may take it, and not only call it.
    #[serde(default)]
    pub own: bool,
}

/// Which request carries the access token (TS 24.379 7.2.1, 7.2.2).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum AuthoriseBy {
    Register,
    #[default]
    Publish,
}

/// Ways to send what a server needs instead of what the standard says.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Compatibility {
    /// A call on a pre-established session starts by a REFER within its dialog, which names only the group.
    pub refer_in_dialog: bool,
    /// `<affiliation>` has a default namespace instead of a prefix.
    pub unprefixed_affiliation: bool,
    /// `<alert-ind>` and its like hold `true` or `false` themselves, with no element inside.
    pub bare_booleans: bool,
    /// The Expires of publications and subscriptions, in place of 4294967295.
    pub expires: Option<u32>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Group {
    pub id: GroupId,
    pub name: Option<String>,
    pub kind: Option<GroupKind>,
    pub monitor: Option<bool>,
}

#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error(transparent)]
    File(#[from] files::Error),
    #[error("{}: {fault}", path.display())]
    Invalid { path: PathBuf, fault: String },
}

impl Profile {
    /// Paths in the file are relative to its folder.
    pub fn read(path: &Path) -> Result<Self, Error> {
        let mut profile: Self = files::read_toml(path)?;
        profile.check().map_err(|fault| Error::Invalid { path: path.into(), fault })?;
        let Self { tls: Tls { ca, certificate, key, .. }, configuration, map, .. } = &mut profile;
        let files = [ca, certificate, key, &mut configuration.import, &mut map.file].into_iter().flatten();
        for file in files.chain(&mut map.overlays) {
            *file = path.parent().unwrap_or(Path::new("")).join(&*file);
        }
        Ok(profile)
    }

    /// Whether anything has to come from an identity or configuration server, or from imported documents.
    pub fn is_managed(&self) -> bool {
        self.configuration.initial.is_some()
            || self.configuration.import.is_some()
            || self.identity != Identity::default()
    }
}

impl Sip {
    /// Where to send, in the order of preference, each as a host and maybe a port.
    pub fn servers(&self) -> Vec<&str> {
        if self.proxies.is_empty() {
            return vec![self.server.as_deref().map_or(self.domain(), str::trim)];
        }
        self.proxies.iter().map(|proxy| proxy.trim()).collect()
    }

    /// The home network: the host and port of `user`.
    pub fn domain(&self) -> &str {
        let bare = Uri::parse(&self.user).map_or("", |user| user.bare);
        bare.split_once('@').or(bare.split_once(':')).map_or(bare, |(_, domain)| domain)
    }
}

impl Aka {
    pub fn usim(&self, sequence: u64) -> Option<security::aka::Usim> {
        use security::aka::{OperatorKey, Usim};
        let key = |key: &Secret| hex::decode(key.reveal().trim()).ok()?.try_into().ok();
        let operator = match (&self.op, &self.opc) {
            (Some(op), None) => OperatorKey::Op(key(op)?),
            (None, Some(opc)) => OperatorKey::Opc(key(opc)?),
            _ => return None,
        };
        Some(Usim::new(key(&self.k)?, operator, sequence))
    }
}

impl Default for Mcptt {
    fn default() -> Self {
        Self {
            id: None,
            service: None,
            pre_established_service: None,
            access_token: None,
            authorise_by: AuthoriseBy::default(),
            priority: None,
            codecs: Codec::ALL.into(),
            max_sessions: 32,
            max_calls: None,
            preconfigured_groups: Vec::new(),
            partner_groups: Vec::new(),
            desks: Vec::new(),
        }
    }
}

/// The user part of a URI, for someone or something that has no name.
pub fn short_name(uri: &str) -> String {
    Uri::parse(uri).and_then(|uri| uri.user).unwrap_or(uri).into()
}

fn is_usual<T: Default + PartialEq>(value: &T) -> bool {
    *value == T::default()
}
