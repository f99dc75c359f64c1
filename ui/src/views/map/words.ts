// What the map and its list both say of a unit.

import type { PositionSource, Urgency } from "../../protocol";
import { age, UNKNOWN_TALKER } from "../../state/format";
import { isOld, type MapUnit } from "../../state/map";

export const urgencyWords: Record<Urgency, string> = { emergency: "Emergency", imminent_peril: "Imminent peril" };

export const sourceWords: Record<PositionSource, string> = {
  alert: "in an alert",
  call: "in a call",
  floor: "when it talked",
  message: "in a message",
};

export function nameOf({ party }: MapUnit): string {
  return party?.name ?? UNKNOWN_TALKER;
}

export function ageOf(unit: MapUnit, now: number): string {
  if (!unit.place) return "No position";
  return `${age(now - unit.place.heard_at)} ${isOld(unit, now) ? "old" : "ago"}`;
}

/** What goes under the name. */
export function noteOf({ emergency, party, status }: MapUnit): string {
  return [emergency && urgencyWords[emergency.urgency], party?.role, status?.text].filter(Boolean).join(" · ");
}
