// The screen's state as a pure fold over events. It has no clock and no transport, so a replay can use it too.

import type {
  AffiliationState,
  Burst,
  CallState,
  Device,
  DeviceChoice,
  FloorState,
  LinkState,
  Output,
  Part,
  Party,
  Problem,
  Stamped,
} from "../protocol";

export const ACTIVITY_LIMIT = 200;
const RECENT_LIMIT = 4;

export interface Desk {
  readonly run: "waiting" | "running" | "stopped";
  readonly name: string;
  readonly training: boolean;
  /** Absent until the first attempt to connect has an outcome. */
  readonly link?: Condition<LinkState>;
  /** In the console's order, which is the order of the tiles. */
  readonly groups: readonly GroupState[];
  /** Group names by ID. Unlike `groups`, this does not change with every event. */
  readonly names: ReadonlyMap<string, string>;
  readonly selected?: string;
  /** Newest first. */
  readonly activity: readonly Transmission[];
  readonly playing?: number;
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
  readonly affiliation: Condition<AffiliationState>;
  readonly call: Condition<CallState>;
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
  readonly seconds?: number;
  readonly position?: number;
}

/** It has no duration while it is live. */
export type Transmission = Readonly<Burst & { duration_ms?: number }>;

export interface Refusal {
  readonly group: string;
  readonly state: "denied" | "revoked";
  readonly at: number;
  readonly problem?: Problem;
}

export const blank: Desk = {
  run: "waiting",
  name: "",
  training: false,
  groups: [],
  names: new Map(),
  activity: [],
  health: {},
  outputVolume: {},
};

/** Whatever an event leaves alone keeps its identity, so that only what changed is drawn again. */
export function fold(desk: Desk, event: Stamped): Desk {
  switch (event.event) {
    case "started":
      return {
        ...blank,
        run: "running",
        name: event.desk.name,
        training: event.training,
        groups: event.groups.map(({ id, name }) => ({ ...untouched, id, name })),
        names: new Map(event.groups.map(({ id, name }) => [id, name])),
      };
    case "stopped":
      return { ...desk, run: "stopped", playing: undefined, groups: desk.groups.map(withoutFloor) };
    case "link": {
      const groups = event.state === "online" ? desk.groups : desk.groups.map(withoutFloor);
      return { ...desk, groups, link: { state: event.state, problem: event.problem } };
    }
    case "selected":
      return { ...desk, selected: event.group };
    case "affiliation":
      return change(desk, event.group, () => ({ affiliation: { state: event.state, problem: event.problem } }));
    case "call": {
      const { state, problem } = event;
      const inCall = state === "active" || state === "connecting";
      return change(desk, event.group, (group) => ({
        ...(inCall ? group : withoutFloor(group)),
        call: { state, problem },
      }));
    }
    case "keyed":
      return change(event.down ? { ...desk, refusal: undefined } : desk, event.group, () => ({ keyed: event.down }));
    case "floor": {
      const { group, state, at, problem } = event;
      const refusal = state === "denied" || state === "revoked" ? { group, state, at, problem } : desk.refusal;
      return change({ ...desk, refusal }, group, () => ({ floor: event }));
    }
    case "burst_started":
    case "burst_ended":
      return change({ ...desk, activity: file(desk.activity, event, ACTIVITY_LIMIT) }, event.group, (group) => ({
        recent: file(group.recent, event, RECENT_LIMIT),
      }));
    case "playback":
      if (event.playing) return { ...desk, playing: event.burst };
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
  affiliation: { state: "not_affiliated" },
  call: { state: "none" },
  floor: { state: "idle", at: 0 },
  keyed: false,
  volume: 80,
  muted: false,
  recent: [],
};

function change(desk: Desk, id: string, changes: (group: GroupState) => Partial<GroupState>): Desk {
  return { ...desk, groups: desk.groups.map((group) => (group.id === id ? { ...group, ...changes(group) } : group)) };
}

/** A floor does not outlive its call or the link. A refusal does: the call's end may be its cause. */
function withoutFloor(group: GroupState): GroupState {
  const { floor } = group;
  const refused = floor.state === "denied" || floor.state === "revoked";
  return { ...group, floor: refused ? { ...floor, talker: undefined } : untouched.floor };
}

function file(list: readonly Transmission[], item: Transmission, limit: number): Transmission[] {
  return [item, ...list.filter((other) => other.burst !== item.burst)]
    .sort((a, b) => b.started_at - a.started_at || b.burst - a.burst)
    .slice(0, limit);
}
