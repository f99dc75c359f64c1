//! What a console tells of other users' affiliations (TS 24.379 9.2.1), and of their names.

use mcptt::{GroupId, UserId};
use serde::{Deserialize, Serialize};
use ts_rs::TS;

use crate::{AffiliationState, Group, Party, Problem};

/// A group's dynamic data (9.2.1.6).
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, TS)]
#[ts(optional_fields)]
pub struct GroupActivity {
    #[ts(type = "string")]
    pub group: GroupId,
    /// Absent while it is not known.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    #[ts(optional, type = "Array<string>")]
    pub affiliated: Option<Vec<UserId>>,
    /// It has units affiliated, and no desk.
    pub unattended: bool,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub in_call: Option<bool>,
    /// The system's word for its state, such as "emergency".
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub status: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub problem: Option<Problem>,
}

/// One user's groups (9.2.1.3). They are not affiliated to any other.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, TS)]
#[ts(optional_fields)]
pub struct UnitAffiliations {
    #[ts(type = "string")]
    pub user: UserId,
    /// Absent while they are not known.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    #[ts(optional, type = "Record<string, AffiliationState>")]
    pub groups: Option<std::collections::BTreeMap<GroupId, AffiliationState>>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub problem: Option<Problem>,
}

/// What this desk has asked of one unit about one group.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, TS)]
#[ts(optional_fields)]
pub struct UnitOrder {
    pub unit: Party,
    #[ts(type = "string")]
    pub group: GroupId,
    pub action: UnitAction,
    /// The unit's user is asked, and may decline.
    pub negotiated: bool,
    pub state: UnitOrderState,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub problem: Option<Problem>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, TS)]
#[serde(rename_all = "snake_case")]
pub enum UnitAction {
    Affiliate,
    Deaffiliate,
    /// Makes it the unit's selected group (10.1.4).
    Select,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, TS)]
#[serde(rename_all = "snake_case")]
pub enum UnitOrderState {
    /// The unit's list is being fetched, so that no other group is dropped.
    Fetching,
    Sent,
    /// The system or the radio has it. Nothing has changed yet.
    Delivered,
    Confirmed,
    Failed,
}

/// Another user asks this desk to change its affiliations (9.2.1.5).
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, TS)]
#[ts(optional_fields)]
pub struct AffiliationRequest {
    #[ts(type = "number")]
    pub request: u64,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub from: Option<Party>,
    pub affiliate: Vec<Group>,
    pub deaffiliate: Vec<Group>,
    /// Absent while it waits.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub accepted: Option<bool>,
}

/// What importing a table of names would do.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, TS)]
pub struct NamesPreview {
    /// How the file was read, as a sentence.
    pub format: String,
    /// The first hundred that are new or changed.
    pub rows: Vec<NameChange>,
    pub new: u32,
    pub changed: u32,
    pub unchanged: u32,
    /// The rows that are left out, each with its number and the cause.
    pub skipped: Vec<String>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, TS)]
#[ts(optional_fields)]
pub struct NameChange {
    #[ts(type = "string")]
    pub id: UserId,
    pub name: String,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub was: Option<String>,
}
