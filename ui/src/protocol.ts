// Generated from the console crate by `make types`. Do not edit.

export type Command = { "command": "select", group: string, } | { "command": "ptt", down: boolean, 
/**
 * Instant transmit: talk on this group instead of the selected one.
 */
group?: string, 
/**
 * Names the control, so that letting go of one does not cut off another.
 */
control?: string, 
/**
 * Talks in a broadcast call, to which nobody can reply. The group must have no call running.
 */
broadcast?: boolean, 
/**
 * Talks on every group that the desk monitors and may talk on.
 */
all_points?: boolean, } | { "command": "affiliate", group: string, on: boolean, } | { "command": "join", group: string, } | { "command": "leave", group: string, } | { "command": "list_participants", group: string, } | { "command": "set_volume", group: string, volume: number, } | { "command": "mute", group: string, muted: boolean, } | { "command": "set_output_volume", output: Output, volume: number, } | { "command": "play", burst: number, } | { "command": "recall", group?: string, } | { "command": "stop_playback" } | { "command": "set_devices" } & DeviceChoice | { "command": "set_talk_key", key: string, } | { "command": "set_priority", priority: number, } | { "command": "raise_alert", group?: string, } | { "command": "cancel_alert" } | { "command": "set_urgency", group: string, urgency?: Urgency, } | { "command": "take_emergency", emergency?: number, 
/**
 * The dispatcher's name, by default the desk's.
 */
by?: string, } | { "command": "close_emergency", emergency: number, outcome: Outcome, note?: string, } | { "command": "silence_alarm" } | { "command": "call" } & Dial | { "command": "answer", call?: string, } | { "command": "hang_up", call?: string, } | { "command": "set_microphone", call: string, on: boolean, } | { "command": "pass_on", call: string, user?: string, role?: string, } | { "command": "request_call_back", user: string, urgency?: CallBackUrgency, } | { "command": "cancel_call_back", user: string, } | { "command": "dismiss_call_back", user: string, } | { "command": "listen", user: string, } | { "command": "start_remote_call", user: string, group?: string, 
/**
 * Whether the radio tells its user. By default it does.
 */
notify?: boolean, } | { "command": "set_role", role: string, on: boolean, 
/**
 * Takes it from whoever has it.
 */
take_over?: boolean, } | { "command": "send_message", user?: string, group?: string, text?: string, status?: number, } | { "command": "read_message", message: string, } | { "command": "set_service", service: Service, on: boolean, } | { "command": "multi_select", groups: Array<string>, } | { "command": "set_dispatcher", name?: string, } | { "command": "regroup" } & RegroupRequest | { "command": "preview_regroup" } & RegroupRequest | { "command": "tear_down", group: string, } | { "command": "end_patch", patch: number, } | { "command": "extend", group?: string, patch?: number, seconds?: number, } | { "command": "save_plan" } & Plan | { "command": "apply_plan", name: string, } | { "command": "delete_plan", name: string, } | { "command": "create_group", name: string, users: Array<string>, } | { "command": "edit_group", group: string, name?: string, users?: Array<string>, } | { "command": "delete_group", group: string, } | { "command": "watch", groups: Array<string>, users: Array<string>, } | { "command": "order_units", users: Array<string>, group: string, action: UnitAction, negotiated?: boolean, } | { "command": "answer_affiliation_request", request: number, accept: boolean, } | { "command": "preview_names", path?: string, base64?: string, } | { "command": "import_names" } | { "command": "sign_in", 
/**
 * Instead finishes it, with the address at which a browser on another machine ended up.
 */
redirect?: string, } | { "command": "sign_out" } | { "command": "choose_user_profile", index: number, } | { "command": "set_alias", alias: string, };

export type Update = Stamped | Reading;

