//! The groups and regroups that supervisors make, and how they join the town's in the directory.

use std::collections::{BTreeMap, BTreeSet};

use mcptt::xml::GroupKind;
use mcptt::{GroupId, UserId};
use serde::{Deserialize, Serialize};

use crate::directory::{Directory, Group};

pub type MadeGroups = BTreeMap<GroupId, Made>;

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Made {
    pub name: String,
    pub by: UserId,
    pub kind: GroupKind,
    pub priority: u8,
    pub protect_media: bool,
    pub protect_floor: bool,
    pub users: Vec<UserId>,
    /// Partners' groups too.
    pub parts: Vec<GroupId>,
    /// The preconfigured group of a regroup that has no document (TS 24.379 16).
    pub lender: Option<GroupId>,
}

impl Made {
    pub fn is_regroup(&self) -> bool {
        !self.parts.is_empty() || self.lender.is_some()
    }

    pub fn is_temporary(&self) -> bool {
        !self.parts.is_empty() && self.lender.is_none()
    }
}

impl Directory {
    /// The town's directory with these in it.
    pub fn with(mut self, made: &MadeGroups) -> Self {
        // A lasting group may be a part, so those go first.
        let (regroups, lasting): (Vec<_>, Vec<_>) = made.iter().partition(|(_, made)| made.is_regroup());
        for (id, made) in lasting.into_iter().chain(regroups) {
            let group = self.group_of(made);
            let is_shared = made.parts.iter().chain([id]).any(|id| !self.is_ours(id));
            let entitled = if made.is_regroup() {
                Vec::from_iter(is_shared.then(|| self.gateway()))
            } else {
                group.members.clone()
            };
            for user in entitled {
                self.accounts.entry(user).and_modify(|account| account.groups.push(id.clone()));
            }
            self.groups.insert(id.clone(), group);
        }
        Self { made: made.clone(), ..self }
    }

    /// A regroup has the tightest limit of those that it is made from.
    pub fn group_of(&self, made: &Made) -> Group {
        let parts = || made.parts.iter().filter_map(|id| self.groups.get(id));
        let members = made.users.iter().chain(parts().flat_map(|part| &part.members));
        let members: BTreeSet<_> = members.filter(|user| self.accounts.contains_key(user)).cloned().collect();
        let lender = made.lender.as_ref().and_then(|id| self.groups.get(id));
        Group {
            name: made.name.clone(),
            kind: made.kind,
            sharing: lender.and_then(|lender| lender.sharing),
            members: members.into_iter().collect(),
            priority: made.priority,
            protect_media: made.protect_media,
            protect_floor: made.protect_floor,
            max_members: lender.map_or_else(|| parts().filter_map(|part| part.max_members).min(), |it| it.max_members),
            ..Group::default()
        }
    }

    pub fn regroup(&self, id: &GroupId) -> Option<&Made> {
        self.made.get(id).filter(|made| made.is_regroup())
    }

    /// The regroup that this group is a part of.
    pub fn regroup_over(&self, part: &GroupId) -> Option<(&GroupId, &Made)> {
        self.made.iter().find(|(_, made)| made.parts.contains(part))
    }

    pub fn carrier(&self, group: &GroupId) -> GroupId {
        self.regroup_over(group).map_or(group, |(id, _)| id).clone()
    }

    pub fn is_ours(&self, id: &GroupId) -> bool {
        domain_of(id) == self.domain
    }

    pub fn name_of<'a>(&'a self, id: &'a GroupId) -> &'a str {
        self.groups.get(id).map_or(id.as_str(), |group| &group.name)
    }
}

pub fn domain_of(id: &GroupId) -> &str {
    id.as_str().rsplit('@').next().unwrap_or_default()
}
