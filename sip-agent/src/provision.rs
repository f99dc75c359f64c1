//! What a client works with, from the profile and from the system's identity and configuration servers.
//! It can change while the client runs.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;
use std::time::Duration;

use mcptt::floor::ParticipantConfig;
use mcptt::xml::GroupKind;
use mcptt::xml::config::{AffiliationRules, GroupDocument, Protection};
use mcptt::{GroupId, RoleId, UserId};

use crate::Secret;
use crate::profile::{Profile, short_name};

#[derive(Clone, Debug, PartialEq)]
pub struct Provision {
    pub user: UserId,
    /// The client does not register until it has a token and a service.
    pub access_token: Option<Secret>,
    /// When the token expires, in seconds since 1970.
    pub token_expires: Option<i64>,
    /// The participating function's public service identity.
    pub service: Option<String>,
    /// Which of the user's profiles is in use (TS 24.379 7.2.2).
    pub profile_index: u32,
    /// In the order of the screen.
    pub groups: Vec<Group>,
    /// Of users, ourselves included.
    pub names: BTreeMap<UserId, String>,
    /// The floor priority to ask for.
    pub priority: Option<u8>,
    /// The least of the profile's `max_calls`, N4 and N6.
    pub max_calls: Option<u16>,
    /// N2.
    pub max_affiliations: Option<u16>,
    pub floor: ParticipantConfig,
    /// How long before the end of a burst the talker is warned.
    pub talk_warning: Option<Duration>,
    /// The Resource-Priority values of the service configuration, such as `mcpttp.15`.
    pub emergency_priority: Option<String>,
    pub imminent_peril_priority: Option<String>,
    pub normal_priority: Option<String>,
    pub permissions: Permissions,
    /// The group that the user's alerts must go to, if the user profile has a dedicated one.
    pub alert_group: Option<GroupId>,
    pub watches: Vec<Watch>,
    pub roles: Vec<Role>,
    /// `None` on a system without MCData.
    pub data: Option<Data>,
    /// Of the user's groups, and of those that can go into a regroup or have come of one.
    pub documents: BTreeMap<GroupId, Arc<GroupDocument>>,
    /// The temporary groups that the documents name.
    pub regroups: Vec<Regroup>,
    pub rules: BTreeMap<GroupId, AffiliationRules>,
    pub supervision: Supervision,
}

/// What a supervisor has to work with.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Supervision {
    /// The group server takes new groups, lasting and temporary.
    pub makes_groups: bool,
    /// Those that this desk has made there.
    pub made: BTreeSet<GroupId>,
    /// The preconfigured groups.
    pub lenders: Vec<GroupId>,
    /// Those whose selected group the user may change. With no user profile, the server alone decides.
    pub selectable: Option<BTreeSet<UserId>>,
}

/// A group that stands for other groups, or for some users, for a while.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Regroup {
    pub id: GroupId,
    pub name: Option<String>,
    pub kind: GroupKind,
    pub parts: Vec<GroupId>,
    pub users: Vec<UserId>,
    /// The preconfigured group, if it is made from one (TS 24.379 16).
    pub lender: Option<GroupId>,
    pub requestor: Option<UserId>,
    pub protection: Option<Protection>,
}

impl Regroup {
    pub fn of_parts(id: GroupId, parts: Vec<GroupId>) -> Self {
        let (name, kind, users, lender, requestor, protection) = Default::default();
        Self { id, name, kind, parts, users, lender, requestor, protection }
    }
}

/// The actions that the user profile's rules allow (TS 24.484 8.3.2). With no rules, the server alone decides.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Permissions(pub Option<BTreeSet<String>>);

/// A functional alias.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Role {
    pub id: RoleId,
    pub name: String,
    /// The user may take it, and not only call it.
    pub own: bool,
}

