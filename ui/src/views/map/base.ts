// Draws what lies under the units: a grid, the tiles and the overlays' shapes. Leaflet is given no text.

import * as L from "leaflet";
import type { Problem } from "../../protocol";
import { tileFailure, tileUrl } from "./atlas";
import type { Shape, Tiles } from "./chart";
import { paint } from "./paint";

export const MAX_ZOOM = 19;
const RETRY_MS = 10_000;

const NO_TILES: Problem = {
  message: "The map has no tiles for this place at this scale.",
  remedy: "Move or zoom the map. If none ever shows, check [map] in the profile.",
};

export function createMap(element: HTMLElement): L.Map {
  const map = L.map(element, {
    center: [30, 0],
    zoom: 2,
    minZoom: 2,
    maxZoom: MAX_ZOOM,
    zoomSnap: 0.25,
    maxBounds: L.latLngBounds([-90, -270], [90, 270]),
    renderer: L.canvas({ padding: 0.3 }),
    // Leaflet's keys would act on the talk key too, and its attribution is HTML.
    keyboard: false,
    attributionControl: false,
    zoomControl: false,
    zoomAnimation: false,
    fadeAnimation: false,
    trackResize: false,
  });
  L.gridLayer({ className: "grid", tileSize: 128, zIndex: 0 }).addTo(map);
  L.control.scale({ imperial: false, maxWidth: 140 }).addTo(map);
  return map;
}

/** Returns the function that takes them off again, as does `drawShapes`. */
export function drawTiles(map: L.Map, tiles: Tiles, report: (problem?: Problem) => void): () => void {
  const layer = L.tileLayer(tileUrl(tiles), {
    className: "pictures",
    bounds: tiles.bounds,
    minNativeZoom: tiles.min_zoom,
    maxNativeZoom: tiles.max_zoom,
    // Each step further out takes four times as many tiles.
    minZoom: tiles.min_zoom - 2,
    maxZoom: MAX_ZOOM,
    noWrap: true,
  });
  let retry: ReturnType<typeof setTimeout> | undefined;
  let missed = false;

  async function judge() {
    const failure = missed ? await tileFailure() : undefined;
    if (!map.hasLayer(layer)) return;
    const blank = missed && !layer.getContainer()?.querySelector(".leaflet-tile-loaded");
    missed = false;
    if (failure) {
      report(failure);
      retry ??= setTimeout(() => {
        retry = undefined;
        // Leaflet's own redraw asks for tiles at the map's fractional zoom, and there are none.
        layer.remove().addTo(map);
      }, RETRY_MS);
    } else if (retry === undefined) {
      report(blank ? NO_TILES : undefined);
    }
  }

  layer.on({ tileerror: () => (missed = true), load: () => void judge() }).addTo(map);
  return () => {
    clearTimeout(retry);
    layer.remove();
    report();
  };
}

export function drawShapes(map: L.Map, shapes: readonly Shape[]): () => void {
  const style = getComputedStyle(map.getContainer());
  const colour = (name: string) => style.getPropertyValue(`--map-${name}`).trim();
  const drawn = shapes.flatMap((shape) => {
    const look = paint(shape, colour);
    return look ? layersOf(shape, { ...look, interactive: false }).map((layer) => ({ layer, ...look })) : [];
  });

  // Streets have a width on the ground, within limits.
  function widen() {
    const scale = 2 ** ((Math.min(map.getZoom(), 18) - 14.5) * 0.75);
    for (const { layer, weight, grows } of drawn) if (grows) layer.setStyle({ weight: weight * scale });
  }

  const group = L.layerGroup(drawn.map(({ layer }) => layer)).addTo(map);
  widen();
  map.on("zoomend", widen);
  return () => {
    map.off("zoomend", widen);
    group.remove();
  };
}

function layersOf({ form, parts }: Shape, options: L.PathOptions): L.Path[] {
  if (form === "point") return parts.flat().map((at) => L.circleMarker(at, { ...options, radius: 3 }));
  return [form === "line" ? L.polyline(parts, options) : L.polygon(parts, options)];
}
