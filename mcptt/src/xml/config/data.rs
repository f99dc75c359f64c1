//! MCData's user profile (TS 24.484 10.3) and service configuration (10.4).

use roxmltree::Node;

use super::{allowed, child, element, entry, first, positive};
use crate::{GroupId, UserId};

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct DataProfile {
    pub index: Option<u32>,
    pub enabled: bool,
    pub pre_selected: bool,
    pub user: Option<UserId>,
    /// Those that the user may affiliate to.
    pub groups: Vec<GroupId>,
    pub may_send: bool,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct DataServiceConfig {
    /// The most bytes of payload that a SIP MESSAGE may carry.
    pub longest: Option<usize>,
}

impl DataProfile {
    pub(super) fn of(root: Node) -> Self {
        let groups = first(root, "OnNetwork").into_iter().flat_map(|network| element::find(network, "MCDataGroupInfo"));
        Self {
            index: root.attribute("user-profile-index").and_then(|index| index.trim().parse().ok()),
            enabled: child(root, "Status").and_then(|status| element::flag(status, "Status")).unwrap_or(true),
            pre_selected: child(root, "Pre-selected-indication").is_some(),
            user: first(root, "MCDataUserID").and_then(entry).map(|(id, _)| UserId::new(id)),
            groups: groups
                .filter_map(|it| entry(child(it, "MCData-Group-ID")?))
                .map(|(id, _)| GroupId::new(id))
                .collect(),
            may_send: allowed(root).is_none_or(|actions| actions.contains("allow-transmit-data")),
        }
    }
}

impl DataServiceConfig {
    pub(super) fn of(root: Node) -> Self {
        let limits = ["max-payload-size-sds-cplane-bytes", "max-data-size-sds-bytes"];
        Self { longest: limits.into_iter().filter_map(|name| positive(root, name)).min() }
    }
}

/// The root of MCPTT's service configuration has the same name.
pub(super) fn is_its_own(root: Node) -> bool {
    root.tag_name().namespace().is_some_and(|namespace| namespace.contains("mcdata"))
}