export type Stamped = { at: number, } & ({ "event": "started", desk: Party, training: boolean, groups: Array<Group>, } | { "event": "groups", desk: Party, groups: Array<Group>, } | { "event": "sign_in", state: SignInState, 
/**
 * With `waiting`: what to open in a browser.
 */
url?: string, 
/**
 * With `signed_in`: when it runs out, if it cannot renew itself.
 */
ends_at?: number, } | { "event": "user_profiles", profiles: Array<UserProfile>, chosen: number, alias?: string, } | { "event": "gap", since: number, until: number, } | { "event": "alert" } & Alert | { "event": "alert_cancelled" } & Alert | { "event": "emergency" } & Emergency | { "event": "alarm", sounding: boolean, silenced_until?: number, } | { "event": "group_urgency", group: string, urgency?: Urgency, } | { "event": "own_alert", group: string, state: OwnAlertState, } | { "event": "permissions" } & Permissions | { "event": "participants", group: string, users: Array<Party>, } | { "event": "contacts", units: Array<Party>, 
/**
 * Those that the profile lists as desks, with this one.
 */
desks: Array<string>, } | { "event": "private_call" } & PrivateCall | { "event": "call_back" } & CallBack | { "event": "remote_control" } & RemoteControl | { "event": "roles", roles: Array<Role>, } | { "event": "position", unit: Party, latitude: number, longitude: number, source: PositionSource, } | { "event": "messaging" } & Messaging | { "event": "message" } & Message | { "event": "message_report", message: string, unit: Party, receipt: Receipt, } | { "event": "voice", logged_off: boolean, } | { "event": "multi_selected", groups: Array<string>, } | { "event": "group_details" } & GroupDetails | { "event": "group_gone", group: string, } | { "event": "regroup_preview" } & RegroupPreview | { "event": "regrouped" } & Regroup | { "event": "regroup_ended", group: string, name: string, } | { "event": "patch" } & Patch | { "event": "plans", plans: Array<Plan>, } | { "event": "group_activity" } & GroupActivity | { "event": "unit_affiliations" } & UnitAffiliations | { "event": "unit_order" } & UnitOrder | { "event": "affiliation_request" } & AffiliationRequest | { "event": "names_preview" } & NamesPreview | { "event": "action", 
/**
 * The dispatcher's name.
 */
by: string, user: string, message: string, } | { "event": "notice", message: string, } | { "event": "ready", groups: Array<Group>, } | { "event": "link", state: LinkState, problem?: Problem, } | { "event": "selected", group: string, } | { "event": "affiliation", group: string, state: AffiliationState, 
/**
 * Why the group is not affiliated although it was asked for.
 */
problem?: Problem, } | { "event": "call", group: string, state: CallState, 
/**
 * What carries an active call.
 */
session?: SessionKind, codec?: string, urgency?: Urgency, 
/**
 * Only its starter may talk, and it ends with their burst.
 */
broadcast?: boolean, 
/**
 * With `ringing`: who is calling.
 */
caller?: Party, 
/**
 * Why an `unheard` group is not heard.
 */
problem?: Problem, } | { "event": "keyed", group: string, down: boolean, } | { "event": "floor", group: string, state: FloorState, 
/**
 * Who else is talking, if known: with `taken`, and with `queued`, `denied` or `revoked` too.
 */
talker?: Party, 
/**
 * All the others who are talking, while there are several or we are one of them.
 */
talkers?: Array<Party>, 
/**
 * With `granted`: how long the system lets us talk.
 */
seconds?: number, 
/**
 * With `queued`: 1 is next.
 */
position?: number, 
/**
 * With `denied` and `revoked`: why. They last until the talk control is let go.
 */
problem?: Problem, } | { "event": "burst_started" } & Burst | { "event": "burst_ended", duration_ms: number, 
/**
 * Unique within one journal.
 */
burst: number, group: string, talker?: Party, 
/**
 * In a private call: who is at the other end.
 */
private_with?: string, 
/**
 * The other groups that it went out on: the parts of a regroup, or those of a patch or a multi-select.
 */
also_on?: Array<string>, 
/**
 * This desk spoke it.
 */
sent: boolean, 
/**
 * It was part of an emergency or imminent peril.
 */
urgency?: Urgency, 
/**
 * The group was muted here when it began.
 */
muted: boolean, started_at: number, } | { "event": "playback", burst: number, playing: boolean, 
/**
 * While a burst that `recall` found is playing.
 */
recalled?: Burst, } | { "event": "volume", group: string, volume: number, muted: boolean, } | { "event": "output_volume", output: Output, volume: number, } | { "event": "devices", inputs: Array<Device>, outputs: Array<Device>, chosen: DeviceChoice, } | { "event": "talk_key", key: string, } | { "event": "priority", priority: number, } | { "event": "health", part: Part, problem?: Problem, } | { "event": "error" } & Problem | { "event": "stopped" });

