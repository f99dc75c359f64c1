// What a group's tile says.

import type { Problem, RestrictionKind, Urgency } from "../protocol";
import type { GroupState, Transmission } from "./fold";
import { partyOf, talkerOf, UNKNOWN_TALKER } from "./format";
import { isBlind, type Mark, type Outage } from "./status";

export interface TileStatus {
  readonly state: TileState;
  readonly word: string;
  readonly mark: Mark;
  readonly problem?: Problem;
  /** Who is talking now. */
  readonly live?: { readonly talkers: readonly string[]; readonly since: number };
}

export type TileState = keyof typeof looks;

export const urgencyWords: Record<Urgency, string> = { emergency: "Emergency", imminent_peril: "Imminent peril" };

export const restrictionWords: Record<RestrictionKind, string> = {
  no_new_calls: "Answer only",
  listen_only: "Listen only",
  unusable: "Not allowed",
};

const REMOVED: Problem = { message: "This group is no longer in the desk's configuration." };

export function tileStatus(group: GroupState, down: Outage | undefined): TileStatus {
  if (down) return { state: "down", word: isBlind(down) ? "Unknown" : down.word, mark: down.mark };
  const { floor, affiliation, call } = group;
  const live = liveTalker(group);
  const status = (state: TileState, problem?: Problem): TileStatus => {
    const [word, mark] = looks[state];
    return { state, word, mark, problem, live };
  };
  const talking = (state: TileState, word: string): TileStatus =>
    call.broadcast ? { ...status(state), word, mark: "broadcast" } : status(state);

  if (floor.state === "granted") return talking("transmitting", "Broadcasting");
  if (floor.state === "queued") {
    return { ...status("queued"), ...(floor.position ? { word: `Queued, number ${floor.position}` } : {}) };
  }
  if (group.keyed) {
    const refused = floor.state === "denied" || floor.state === "revoked";
    return refused ? status(floor.state, floor.problem) : status("requesting");
  }
  if (group.removed) return status("removed", REMOVED);
  if (group.restriction?.kind === "unusable") return status("unusable", group.restriction.problem);
  if (call.state === "ringing") return status("ringing");
  if (affiliation.state !== "affiliated") {
    const { state, problem } = affiliation;
    return { ...status(state, problem), ...(problem ? { mark: "warning" } : {}) };
  }
  if (call.state === "left" || call.state === "unheard") return status(call.state, call.problem);
  if (live) return talking("receiving", "Receiving a broadcast");
  return status(call.state === "connecting" ? "connecting" : "idle");
}

/** Why the desk may not talk on the group now. */
export function talkBan({ removed, restriction, call }: GroupState): Problem | undefined {
  if (removed) return REMOVED;
  return restriction?.kind === "no_new_calls" && call.state === "active" ? undefined : restriction?.problem;
}

/** The transmissions that can be played, newest first. */
export function recorded(group: GroupState): Transmission[] {
  return group.recent.filter((item) => item.duration_ms !== undefined);
}

const looks = {
  down: ["Unknown", "warning"],
  transmitting: ["Transmitting", "transmitting"],
  queued: ["Queued", "queued"],
  requesting: ["Requesting…", "waiting"],
  denied: ["Denied", "refused"],
  revoked: ["Cut off", "refused"],
  removed: ["Removed", "off"],
  unusable: [restrictionWords.unusable, "off"],
  not_affiliated: ["Not affiliated", "off"],
  affiliating: ["Affiliating…", "waiting"],
  deaffiliating: ["De-affiliating…", "waiting"],
  left: ["Left the call", "left"],
  unheard: ["Not heard", "warning"],
  connecting: ["Connecting…", "waiting"],
  ringing: ["Ringing", "ringing"],
  receiving: ["Receiving", "receiving"],
  idle: ["Idle", "idle"],
} as const satisfies Record<string, [string, Mark]>;

function liveTalker({ floor, recent }: GroupState): TileStatus["live"] {
  const others = floor.talkers?.map(partyOf) ?? [];
  if (floor.state === "granted") return { talkers: ["You", ...others], since: floor.at };
  const named = others.length > 0 ? others : floor.talker && [partyOf(floor.talker)];
  // Speech can arrive before Floor Taken, and Floor Taken before speech.
  const burst = recent.find((item) => item.duration_ms === undefined && !item.sent);
  if (burst) return { talkers: named ?? [talkerOf(burst)], since: burst.started_at };
  if (floor.state !== "taken" && !named) return undefined;
  return { talkers: named ?? [UNKNOWN_TALKER], since: floor.at };
}
