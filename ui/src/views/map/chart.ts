// Generated from the map crate by `make types`. Do not edit.

import type { Problem } from "../../protocol";

export type Chart = { tiles?: Tiles, 
/**
 * The lowest first.
 */
shapes: Array<Shape>, 
/**
 * Plain text.
 */
attribution?: string, 
/**
 * What to show first: the overlays, or else the desk's surroundings, or else the tiles.
 */
home?: Bounds, problems: Array<Problem>, };

export type Tiles = { 
/**
 * The first part of each tile's path.
 */
edition: number, min_zoom: number, max_zoom: number, bounds?: Bounds, };

export type Bounds = [[number, number], [number, number]];

export type Shape = { form: Form, 
/**
 * Runs of latitude and longitude: an area's rings, a line's pieces, or one run of points.
 */
parts: Array<Array<[number, number]>>, name?: string, kind?: Kind, 
/**
 * Red, green and blue, as is `fill`. A point has its marker's colour here.
 */
stroke?: [number, number, number], stroke_width?: number, stroke_opacity?: number, fill?: [number, number, number], fill_opacity?: number, };

export type Form = "point" | "line" | "area";

export type Kind = "water" | "land" | "district" | "park" | "street" | "road" | "bridge" | "railway" | "place";