export type Reading = { "reading": "microphone", level: number, } | { "reading": "round_trip", ms: number, };

export type Event = { "event": "started", desk: Party, training: boolean, groups: Array<Group>, } | { "event": "groups", desk: Party, groups: Array<Group>, } | { "event": "sign_in", state: SignInState, 
/**
 * With `waiting`: what to open in a browser.
 */
url?: string, 
/**
 * With `signed_in`: when it runs out, if it cannot renew itself.
 */
ends_at?: number, } | { "event": "user_profiles", profiles: Array<UserProfile>, chosen: number, alias?: string, } | { "event": "gap", since: number, until: number, } | { "event": "alert" } & Alert | { "event": "alert_cancelled" } & Alert | { "event": "emergency" } & Emergency | { "event": "alarm", sounding: boolean, silenced_until?: number, } | { "event": "group_urgency", group: string, urgency?: Urgency, } | { "event": "own_alert", group: string, state: OwnAlertState, } | { "event": "permissions" } & Permissions | { "event": "participants", group: string, users: Array<Party>, } | { "event": "contacts", units: Array<Party>, 
/**
 * Those that the profile lists as desks, with this one.
 */
desks: Array<string>, } | { "event": "private_call" } & PrivateCall | { "event": "call_back" } & CallBack | { "event": "remote_control" } & RemoteControl | { "event": "roles", roles: Array<Role>, } | { "event": "position", unit: Party, latitude: number, longitude: number, source: PositionSource, } | { "event": "messaging" } & Messaging | { "event": "message" } & Message | { "event": "message_report", message: string, unit: Party, receipt: Receipt, } | { "event": "voice", logged_off: boolean, } | { "event": "multi_selected", groups: Array<string>, } | { "event": "group_details" } & GroupDetails | { "event": "group_gone", group: string, } | { "event": "regroup_preview" } & RegroupPreview | { "event": "regrouped" } & Regroup | { "event": "regroup_ended", group: string, name: string, } | { "event": "patch" } & Patch | { "event": "plans", plans: Array<Plan>, } | { "event": "group_activity" } & GroupActivity | { "event": "unit_affiliations" } & UnitAffiliations | { "event": "unit_order" } & UnitOrder | { "event": "affiliation_request" } & AffiliationRequest | { "event": "names_preview" } & NamesPreview | { "event": "action", 
/**
 * The dispatcher's name.
 */
by: string, user: string, message: string, } | { "event": "notice", message: string, } | { "event": "ready", groups: Array<Group>, } | { "event": "link", state: LinkState, problem?: Problem, } | { "event": "selected", group: string, } | { "event": "affiliation", group: string, state: AffiliationState, 
/**
 * Why the group is not affiliated although it was asked for.
 */
problem?: Problem, } | { "event": "call", group: string, state: CallState, 
/**
 * What carries an active call.
 */
session?: SessionKind, codec?: string, urgency?: Urgency, 
/**
 * Only its starter may talk, and it ends with their burst.
 */
broadcast?: boolean, 
/**
 * With `ringing`: who is calling.
 */
caller?: Party, 
/**
 * Why an `unheard` group is not heard.
 */
problem?: Problem, } | { "event": "keyed", group: string, down: boolean, } | { "event": "floor", group: string, state: FloorState, 
/**
 * Who else is talking, if known: with `taken`, and with `queued`, `denied` or `revoked` too.
 */
talker?: Party, 
/**
 * All the others who are talking, while there are several or we are one of them.
 */
talkers?: Array<Party>, 
/**
 * With `granted`: how long the system lets us talk.
 */
seconds?: number, 
/**
 * With `queued`: 1 is next.
 */
position?: number, 
/**
 * With `denied` and `revoked`: why. They last until the talk control is let go.
 */
problem?: Problem, } | { "event": "burst_started" } & Burst | { "event": "burst_ended", duration_ms: number, 
/**
 * Unique within one journal.
 */
burst: number, group: string, talker?: Party, 
/**
 * In a private call: who is at the other end.
 */
private_with?: string, 
/**
 * The other groups that it went out on: the parts of a regroup, or those of a patch or a multi-select.
 */
also_on?: Array<string>, 
/**
 * This desk spoke it.
 */
sent: boolean, 
/**
 * It was part of an emergency or imminent peril.
 */
urgency?: Urgency, 
/**
 * The group was muted here when it began.
 */
muted: boolean, started_at: number, } | { "event": "playback", burst: number, playing: boolean, 
/**
 * While a burst that `recall` found is playing.
 */
recalled?: Burst, } | { "event": "volume", group: string, volume: number, muted: boolean, } | { "event": "output_volume", output: Output, volume: number, } | { "event": "devices", inputs: Array<Device>, outputs: Array<Device>, chosen: DeviceChoice, } | { "event": "talk_key", key: string, } | { "event": "priority", priority: number, } | { "event": "health", part: Part, problem?: Problem, } | { "event": "error" } & Problem | { "event": "stopped" };

