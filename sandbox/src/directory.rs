//! Who may use the system, with what secrets, on which groups.

use std::collections::BTreeMap;
use std::net::SocketAddr;

use mcptt::xml::GroupKind;
use mcptt::{GroupId, UserId};
use serde::{Deserialize, Serialize};
use sip_agent::Secret;
use sip_agent::profile::{self, Profile};

use crate::town::Town;

#[derive(Clone)]
pub struct Directory {
    pub domain: String,
    /// The public service identity. No id in a town can hold a plus sign.
    pub service: String,
    /// A user's MCPTT ID is also their SIP address.
    pub accounts: BTreeMap<UserId, Account>,
    pub groups: BTreeMap<GroupId, Group>,
}

#[derive(Clone)]
pub struct Account {
    pub id: String,
    pub name: String,
    pub priority: u8,
    pub is_desk: bool,
    pub groups: Vec<GroupId>,
    /// Those of its groups on which it may not talk.
    pub listen_only: Vec<GroupId>,
    pub secrets: Secrets,
}

#[derive(Clone)]
pub struct Group {
    pub name: String,
    pub kind: GroupKind,
}

#[derive(Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Secrets {
    pub password: Secret,
    pub access_token: Secret,
}

impl Directory {
    /// `secrets` gives those of the desk or unit with an id.
    pub fn new(town: &Town, mut secrets: impl FnMut(&str) -> Secrets) -> Self {
        let group_id = |id: &String| GroupId::new(town.uri(id));
        let all = || town.groups.iter().map(|group| group_id(&group.id)).collect();
        let desks = town.desks.iter().map(|desk| (&desk.id, &desk.name, desk.priority, true, all()));
        let units = town.units.iter();
        let units =
            units.map(|unit| (&unit.id, &unit.name, unit.priority, false, unit.groups.iter().map(group_id).collect()));
        let accounts = desks.chain(units).map(|(id, name, priority, is_desk, groups)| {
            let account = Account {
                id: id.clone(),
                name: name.clone(),
                priority,
                is_desk,
                groups,
                listen_only: Vec::new(),
                secrets: secrets(id),
            };
            (UserId::new(town.uri(id)), account)
        });
        let groups =
            town.groups.iter().map(|group| (group_id(&group.id), Group { name: group.name.clone(), kind: group.kind }));
        Self {
            domain: town.domain.clone(),
            service: town.uri("mcptt+participating"),
            accounts: accounts.collect(),
            groups: groups.collect(),
        }
    }

    /// The profile with which a user reaches the system at `server`.
    pub fn profile(&self, user: &UserId, server: SocketAddr) -> Option<Profile> {
        let account = self.accounts.get(user)?;
        let groups = account.groups.iter().filter_map(|id| {
            let Group { name, kind } = self.groups.get(id)?.clone();
            Some(profile::Group { id: id.clone(), name: Some(name), kind: Some(kind), monitor: None })
        });
        let others = self.accounts.iter().take_while(|_| account.is_desk).filter(|(id, _)| *id != user);
        Some(Profile {
            name: Some(account.name.clone()),
            training: true,
            sip: profile::Sip {
                server: Some(server.to_string()),
                user: user.to_string(),
                password: Some(account.secrets.password.clone()),
                ..Default::default()
            },
            mcptt: profile::Mcptt {
                id: Some(user.clone()),
                service: Some(self.service.clone()),
                access_token: Some(account.secrets.access_token.clone()),
                priority: Some(account.priority).filter(|&priority| priority > 0),
                ..Default::default()
            },
            groups: groups.collect(),
            names: others.map(|(id, other)| (id.clone(), other.name.clone())).collect(),
            ..Default::default()
        })
    }
}

impl Secrets {
    pub fn fresh() -> Self {
        let fresh = || Secret::new(hex::encode(rand::random::<[u8; 16]>()));
        Self { password: fresh(), access_token: fresh() }
    }
}
