//! What a console tells of emergencies.

use mcptt::{GroupId, UserId};
use serde::{Deserialize, Serialize};
use ts_rs::TS;

use crate::Party;

/// One unit's call for help, however often and in however many ways it came. Each event has all of it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, TS)]
#[ts(optional_fields)]
pub struct Emergency {
    /// Unique within one journal.
    #[ts(type = "number")]
    pub emergency: u64,
    pub urgency: Urgency,
    pub state: EmergencyState,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub unit: Option<Party>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub organisation: Option<String>,
    /// The desk may have no tile for it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    #[ts(optional, type = "string")]
    pub group: Option<GroupId>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub group_name: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub location: Option<Location>,
    #[ts(type = "number")]
    pub raised_at: i64,
    /// The unit's alert stands.
    pub alert: bool,
    /// The unit has made its group's call urgent, and it still is.
    pub call: bool,
    /// The unit's emergency private call with this desk, while it lasts.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    #[ts(optional, type = "string")]
    pub private_call: Option<GroupId>,
    /// Who withdrew the last of those three. It stays open until a dispatcher closes it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub cancelled_by: Option<String>,
    /// The dispatcher who took it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub owner: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub outcome: Option<Outcome>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub note: Option<String>,
}

impl Emergency {
    /// Whether speech on this group, or by this talker, is part of it.
    pub fn concerns(&self, group: &GroupId, talker: Option<&UserId>) -> bool {
        let is_on = [&self.group, &self.private_call].into_iter().flatten().any(|id| id == group);
        let is_by = talker.is_some() && self.unit.as_ref().map(|unit| &unit.id) == talker;
        self.urgency == Urgency::Emergency && (is_on || is_by)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, TS)]
#[serde(rename_all = "snake_case")]
pub enum Urgency {
    ImminentPeril,
    Emergency,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, TS)]
#[serde(rename_all = "snake_case")]
pub enum EmergencyState {
    Untaken,
    Taken,
    Closed,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, TS)]
#[serde(rename_all = "snake_case")]
pub enum Outcome {
    Genuine,
    Accidental,
    Test,
}

/// Degrees on WGS 84, and when they were heard.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, TS)]
pub struct Location {
    pub latitude: f64,
    pub longitude: f64,
    #[ts(type = "number")]
    pub heard_at: i64,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, TS)]
#[ts(optional_fields)]
pub struct Alert {
    #[serde(default, skip_serializing_if = "Option::is_none")]
    #[ts(optional, type = "string")]
    pub group: Option<GroupId>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    #[ts(optional, type = "string")]
    pub user: Option<UserId>,
    /// The user's name.
    pub name: String,
}

/// This desk's own alert (TS 24.379 G.5).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, TS)]
#[serde(rename_all = "snake_case")]
pub enum OwnAlertState {
    None,
    /// It is tried until the system answers, also across a break in the link.
    Sending,
    /// The system took it, and has not confirmed it. Nobody may have it.
    Unconfirmed,
    Delivered,
    Cancelling,
}

/// Which of these the user's profile allows.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, TS)]
#[serde(default)]
pub struct Permissions {
    pub raise_alert: bool,
    pub cancel_alert: bool,
    pub emergency_call: bool,
    pub cancel_emergency: bool,
    pub imminent_peril_call: bool,
    pub cancel_imminent_peril: bool,
    pub private_call: bool,
    /// To ask that the other end rings, and that it answers by itself.
    pub manual_answer: bool,
    pub automatic_answer: bool,
    pub emergency_private_call: bool,
    pub cancel_private_emergency: bool,
    pub first_to_answer: bool,
    pub request_call_back: bool,
    pub cancel_call_back: bool,
    pub transfer: bool,
    pub forward: bool,
    pub listen: bool,
    pub start_remote_private_call: bool,
    pub start_remote_group_call: bool,
    pub take_over_role: bool,
    pub regroup: bool,
    pub create_group: bool,
    /// To see other users' affiliations, to change them, and to ask for that.
    pub see_affiliations: bool,
    pub affiliate_others: bool,
    pub recommend_affiliation: bool,
    pub select_for_others: bool,
}