export type Problem = { 
/**
 * What happened.
 */
message: string, 
/**
 * What to do about it.
 */
remedy?: string, 
/**
 * The protocol's or the system's own words, such as `403 Forbidden`.
 */
code?: string, };

export type Group = { id: string, name: string, restriction?: Restriction, };

export type Party = { id: string, name: string, 
/**
 * The name of the role that they talk or call in.
 */
role?: string, };

export type Burst = { 
/**
 * Unique within one journal.
 */
burst: number, group: string, talker?: Party, 
/**
 * In a private call: who is at the other end.
 */
private_with?: string, 
/**
 * The other groups that it went out on: the parts of a regroup, or those of a patch or a multi-select.
 */
also_on?: Array<string>, 
/**
 * This desk spoke it.
 */
sent: boolean, 
/**
 * It was part of an emergency or imminent peril.
 */
urgency?: Urgency, 
/**
 * The group was muted here when it began.
 */
muted: boolean, started_at: number, };

export type LinkState = "online" | "offline";

export type AffiliationState = "not_affiliated" | "affiliating" | "affiliated" | "deaffiliating";

export type CallState = "none" | "connecting" | "ringing" | "active" | "left" | "unheard";

export type SessionKind = "pre_established" | "on_demand";

export type FloorState = "granted" | "taken" | "queued" | "denied" | "revoked" | "idle";

export type Output = "headset" | "speaker";

export type Part = "headset" | "speaker" | "microphone" | "recorder" | "talk_key" | "sign_in" | "configuration";

export type Device = { 
/**
 * The sound server's name for it, which commands and flags use.
 */
name: string, description: string, };

export type DeviceChoice = { microphone?: string, headset?: string, speaker?: string, };

export type Restriction = { kind: RestrictionKind, problem: Problem, };

export type RestrictionKind = "no_new_calls" | "listen_only" | "unusable";

export type SignInState = "waiting" | "signed_in" | "signed_out";