/// MCData's own configuration.
#[derive(Clone, Debug, PartialEq)]
pub struct Data {
    pub service: String,
    pub user: UserId,
    pub profile_index: u32,
    pub groups: Vec<DataGroup>,
    /// The MCData IDs of those whose MCPTT ID is another.
    pub ids: BTreeMap<UserId, UserId>,
    /// The most bytes of payload in a message.
    pub longest: usize,
    pub may_send: bool,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct DataGroup {
    pub id: GroupId,
    pub name: String,
    pub statuses: BTreeMap<u16, String>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Group {
    pub id: GroupId,
    pub name: String,
    pub kind: GroupKind,
    /// Whether to affiliate.
    pub monitor: bool,
    pub ban: Option<Ban>,
}

/// What the configuration forbids on a group.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ban {
    /// The user may not start a call, but may talk in one that runs.
    NoNewCalls,
    ReceiveOnly,
    /// The group exists only to lend its settings to regroups.
    NoCalls,
    Disabled,
    NotAMember,
}

/// Documents whose changes one server is to notify (TS 24.484 6.3.13.2.2, TS 24.481 6.3.13.2.1).
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Watch {
    /// The SIP URI of its subscription proxy.
    pub server: String,
    /// Paths relative to its XCAP root.
    pub documents: Vec<String>,
}

impl Provision {
    /// What the profile says by itself.
    pub fn of(profile: &Profile) -> Self {
        let user = profile.mcptt.id.clone().unwrap_or_else(|| UserId::new(&profile.sip.user));
        let groups = profile.groups.iter().map(|group| Group {
            id: group.id.clone(),
            name: group.name.clone().unwrap_or_else(|| short_name(group.id.as_str())),
            kind: group.kind.unwrap_or_default(),
            monitor: group.monitor.unwrap_or(true),
            ban: None,
        });
        let roles = profile.roles.iter().map(|role| Role {
            id: role.id.clone(),
            name: role.name.clone().unwrap_or_else(|| short_name(role.id.as_str())),
            own: role.own,
        });
        let mut provision = Self {
            names: profile
                .names
                .clone()
                .into_iter()
                .chain(profile.name.clone().map(|name| (user.clone(), name)))
                .collect(),
            user,
            access_token: profile.mcptt.access_token.clone(),
            token_expires: None,
            service: profile.mcptt.service.clone(),
            profile_index: 0,
            groups: groups.collect(),
            priority: profile.mcptt.priority,
            max_calls: profile.mcptt.max_calls,
            max_affiliations: None,
            floor: ParticipantConfig::default(),
            talk_warning: None,
            emergency_priority: None,
            imminent_peril_priority: None,
            normal_priority: None,
            permissions: Permissions::default(),
            alert_group: None,
            watches: Vec::new(),
            roles: roles.collect(),
            data: None,
            documents: BTreeMap::new(),
            regroups: Vec::new(),
            rules: BTreeMap::new(),
            supervision: Supervision { lenders: profile.mcptt.preconfigured_groups.clone(), ..Supervision::default() },
        };
        provision.data = profile.mcdata.service.clone().map(|service| Data::of(profile, &provision, service));
        provision
    }

    pub fn name_of_role(&self, id: &RoleId) -> String {
        self.roles.iter().find(|role| role.id == *id).map_or_else(|| short_name(id.as_str()), |role| role.name.clone())
    }

    pub fn name_of(&self, user: &UserId) -> String {
        self.names.get(user).cloned().unwrap_or_else(|| short_name(user.as_str()))
    }

    pub fn group(&self, id: &GroupId) -> Option<&Group> {
        self.groups.iter().find(|group| group.id == *id)
    }

    pub fn is_usable(&self) -> bool {
        self.access_token.is_some() && self.service.is_some()
    }
}

impl Permissions {
    /// `action` is the name of its element, such as `allow-private-call`.
    pub fn allows(&self, action: &str) -> bool {
        self.0.as_ref().is_none_or(|allowed| allowed.contains(action))
    }
}

impl Data {
    /// With no service configuration to say, a message stays about as short as RFC 3428 8 wants it.
    pub const USUAL_LONGEST: usize = 1000;

    /// With no documents of its own, MCData has the user and the groups that MCPTT has.
    pub fn of(profile: &Profile, voice: &Provision, service: String) -> Self {
        let statuses = || profile.mcdata.statuses.iter().map(|status| (status.id, status.text.clone())).collect();
        let groups = voice.groups.iter().filter(|group| group.ban.is_none_or(Ban::allows_listening));
        Self {
            service,
            user: profile.mcdata.id.clone().unwrap_or_else(|| voice.user.clone()),
            profile_index: 0,
            groups: groups
                .map(|it| DataGroup { id: it.id.clone(), name: it.name.clone(), statuses: statuses() })
                .collect(),
            ids: BTreeMap::new(),
            longest: Self::USUAL_LONGEST,
            may_send: true,
        }
    }

    pub fn group(&self, id: &GroupId) -> Option<&DataGroup> {
        self.groups.iter().find(|group| group.id == *id)
    }

    pub fn data_id(&self, user: &UserId) -> UserId {
        self.ids.get(user).unwrap_or(user).clone()
    }

    pub fn voice_id(&self, user: &UserId) -> UserId {
        self.ids.iter().find(|(_, data)| *data == user).map_or(user, |(voice, _)| voice).clone()
    }
}

impl Ban {
    pub fn allows_listening(self) -> bool {
        matches!(self, Self::NoNewCalls | Self::ReceiveOnly)
    }
}
