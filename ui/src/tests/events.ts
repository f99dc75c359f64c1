// The events that the tests have in common.

import type { Burst, Event, Group, Part, Permissions, PrivateCall, RestrictionKind, Stamped } from "../protocol";
import { blank, fold, type Desk } from "../state/fold";
import type { Contact } from "../state/status";

export const FIRE = "sip:fire@town.invalid";
export const POLICE = "sip:police@town.invalid";
export const ENGINE = { id: "sip:engine-4@town.invalid", name: "Engine 4" };
export const NOW = 1_800_000_000_000;
export const IN_TOUCH: Contact = { current: true, answering: true, roundTrip: 12 };

export const NOTHING: Permissions = {
  raise_alert: false,
  cancel_alert: false,
  emergency_call: false,
  cancel_emergency: false,
  imminent_peril_call: false,
  cancel_imminent_peril: false,
  private_call: false,
  manual_answer: false,
  automatic_answer: false,
  emergency_private_call: false,
  cancel_private_emergency: false,
  first_to_answer: false,
  request_call_back: false,
  cancel_call_back: false,
  transfer: false,
  forward: false,
  listen: false,
  start_remote_private_call: false,
  start_remote_group_call: false,
  take_over_role: false,
  regroup: false,
  create_group: false,
  see_affiliations: false,
  affiliate_others: false,
  recommend_affiliation: false,
  select_for_others: false,
};
export const EVERYTHING = Object.fromEntries(Object.keys(NOTHING).map((key) => [key, true])) as Permissions;
export const CALL = "private:1";

const DESK = { id: "sip:desk@town.invalid", name: "Desk 1" };

export const started: Event = {
  event: "started",
  desk: DESK,
  training: true,
  groups: [
    { id: FIRE, name: "Fire" },
    { id: POLICE, name: "Police" },
  ],
};

export const online: Event[] = [
  started,
  { event: "link", state: "online" },
  { event: "affiliation", group: FIRE, state: "affiliated" },
  { event: "affiliation", group: POLICE, state: "affiliated" },
  { event: "selected", group: FIRE },
  { event: "talk_key", key: "F12" },
  { event: "priority", priority: 100 },
];

const parts: Part[] = ["headset", "speaker", "microphone", "recorder", "talk_key"];
export const well: Event[] = [...online, ...parts.map((part): Event => ({ event: "health", part }))];

export const keyed: Event = { event: "keyed", group: FIRE, down: true };
export const granted: Event = { event: "floor", group: FIRE, state: "granted", seconds: 30 };

export function listed(...groups: (string | Group)[]): Event {
  return { event: "groups", desk: DESK, groups: groups.map((id) => (typeof id === "string" ? { id, name: id } : id)) };
}

export function restricted(id: string, kind: RestrictionKind): Group {
  return { id, name: id, restriction: { kind, problem: { message: "Forbidden." } } };
}

export function burst(number: number, changes: Partial<Burst> = {}): Burst {
  return {
    burst: number,
    group: FIRE,
    talker: ENGINE,
    sent: false,
    muted: false,
    started_at: NOW + number,
    ...changes,
  };
}

export function ended(number: number, changes: Partial<Burst> = {}): Event {
  return { event: "burst_ended", ...burst(number, changes), duration_ms: 2000 };
}

export function privateCall(state: PrivateCall["state"], changes: Partial<PrivateCall> = {}): Event {
  const plain = { call: CALL, kind: "private", incoming: true, duplex: false, microphone: false, since: NOW } as const;
  return { event: "private_call", ...plain, state, name: ENGINE.name, unit: ENGINE, ...changes };
}

export function stamp(event: Event): Stamped {
  return { ...event, at: NOW };
}

export function after(...events: Event[]): Desk {
  return events.map(stamp).reduce(fold, blank);
}
