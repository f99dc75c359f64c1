//! What a dispatcher, a script or the window can ask of a console.

use mcptt::{GroupId, RoleId, UserId};
use serde::{Deserialize, Serialize};
use ts_rs::TS;

use crate::{CallBackUrgency, DeviceChoice, Dial, Outcome, Output, Plan, RegroupRequest, Service, UnitAction, Urgency};

/// A command that cannot be done is answered by [`Event::Error`](crate::Event::Error).
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, TS)]
#[serde(tag = "command", rename_all = "snake_case")]
pub enum Command {
    /// Makes a group the one in the headset and under the talk key.
    Select {
        #[ts(type = "string")]
        group: GroupId,
    },
    /// A talk control went down or up. Speech goes on until the last control is up.
    Ptt {
        down: bool,
        /// Instant transmit: talk on this group instead of the selected one.
        #[serde(default)]
        #[ts(optional, type = "string")]
        group: Option<GroupId>,
        /// Names the control, so that letting go of one does not cut off another.
        #[serde(default)]
        #[ts(optional)]
        control: Option<String>,
        /// Talks in a broadcast call, to which nobody can reply. The group must have no call running.
        #[serde(default)]
        #[ts(optional)]
        broadcast: Option<bool>,
        /// Talks on every group that the desk monitors and may talk on.
        #[serde(default)]
        #[ts(optional)]
        all_points: Option<bool>,
    },
    /// Starts or stops monitoring a group.
    Affiliate {
        #[ts(type = "string")]
        group: GroupId,
        on: bool,
    },
    /// Joins or rejoins the group's call without asking for the floor.
    Join {
        #[ts(type = "string")]
        group: GroupId,
    },
    /// Leaves the group's running call and stays affiliated.
    Leave {
        #[ts(type = "string")]
        group: GroupId,
    },
    /// Asks who is in the group's call.
    ListParticipants {
        #[ts(type = "string")]
        group: GroupId,
    },
    /// Sets a group's volume, from 0 to 100.
    SetVolume {
        #[ts(type = "string")]
        group: GroupId,
        volume: u8,
    },
    /// A muted group is still recorded. The selected group cannot be muted, and selecting unmutes.
    Mute {
        #[ts(type = "string")]
        group: GroupId,
        muted: bool,
    },
    /// Sets the volume of the headset or the speaker, from 0 to 100.
    SetOutputVolume {
        output: Output,
        volume: u8,
    },
    /// Plays a recorded burst in the headset.
    Play {
        #[ts(type = "number")]
        burst: u64,
    },
    /// Plays the last burst on a group, or with none the last that was received on any. Again, while that plays or
    /// within five seconds of its end, it plays the one before.
    Recall {
        #[serde(default)]
        #[ts(optional, type = "string")]
        group: Option<GroupId>,
    },
    StopPlayback,
    SetDevices(DeviceChoice),
    /// Chooses the talk key by its W3C `KeyboardEvent.code` name, such as `F12` or `ControlRight`.
    SetTalkKey {
        key: String,
    },
    /// Sets the floor priority that this desk asks for, from 1 (lowest) to 255. The system may allow less.
    SetPriority {
        priority: u8,
    },
    /// Raises this desk's own emergency alert, by default on the selected group.
    RaiseAlert {
        #[serde(default)]
        #[ts(optional, type = "string")]
        group: Option<GroupId>,
    },
    CancelAlert,
    /// Starts an emergency or imminent peril call, or upgrades the running call. With no `urgency` it ends the group's.
    SetUrgency {
        #[ts(type = "string")]
        group: GroupId,
        #[serde(default)]
        #[ts(optional)]
        urgency: Option<Urgency>,
    },
    /// Takes an emergency, by default the oldest untaken one, and selects its group.
    TakeEmergency {
        #[serde(default)]
        #[ts(optional, type = "number")]
        emergency: Option<u64>,
        /// The dispatcher's name, by default the desk's.
        #[serde(default)]
        #[ts(optional)]
        by: Option<String>,
    },
    /// Also cancels its alert and its group's emergency, where the user's profile allows.
    CloseEmergency {
        #[ts(type = "number")]
        emergency: u64,
        outcome: Outcome,
        #[serde(default)]
        #[ts(optional)]
        note: Option<String>,
    },
    /// Stops the alarm for 15 seconds, or until the next emergency. It clears nothing.
    SilenceAlarm,
    /// Makes a private call. One with floor control is selected once it is answered, and until it ends.
    Call(Dial),
    /// By default the call that has rung longest. A duplex call opens the microphone.
    Answer {
        #[serde(default)]
        #[ts(optional, type = "string")]
        call: Option<GroupId>,
    },
    /// Ends, declines or withdraws a call: by default the selected private call, or else the newest.
    HangUp {
        #[serde(default)]
        #[ts(optional, type = "string")]
        call: Option<GroupId>,
    },
    /// Opens or closes the microphone in a duplex call. A talk control takes it away while it is held.
    SetMicrophone {
        #[ts(type = "string")]
        call: GroupId,
        on: bool,
    },
    /// Passes a private call to a user or a role: forwards it if it rings here, and transfers it if it is active.
    PassOn {
        #[ts(type = "string")]
        call: GroupId,
        #[serde(default)]
        #[ts(optional, type = "string")]
        user: Option<UserId>,
        #[serde(default)]
        #[ts(optional, type = "string")]
        role: Option<RoleId>,
    },
    RequestCallBack {
        #[ts(type = "string")]
        user: UserId,
        #[serde(default)]
        #[ts(optional)]
        urgency: Option<CallBackUrgency>,
    },
    /// Withdraws this desk's request.
    CancelCallBack {
        #[ts(type = "string")]
        user: UserId,
    },
    /// Takes a user out of the queue without calling them.
    DismissCallBack {
        #[ts(type = "string")]
        user: UserId,
    },
    /// Opens a radio's microphone without its user's knowing (ambient listening).
    Listen {
        #[ts(type = "string")]
        user: UserId,
    },
    /// Makes a radio start a call on a group, or with no `group` a private call to this desk.
    StartRemoteCall {
        #[ts(type = "string")]
        user: UserId,
        #[serde(default)]
        #[ts(optional, type = "string")]
        group: Option<GroupId>,
        /// Whether the radio tells its user. By default it does.
        #[serde(default)]
        #[ts(optional)]
        notify: Option<bool>,
    },
    /// Takes or drops a role. It is taken again at the next start.
    SetRole {
        #[ts(type = "string")]
        role: RoleId,
        on: bool,
        /// Takes it from whoever has it.
        #[serde(default)]
        #[ts(optional)]
        take_over: Option<bool>,
    },
    /// Sends `text` to a `user` or a `group`, or to a group one of its statuses.
    SendMessage {
        #[serde(default)]
        #[ts(optional, type = "string")]
        user: Option<UserId>,
        #[serde(default)]
        #[ts(optional, type = "string")]
        group: Option<GroupId>,
        #[serde(default)]
        #[ts(optional)]
        text: Option<String>,
        #[serde(default)]
        #[ts(optional)]
        status: Option<u16>,
    },
    /// The dispatcher has seen a message. Its sender is told, if they asked to be.
    ReadMessage {
        message: String,
    },
    /// Logs one service off or on, and leaves the other as it is.
    SetService {
        service: Service,
        on: bool,
    },
    /// With the selected group, these come under the talk key. An empty list ends that.
    MultiSelect {
        #[ts(type = "Array<string>")]
        groups: Vec<GroupId>,
    },
    /// Names who sits at the desk, for the log. With no name it is the desk's own.
    SetDispatcher {
        #[serde(default)]
        #[ts(optional)]
        name: Option<String>,
    },
    /// Makes a regroup or a patch.
    Regroup(RegroupRequest),
    PreviewRegroup(RegroupRequest),
    TearDown {
        #[ts(type = "string")]
        group: GroupId,
    },
    EndPatch {
        #[ts(type = "number")]
        patch: u64,
    },
    /// Moves the end of this desk's regroup `group`, or of a `patch`, later by `seconds`. With none it has no end.
    Extend {
        #[serde(default)]
        #[ts(optional, type = "string")]
        group: Option<GroupId>,
        #[serde(default)]
        #[ts(optional, type = "number")]
        patch: Option<u64>,
        #[serde(default)]
        #[ts(optional)]
        seconds: Option<u32>,
    },
    /// It replaces one of the same name.
    SavePlan(Plan),
    ApplyPlan {
        name: String,
    },
    DeletePlan {
        name: String,
    },
    /// Makes a lasting group at the group server. This desk's user is a member too.
    CreateGroup {
        name: String,
        #[ts(type = "Array<string>")]
        users: Vec<UserId>,
    },
    EditGroup {
        #[ts(type = "string")]
        group: GroupId,
        #[serde(default)]
        #[ts(optional)]
        name: Option<String>,
        #[serde(default)]
        #[ts(optional, type = "Array<string>")]
        users: Option<Vec<UserId>>,
    },
    DeleteGroup {
        #[ts(type = "string")]
        group: GroupId,
    },
    /// Follows these groups' dynamic data and these users' affiliations, in place of those asked for before.
    Watch {
        #[serde(default)]
        #[ts(type = "Array<string>")]
        groups: Vec<GroupId>,
        #[serde(default)]
        #[ts(type = "Array<string>")]
        users: Vec<UserId>,
    },
    /// Affiliates or de-affiliates other users, or changes their selected group.
    OrderUnits {
        #[ts(type = "Array<string>")]
        users: Vec<UserId>,
        #[ts(type = "string")]
        group: GroupId,
        action: UnitAction,
        #[serde(default)]
        #[ts(optional)]
        negotiated: Option<bool>,
    },
    AnswerAffiliationRequest {
        #[ts(type = "number")]
        request: u64,
        accept: bool,
    },
    /// Reads a CSV file of addresses and names, from a `path` or as `base64`, and changes nothing.
    PreviewNames {
        #[serde(default)]
        #[ts(optional)]
        path: Option<String>,
        #[serde(default)]
        #[ts(optional)]
        base64: Option<String>,
    },
    /// Takes the names of the last preview.
    ImportNames,
    /// Starts a sign-in in the browser. The one that holds lasts until the new one is done.
    SignIn {
        /// Instead finishes it, with the address at which a browser on another machine ended up.
        #[serde(default)]
        #[ts(optional)]
        redirect: Option<String>,
    },
    /// Forgets the tokens, and leaves the system.
    SignOut,
    ChooseUserProfile {
        index: u32,
    },
    /// Changes the user's alias in their user profile, at the system.
    SetAlias {
        alias: String,
    },
}
