<!-- @component The map itself: what it shows, and the ways to move it. -->
<script lang="ts" module>
  /** Outlives the view, so that the map is where it was left after a visit to another. */
  let left: { home: string; centre: L.LatLng; zoom: number } | undefined;
</script>

<script lang="ts">
  import "leaflet/dist/leaflet.css";
  import "./ground.css";

  import Maximize from "@lucide/svelte/icons/maximize";
  import Minus from "@lucide/svelte/icons/minus";
  import Plus from "@lucide/svelte/icons/plus";
  import * as L from "leaflet";
  import { onMount, untrack } from "svelte";
  import type { Location, Problem } from "../../protocol";
  import type { MapUnit } from "../../state/map";
  import { createMap, drawShapes, drawTiles } from "./base";
  import type { Chart } from "./chart";
  import Marks from "./Marks.svelte";
  import { placesOf } from "./places";

  interface Props {
    chart: Chart;
    units: readonly MapUnit[];
    /** A new object centres the map on that unit. */
    choice: { readonly key: string } | undefined;
    now: number;
    onchoose: (key: string) => void;
    ontiles: (problem?: Problem) => void;
  }

  const { chart, units, choice, now, onchoose, ontiles }: Props = $props();

  /** Streets can be told apart from here. */
  const STREET_ZOOM = 15;
  const STEP = 120;

  let element: HTMLElement;
  let map = $state.raw<L.Map>();
  let frame = $state.raw({ origin: { x: 0, y: 0 }, width: 0, height: 0, rem: 16 });
  /** Until the dispatcher moves the map, it keeps every unit in sight. */
  let steered = false;

  const places = $derived(placesOf(chart.shapes));
  const home = $derived(JSON.stringify(chart.home ?? null));
  const spot = ({ latitude, longitude }: Location) => L.latLng(latitude, longitude);
  const spots = $derived(units.flatMap(({ place }) => (place ? [spot(place)] : [])));
  const target = $derived(units.find(({ key }) => key === choice?.key)?.place);
  const hasTarget = $derived(target !== undefined);

  onMount(() => {
    const made = createMap(element);
    const reframe = () => {
      const { x: width, y: height } = made.getSize();
      const rem = parseFloat(getComputedStyle(document.documentElement).fontSize);
      frame = { origin: made.containerPointToLayerPoint([0, 0]), width, height, rem };
    };
    made.on("moveend zoom resize", reframe).on("dragstart dblclick", () => (steered = true));
    const sizes = new ResizeObserver(() => made.invalidateSize());
    sizes.observe(element);
    map = made;
    steered = left?.home === home;
    if (left && steered) made.setView(left.centre, left.zoom, { animate: false });
    else showAll();
    reframe();
    return () => {
      left = steered ? { home, centre: made.getCenter(), zoom: made.getZoom() } : undefined;
      sizes.disconnect();
      made.remove();
    };
  });

  $effect(() => map && chart.tiles && drawTiles(map, chart.tiles, ontiles));
  $effect(() => map && drawShapes(map, chart.shapes));

  $effect(() => {
    const view = map?.getBounds();
    if (spots.some((at) => !view?.contains(at) || (map?.getZoom() ?? 0) <= 2) && !steered) untrack(showAll);
  });

  $effect(() => {
    const place = choice && hasTarget && untrack(() => target);
    if (!map || !place) return;
    steered = true;
    map.setView(spot(place), Math.max(map.getZoom(), STREET_ZOOM), { animate: false });
  });

  function showAll() {
    steered = false;
    const ground = chart.home && L.latLngBounds(chart.home);
    const crowd = spots.length > 0 ? L.latLngBounds(spots) : undefined;
    // A map of the whole country says little about a few units in one town.
    const fits = ground && crowd && ground.contains(crowd) && (map?.getBoundsZoom(ground) ?? 0) >= STREET_ZOOM - 4;
    if (crowd && !fits) map?.fitBounds(crowd, { animate: false, padding: [60, 60], maxZoom: STREET_ZOOM });
    else if (ground) map?.fitBounds(ground, { animate: false, maxZoom: STREET_ZOOM + 1 });
  }

  function zoom(by: number) {
    steered = true;
    map?.setZoom(map.getZoom() + by);
  }

  function pan(x: number, y: number) {
    steered = true;
    map?.panBy([x * STEP, y * STEP], { animate: false });
  }

  const keys: Partial<Record<string, () => void>> = {
    ArrowLeft: () => pan(-1, 0),
    ArrowRight: () => pan(1, 0),
    ArrowUp: () => pan(0, -1),
    ArrowDown: () => pan(0, 1),
    "+": () => zoom(1),
    "=": () => zoom(1),
    "-": () => zoom(-1),
    Home: showAll,
  };

  function keydown(event: KeyboardEvent) {
    const act = keys[event.key];
    if (!act || event.defaultPrevented || event.ctrlKey || event.altKey) return;
    event.preventDefault();
    act();
  }
</script>

<div class="plot">
  <!-- svelte-ignore a11y_no_noninteractive_tabindex, a11y_no_noninteractive_element_interactions -->
  <div
    class="ground"
    role="application"
    aria-label="Map. Arrow keys move it, plus and minus zoom, Home shows all units."
    tabindex="0"
    bind:this={element}
    onkeydown={keydown}
    onwheelcapture={() => (steered = true)}
    ontouchmovecapture={() => (steered = true)}
    data-testid="map"
  ></div>
  {#if map}<div><Marks {map} {frame} {places} {units} chosen={choice?.key} {now} {onchoose} /></div>{/if}
  <div class="tools panel">
    <button class="icon-button" title="Zoom in" onclick={() => zoom(1)} data-testid="map-in"><Plus /></button>
    <button class="icon-button" title="Zoom out" onclick={() => zoom(-1)} data-testid="map-out"><Minus /></button>
    <button class="icon-button" title="Show all units" onclick={showAll} data-testid="map-all"><Maximize /></button>
  </div>
  {#if chart.attribution}<p class="clipped" data-testid="map-attribution">{chart.attribution}</p>{/if}
</div>

<style>
  .plot {
    position: relative;
    flex: 1;
    min-height: 0;
  }

  .ground {
    position: absolute;
    inset: 0;
    isolation: isolate;
  }

  /* The map's panes would cover an outline of its own. */
  :global(html:not(.pointing)) .plot:has(.ground:focus-visible)::after {
    content: "";
    position: absolute;
    inset: 0;
    border: 0.125rem solid var(--text);
    pointer-events: none;
  }

  .tools {
    position: absolute;
    top: 0.625rem;
    right: 0.625rem;
  }

  p {
    position: absolute;
    right: 0;
    bottom: 0;
    max-width: calc(100% - 11rem);
    padding: 0.125rem 0.5rem;
    font-size: 0.75rem;
    color: var(--quiet);
    background: var(--panel);
  }
</style>
