// What the screen says of private calls, and which of them a key means.

import type { CallBack, Command, Permissions } from "../protocol";
import type { Desk } from "./fold";
import { findCall, type Call } from "./fold-calls";
import { partyOf } from "./format";
import type { Mark } from "./status";

export interface CallStatus {
  readonly state: "incoming" | "outgoing" | "listening" | "transmitting" | "receiving" | "active";
  readonly word: string;
  readonly mark: Mark;
}

export function callStatus(call: Call): CallStatus {
  const { kind, state, floor, duplex } = call;
  const urgent = call.urgency === "emergency";
  if (ringsHere(call)) {
    const word = urgent ? "Emergency call ringing" : duplex ? "Duplex call ringing" : "Private call ringing";
    return { state: "incoming", word, mark: urgent ? "emergency" : "ringing" };
  }
  if (state !== "active") {
    const doing = kind === "ambient" ? "Asking to listen" : state === "ringing" ? "Ringing there" : "Calling";
    return { state: "outgoing", word: `${doing}…${urgent ? " (emergency)" : ""}`, mark: "waiting" };
  }
  if (kind === "ambient") return { state: "listening", word: "Ambient listening", mark: "listening" };
  const word = urgent ? "Emergency call" : duplex ? "Duplex call" : "Private call";
  if (!duplex && floor.state === "granted") {
    return { state: "transmitting", word: `${word} · Transmitting`, mark: "transmitting" };
  }
  if (!duplex && floor.state === "taken") return { state: "receiving", word: `${word} · Receiving`, mark: "receiving" };
  return { state: "active", word, mark: urgent ? "emergency" : "call" };
}

export function otherEnd({ unit, name }: Call): string {
  return unit ? partyOf(unit) : name;
}

export function ringsHere({ incoming, state }: Call): boolean {
  return incoming && state === "ringing";
}

/** A duplex call's microphone is `lent` while a talk control has it. In doubt it counts as open. */
export function microphoneOf(desk: Pick<Desk, "groups" | "calls">, call: Call): "open" | "lent" | "closed" {
  if (!call.duplex) return "closed";
  if (call.floor.state === "granted") return "open";
  if (!call.microphone) return "closed";
  return [...desk.groups, ...desk.calls].some((other) => other !== call && other.keyed) ? "lent" : "open";
}

/** An emergency first, then the private call that has rung longest, then a group. */
export function nextToAnswer({ calls, groups }: Desk): string | undefined {
  const ringing = calls.filter(ringsHere);
  const call = ringing.find(({ urgency }) => urgency === "emergency") ?? ringing[0];
  return call?.call ?? groups.find((group) => group.call.state === "ringing")?.id;
}

/** The call that the dispatcher is in. A key that comes a moment after it has ended must not decline an emergency. */
export function nextToEnd(desk: Desk): string | undefined {
  const { calls, groups } = desk;
  const ours = calls.filter((call) => !ringsHere(call));
  const call =
    ours.find(({ microphone }) => microphone) ??
    findCall({ calls: ours }, desk.selected) ??
    ours.at(-1) ??
    calls.find(({ urgency }) => urgency !== "emergency");
  return call?.call ?? groups.find((group) => group.call.state === "ringing")?.id;
}

/** The duplex call that has the microphone, or else the newest. */
export function nextToSwitch({ calls }: Desk): Call | undefined {
  const duplex = calls.filter((call) => call.duplex && call.state === "active" && call.kind !== "ambient");
  return duplex.find(({ microphone }) => microphone) ?? duplex.at(-1);
}

/** It rings there, unless the user profile allows only calls that answer themselves. */
export function plainCall(permissions: Permissions | undefined, user: string): Command {
  return { command: "call", users: [user], automatic: mustBeAutomatic(permissions) || undefined };
}

export function mustBeAutomatic(permissions: Permissions | undefined): boolean {
  return permissions?.manual_answer === false && permissions.automatic_answer;
}

export function callBackWords({ ours, missed, state, urgency }: CallBack): string {
  if (ours) return state === "sent" ? "Asked to call, not confirmed" : "Asked to call you";
  if (missed) return "Missed call";
  return { high: "High urgency", normal: "Asks for a call", low: "Low urgency" }[urgency];
}
