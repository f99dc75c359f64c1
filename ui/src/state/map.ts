// Where each unit was last heard and what it last said of itself, and the list that the map makes of that.

import type { Emergency, Location, Party, PositionSource, Stamped } from "../protocol";

/** A vehicle can cross a town in this time. */
export const OLD_MS = 5 * 60_000;

export interface MapState {
  readonly sightings: ReadonlyMap<string, Sighting>;
  readonly statuses: ReadonlyMap<string, UnitStatus>;
}

export interface Sighting extends Readonly<Location> {
  readonly unit: Party;
  readonly source: PositionSource;
}

export interface UnitStatus {
  readonly text: string;
  readonly since: number;
}

export interface MapUnit {
  /** The user's ID, unless it is an emergency that names nobody. */
  readonly key: string;
  readonly party?: Party;
  readonly place?: Readonly<Location> & { readonly source?: PositionSource };
  readonly status?: UnitStatus;
  readonly emergency?: Emergency;
}

export function emptyMap(): MapState {
  return { sightings: new Map(), statuses: new Map() };
}

export function foldMap(map: MapState, event: Stamped): MapState {
  if (event.event === "position") {
    const { latitude, longitude, source, at } = event;
    const last = map.sightings.get(event.unit.id);
    if (last && last.heard_at > at) return map;
    // Only calls tell of a role, so an alert or a message does not end one.
    const role = event.unit.role ?? (source === "alert" || source === "message" ? last?.unit.role : undefined);
    const sighting = { unit: { ...event.unit, role }, latitude, longitude, source, heard_at: at };
    return { ...map, sightings: new Map(map.sightings).set(event.unit.id, sighting) };
  }
  if (event.event === "message" && event.status !== undefined && event.unit && !event.sent) {
    const { unit, text, since } = event;
    const last = map.statuses.get(unit.id);
    // A message comes again when it has been read.
    if (last && (last.since > since || (last.since === since && last.text === text))) return map;
    return { ...map, statuses: new Map(map.statuses).set(unit.id, { text, since }) };
  }
  return map;
}

/** Those with an `open` emergency in its order, then by name those with a position, then the other contacts. */
export function mapUnits(map: MapState, contacts: readonly Party[], open: readonly Emergency[]): MapUnit[] {
  const named = new Map(contacts.map((party) => [party.id, party]));
  const describe = (party: Party): MapUnit => {
    const place = map.sightings.get(party.id);
    const name = named.get(party.id)?.name ?? party.name;
    const role = party.role ?? place?.unit.role;
    return { key: party.id, party: { id: party.id, name, role }, place, status: map.statuses.get(party.id) };
  };

  const units = new Map<string, MapUnit>();
  for (const emergency of open) {
    const unit = emergency.unit ? describe(emergency.unit) : { key: `emergency/${emergency.emergency}` };
    const { location } = emergency;
    const place = location && (!unit.place || location.heard_at > unit.place.heard_at) ? location : unit.place;
    if (!units.has(unit.key)) units.set(unit.key, { ...unit, place, emergency });
  }
  for (const parties of [[...map.sightings.values()].map(({ unit }) => unit), contacts]) {
    const rest = parties.filter(({ id }) => !units.has(id)).map(describe);
    rest.sort((a, b) => names.compare(a.party?.name ?? "", b.party?.name ?? ""));
    for (const unit of rest) units.set(unit.key, unit);
  }
  return [...units.values()];
}

/** Every word must be in the name, the role or the status. */
export function findUnits(units: readonly MapUnit[], query: string): readonly MapUnit[] {
  const words = plain(query).split(/\s+/).filter(Boolean);
  if (words.length === 0) return units;
  return units.filter(({ party, status }) => {
    const text = plain([party?.name, party?.role, status?.text].join(" "));
    return words.every((word) => text.includes(word));
  });
}

export function isOld({ place }: MapUnit, now: number): boolean {
  return place !== undefined && now - place.heard_at >= OLD_MS;
}

const names = new Intl.Collator("en-GB", { numeric: true });

function plain(text: string): string {
  return text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();
}