export type UserProfile = { index: number, name: string, };

export type Alert = { group?: string, user?: string, 
/**
 * The user's name.
 */
name: string, };

export type Urgency = "imminent_peril" | "emergency";

export type Emergency = { 
/**
 * Unique within one journal.
 */
emergency: number, urgency: Urgency, state: EmergencyState, unit?: Party, organisation?: string, 
/**
 * The desk may have no tile for it.
 */
group?: string, group_name?: string, location?: Location, raised_at: number, 
/**
 * The unit's alert stands.
 */
alert: boolean, 
/**
 * The unit has made its group's call urgent, and it still is.
 */
call: boolean, 
/**
 * The unit's emergency private call with this desk, while it lasts.
 */
private_call?: string, 
/**
 * Who withdrew the last of those three. It stays open until a dispatcher closes it.
 */
cancelled_by?: string, 
/**
 * The dispatcher who took it.
 */
owner?: string, outcome?: Outcome, note?: string, };

export type EmergencyState = "untaken" | "taken" | "closed";

export type Outcome = "genuine" | "accidental" | "test";

export type Location = { latitude: number, longitude: number, heard_at: number, };

export type OwnAlertState = "none" | "sending" | "unconfirmed" | "delivered" | "cancelling";

export type Permissions = { raise_alert: boolean, cancel_alert: boolean, emergency_call: boolean, cancel_emergency: boolean, imminent_peril_call: boolean, cancel_imminent_peril: boolean, private_call: boolean, 
/**
 * To ask that the other end rings, and that it answers by itself.
 */
manual_answer: boolean, automatic_answer: boolean, emergency_private_call: boolean, cancel_private_emergency: boolean, first_to_answer: boolean, request_call_back: boolean, cancel_call_back: boolean, transfer: boolean, forward: boolean, listen: boolean, start_remote_private_call: boolean, start_remote_group_call: boolean, take_over_role: boolean, regroup: boolean, create_group: boolean, 
/**
 * To see other users' affiliations, to change them, and to ask for that.
 */
see_affiliations: boolean, affiliate_others: boolean, recommend_affiliation: boolean, select_for_others: boolean, };

export type PrivateCall = { 
/**
 * It stands as the `group` of the commands and events about its floor, bursts, selection and urgency.
 */
call: string, state: PrivateCallState, kind: PrivateCallKind, incoming: boolean, 
/**
 * Who is at the other end, or is being called: a unit's name, several, or a role's.
 */
name: string, 
/**
 * Once that is one known user.
 */
unit?: Party, 
/**
 * It has no floor control: both ends talk at once.
 */
duplex: boolean, 
/**
 * The microphone is open to a duplex call.
 */
microphone: boolean, 
/**
 * How it came here, such as "Forwarded by Desk 2".
 */
note?: string, 
/**
 * When it began to ring, or once it is active, when it was answered.
 */
since: number, ending?: Ending, 
/**
 * Why it `failed`.
 */
problem?: Problem, };

export type PrivateCallState = "calling" | "ringing" | "active" | "ended";

export type PrivateCallKind = "private" | "first_to_answer" | "ambient";

export type Ending = "hung_up" | "missed" | "declined" | "answered_elsewhere" | "forwarded" | "transferred" | "failed";

export type Dial = { 
/**
 * With more than one, the first to answer has the call.
 */
users?: Array<string>, role?: string, 
/**
 * Rings everybody who has the role.
 */
first_to_answer?: boolean, 
/**
 * Asks the other end to answer by itself.
 */
automatic?: boolean, duplex?: boolean, emergency?: boolean, };

export type CallBack = { unit: Party, state: CallBackState, 
/**
 * This desk asked the unit to call.
 */
ours: boolean, 
/**
 * It is there because their call was missed.
 */
missed: boolean, urgency: CallBackUrgency, since: number, };

export type CallBackState = "sent" | "waiting" | "returned" | "cancelled" | "dismissed";

