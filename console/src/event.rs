//! What a console tells. The screen is a fold over these events, and the journal stores them.

use std::fmt;

use mcptt::{GroupId, UserId};
use serde::{Deserialize, Serialize};
use ts_rs::TS;

use crate::{
    AffiliationRequest, Alert, CallBack, Emergency, GroupActivity, GroupDetails, Message, Messaging, NamesPreview,
    OwnAlertState, Patch, Permissions, Plan, PositionSource, PrivateCall, Receipt, Regroup, RegroupPreview,
    RemoteControl, Role, UnitAffiliations, UnitOrder, Urgency,
};

/// What a subscriber receives.
#[derive(Clone, Debug, PartialEq, Serialize, TS)]
#[serde(untagged)]
pub enum Update {
    Event(Stamped),
    Reading(Reading),
}

/// An event and its time, in milliseconds since 1970 (UTC) on the console's one clock.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, TS)]
pub struct Stamped {
    #[serde(flatten)]
    pub event: Event,
    #[ts(type = "number")]
    pub at: i64,
}

/// A live measurement. Readings change nothing that a replay needs, so they are not stored.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, TS)]
#[serde(tag = "reading", rename_all = "snake_case")]
pub enum Reading {
    /// The microphone's level from 0 to 1, while a talk control is down.
    Microphone { level: f32 },
    /// The round trip to the system, every second or two while it answers.
    RoundTrip { ms: u32 },
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, TS)]
#[serde(tag = "event", rename_all = "snake_case")]
#[ts(optional_fields)]
pub enum Event {
    /// The first event of a run: forget all state before it. The link is not up yet.
    Started {
        desk: Party,
        training: bool,
        groups: Vec<Group>,
    },
    /// The configuration has arrived or changed. Groups keep their order, and new ones come last.
    Groups {
        desk: Party,
        groups: Vec<Group>,
    },
    /// Only with a profile that signs in. `health` for `sign_in` says whether that works.
    SignIn {
        state: SignInState,
        /// With `waiting`: what to open in a browser.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        url: Option<String>,
        /// With `signed_in`: when it runs out, if it cannot renew itself.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        #[ts(optional, type = "number")]
        ends_at: Option<i64>,
    },
    UserProfiles {
        profiles: Vec<UserProfile>,
        chosen: u32,
        #[serde(default, skip_serializing_if = "Option::is_none")]
        alias: Option<String>,
    },
    /// The link is back. Between these times the desk may have missed traffic.
    Gap {
        #[ts(type = "number")]
        since: i64,
        #[ts(type = "number")]
        until: i64,
    },
    /// A user has raised an emergency alert. It comes after its `emergency`, and again at each start while that is open.
    Alert(Alert),
    AlertCancelled(Alert),
    /// An emergency has opened or changed. The journal has it before anybody is told.
    Emergency(Box<Emergency>),
    /// The alarm sounds while any emergency is untaken, unless it is silenced for a while.
    Alarm {
        sounding: bool,
        #[serde(default, skip_serializing_if = "Option::is_none")]
        #[ts(optional, type = "number")]
        silenced_until: Option<i64>,
    },
    /// A group's state, which outlasts its call. With no `urgency` it is normal again.
    GroupUrgency {
        #[ts(type = "string")]
        group: GroupId,
        #[serde(default, skip_serializing_if = "Option::is_none")]
        urgency: Option<Urgency>,
    },
    OwnAlert {
        #[ts(type = "string")]
        group: GroupId,
        state: OwnAlertState,
    },
    Permissions(Permissions),
    /// Who was in the group's call when the dispatcher asked, by name.
    Participants {
        #[ts(type = "string")]
        group: GroupId,
        users: Vec<Party>,
    },
    /// The other users that the configuration names.
    Contacts {
        units: Vec<Party>,
        /// Those that the profile lists as desks, with this one.
        #[serde(default)]
        #[ts(type = "Array<string>")]
        desks: Vec<UserId>,
    },
    PrivateCall(Box<PrivateCall>),
    /// It comes again at each start while it is `waiting`.
    CallBack(CallBack),
    RemoteControl(RemoteControl),
    Roles {
        roles: Vec<Role>,
    },
    /// Where a unit was when it was last heard, which is the time of this event.
    Position {
        unit: Party,
        latitude: f64,
        longitude: f64,
        source: PositionSource,
    },
    Messaging(Messaging),
    Message(Box<Message>),
    MessageReport {
        message: String,
        unit: Party,
        receipt: Receipt,
    },
    /// Whether the dispatcher has logged the voice service off. It starts logged on.
    Voice {
        logged_off: bool,
    },
    MultiSelected {
        #[ts(type = "Array<string>")]
        groups: Vec<GroupId>,
    },
    GroupDetails(Box<GroupDetails>),
    /// The group has been deleted, or was a regroup that has ended.
    GroupGone {
        #[ts(type = "string")]
        group: GroupId,
    },
    RegroupPreview(Box<RegroupPreview>),
    /// It comes once the desk can talk on it, at each change, and again at each start while it is in force.
    Regrouped(Box<Regroup>),
    RegroupEnded {
        #[ts(type = "string")]
        group: GroupId,
        name: String,
    },
    Patch(Box<Patch>),
    Plans {
        plans: Vec<Plan>,
    },
    GroupActivity(GroupActivity),
    UnitAffiliations(UnitAffiliations),
    UnitOrder(Box<UnitOrder>),
    AffiliationRequest(Box<AffiliationRequest>),
    NamesPreview(Box<NamesPreview>),
    /// Something that a supervisor did at this desk.
    Action {
        /// The dispatcher's name.
        by: String,
        #[ts(type = "string")]
        user: UserId,
        message: String,
    },
    /// Something that the dispatcher should know, and that needs nothing done.
    Notice {
        message: String,
    },
    /// Sent once, when the console can first talk.
    Ready {
        groups: Vec<Group>,
    },
    Link {
        state: LinkState,
        #[serde(default, skip_serializing_if = "Option::is_none")]
        problem: Option<Problem>,
    },
    Selected {
        #[ts(type = "string")]
        group: GroupId,
    },
    Affiliation {
        #[ts(type = "string")]
        group: GroupId,
        state: AffiliationState,
        /// Why the group is not affiliated although it was asked for.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        problem: Option<Problem>,
    },
    Call {
        #[ts(type = "string")]
        group: GroupId,
        state: CallState,
        /// What carries an active call.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        session: Option<SessionKind>,
        #[serde(default, skip_serializing_if = "Option::is_none")]
        codec: Option<String>,
        #[serde(default, skip_serializing_if = "Option::is_none")]
        urgency: Option<Urgency>,
        /// Only its starter may talk, and it ends with their burst.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        broadcast: Option<bool>,
        /// With `ringing`: who is calling.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        caller: Option<Party>,
        /// Why an `unheard` group is not heard.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        problem: Option<Problem>,
    },
    /// The dispatcher began or stopped asking to talk. Only `floor` says whether anything is sent.
    /// A press on several groups has one for each.
    Keyed {
        #[ts(type = "string")]
        group: GroupId,
        down: bool,
    },
    Floor {
        #[ts(type = "string")]
        group: GroupId,
        state: FloorState,
        /// Who else is talking, if known: with `taken`, and with `queued`, `denied` or `revoked` too.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        talker: Option<Party>,
        /// All the others who are talking, while there are several or we are one of them.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        talkers: Option<Vec<Party>>,
        /// With `granted`: how long the system lets us talk.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        seconds: Option<u32>,
        /// With `queued`: 1 is next.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        position: Option<u8>,
        /// With `denied` and `revoked`: why. They last until the talk control is let go.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        problem: Option<Problem>,
    },
    /// Speech began. Sent again for the same burst if its talker becomes known later.
    BurstStarted(Burst),
    /// Speech ended, and the burst can be played. It stands alone: its start may not have been seen.
    BurstEnded {
        #[serde(flatten)]
        burst: Burst,
        duration_ms: u32,
    },
    Playback {
        #[ts(type = "number")]
        burst: u64,
        playing: bool,
        /// While a burst that `recall` found is playing.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        recalled: Option<Box<Burst>>,
    },
    /// A group that has had no such event is at volume 80 and not muted.
    Volume {
        #[ts(type = "string")]
        group: GroupId,
        volume: u8,
        muted: bool,
    },
    OutputVolume {
        output: Output,
        volume: u8,
    },
    /// The devices on offer and those chosen. Sent again when either changes.
    Devices {
        inputs: Vec<Device>,
        outputs: Vec<Device>,
        chosen: DeviceChoice,
    },
    /// The chosen talk key. `health` for `talk_key` says whether it works without focus.
    TalkKey {
        key: String,
    },
    /// The floor priority that this desk asks for.
    Priority {
        priority: u8,
    },
    /// A part works, or has a problem. A part that has had no such event is not known to work.
    Health {
        part: Part,
        #[serde(default, skip_serializing_if = "Option::is_none")]
        problem: Option<Problem>,
    },
    /// Something could not be done, and the console goes on.
    Error(Problem),
    /// The last event of a run that ended in good order.
    Stopped,
}

