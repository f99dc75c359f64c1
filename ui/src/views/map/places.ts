// Where the names of the overlays' shapes go.

import * as L from "leaflet";
import type { Kind, Shape } from "./chart";
import { centred, placeAlong, type Point, type Room, type Size } from "./layout";

export interface Place {
  readonly name: string;
  readonly kind?: Kind;
  /** The longest part of a line or an area, or one point. */
  readonly run: [number, number][];
  readonly form: Shape["form"];
  readonly bounds: L.LatLngBounds;
}

export interface PlaceName extends Point {
  readonly place: Place;
  readonly angle?: number;
}

const MOST_NAMES = 150;
/** Districts and waters choose first, since they tell where one is. */
const ranks: Partial<Record<Kind, number>> = { district: 0, water: 0, bridge: 1, park: 3, road: 3, street: 4 };

export function placesOf(shapes: readonly Shape[]): Place[] {
  const rank = ({ kind }: Place) => (kind && ranks[kind]) ?? 2;
  return shapes
    .flatMap(({ name, kind, form, parts }) => {
      if (name === undefined) return [];
      const longest = parts.reduce((best, part) => (part.length > best.length ? part : best));
      const runs = form === "point" ? longest.map((at) => [at]) : [longest];
      return runs.map((run) => ({ name, kind, form, run, bounds: L.latLngBounds(run) }));
    })
    .sort((a, b) => rank(a) - rank(b));
}

export function namePlaces(map: L.Map, room: Room, places: readonly Place[], sizeOf: (place: Place) => Size) {
  const view = map.getBounds();
  const names: PlaceName[] = [];
  for (const place of places) {
    if (names.length >= MOST_NAMES) break;
    const at = view.intersects(place.bounds) ? find(map, room, place, sizeOf(place)) : undefined;
    if (at) names.push({ ...at, place });
  }
  return names;
}

function find(map: L.Map, room: Room, { form, kind, run, bounds }: Place, size: Size): Point | undefined {
  const project = (at: L.LatLngExpression) => map.latLngToContainerPoint(at);
  const across = project(bounds.getSouthWest()).distanceTo(project(bounds.getNorthEast()));
  if (form !== "point" && across < (kind === "bridge" ? 12 : size.width * 0.7)) return undefined;
  const screen = L.bounds([0, 0], map.getSize());
  if (form === "line" && kind !== "bridge") return placeAlong(room, clip(run.map(project), screen), size);

  const { x, y } = project(
    form === "area" && run.length > 3 ? L.PolyUtil.polygonCenter(run, L.CRS.EPSG3857) : bounds.getCenter(),
  );
  const [down, aside] = [size.height * 0.5 + 7, size.width * 0.5 + 9];
  const round = [
    { x, y: y + down },
    { x, y: y - down },
    { x: x + aside, y },
    { x: x - aside, y },
  ];
  const marked = kind === "bridge" || (form === "point" && (kind ?? "place") === "place");
  return (marked ? round : [{ x, y }, ...round]).find((at) => room.claim(centred(at, size.width, size.height)));
}

/** The first stretch of the line that is on the screen. */
function clip(line: L.Point[], screen: L.Bounds): L.Point[] {
  const stretch: L.Point[] = [];
  for (const [index, to] of line.slice(1).entries()) {
    const piece = L.LineUtil.clipSegment(line[index] ?? to, to, screen);
    if (piece) stretch.push(...piece);
    else if (stretch.length > 0) break;
  }
  return stretch;
}
