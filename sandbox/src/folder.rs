//! The sandbox's folder: the town, what lasts across starts, and the desks' profiles.

use std::collections::BTreeMap;
use std::fs::{File, TryLockError};
use std::io;
use std::net::SocketAddr;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};
use sip_agent::io::Ports;
use sip_agent::profile::{Configuration, Identity, Map, Profile, Sip, Tls};

use crate::Error;
use crate::directory::{Directory, Secrets};
use crate::made::MadeGroups;
use crate::partners::Card;
use crate::town::{self, Town};
use crate::web::{Keys, Origin};
use mcptt::{GroupId, UserId};

/// No desk's id can start with a dot, so no profile takes these names.
const STATE: &str = ".state.toml";
const ALIASES: &str = ".aliases.toml";
const LOCK: &str = ".lock";
const TOWN: &str = "town.toml";
const MAP: &str = "town.geojson";
const MADE: &str = ".groups.toml";
pub const CARD: &str = ".partner.toml";
pub const AUTHORITY: &str = "ca.pem";
const PROFILE_HEADING: &str = "# The sandbox writes this profile anew at each start. To change it, make a copy.\n\n";
const SUBSCRIBER_COLUMNS: &str =
    "id(int,auto) username(string) domain(string) password(string) ha1(string,null) ha1b(string,null)\n";
const TABLE_VERSIONS: &str = "id(int,auto) table_name(string) table_version(int)\n1:version:1\n2:subscriber:7\n";

/// Only one sandbox at a time has a folder open.
pub struct Folder {
    dir: PathBuf,
    _lock: File,
}

#[derive(Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct State {
    pub sip_port: u16,
    #[serde(default)]
    pub web_port: u16,
    pub media_ports: Option<Ports>,
    pub keys: Option<Keys>,
    /// By the desk's id.
    pub desks: BTreeMap<String, Secrets>,
}

/// The profile of a desk that gets the rest from servers.
#[derive(Serialize)]
struct Managed {
    name: Option<String>,
    training: bool,
    location: Option<mcptt::Position>,
    mcptt: Supervising,
    sip: Sip,
    tls: Tls,
    identity: Identity,
    configuration: Configuration,
    map: Map,
}

/// The keys of `[mcptt]` that no server gives.
#[derive(Serialize)]
struct Supervising {
    desks: Vec<UserId>,
    preconfigured_groups: Vec<GroupId>,
    partner_groups: Vec<GroupId>,
}

impl Folder {
    /// The first start puts the built-in town and its map there, for people to change.
    pub fn open(dir: &Path) -> Result<Self, Error> {
        let failed = |cause| Error::Folder { dir: dir.into(), cause };
        let lock = std::fs::create_dir_all(dir).and_then(|()| File::create(dir.join(LOCK))).map_err(failed)?;
        match lock.try_lock() {
            Ok(()) if dir.join(TOWN).exists() => {}
            Ok(()) => files::write(dir.join(TOWN), town::BUILT_IN)?,
            Err(TryLockError::WouldBlock) => return Err(Error::InUse(dir.into())),
            Err(TryLockError::Error(cause)) => return Err(failed(cause)),
        }
        if !dir.join(MAP).exists() {
            files::write(dir.join(MAP), town::MAP)?;
        }
        Ok(Self { dir: dir.into(), _lock: lock })
    }

    /// The folder's own town.
    pub fn town(&self) -> Result<Town, Error> {
        let path = self.dir.join(TOWN);
        let town = Town::read(&path)?;
        if town.desks.iter().any(|desk| self.profile(&desk.id.to_ascii_lowercase()) == path) {
            let cause = "no desk can have the id \"town\", because its profile would replace this file".into();
            return Err(files::Error::Invalid { file: path.display().to_string(), line: None, cause }.into());
        }
        Ok(town)
    }

    pub fn town_bytes(&self) -> Option<Vec<u8>> {
        std::fs::read(self.dir.join(TOWN)).ok()
    }

    pub fn state(&self) -> Result<State, Error> {
        match files::read_toml(self.dir.join(STATE)) {
            Err(files::Error::Missing { .. }) => Ok(State::default()),
            read => Ok(read?),
        }
    }

