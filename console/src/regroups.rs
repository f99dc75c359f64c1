//! What a console is asked and tells of regroups, patches and the groups themselves.

use mcptt::xml::config::Protection;
use mcptt::{GroupId, UserId};
use serde::{Deserialize, Serialize};
use ts_rs::TS;

use crate::{Party, Problem};

/// What a group's document says. One comes for each group that has one, partners' too, and at each change.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, TS)]
#[ts(optional_fields)]
pub struct GroupDetails {
    #[ts(type = "string")]
    pub group: GroupId,
    pub name: String,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub priority: Option<u8>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub security: Option<Security>,
    /// `contacts` has their names.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    #[ts(optional, type = "Array<string>")]
    pub members: Option<Vec<UserId>>,
    /// Why there are no `members`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub problem: Option<Problem>,
    /// The domain of the partner system that owns it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub partner: Option<String>,
    /// It only lends its settings to regroups.
    pub preconfigured: bool,
    pub may_edit: bool,
}

/// A group's `protect-media` and `protect-floor-control-signalling` (TS 24.481 7.2.8).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, TS)]
pub struct Security {
    pub media: bool,
    pub floor: bool,
}

impl Security {
    pub(crate) fn lowest(self, other: Self) -> Self {
        Self { media: self.media && other.media, floor: self.floor && other.floor }
    }
}

impl From<Protection> for Security {
    fn from(Protection { media, floor }: Protection) -> Self {
        Self { media, floor }
    }
}

impl From<Security> for Protection {
    fn from(Security { media, floor }: Security) -> Self {
        Self { media, floor }
    }
}

/// Give two or more `groups`, or `users`. What is left out follows from the parts.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, TS)]
#[ts(optional_fields)]
#[serde(default)]
pub struct RegroupRequest {
    pub name: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    #[ts(optional, type = "Array<string>")]
    pub groups: Option<Vec<GroupId>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    #[ts(optional, type = "Array<string>")]
    pub users: Option<Vec<UserId>>,
    /// By default a temporary group where the system has them. Never a patch unasked.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub method: Option<RegroupMethod>,
    /// The group whose settings a `preconfigured` regroup takes. By default the first.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[ts(optional, type = "string")]
    pub preconfigured: Option<GroupId>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub priority: Option<u8>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub security: Option<Security>,
    /// This desk tears it down after so long.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub seconds: Option<u32>,
    /// Lets a patch join an encrypted group to a clear one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub allow_clear: Option<bool>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, TS)]
#[serde(rename_all = "snake_case")]
pub enum RegroupMethod {
    /// At the group server (TS 24.481 6.3.14).
    Temporary,
    /// TS 24.379 clause 16.
    Preconfigured,
    /// This desk relays, and the system knows nothing of it.
    Patch,
}

/// What a request would do. Nothing has been sent.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, TS)]
#[ts(optional_fields)]
pub struct RegroupPreview {
    pub request: RegroupRequest,
    /// Those that this system and user have for these parts, the default first.
    pub methods: Vec<RegroupMethod>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub priority: Option<u8>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub security: Option<Security>,
    /// As sentences: who will hear whom, and what else follows.
    pub effects: Vec<String>,
    /// What drops in security, and what may go wrong.
    pub warnings: Vec<String>,
    /// Why it cannot be done.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub problem: Option<Problem>,
}

/// A regroup that is in force, this desk's or another's. Each event has all of it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, TS)]
#[ts(optional_fields)]
pub struct Regroup {
    #[ts(type = "string")]
    pub group: GroupId,
    /// Its parts, as far as they are known. A regroup of users has none.
    #[ts(type = "Array<string>")]
    pub groups: Vec<GroupId>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub users: Option<Vec<Party>>,
    pub name: String,
    pub method: RegroupMethod,
    /// Who made it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub owner: Option<String>,
    /// This desk made it, and keeps its end time.
    pub ours: bool,
    /// When this desk made it or learnt of it.
    #[ts(type = "number")]
    pub since: i64,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    #[ts(optional, type = "number")]
    pub ends_at: Option<i64>,
    pub ends_soon: bool,
    /// What has dropped in security, or why it has not been torn down on time.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub problem: Option<Problem>,
}

/// Groups between which this desk relays. Each event has all of it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, TS)]
#[ts(optional_fields)]
pub struct Patch {
    #[ts(type = "number")]
    pub patch: u64,
    pub name: String,
    #[ts(type = "Array<string>")]
    pub groups: Vec<GroupId>,
    pub active: bool,
    pub owner: String,
    #[ts(type = "number")]
    pub since: i64,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    #[ts(optional, type = "number")]
    pub ends_at: Option<i64>,
    pub ends_soon: bool,
    /// Why some of its groups are not being relayed to.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub problem: Option<Problem>,
}

/// Regroups and patches that are made in one action.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, TS)]
pub struct Plan {
    pub name: String,
    pub steps: Vec<RegroupRequest>,
}
