// The colours and widths of an overlay's shapes.

import type { PathOptions } from "leaflet";
import type { Kind, Shape } from "./chart";

type Rgb = [number, number, number];

export interface Look extends PathOptions {
  readonly weight: number;
  /** It gets wider as the map is enlarged. */
  readonly grows: boolean;
}

/** WCAG 2.2 1.4.11 asks this of graphics. */
const LEAST_CONTRAST = 3;
const widths: Partial<Record<Kind, number>> = { street: 1.5, road: 4, bridge: 5.5, railway: 2, water: 3 };

/** Nothing for a point that only places a name. `theme` gives a colour of the map's, as `#rrggbb`. */
export function paint(shape: Shape, theme: (name: string) => string): Look | undefined {
  const { form, kind, fill } = shape;
  const base = kind === "place" ? undefined : kind;
  const own = shape.stroke ?? (base ? undefined : fill);
  const ink = own ? `rgb(${legible(own, parse(theme("land"))).join()})` : theme(kind ?? "ink");
  if (form === "point") {
    return base ? undefined : { color: theme("land"), weight: 1.5, fillColor: ink, fillOpacity: 1, grows: false };
  }
  const width = base && widths[base];
  const weight = shape.stroke_width ?? width ?? 2;
  return {
    stroke: weight > 0 && (form === "line" || !base || own !== undefined),
    color: ink,
    weight,
    grows: form === "line" && width !== undefined && shape.stroke_width === undefined,
    opacity: shape.stroke_opacity ?? 1,
    dashArray: kind === "railway" ? "10 6" : undefined,
    lineCap: kind === "railway" || kind === "bridge" ? "butt" : "round",
    fillColor: fill ? `rgb(${fill.join()})` : base ? theme(base) : ink,
    // Less than simplestyle's 0.6, so that the streets show through a district.
    fillOpacity: shape.fill_opacity ?? (base ? 1 : fill ? 0.3 : 0.08),
  };
}

/** A colour that was chosen for paper is lightened on a dark map, and a pale one darkened on a light map. */
function legible(colour: Rgb, ground: Rgb): Rgb {
  const towards = luminance(ground) < 0.2 ? 255 : 0;
  let mixed = colour;
  for (let share = 0.1; share <= 1 && contrast(mixed, ground) < LEAST_CONTRAST; share += 0.1) {
    mixed = colour.map((level) => Math.round(level + (towards - level) * share)) as Rgb;
  }
  return mixed;
}

function contrast(...colours: [Rgb, Rgb]): number {
  const levels = colours.map((colour) => luminance(colour) + 0.05);
  return Math.max(...levels) / Math.min(...levels);
}

function luminance([red, green, blue]: Rgb): number {
  const linear = (level: number) => (level / 255) ** 2.2;
  return 0.2126 * linear(red) + 0.7152 * linear(green) + 0.0722 * linear(blue);
}

function parse(hex: string): Rgb {
  return [1, 3, 5].map((at) => parseInt(hex.slice(at, at + 2), 16)) as Rgb;
}