/// Something wrong, in words for the dispatcher.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, TS)]
#[ts(optional_fields)]
pub struct Problem {
    /// What happened.
    pub message: String,
    /// What to do about it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub remedy: Option<String>,
    /// The protocol's or the system's own words, such as `403 Forbidden`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub code: Option<String>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, TS)]
#[ts(optional_fields)]
pub struct Group {
    #[ts(type = "string")]
    pub id: GroupId,
    pub name: String,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub restriction: Option<Restriction>,
}

/// What the system's configuration forbids on a group, and why.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, TS)]
pub struct Restriction {
    pub kind: RestrictionKind,
    pub problem: Problem,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, TS)]
#[serde(rename_all = "snake_case")]
pub enum RestrictionKind {
    /// The desk may talk only in a call that is running.
    NoNewCalls,
    ListenOnly,
    /// The desk can neither affiliate nor talk.
    Unusable,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, TS)]
#[serde(rename_all = "snake_case")]
pub enum SignInState {
    Waiting,
    SignedIn,
    SignedOut,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, TS)]
pub struct UserProfile {
    pub index: u32,
    pub name: String,
}

/// A unit or a desk.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, TS)]
#[ts(optional_fields)]
pub struct Party {
    #[ts(type = "string")]
    pub id: UserId,
    pub name: String,
    /// The name of the role that they talk or call in.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub role: Option<String>,
}

