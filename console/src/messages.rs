//! What a console tells of short messages and of where units are.

use mcptt::GroupId;
use serde::{Deserialize, Serialize};
use ts_rs::TS;

use crate::{Party, Problem};

/// A text or a unit's status. Each event has all of it but its reports.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, TS)]
#[ts(optional_fields)]
pub struct Message {
    /// A UUID, as is `conversation`.
    pub message: String,
    pub conversation: String,
    pub state: MessageState,
    /// This desk wrote it.
    pub sent: bool,
    /// Who wrote it, or to whom alone it was sent.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub unit: Option<Party>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    #[ts(optional, type = "string")]
    pub group: Option<GroupId>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub group_name: Option<String>,
    pub text: String,
    /// The text is one of the group's statuses, which has this number.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub status: Option<u16>,
    pub wants_read_report: bool,
    /// When it came or left, by this desk's clock.
    #[ts(type = "number")]
    pub since: i64,
    /// Why it `failed`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub problem: Option<Problem>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, TS)]
#[serde(rename_all = "snake_case")]
pub enum MessageState {
    Sending,
    /// The system has taken it. Only a report says that anybody has it.
    Sent,
    Failed,
    Unread,
    Read,
}

/// What one recipient's radio has said of a message of ours. It only ever moves down this list.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, TS)]
#[serde(rename_all = "snake_case")]
pub enum Receipt {
    Undelivered,
    Delivered,
    Read,
}

/// The message service (MCData). A system that has none sends no such event.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, TS)]
#[ts(optional_fields)]
pub struct Messaging {
    pub state: MessagingState,
    /// Why it is `offline`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub problem: Option<Problem>,
    /// Those that the desk is affiliated to for messages.
    pub groups: Vec<MessageGroup>,
    /// The most bytes of UTF-8 in a text.
    pub longest: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, TS)]
#[serde(rename_all = "snake_case")]
pub enum MessagingState {
    Connecting,
    Online,
    Offline,
    /// The dispatcher has logged this service off.
    LoggedOff,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, TS)]
pub struct MessageGroup {
    #[ts(type = "string")]
    pub id: GroupId,
    pub name: String,
    pub statuses: Vec<Status>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, TS)]
pub struct Status {
    pub status: u16,
    pub text: String,
}

/// The two that share the desk's registration.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, TS)]
#[serde(rename_all = "snake_case")]
pub enum Service {
    Voice,
    Messages,
}

/// What a unit's position came with.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, TS)]
#[serde(rename_all = "snake_case")]
pub enum PositionSource {
    Alert,
    Call,
    Floor,
    Message,
}
