<!-- @component The units and every name on the map, in a pane that Leaflet moves with the ground. -->
<script lang="ts">
  import type { Map as Leaflet } from "leaflet";
  import MarkIcon from "../../components/MarkIcon.svelte";
  import { isOld, type MapUnit } from "../../state/map";
  import { placeTags, Room, type Box, type Point } from "./layout";
  import { namePlaces, type Place } from "./places";
  import { ageOf, nameOf, noteOf } from "./words";

  interface Props {
    map: Leaflet;
    /** A new object whenever the map has moved. `origin` is its top left corner within the pane. */
    frame: { readonly origin: Point; readonly width: number; readonly height: number; readonly rem: number };
    places: readonly Place[];
    units: readonly MapUnit[];
    chosen: string | undefined;
    now: number;
    onchoose: (key: string) => void;
  }

  const { map, frame, places, units, chosen, now, onchoose }: Props = $props();

  /** In rem, as in the styles below. */
  const [DOT, LINE, AGE, PADDING, WIDEST] = [0.875, 1, 3.9, 0.875, 17];
  const ruler = document.createElement("canvas").getContext("2d");

  function measure(text: string, size: number): number {
    if (!ruler) return 0;
    ruler.font = `600 ${size * frame.rem}px "Inter Variable", sans-serif`;
    return ruler.measureText(text).width / frame.rem;
  }

  const widths = new WeakMap<MapUnit, number>();
  function tagSize(unit: MapUnit) {
    const note = noteOf(unit);
    const width = widths.get(unit) ?? Math.max(measure(nameOf(unit), 0.8125) + AGE, measure(note, 0.75)) + PADDING;
    widths.set(unit, width);
    return { width: Math.min(width, WIDEST) * frame.rem, height: ((note ? 2 : 1) * LINE + 0.375) * frame.rem };
  }

  function nameSize({ name, kind }: Place) {
    const width = kind === "district" ? measure(name.toUpperCase(), 0.8125) * 1.2 : measure(name, 0.75);
    return { width: Math.min(width + 0.25, WIDEST) * frame.rem, height: LINE * frame.rem };
  }

  const { marks, names } = $derived.by(() => {
    const { width, height, rem } = frame;
    const rank = (unit: MapUnit) => (unit.emergency ? 0 : unit.key === chosen ? 1 : 2);
    const wishes = units
      .flatMap((unit) => {
        if (!unit.place) return [];
        const { x, y } = map.latLngToContainerPoint([unit.place.latitude, unit.place.longitude]);
        const within = x >= 0 && y >= 0 && x <= width && y <= height;
        return within ? [{ unit, x, y, heard: unit.place.heard_at, insists: rank(unit) < 2, ...tagSize(unit) }] : [];
      })
      .sort((a, b) => rank(a.unit) - rank(b.unit) || (a.insists ? 0 : b.heard - a.heard));
    const room = new Room(frame);
    // The map's own buttons.
    room.reserve({ x: width - 3.5 * rem, y: 0, width: 3.5 * rem, height: 9 * rem });
    const tags = placeTags(room, wishes, DOT * rem);
    return {
      marks: wishes.map((wish, index) => ({ ...wish, tag: tags[index] })),
      names: namePlaces(map, room, places, nameSize),
    };
  });

  function enterPane(element: HTMLElement) {
    map.getPane("markerPane")?.append(element);
  }

  /** The line from a dot to the near edge of its tag. */
  function leader(dot: Point, tag: Box): string {
    const [x, y] = [(tag.x > dot.x ? tag.x : tag.x + tag.width) - dot.x, tag.y + tag.height / 2 - dot.y];
    return `rotate(${Math.atan2(y, x)}rad) scaleX(${Math.hypot(x, y)})`;
  }
</script>

<!-- The list beside the map has the same units for the keyboard and for screen readers. -->
<div
  class="marks"
  aria-hidden="true"
  style:left="{frame.origin.x}px"
  style:top="{frame.origin.y}px"
  {@attach enterPane}
