// Generated from the map crate by `make types`. Do not edit.

import type { Problem } from "../../protocol";
export type Chart = {
  tiles?: Tiles;
  shapes: Array<Shape>;
  attribution?: string;
  home?: Bounds;
  problems: Array<Problem>;
};
export type Tiles = { edition: number; min_zoom: number; max_zoom: number; bounds?: Bounds };
export type Bounds = [[number, number], [number, number]];
export type Shape = {
  form: Form;
  parts: Array<Array<[number, number]>>;
  name?: string;
  kind?: Kind;
  stroke?: [number, number, number];
  stroke_width?: number;
  stroke_opacity?: number;
  fill?: [number, number, number];
  fill_opacity?: number;
};
export type Form = "point" | "line" | "area";
export type Kind = "water" | "land" | "district" | "park" | "street" | "road" | "bridge" | "railway" | "place";
