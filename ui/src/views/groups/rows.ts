// What the Groups view lists, and its words.

import type { AffiliationState, Party, Plan, Problem, Security, UnitOrder } from "../../protocol";
import type { Desk } from "../../state/fold";
import { timeOfDay } from "../../state/format";
import { orderKey, type Supervision } from "../../state/supervision";

export interface Named {
  readonly id: string;
  readonly name: string;
}

export interface Standing {
  /** Absent while it is not known. */
  readonly state?: AffiliationState;
  readonly word: string;
  /** What has become of this desk's last order. */
  readonly order?: string;
  readonly problem?: Problem;
}

const collator = new Intl.Collator(undefined, { numeric: true });

export const byName = (one: Named, other: Named): number => collator.compare(one.name, other.name);

/** The desk's own groups in the order of its tiles, and then those of partners. */
export function groupRows(
  names: Desk["names"],
  { details, regroups }: Pick<Supervision, "details" | "regroups">,
  removed: string,
): Named[] {
  const hidden = new Set([...removed.split(" "), ...regroups.map(({ group }) => group)]);
  const own = [...names].filter(([id]) => !hidden.has(id) && !details.get(id)?.preconfigured);
  const partners = [...details.values()].filter(({ group, partner }) => partner && !names.has(group));
  return [...own.map(([id, name]) => ({ id, name })), ...partners.map(({ group, name }) => ({ id: group, name }))];
}

/** Folds each name once, so that a key stroke only compares. Every word must be in the name or the address. */
export function searcher<T extends Named>(items: readonly T[]): (query: string) => readonly T[] {
  let texts: string[] | undefined;
  return (query) => {
    const words = plain(query).split(/\s+/).filter(Boolean);
    if (words.length === 0) return items;
    const folded = (texts ??= items.map(({ id, name }) => plain(`${name} ${shortName(id)}`)));
    return items.filter((_, index) => words.every((word) => folded[index]?.includes(word)));
  };
}

export function shortName(id: string): string {
  return id.replace(/^\w+:|@.*/g, "");
}

export function nameOf(contacts: ReadonlyMap<string, Party>, id: string): string {
  return contacts.get(id)?.name ?? shortName(id);
}

export function standingOf({ units, activity, orders }: Supervision, user: string, group: string): Standing {
  const [own, listed] = [units.get(user)?.groups, activity.get(group)?.affiliated];
  const state = own
    ? (own[group] ?? "not_affiliated")
    : listed && (listed.includes(user) ? "affiliated" : "not_affiliated");
  const order = orders.get(orderKey(user, group));
  return {
    state,
    word: state ? stateWords[state] : "Not known",
    order: order && orderWords(order),
    problem: order?.problem,
  };
}

export function securityWords({ media, floor }: Security): string {
  if (media) return floor ? "Encrypted" : "Speech encrypted";
  return floor ? "Floor control encrypted" : "Not encrypted";
}

export function planWords({ steps }: Plan): string {
  return steps.map(({ name, method }) => name || (method === "patch" ? "a patch" : "a regroup")).join(", ");
}

/** To the minute, with the day if that is not today. */
export function clockTime(at: number, now: number): string {
  const day = new Date(at).toDateString() === new Date(now).toDateString() ? "" : `${weekdays.format(at)} `;
  return day + timeOfDay(at).slice(0, 5);
}

const weekdays = new Intl.DateTimeFormat("en-GB", { weekday: "short" });

const stateWords: Record<AffiliationState, string> = {
  affiliated: "Affiliated",
  affiliating: "Affiliating…",
  deaffiliating: "De-affiliating…",
  not_affiliated: "Not affiliated",
};

function orderWords({ action, negotiated, state }: UnitOrder): string {
  const what = { affiliate: "Affiliate", deaffiliate: "Remove", select: "Select" }[action];
  const delivered = negotiated ? "asked, not yet accepted" : "sent, not yet confirmed";
  return `${what}: ${{ fetching: "fetching its groups", sent: "sent", delivered, confirmed: "confirmed", failed: "failed" }[state]}`;
}

function plain(text: string): string {
  return text.toLowerCase().normalize("NFD").replace(/\p{M}/gu, "");
}
