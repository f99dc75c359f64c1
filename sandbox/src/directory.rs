//! Who may use the system, with what secrets, on which groups.

use std::collections::BTreeMap;
use std::net::SocketAddr;

use mcptt::floor::Sharing;
use mcptt::xml::GroupKind;
use mcptt::{GroupId, RoleId, UserId};
use serde::{Deserialize, Serialize};
use sip_agent::Secret;
use sip_agent::profile::{self, Profile};

use crate::made::MadeGroups;
use crate::town::{RegroupMethod, Town};

/// That of a group for which none is given.
pub const GROUP_PRIORITY: u8 = 5;
/// The user as whom speech passes to and from partner systems.
pub const GATEWAY: &str = "partner+gateway";

/// Above a crew's and below a desk's.
const GATEWAY_PRIORITY: u8 = 40;

#[derive(Clone)]
pub struct Directory {
    pub name: String,
    pub domain: String,
    /// The public service identity. No id in a town can hold a plus sign.
    pub service: String,
    /// That of MCData. A user's MCData ID is their MCPTT ID.
    pub data_service: String,
    /// A user's MCPTT ID is also their SIP address.
    pub accounts: BTreeMap<UserId, Account>,
    pub groups: BTreeMap<GroupId, Group>,
    /// Those of `groups` that are not the town's.
    pub made: MadeGroups,
    /// The kinds of regroup that the system offers.
    pub methods: Vec<RegroupMethod>,
    pub roles: BTreeMap<RoleId, Role>,
    /// Numbered from 1.
    pub statuses: Vec<String>,
}

#[derive(Clone)]
pub struct Account {
    pub id: String,
    pub name: String,
    pub priority: u8,
    pub is_desk: bool,
    /// It may cancel others' alerts and emergencies.
    pub may_cancel: bool,
    /// It may listen to a radio, and make it call.
    pub may_control: bool,
    /// It may regroup, create groups and change others' affiliations.
    pub supervises: bool,
    pub groups: Vec<GroupId>,
    /// Those of its groups on which it may not talk.
    pub listen_only: Vec<GroupId>,
    /// Those of its groups that it is affiliated to unasked.
    pub implicit: Vec<GroupId>,
    /// N2.
    pub max_affiliations: Option<u16>,
    /// A desk's, for its profile.
    pub position: Option<mcptt::Position>,
    pub secrets: Secrets,
}

#[derive(Clone, Default, PartialEq)]
pub struct Group {
    pub name: String,
    pub kind: GroupKind,
    pub sharing: Option<Sharing>,
    pub members: Vec<UserId>,
    pub disabled: bool,
    pub priority: u8,
    pub protect_media: bool,
    pub protect_floor: bool,
    pub max_members: Option<u32>,
    /// It only lends its settings to regroups, so it is in no account's `groups`.
    pub preconfigured: bool,
}

#[derive(Clone)]
pub struct Role {
    pub name: String,
    /// The one unit that may take it. With none, any desk may.
    pub unit: Option<UserId>,
}

#[derive(Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Secrets {
    /// For SIP.
    pub password: Secret,
    /// It never expires.
    pub access_token: Secret,
    /// The password for the identity server.
    #[serde(default = "fresh")]
    pub sign_in: Secret,
}