/// One transmission.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, TS)]
#[ts(optional_fields)]
pub struct Burst {
    /// Unique within one journal.
    #[ts(type = "number")]
    pub burst: u64,
    #[ts(type = "string")]
    pub group: GroupId,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub talker: Option<Party>,
    /// In a private call: who is at the other end.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub private_with: Option<String>,
    /// The other groups that it went out on: the parts of a regroup, or those of a patch or a multi-select.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    #[ts(optional, type = "Array<string>")]
    pub also_on: Option<Vec<GroupId>>,
    /// This desk spoke it.
    pub sent: bool,
    /// It was part of an emergency or imminent peril.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub urgency: Option<Urgency>,
    /// The group was muted here when it began.
    pub muted: bool,
    #[ts(type = "number")]
    pub started_at: i64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, TS)]
#[serde(rename_all = "snake_case")]
pub enum LinkState {
    /// Able to talk.
    Online,
    Offline,
}

/// TS 24.379 9.2.1.1.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, TS)]
#[serde(rename_all = "snake_case")]
pub enum AffiliationState {
    NotAffiliated,
    Affiliating,
    Affiliated,
    Deaffiliating,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, TS)]
#[serde(rename_all = "snake_case")]
pub enum CallState {
    /// No call is running. The next one will be heard.
    None,
    Connecting,
    /// The caller wants it answered by hand. `answer` and `hang_up` take the group as their `call`.
    Ringing,
    Active,
    /// The dispatcher left the call, and does not hear it until they rejoin or a new one starts.
    Left,
    /// A limit or a fault keeps this group from being heard.
    Unheard,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, TS)]
#[serde(rename_all = "snake_case")]
pub enum SessionKind {
    PreEstablished,
    OnDemand,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, TS)]
#[serde(rename_all = "snake_case")]
pub enum FloorState {
    Granted,
    Taken,
    Queued,
    Denied,
    Revoked,
    Idle,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, TS)]
#[serde(rename_all = "snake_case")]
pub enum Output {
    Headset,
    Speaker,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, TS)]
#[serde(rename_all = "snake_case")]
pub enum Part {
    Headset,
    Speaker,
    Microphone,
    Recorder,
    TalkKey,
    /// These two only with a profile that uses them.
    SignIn,
    Configuration,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, TS)]
pub struct Device {
    /// The sound server's name for it, which commands and flags use.
    pub name: String,
    pub description: String,
}

/// Devices by name. One that is left out is the system's default.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize, TS)]
#[ts(optional_fields)]
#[serde(default)]
pub struct DeviceChoice {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub microphone: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub headset: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub speaker: Option<String>,
}

impl Stamped {
    /// As the journal stores it and the command line prints it.
    pub fn line(&self) -> String {
        serde_json::to_string(self).expect("an event has only text keys")
    }
}

impl Problem {
    pub fn new(message: impl Into<String>) -> Self {
        Self { message: message.into(), remedy: None, code: None }
    }

    pub fn remedy(self, remedy: impl Into<String>) -> Self {
        Self { remedy: Some(remedy.into()), ..self }
    }

    pub fn code(self, code: impl Into<String>) -> Self {
        Self { code: Some(code.into()), ..self }
    }
}

impl fmt::Display for Problem {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)?;
        self.remedy.iter().try_for_each(|remedy| write!(f, " {remedy}"))?;
        self.code.iter().try_for_each(|code| write!(f, " ({code})"))
    }
}

impl std::error::Error for Problem {}