    pub fn made(&self) -> Result<MadeGroups, Error> {
        match files::read_toml(self.dir.join(MADE)) {
            Err(files::Error::Missing { .. }) => Ok(MadeGroups::new()),
            read => Ok(read?),
        }
    }

    pub fn save_made(&self, made: &MadeGroups) -> Result<(), Error> {
        Ok(files::write(self.dir.join(MADE), to_toml(made))?)
    }

    pub fn save_card(&self, card: &Card) -> Result<(), Error> {
        Ok(files::write_private(self.dir.join(CARD), to_toml(card))?)
    }

    /// With an `origin`, the profiles leave to its servers all that they can.
    pub fn save(
        &self,
        state: &State,
        directory: &Directory,
        server: SocketAddr,
        proxies: &[SocketAddr],
        origin: Option<Origin>,
        partner_groups: &[GroupId],
    ) -> Result<(), Error> {
        files::write_private(self.dir.join(STATE), to_toml(state))?;
        let dir = std::path::absolute(&self.dir).map_err(|cause| Error::Folder { dir: self.dir.clone(), cause })?;
        let authority = dir.join(AUTHORITY);
        if let Some(keys) = &state.keys {
            files::write(&authority, &keys.authority)?;
        }
        for (user, account) in directory.accounts.iter().filter(|(_, account)| account.is_desk) {
            let Some(mut profile) = directory.profile(user, server) else { continue };
            profile.sip.server.take_if(|_| !proxies.is_empty());
            profile.sip.proxies = proxies.iter().map(SocketAddr::to_string).collect();
            profile.location = account.position;
            profile.map.overlays = vec![dir.join(MAP)];
            let text = match origin {
                Some(origin) => {
                    profile.tls.ca = Some(authority.clone());
                    profile.identity.username = Some(account.id.clone());
                    profile.identity.password = Some(account.secrets.sign_in.clone());
                    profile.configuration.initial = Some(origin.initial_configuration());
                    let Profile { name, training, location, mcptt, sip, tls, identity, configuration, map, .. } =
                        profile;
                    let partner_groups = if account.supervises { partner_groups.into() } else { Vec::new() };
                    let mcptt = Supervising {
                        desks: mcptt.desks,
                        preconfigured_groups: mcptt.preconfigured_groups,
                        partner_groups,
                    };
                    toml::to_string(&Managed {
                        name,
                        training,
                        location,
                        mcptt,
                        sip,
                        tls,
                        identity,
                        configuration,
                        map,
                    })
                    .map_err(|error| Error::Folder { dir: self.dir.clone(), cause: io::Error::other(error) })?
                }
                None => to_toml(&profile),
            };
            files::write_private(self.profile(&account.id), format!("{PROFILE_HEADING}{text}"))?;
        }
        if proxies.is_empty() { Ok(()) } else { self.write_subscribers(directory) }
    }

    pub fn aliases(&self) -> PathBuf {
        self.dir.join(ALIASES)
    }

    /// The desks' SIP accounts, as tables for Kamailio's db_text module.
    fn write_subscribers(&self, directory: &Directory) -> Result<(), Error> {
        let dir = self.dir.join("kamailio");
        std::fs::create_dir_all(&dir).map_err(|cause| Error::Folder { dir: dir.clone(), cause })?;
        let desks = directory.accounts.values().filter(|account| account.is_desk).zip(1..);
        let rows = desks.map(|(desk, row)| {
            format!("{row}:{}:{}:{}::\n", desk.id, directory.domain, desk.secrets.password.reveal())
        });
        files::write_private(dir.join("subscriber"), format!("{SUBSCRIBER_COLUMNS}{}", rows.collect::<String>()))?;
        Ok(files::write_private(dir.join("version"), TABLE_VERSIONS)?)
    }

    pub fn profile(&self, desk: &str) -> PathBuf {
        self.dir.join(format!("{desk}.toml"))
    }
}

pub fn to_toml(value: &impl Serialize) -> String {
    toml::to_string(value).expect("these are tables of text and numbers")
}