impl Directory {
    /// `secrets` gives those of the desk or unit with an id.
    pub fn new(town: &Town, mut secrets: impl FnMut(&str) -> Secrets) -> Self {
        let disabled: Vec<_> = town.groups.iter().filter(|group| group.disabled).map(|group| &group.id).collect();
        let group_id = |id: &String| GroupId::new(town.uri(id));
        // Nobody is a member of a disabled group, so every request for it is refused.
        let usable = |ids: &[String]| ids.iter().filter(|id| !disabled.contains(id)).map(group_id).collect();
        let mut plain = |id: &String, name: &String, priority, groups: &[String]| Account {
            id: id.clone(),
            name: name.clone(),
            priority,
            is_desk: false,
            may_cancel: false,
            may_control: false,
            supervises: false,
            groups: usable(groups),
            listen_only: Vec::new(),
            implicit: Vec::new(),
            max_affiliations: None,
            position: None,
            secrets: secrets(id),
        };
        let all: Vec<_> = town.groups.iter().map(|group| group.id.clone()).collect();
        let units = town.units.iter().map(|unit| plain(&unit.id, &unit.name, unit.priority, &unit.groups));
        let mut accounts: Vec<_> = units.collect();
        accounts
            .extend(town.has_partners.then(|| plain(&GATEWAY.into(), &"Partner system".into(), GATEWAY_PRIORITY, &[])));
        accounts.extend(town.desks.iter().map(|desk| Account {
            is_desk: true,
            may_cancel: !desk.no_cancelling,
            may_control: desk.remote_control,
            supervises: desk.supervises,
            listen_only: usable(&desk.listen_only),
            implicit: usable(&desk.implicit),
            max_affiliations: desk.max_affiliations,
            position: desk.position,
            ..plain(&desk.id, &desk.name, desk.priority, &all)
        }));
        let accounts = accounts.into_iter().map(|account| (UserId::new(town.uri(&account.id)), account));
        let mut crews = BTreeMap::<_, Vec<_>>::new();
        for unit in &town.units {
            unit.groups.iter().for_each(|group| crews.entry(group).or_default().push(&unit.id));
        }
        let groups = town.all_groups().enumerate().map(|(place, group)| {
            let talkers = group.talkers.map(|most| Sharing::MultiTalker(most.into()));
            let sharing = talkers.or(group.dual_floor.then_some(Sharing::DualFloor));
            let members = town.desks.iter().map(|desk| &desk.id).chain(crews.remove(&group.id).unwrap_or_default());
            let settings = Group {
                name: group.name.clone(),
                kind: group.kind,
                sharing,
                members: members.map(|id| UserId::new(town.uri(id))).collect(),
                disabled: group.disabled,
                priority: group.priority.unwrap_or(GROUP_PRIORITY),
                protect_media: group.protect_media,
                protect_floor: group.protect_floor,
                max_members: group.max_members,
                preconfigured: place >= town.groups.len(),
            };
            (group_id(&group.id), settings)
        });
        let roles = town.roles.iter().map(|role| {
            let unit = role.unit.as_ref().map(|id| UserId::new(town.uri(id)));
            (RoleId::new(town.uri(&role.id)), Role { name: role.name.clone(), unit })
        });
        Self {
            name: town.name.clone(),
            domain: town.domain.clone(),
            service: town.uri("mcptt+participating"),
            data_service: town.uri("mcdata+participating"),
            accounts: accounts.collect(),
            groups: groups.collect(),
            methods: town.regroup.clone(),
            made: MadeGroups::new(),
            roles: roles.collect(),
            statuses: town.statuses.clone(),
        }
    }

    pub fn gateway(&self) -> UserId {
        UserId::new(format!("sip:{GATEWAY}@{}", self.domain))
    }

    /// The preconfigured groups from which regroups can be made.
    pub fn lenders(&self) -> impl Iterator<Item = (&GroupId, &Group)> {
        let is_offered = self.methods.contains(&RegroupMethod::Preconfigured);
        self.groups.iter().filter(move |(_, group)| is_offered && group.preconfigured && !group.disabled)
    }

    pub fn may_take(&self, user: &UserId, role: &RoleId) -> bool {
        let is_desk = self.accounts.get(user).is_some_and(|account| account.is_desk);
        self.roles.get(role).is_some_and(|role| role.unit.as_ref().map_or(is_desk, |unit| unit == user))
    }

    /// The profile with which a user reaches the system at `server`, and needs no other server.
    pub fn profile(&self, user: &UserId, server: SocketAddr) -> Option<Profile> {
        let account = self.accounts.get(user)?;
        let groups = account.groups.iter().filter_map(|id| {
            let Group { name, kind, .. } = self.groups.get(id)?;
            Some(profile::Group { id: id.clone(), name: Some(name.clone()), kind: Some(*kind), monitor: None })
        });
        let others = self.accounts.iter().take_while(|_| account.is_desk).filter(|(id, _)| *id != user);
        let desks = others.clone().filter(|(_, other)| other.is_desk);
        let roles = self.roles.iter().map(|(id, role)| profile::Role {
            id: id.clone(),
            name: Some(role.name.clone()),
            own: self.may_take(user, id),
        });
        let statuses = (1..).zip(self.statuses.clone()).map(|(id, text)| profile::Status { id, text });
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
                desks: desks.map(|(id, _)| id.clone()).collect(),
                preconfigured_groups: self.lenders().map(|(id, _)| id.clone()).collect(),
                ..Default::default()
            },
            groups: groups.collect(),
            mcdata: profile::Mcdata {
                service: Some(self.data_service.clone()),
                id: None,
                statuses: statuses.collect(),
            },
            roles: roles.collect(),
            names: others.map(|(id, other)| (id.clone(), other.name.clone())).collect(),
            ..Default::default()
        })
    }
}

impl Secrets {
    pub fn fresh() -> Self {
        Self { password: fresh(), access_token: fresh(), sign_in: fresh() }
    }
}

fn fresh() -> Secret {
    Secret::new(hex::encode(rand::random::<[u8; 16]>()))
}