>
  {#each names as { place, x, y, angle } (place)}
    <span
      class="name clipped"
      data-kind={place.kind}
      style:left="{x}px"
      style:top="{y}px"
      style:rotate={angle ? `${angle}rad` : undefined}
      data-testid="map-name"
    >
      {place.name}
    </span>
  {/each}
  {#each marks as mark (mark.unit.key)}
    {@const { unit, x, y, tag } = mark}
    <button
      class:chosen={unit.key === chosen}
      tabindex="-1"
      style:left="{x}px"
      style:top="{y}px"
      onclick={() => onchoose(unit.key)}
      data-testid="map-mark"
      data-unit={unit.key}
      data-urgency={unit.emergency?.urgency}
      data-old={isOld(unit, now)}
    >
      {#if tag}
        <span class="leader" style:transform={leader(mark, tag)}></span>
        <span
          class="tag"
          style:left="{Math.round(tag.x - x)}px"
          style:top="{Math.round(tag.y - y)}px"
          style:width="{tag.width}px"
          data-testid="map-tag"
        >
          <strong class="clipped">{nameOf(unit)}</strong>
          <time>{ageOf(unit, now)}</time>
          {#if noteOf(unit)}<span class="note clipped">{noteOf(unit)}</span>{/if}
        </span>
      {/if}
      <span class="dot" data-testid="map-dot">
        {#if unit.emergency}<MarkIcon mark={unit.emergency.urgency} />{/if}
      </span>
    </button>
  {/each}
</div>

<style>
  .marks,
  .marks > *,
  button > * {
    position: absolute;
  }

  .name {
    max-width: 17rem;
    padding: 0 0.125rem;
    translate: -50% -50%;
    font-size: 0.75rem;
    font-weight: 500;
    line-height: 1rem;
    color: var(--map-ink);
    -webkit-text-stroke: 0.1875rem var(--halo, var(--map-land));
    paint-order: stroke;
    pointer-events: none;

    &[data-kind="district"] {
      font-size: 0.8125rem;
      font-weight: 600;
      letter-spacing: 0.12em;
      text-transform: uppercase;
    }

    &[data-kind="water"] {
      font-style: italic;
      --halo: var(--map-water);
    }

    &[data-kind="park"] {
      font-style: italic;
      --halo: var(--map-park);
    }
  }

  /* The button makes no layer of its own, so that its parts are stacked with those of the others. */
  button {
    text-align: left;
    --level: 0;
    --ink: var(--text);
    --frame: var(--edge);
    --paper: var(--panel);
  }

  :global(.leaflet-dragging) button {
    pointer-events: none;
  }

  .dot {
    z-index: calc(var(--level) + 2);
    display: grid;
    place-items: center;
    width: 0.875rem;
    height: 0.875rem;
    border: 0.125rem solid var(--panel);
    border-radius: 50%;
    translate: -50% -50%;
    background: var(--ink);
  }

  .leader {
    z-index: calc(var(--level) + 1);
    top: -1px;
    width: 1px;
    height: 2px;
    background: var(--frame);
    transform-origin: left;
  }

  .tag {
    z-index: calc(var(--level) + 3);
    display: grid;
    grid-template-columns: minmax(0, 1fr) auto;
    padding: calc(0.1875rem - 1px) 0.3125rem;
    border: 1px solid var(--frame);
    border-radius: 0.25rem;
    font-size: 0.8125rem;
    line-height: 1rem;
    color: var(--text);
    background: var(--paper);
  }

  time,
  .note {
    font-size: 0.75rem;
    color: var(--quiet);
  }

  .note {
    grid-column: 1 / -1;
  }

  [data-old="true"] {
    --ink: var(--map-land);

    .dot {
      border-color: var(--edge);
    }

    .tag {
      border-style: dashed;
    }

    &:not([data-urgency], .chosen) strong {
      font-weight: 400;
      color: var(--quiet);
    }
  }

  button.chosen {
    --level: 10;
    --ink: var(--blue);
    --frame: var(--blue);
    --paper: var(--blue-wash);

    .dot {
      outline: 0.1875rem solid var(--blue);
    }
  }

  button[data-urgency] {
    --level: 20;
    --ink: var(--violet);
    --frame: var(--violet);
    --paper: var(--violet-wash);

    .dot {
      z-index: calc(var(--level) + 4);
      width: 1.75rem;
      height: 1.75rem;
      border-color: var(--panel);
      font-size: 0.875rem;
      color: var(--panel);
    }

    .note {
      font-weight: 600;
      color: var(--frame);
    }
  }

  button[data-urgency="emergency"] {
    --level: 30;
    --ink: var(--red-fill);
    --frame: var(--red);
    --paper: var(--red-wash);

    .dot {
      color: var(--on-red);
    }
  }
</style>
