//! Regroups. REGROUP

use mcptt::GroupId;

use super::Desk;
use crate::Security;

impl Desk {
    /// The regroup that has taken over this group's calls, or else the group itself.
    pub(super) fn carrier(&self, group: &GroupId) -> GroupId {
        group.clone()
    }

    /// Empty unless it is a regroup of groups.
    pub(super) fn parts_of(&self, _group: &GroupId) -> Vec<GroupId> {
        Vec::new()
    }

    /// `None` without the group's document.
    pub(super) fn security_of(&self, _group: &GroupId) -> Option<Security> {
        None
    }
}
