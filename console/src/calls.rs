//! What a console tells of private calls, call-backs and roles.

use mcptt::{GroupId, RoleId, UserId};
use serde::{Deserialize, Serialize};
use ts_rs::TS;

use crate::{Party, Problem};

/// A call with one other user. Each event has all of it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, TS)]
#[ts(optional_fields)]
pub struct PrivateCall {
    /// It stands as the `group` of the commands and events about its floor, bursts, selection and urgency.
    #[ts(type = "string")]
    pub call: GroupId,
    pub state: PrivateCallState,
    pub kind: PrivateCallKind,
    pub incoming: bool,
    /// Who is at the other end, or is being called: a unit's name, several, or a role's.
    pub name: String,
    /// Once that is one known user.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub unit: Option<Party>,
    /// It has no floor control: both ends talk at once.
    pub duplex: bool,
    /// The microphone is open to a duplex call.
    pub microphone: bool,
    /// How it came here, such as "Forwarded by Desk 2".
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub note: Option<String>,
    /// When it began to ring, or once it is active, when it was answered.
    #[ts(type = "number")]
    pub since: i64,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub ending: Option<Ending>,
    /// Why it `failed`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub problem: Option<Problem>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, TS)]
#[serde(rename_all = "snake_case")]
pub enum PrivateCallState {
    Calling,
    /// Here if it is incoming, or else at the other end.
    Ringing,
    Active,
    Ended,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, TS)]
#[serde(rename_all = "snake_case")]
pub enum PrivateCallKind {
    Private,
    FirstToAnswer,
    /// The desk listens to the unit's surroundings, and cannot talk.
    Ambient,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, TS)]
#[serde(rename_all = "snake_case")]
pub enum Ending {
    /// By either end.
    HungUp,
    Missed,
    /// By this desk.
    Declined,
    AnsweredElsewhere,
    Forwarded,
    Transferred,
    Failed,
}

/// Whom to call, and how. Give `users` or a `role`.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, TS)]
#[serde(default)]
pub struct Dial {
    /// With more than one, the first to answer has the call.
    #[ts(optional, type = "Array<string>")]
    pub users: Option<Vec<UserId>>,
    #[ts(optional, type = "string")]
    pub role: Option<RoleId>,
    /// Rings everybody who has the role.
    #[ts(optional)]
    pub first_to_answer: Option<bool>,
    /// Asks the other end to answer by itself.
    #[ts(optional)]
    pub automatic: Option<bool>,
    #[ts(optional)]
    pub duplex: Option<bool>,
    #[ts(optional)]
    pub emergency: Option<bool>,
}

/// Somebody whom the desk is to call, or who is to call the desk. There is one each way for a user.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, TS)]
pub struct CallBack {
    pub unit: Party,
    pub state: CallBackState,
    /// This desk asked the unit to call.
    pub ours: bool,
    /// It is there because their call was missed.
    pub missed: bool,
    pub urgency: CallBackUrgency,
    #[ts(type = "number")]
    pub since: i64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, TS)]
#[serde(rename_all = "snake_case")]
pub enum CallBackState {
    /// Ours, until the unit's radio confirms it.
    Sent,
    Waiting,
    /// These three end it.
    Returned,
    Cancelled,
    Dismissed,
}

impl CallBackState {
    pub fn is_open(self) -> bool {
        matches!(self, Self::Sent | Self::Waiting)
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, TS)]
#[serde(rename_all = "snake_case")]
pub enum CallBackUrgency {
    Low,
    #[default]
    Normal,
    High,
}

/// One user has told another's radio to start a call, or has tried to listen to this desk.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, TS)]
#[ts(optional_fields)]
pub struct RemoteControl {
    pub action: RemoteAction,
    pub state: RemoteState,
    /// Whose radio it is. With `refused`, who asked it of this desk.
    pub unit: Party,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    #[ts(optional, type = "string")]
    pub group: Option<GroupId>,
    /// All of it as a sentence.
    pub message: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, TS)]
#[serde(rename_all = "snake_case")]
pub enum RemoteAction {
    Listen,
    StartCall,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, TS)]
#[serde(rename_all = "snake_case")]
pub enum RemoteState {
    Asked,
    Started,
    Failed,
    Refused,
}

/// A functional alias (TS 24.379 9A).
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, TS)]
#[ts(optional_fields)]
pub struct Role {
    #[ts(type = "string")]
    pub id: RoleId,
    pub name: String,
    /// Absent for one that this user can only call.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub state: Option<RoleState>,
    /// Why it is not held although it was asked for.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub problem: Option<Problem>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, TS)]
#[serde(rename_all = "snake_case")]
pub enum RoleState {
    NotHeld,
    Taking,
    Held,
    Dropping,
    /// Another user has it, and it can be taken over.
    HeldElsewhere,
}
