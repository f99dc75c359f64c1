// The screen's state as a pure fold over events. It has no clock and no transport, so a replay can use it too.

import type {
  AffiliationState,
  Burst,
  CallBack,
  CallState,
  Device,
  DeviceChoice,
  Emergency,
  FloorState,
  Group,
  LinkState,
  Messaging,
  Output,
  OwnAlertState,
  Part,
  Party,
  Permissions,
  Problem,
  Restriction,
  Role,
  SignInState,
  Stamped,
  Urgency,
  UserProfile,
} from "../protocol";
import { findCall, foldCalls, type Call } from "./fold-calls";
import { ACTIVITY_LIMIT, foldEntries, type Entry } from "./history";
import { emptyMap, foldMap, type MapState } from "./map";
import { emptyMessages, foldMessages, type MessagesState } from "./messages";

import { foldSupervision, noSupervision, type Supervision } from "./supervision";

const RECENT_LIMIT = 4;

export interface Desk {
  readonly run: "waiting" | "running" | "stopped";
  readonly name: string;
  readonly training: boolean;
  /** Absent until the first attempt to connect has an outcome. */
  readonly link?: Condition<LinkState>;
  /** In the console's order, which is the order of the tiles. */
  readonly groups: readonly GroupState[];
  /** How many groups there were when the desk could first talk. From then on no tile moves. */
  readonly laidOutFor?: number;
  /** Group names by ID. Unlike `groups`, this does not change with every event. */
  readonly names: ReadonlyMap<string, string>;
  /** A group or a private call. */
  readonly selected?: string;
  /** Oldest first. */
  readonly calls: readonly Call[];
  /** By the id of a group or a private call. A call's urgency can be told before the call. */
  readonly urgencies: ReadonlyMap<string, Urgency>;
  /** Those to call, by urgency and then age, and after them those asked to call. */
  readonly callBacks: readonly CallBack[];
  readonly roles: readonly Role[];
  readonly entries: readonly Entry[];
  /** Newest first. */
  readonly activity: readonly Transmission[];
  /** Times without a link, newest first. */
  readonly gaps: readonly Gap[];
  /** All that are open, and the latest that were closed. Newest first. */
  readonly emergencies: readonly Emergency[];
  readonly silencedUntil?: number;
  readonly ownAlert?: { readonly group: string; readonly state: Exclude<OwnAlertState, "none"> };
  readonly permissions?: Permissions;
  readonly contacts: Party[];
  readonly map: MapState;
  readonly supervision: Supervision;
  readonly messages: MessagesState;
  /** Absent on a system with no message service. */
  readonly messaging?: Messaging;
  readonly voiceOff: boolean;
  readonly signIn?: SignIn;
  readonly userProfiles?: { readonly profiles: UserProfile[]; readonly chosen: number; readonly alias?: string };
  readonly playing?: number;
  /** What is playing, if a recall found it. */
  readonly recalled?: Burst;
  /** Why the last attempt to talk failed. It outlasts the press, so that there is time to read it. */
  readonly refusal?: Refusal;
  /** A part that is absent is not known to work. */
  readonly health: Partial<Record<Part, { readonly problem?: Problem }>>;
  readonly outputVolume: Partial<Record<Output, number>>;
  readonly devices?: { readonly inputs: Device[]; readonly outputs: Device[]; readonly chosen: DeviceChoice };
  readonly talkKey?: string;
  readonly priority?: number;
}

export interface GroupState {
  readonly id: string;
  readonly name: string;
  readonly restriction?: Restriction;
  /** It has left the configuration. Its tile stays, so that the others keep their places. */
  readonly removed: boolean;
  /** It no longer exists, as a regroup that has ended. Its place stays empty until a new group takes it. */
  readonly gone?: boolean;
  readonly affiliation: Condition<AffiliationState>;
  readonly call: Condition<CallState> & {
    readonly urgency?: Urgency;
    readonly broadcast?: boolean;
    readonly caller?: Party;
  };
  /** The group's own state, which outlasts its calls. */
  readonly urgency?: Urgency;
  readonly floor: Floor;
  readonly keyed: boolean;
  readonly volume: number;
  readonly muted: boolean;
  /** Newest first. Kept apart from the activity list, where busy groups would push a quiet one out. */
  readonly recent: readonly Transmission[];
}

