// What the screen says of emergencies, and what the desk may do about a group's.

import type { Emergency, Location, Outcome, OwnAlertState, Permissions, Urgency } from "../protocol";
import type { GroupState } from "./fold";
import { age, UNKNOWN_TALKER } from "./format";
import type { Mark } from "./status";
import { talkBan } from "./tile";

export const outcomeWords: Record<Outcome, string> = { genuine: "Genuine", accidental: "Accidental", test: "Test" };

export const ownAlertLooks: Record<Exclude<OwnAlertState, "none">, { word: string; mark: Mark }> = {
  sending: { word: "Sending…", mark: "waiting" },
  unconfirmed: { word: "Not confirmed", mark: "warning" },
  delivered: { word: "Delivered", mark: "well" },
  cancelling: { word: "Cancelling…", mark: "waiting" },
};

export interface UrgencyAction {
  readonly name: string;
  readonly label: string;
  readonly urgency?: Urgency;
  /** Why it cannot be done. */
  readonly ban?: string;
}

/** The open ones. The untaken come first, in the order in which the console takes them. */
export function pressing(emergencies: readonly Emergency[]): Emergency[] {
  const rank = ({ state, urgency }: Emergency) => (state === "untaken" ? 0 : 2) + (urgency === "emergency" ? 0 : 1);
  return emergencies
    .filter(({ state }) => state !== "closed")
    .sort((a, b) => rank(a) - rank(b) || a.emergency - b.emergency);
}

export function unitOf({ unit }: Emergency): string {
  return unit?.name ?? UNKNOWN_TALKER;
}

export function groupOf({ group_name, private_call }: Emergency): string {
  return group_name ?? (private_call ? "Private call" : "No group given");
}

export function ownerOf({ owner }: Emergency, deskName: string): string {
  return owner === undefined ? "Nobody has taken it" : `Taken by ${owner === deskName ? "this desk" : owner}`;
}

export function placeOf({ latitude, longitude, heard_at }: Location, now: number): string {
  const degrees = [latitude, longitude].map((value) => value.toFixed(4).replace("-", "−"));
  return `${degrees.join(", ")} · ${age(now - heard_at)} ago`;
}

/** Until the console has said what is allowed, it is left to refuse. */
export function forbidden(permissions: Permissions | undefined, action: keyof typeof deeds): string | undefined {
  return permissions?.[action] === false ? `Your user profile does not allow you to ${deeds[action]}.` : undefined;
}

export function urgencyActions(group: GroupState, permissions: Permissions | undefined): UrgencyAction[] {
  const start = (urgency: Urgency, label: string): UrgencyAction => ({
    name: urgency,
    label,
    urgency,
    ban: forbidden(permissions, `${urgency}_call`) ?? talkBan(group)?.message,
  });
  const end = (urgency: Urgency, label: string): UrgencyAction => ({
    name: "end",
    label,
    ban: forbidden(permissions, `cancel_${urgency}`),
  });
  const emergency = start("emergency", "Emergency");
  const current = group.urgency ?? group.call.urgency;
  if (current === "emergency") return [end(current, "End emergency")];
  return [emergency, current ? end(current, "End peril") : start("imminent_peril", "Peril")];
}

const deeds = {
  raise_alert: "raise an alert",
  cancel_alert: "cancel an alert",
  emergency_call: "start an emergency call",
  cancel_emergency: "end a group's emergency",
  imminent_peril_call: "start an imminent peril call",
  cancel_imminent_peril: "end a group's imminent peril",
} satisfies Partial<Record<keyof Permissions, string>>;
