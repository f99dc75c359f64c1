// The activity list.

import type { Emergency, Message, PrivateCall, RemoteControl, Stamped } from "../protocol";
import type { Desk, Gap, Transmission } from "./fold";
import { length, partyOf, UNKNOWN_TALKER } from "./format";
import type { Mark } from "./status";

export const ACTIVITY_LIMIT = 200;

/** A private call, a message, or an act of remote control or supervision. A later event with the same key replaces its words. */
export interface Entry extends Words {
  readonly key: string;
  readonly at: number;
}

interface Words {
  readonly kind: "call" | "message" | "remote" | "action";
  readonly title: string;
  readonly detail: string;
  readonly mark: Mark;
  /** It went wrong, or was missed. */
  readonly amiss: boolean;
  readonly answeredAt?: number;
}

export type Happening = Transmission | Gap | Emergency | Entry;

/** Newest first. */
export function foldEntries(entries: readonly Entry[], event: Stamped): readonly Entry[] {
  const file = (key: string, at: number, words: (earlier?: Entry) => Words) => {
    const earlier = entries.find((entry) => entry.key === key);
    return [{ key, at: earlier?.at ?? at, ...words(earlier) }, ...entries.filter((entry) => entry !== earlier)]
      .sort((a, b) => b.at - a.at)
      .slice(0, ACTIVITY_LIMIT);
  };
  switch (event.event) {
    case "private_call":
      return file(event.call, event.since, (earlier) => ofCall(event, event.at, earlier?.answeredAt));
    case "message":
      return file(event.message, event.since, () => ofMessage(event));
    case "remote_control":
      return file(`${event.at} ${event.message}`, event.at, () => ofRemoteControl(event));
    case "action":
      return file(`${event.at} ${event.message}`, event.at, () => ({
        kind: "action",
        title: event.by,
        detail: event.message,
        mark: "joined",
        amiss: false,
      }));
    default:
      return entries;
  }
}

/** Everything in one list, newest first. */
export function history(desk: Pick<Desk, "activity" | "gaps" | "emergencies" | "entries">): Happening[] {
  const { activity, gaps, emergencies, entries } = desk;
  return [...activity, ...gaps, ...emergencies, ...entries]
    .sort((a, b) => startOf(b) - startOf(a))
    .slice(0, ACTIVITY_LIMIT);
}

function startOf(row: Happening): number {
  if ("burst" in row) return row.started_at;
  if ("key" in row) return row.at;
  return "since" in row ? row.since : row.raised_at;
}

function ofCall(call: PrivateCall, at: number, answeredBefore: number | undefined): Words {
  const { ending, incoming } = call;
  const answeredAt = call.state === "active" ? call.since : answeredBefore;
  const what = call.kind === "ambient" ? "Ambient listening" : incoming ? "Private call in" : "Private call out";
  const outcomes = {
    hung_up: answeredAt === undefined ? "not answered" : length(at - answeredAt),
    missed: incoming ? "missed" : "not answered",
    declined: "declined",
    answered_elsewhere: "answered elsewhere",
    forwarded: "forwarded",
    transferred: "transferred",
    failed: "failed",
  };
  const missed = ending === "missed" && incoming;
  return {
    kind: "call",
    title: call.unit ? partyOf(call.unit) : call.name,
    detail: missed
      ? "Missed call"
      : [what, ending && outcomes[ending], call.problem?.message].filter(Boolean).join(" · "),
    mark: missed ? "missed" : ending === "failed" ? "refused" : call.kind === "ambient" ? "listening" : "call",
    amiss: missed || ending === "failed",
    answeredAt,
  };
}

function ofMessage({ sent, unit, group_name, text, status, state }: Message): Words {
  const other = unit?.name ?? UNKNOWN_TALKER;
  const amiss = state === "failed";
  const where = group_name && !sent ? ` on ${group_name}` : "";
  return {
    kind: "message",
    title: sent ? `You to ${group_name ?? other}` : other,
    detail: `${amiss ? "Not sent" : status === undefined ? "Text" : "Status"}${where}: ${text}`,
    mark: amiss ? "refused" : "message",
    amiss,
  };
}

function ofRemoteControl({ action, state, unit, message }: RemoteControl): Words {
  const amiss = state === "failed" || state === "refused";
  const mark = amiss ? "refused" : action === "listen" ? "listening" : "remote";
  return { kind: "remote", title: unit.name, detail: message, mark, amiss };
}