export interface Condition<State> {
  readonly state: State;
  readonly problem?: Problem;
}

export interface Floor extends Condition<FloorState> {
  readonly at: number;
  readonly talker?: Party;
  readonly talkers?: Party[];
  readonly seconds?: number;
  readonly position?: number;
}

/** It has no duration while it is live. */
export type Transmission = Readonly<Burst & { duration_ms?: number }>;

export interface Refusal {
  /** Such as "on Fire". */
  readonly where: string;
  readonly state: "denied" | "revoked";
  readonly at: number;
  readonly problem?: Problem;
}

export interface Gap {
  readonly since: number;
  readonly until: number;
}

export interface SignIn {
  readonly state: SignInState;
  readonly url?: string;
  readonly ends_at?: number;
}

export const blank: Desk = {
  run: "waiting",
  name: "",
  training: false,
  groups: [],
  names: new Map(),
  activity: [],
  gaps: [],
  emergencies: [],
  calls: [],
  urgencies: new Map(),
  callBacks: [],
  roles: [],
  entries: [],
  contacts: [],
  map: emptyMap(),
  supervision: noSupervision,
  messages: emptyMessages(),
  voiceOff: false,
  health: {},
  outputVolume: {},
};

/** Whatever an event leaves alone keeps its identity, so that only what changed is drawn again. */
export function fold(before: Desk, event: Stamped): Desk {
  const desk = foldCalls(foldDesk(before, event), event);
  const entries = foldEntries(desk.entries, event);
  const map = foldMap(desk.map, event);
  const messages = foldMessages(desk.messages, event);
  const same = entries === desk.entries && map === desk.map && messages === desk.messages;
  const supervision = foldSupervision(desk.supervision, event);
  return same && supervision === desk.supervision ? desk : { ...desk, entries, map, messages, supervision };
}

function foldDesk(desk: Desk, event: Stamped): Desk {
  switch (event.event) {
    case "started":
      return relist({ ...blank, run: "running", name: event.desk.name, training: event.training }, event.groups);
    case "groups":
      return layOut(relist({ ...desk, name: event.desk.name }, event.groups));
    case "group_gone": {
      const groups = [...change(desk, event.group, () => ({ ...untouched, removed: true, gone: true })).groups];
      while (groups.at(-1)?.gone) groups.pop();
      return { ...desk, groups };
    }
    case "sign_in":
      return { ...desk, signIn: event };
    case "user_profiles":
      return { ...desk, userProfiles: event };
    case "gap":
      return { ...desk, gaps: [event, ...desk.gaps].slice(0, ACTIVITY_LIMIT) };
    case "emergency": {
      const emergencies = [event, ...desk.emergencies.filter(({ emergency }) => emergency !== event.emergency)]
        .sort((a, b) => b.emergency - a.emergency)
        .filter(({ state }, index) => state !== "closed" || index < ACTIVITY_LIMIT);
      return { ...desk, emergencies };
    }
    case "alarm":
      return { ...desk, silencedUntil: event.silenced_until };
    case "group_urgency":
      return change(desk, event.group, () => ({ urgency: event.urgency }));
    case "own_alert":
      return { ...desk, ownAlert: event.state === "none" ? undefined : { group: event.group, state: event.state } };
    case "permissions":
      return { ...desk, permissions: event };
    case "contacts":
      return { ...desk, contacts: event.units };
    case "roles":
      return { ...desk, roles: event.roles };
    case "messaging":
      return { ...desk, messaging: event };
    case "voice":
      return { ...desk, voiceOff: event.logged_off };
    case "stopped":
      return { ...desk, run: "stopped", playing: undefined, groups: desk.groups.map(withoutFloor) };
    case "link": {
      const groups = event.state === "online" ? desk.groups : desk.groups.map(withoutFloor);
      return layOut({ ...desk, groups, link: { state: event.state, problem: event.problem } });
    }
    case "selected":
      return { ...desk, selected: event.group };
    case "affiliation":
      return change(desk, event.group, () => ({ affiliation: { state: event.state, problem: event.problem } }));
    case "call": {
      const { state, problem, urgency, broadcast, caller } = event;
      const inCall = state === "active" || state === "connecting";
      return change(desk, event.group, (group) => ({
        ...(inCall ? group : withoutFloor(group)),
        call: { state, problem, urgency, broadcast, caller },
      }));
    }
    case "keyed":
      return change(event.down ? { ...desk, refusal: undefined } : desk, event.group, () => ({ keyed: event.down }));
    case "floor": {
      const { group, state, at, problem } = event;
      const call = findCall(desk, group);
      const where = call ? `in the call with ${call.name}` : `on ${desk.names.get(group) ?? "a call that has ended"}`;
      const refusal = state === "denied" || state === "revoked" ? { where, state, at, problem } : desk.refusal;
      return change({ ...desk, refusal }, group, () => ({ floor: event }));
    }
    case "burst_started":
    case "burst_ended":
      return [event.group, ...(event.also_on ?? [])].reduce<Desk>(
        (filed, id) => change(filed, id, (group) => ({ recent: file(group.recent, event, RECENT_LIMIT) })),
        { ...desk, activity: file(desk.activity, event, ACTIVITY_LIMIT) },
      );
    case "playback":
      if (event.playing) return { ...desk, playing: event.burst, recalled: event.recalled };
      return desk.playing === event.burst ? { ...desk, playing: undefined } : desk;
    case "volume":
      return change(desk, event.group, () => ({ volume: event.volume, muted: event.muted }));
    case "output_volume":
      return { ...desk, outputVolume: { ...desk.outputVolume, [event.output]: event.volume } };
    case "devices":
      return { ...desk, devices: event };
    case "talk_key":
      return { ...desk, talkKey: event.key };
    case "priority":
      return { ...desk, priority: event.priority };
    case "health":
      return { ...desk, health: { ...desk.health, [event.part]: { problem: event.problem } } };
    default:
      return desk;
  }
}

