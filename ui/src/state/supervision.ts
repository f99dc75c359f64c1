// Regroups, patches and other users' affiliations, as a fold over events.

import type {
  AffiliationRequest,
  GroupActivity,
  GroupDetails,
  NamesPreview,
  Patch,
  Plan,
  Regroup,
  RegroupPreview,
  Stamped,
  UnitAffiliations,
  UnitOrder,
} from "../protocol";
import { listOf } from "./format";

export interface Supervision {
  /** These two by group. */
  readonly details: ReadonlyMap<string, GroupDetails>;
  readonly activity: ReadonlyMap<string, GroupActivity>;
  readonly units: ReadonlyMap<string, UnitAffiliations>;
  /** The latest, by `orderKey`. */
  readonly orders: ReadonlyMap<string, UnitOrder>;
  readonly desks: ReadonlySet<string>;
  /** Those in force, oldest first. */
  readonly regroups: readonly Regroup[];
  readonly patches: readonly Patch[];
  readonly plans: readonly Plan[];
  /** Those that wait for an answer. */
  readonly requests: readonly AffiliationRequest[];
  /** The groups that go with the selected one. */
  readonly multi: readonly string[];
  readonly preview?: RegroupPreview;
  readonly names?: NamesPreview;
}

export const noSupervision: Supervision = {
  details: new Map(),
  activity: new Map(),
  units: new Map(),
  orders: new Map(),
  desks: new Set(),
  regroups: [],
  patches: [],
  plans: [],
  requests: [],
  multi: [],
};

export function foldSupervision(state: Supervision, event: Stamped): Supervision {
  switch (event.event) {
    case "group_details":
      return { ...state, details: new Map(state.details).set(event.group, event) };
    case "group_activity":
      return { ...state, activity: new Map(state.activity).set(event.group, event) };
    case "unit_affiliations":
      return { ...state, units: new Map(state.units).set(event.user, event) };
    case "unit_order":
      return { ...state, orders: new Map(state.orders).set(orderKey(event.unit.id, event.group), event) };
    case "contacts":
      return { ...state, desks: new Set(event.desks) };
    case "regrouped":
      return {
        ...state,
        regroups: [...state.regroups.filter(({ group }) => group !== event.group), event].sort(byAge),
      };
    case "regroup_ended":
      return { ...state, regroups: state.regroups.filter(({ group }) => group !== event.group) };
    case "patch": {
      const others = state.patches.filter(({ patch }) => patch !== event.patch);
      return { ...state, patches: event.active ? [...others, event].sort(byAge) : others };
    }
    case "plans":
      return { ...state, plans: event.plans };
    case "affiliation_request": {
      const others = state.requests.filter(({ request }) => request !== event.request);
      return { ...state, requests: event.accepted === undefined ? [...others, event] : others };
    }
    case "multi_selected":
      return { ...state, multi: event.groups };
    case "regroup_preview":
      return { ...state, preview: event };
    case "names_preview":
      return { ...state, names: event };
    default:
      return state;
  }
}

export function orderKey(user: string, group: string): string {
  return `${user} ${group}`;
}

/** The names of the regroup and the patch that each group is in. */
export function joinedBy({ regroups, patches }: Pick<Supervision, "regroups" | "patches">): Map<string, string> {
  const names = new Map<string, string>();
  for (const { name, groups } of [...regroups, ...patches]) {
    for (const id of groups) names.set(id, [names.get(id), name].filter(Boolean).join(", "));
  }
  return names;
}

/** The regroup that has taken over the group's calls, or else the group itself. */
export function carrierOf({ regroups }: Supervision, id: string): string {
  return regroups.find(({ groups }) => groups.includes(id))?.group ?? id;
}

function byAge(one: { since: number }, other: { since: number }): number {
  return one.since - other.since;
}

/** For tiles: what each group is joined by, and for a regroup its parts. */
export function joinings(
  { regroups, patches }: Pick<Supervision, "regroups" | "patches">,
  names: ReadonlyMap<string, string>,
): Map<string, string> {
  const parts = regroups.map(({ group, groups, users }): [string, string] => [
    group,
    listOf(users?.map(({ name }) => name) ?? groups.map((id) => names.get(id) ?? "a partner's group")),
  ]);
  return new Map([...joinedBy({ regroups, patches }), ...parts]);
}