export type CallBackUrgency = "low" | "normal" | "high";

export type RemoteControl = { action: RemoteAction, state: RemoteState, 
/**
 * Whose radio it is. With `refused`, who asked it of this desk.
 */
unit: Party, group?: string, 
/**
 * All of it as a sentence.
 */
message: string, };

export type RemoteAction = "listen" | "start_call";

export type RemoteState = "asked" | "started" | "failed" | "refused";

export type Role = { id: string, name: string, 
/**
 * Absent for one that this user can only call.
 */
state?: RoleState, 
/**
 * Why it is not held although it was asked for.
 */
problem?: Problem, };

export type RoleState = "not_held" | "taking" | "held" | "dropping" | "held_elsewhere";

export type Message = { 
/**
 * A UUID, as is `conversation`.
 */
message: string, conversation: string, state: MessageState, 
/**
 * This desk wrote it.
 */
sent: boolean, 
/**
 * Who wrote it, or to whom alone it was sent.
 */
unit?: Party, group?: string, group_name?: string, text: string, 
/**
 * The text is one of the group's statuses, which has this number.
 */
status?: number, wants_read_report: boolean, 
/**
 * When it came or left, by this desk's clock.
 */
since: number, 
/**
 * Why it `failed`.
 */
problem?: Problem, };

export type MessageState = "sending" | "sent" | "failed" | "unread" | "read";

export type Receipt = "undelivered" | "delivered" | "read";

export type Messaging = { state: MessagingState, 
/**
 * Why it is `offline`.
 */
problem?: Problem, 
/**
 * Those that the desk is affiliated to for messages.
 */
groups: Array<MessageGroup>, 
/**
 * The most bytes of UTF-8 in a text.
 */
longest: number, };

export type MessagingState = "connecting" | "online" | "offline" | "logged_off";

export type MessageGroup = { id: string, name: string, statuses: Array<Status>, };

export type Status = { status: number, text: string, };

export type Service = "voice" | "messages";

export type PositionSource = "alert" | "call" | "floor" | "message";

export type GroupDetails = { group: string, name: string, priority?: number, security?: Security, 
/**
 * `contacts` has their names.
 */
members?: Array<string>, 
/**
 * Why there are no `members`.
 */
problem?: Problem, 
/**
 * The domain of the partner system that owns it.
 */
partner?: string, 
/**
 * It only lends its settings to regroups.
 */
preconfigured: boolean, may_edit: boolean, };

export type Security = { media: boolean, floor: boolean, };

export type RegroupRequest = { name: string, groups?: Array<string>, users?: Array<string>, 
/**
 * By default a temporary group where the system has them. Never a patch unasked.
 */
method?: RegroupMethod, 
/**
 * The group whose settings a `preconfigured` regroup takes. By default the first.
 */
preconfigured?: string, priority?: number, security?: Security, 
/**
 * This desk tears it down after so long.
 */
seconds?: number, 
/**
 * Lets a patch join an encrypted group to a clear one.
 */
allow_clear?: boolean, };

export type RegroupMethod = "temporary" | "preconfigured" | "patch";

export type RegroupPreview = { request: RegroupRequest, 
/**
 * Those that this system and user have for these parts, the default first.
 */
methods: Array<RegroupMethod>, priority?: number, security?: Security, 
/**
 * As sentences: who will hear whom, and what else follows.
 */
effects: Array<string>, 
/**
 * What drops in security, and what may go wrong.
 */
warnings: Array<string>, 
/**
 * Why it cannot be done.
 */
problem?: Problem, };

export type Regroup = { group: string, 
/**
 * Its parts, as far as they are known. A regroup of users has none.
 */
groups: Array<string>, users?: Array<Party>, name: string, method: RegroupMethod, 
/**
 * Who made it.
 */
owner?: string, 
/**
 * This desk made it, and keeps its end time.
 */
ours: boolean, 
/**
 * When this desk made it or learnt of it.
 */
since: number, ends_at?: number, ends_soon: boolean, 
/**
 * What has dropped in security, or why it has not been torn down on time.
 */
problem?: Problem, };