export function findGroup(desk: Desk, id: string | undefined): GroupState | undefined {
  return desk.groups.find((group) => group.id === id);
}

const untouched: Omit<GroupState, "id" | "name"> = {
  removed: false,
  affiliation: { state: "not_affiliated" },
  call: { state: "none" },
  floor: { state: "idle", at: 0 },
  keyed: false,
  volume: 80,
  muted: false,
  recent: [],
};

function relist(desk: Desk, listed: readonly Group[]): Desk {
  const byId = new Map(listed.map((group) => [group.id, group]));
  const kept = desk.groups.flatMap((group): GroupState[] => {
    const { id, name, volume, muted, recent, gone } = group;
    const now = byId.get(id);
    if (now) return [{ ...group, name: now.name, restriction: now.restriction, removed: false, gone: undefined }];
    return desk.laidOutFor ? [{ ...untouched, id, name, volume, muted, recent, removed: true, gone }] : [];
  });
  const placed = new Set(kept.map(({ id }) => id));
  const fresh = listed.filter(({ id }) => !placed.has(id)).map((one): GroupState => ({ ...untouched, ...one }));
  const groups = [...kept.map((group) => (group.gone ? (fresh.shift() ?? group) : group)), ...fresh];
  return { ...desk, groups, names: new Map(groups.map(({ id, name }) => [id, name])) };
}

function layOut(desk: Desk): Desk {
  return desk.laidOutFor || desk.link?.state !== "online" ? desk : { ...desk, laidOutFor: desk.groups.length };
}

function change(desk: Desk, id: string, changes: (group: GroupState) => Partial<GroupState>): Desk {
  return { ...desk, groups: desk.groups.map((group) => (group.id === id ? { ...group, ...changes(group) } : group)) };
}

/** A floor does not outlive its call or the link. A refusal does: the call's end may be its cause. */
function withoutFloor(group: GroupState): GroupState {
  const { floor } = group;
  const refused = floor.state === "denied" || floor.state === "revoked";
  return { ...group, floor: refused ? { ...floor, talker: undefined, talkers: undefined } : untouched.floor };
}

function file(list: readonly Transmission[], item: Transmission, limit: number): Transmission[] {
  return [item, ...list.filter((other) => other.burst !== item.burst)]
    .sort((a, b) => b.started_at - a.started_at || b.burst - a.burst)
    .slice(0, limit);
}