export type Patch = { patch: number, name: string, groups: Array<string>, active: boolean, owner: string, since: number, ends_at?: number, ends_soon: boolean, 
/**
 * Why some of its groups are not being relayed to.
 */
problem?: Problem, };

export type Plan = { name: string, steps: Array<RegroupRequest>, };

export type GroupActivity = { group: string, 
/**
 * Absent while it is not known.
 */
affiliated?: Array<string>, 
/**
 * It has units affiliated, and no desk.
 */
unattended: boolean, in_call?: boolean, 
/**
 * The system's word for its state, such as "emergency".
 */
status?: string, problem?: Problem, };

export type UnitAffiliations = { user: string, 
/**
 * Absent while they are not known.
 */
groups?: Record<string, AffiliationState>, problem?: Problem, };

export type UnitOrder = { unit: Party, group: string, action: UnitAction, 
/**
 * The unit's user is asked, and may decline.
 */
negotiated: boolean, state: UnitOrderState, problem?: Problem, };

export type UnitAction = "affiliate" | "deaffiliate" | "select";

export type UnitOrderState = "fetching" | "sent" | "delivered" | "confirmed" | "failed";

export type AffiliationRequest = { request: number, from?: Party, affiliate: Array<Group>, deaffiliate: Array<Group>, 
/**
 * Absent while it waits.
 */
accepted?: boolean, };

export type NamesPreview = { 
/**
 * How the file was read, as a sentence.
 */
format: string, 
/**
 * The first hundred that are new or changed.
 */
rows: Array<NameChange>, new: number, changed: number, unchanged: number, 
/**
 * The rows that are left out, each with its number and the cause.
 */
skipped: Array<string>, };

export type NameChange = { id: string, name: string, was?: string, };

export type Finding = { step: string, verdict: Verdict, 
/**
 * What was found, such as an address. With `waiting`, the address to open in a browser.
 */
detail?: string, problem?: Problem, };

export type Verdict = "passed" | "warning" | "failed" | "waiting";

export type Source = { "kind": "training" } | { "kind": "saved", name: string, } | { "kind": "file", path: string, };

export type Listing = { entries: Array<Entry>, 
/**
 * Training is open only because nobody has chosen yet.
 */
first_run: boolean, };

export type Entry = { source: Source, name: string, 
/**
 * Who connects to what.
 */
summary: string, in_use: boolean, problem?: Problem, };

export type Section = { title: string, help: string, folded: boolean, fields: Array<Field>, };

export type Field = { 
/**
 * As in the file, such as `sip.user`.
 */
key: string, label: string, hint: string, kind: FieldKind, 
/**
 * With `choice`: each value and its name. The empty value leaves the key out.
 */
choices: Array<[string, string]>, 
/**
 * Empty for a secret.
 */
value: string, 
/**
 * The profile has a secret here.
 */
saved: boolean, };

export type FieldKind = "text" | "secret" | "path" | "number" | "decimal" | "choice" | "flag" | "list" | "groups" | "paths" | "statuses";

export type Draft = { 
/**
 * The profile that it changes. Without one it is new.
 */
source?: Source, name: string, 
/**
 * By key. A key that is left out keeps its value, and so does a blank secret.
 */
values: { [key in string]: string }, 
/**
 * The keys of saved secrets to remove.
 */
forget: Array<string>, };

export type Objection = { 
/**
 * The fields to look at. The draft's own name is `profile`.
 */
keys: Array<string>, 
/**
 * What happened.
 */
message: string, 
/**
 * What to do about it.
 */
remedy?: string, 
/**
 * The protocol's or the system's own words, such as `403 Forbidden`.
 */
code?: string, };
