<!-- @component The real tiles and strip, as they stood. Their controls lead nowhere, so nothing here can transmit. -->
<script lang="ts">
  import RotateCcw from "@lucide/svelte/icons/rotate-ccw";
  import Strip from "../../components/emergency/Strip.svelte";
  import Tile from "../../components/Tile.svelte";
  import { setControls, Talk } from "../../live/controls";
  import type { Replay } from "../../live/replay.svelte";
  import { pressing } from "../../state/emergency";
  import { blank } from "../../state/fold";
  import { dayOf, exactTime } from "../../state/format";
  import { outage } from "../../state/status";
  import { joinings } from "../../state/supervision";

  const { replay }: { replay: Replay } = $props();

  const nothing = () => undefined;
  setControls({ send: nothing, notify: nothing, openBrowser: nothing, talk: new Talk(nothing) });

  const MOST_TILES = 100;

  const { at, desk, removed } = $derived(replay.stood ?? { at: replay.at, desk: blank, removed: false });
  // Running times show whole seconds, so the tiles need not follow each step of the playhead.
  const now = $derived(replay.playing ? at - (at % 250) : at);
  const down = $derived(outage(desk, { current: true, answering: true }));
  const open = $derived(pressing(desk.emergencies));
  const { multi, regroups, patches } = $derived(desk.supervision);
  const names = $derived(desk.names);
  const joined = $derived(joinings({ regroups, patches }, names));
  const busy = $derived(new Set(replay.period.lanes.map(({ id }) => id)));
  // There is room for few, so those with a lane come first.
  const groups = $derived(
    desk.groups
      .filter(({ gone }) => !gone)
      .toSorted((a, b) => Number(busy.has(b.id)) - Number(busy.has(a.id)))
      .slice(0, MOST_TILES),
  );
</script>

<section aria-label="Replay" data-testid="stage" data-at={replay.stood?.at}>
  <h2>
    <RotateCcw />Replay: {desk.name || replay.period.desk || "the desk"} as it stood on {dayOf(at)} at
    <time>{exactTime(at)}</time>
    <span class="clipped">
      {open.length > 1 ? `${open.length} emergencies were open` : "Live radio stays audible and comes first"}
    </span>
  </h2>
  {#if desk.run === "running"}
    <fieldset class="strip" disabled><Strip {desk} {open} {down} {now} onclose={nothing} replayed /></fieldset>
    <!-- svelte-ignore a11y_no_noninteractive_tabindex -->
    <div role="region" aria-label="Tiles in the replay" tabindex="0">
      <fieldset class="tiles" disabled>
        {#each groups as group (group.id)}
          <Tile
            {group}
            {down}
            {now}
            selected={group.id === desk.selected}
            included={multi.includes(group.id)}
            joined={joined.get(group.id)}
            onchoose={nothing}
            playing={false}
            permissions={undefined}
            tabindex={-1}
          />
        {/each}
      </fieldset>
    </div>
  {:else if replay.stood}
    <p data-testid="stage-empty">
      {removed
        ? "This time is not in the log: it was removed, or left out of an export."
        : "No console was running at this time."}
    </p>
  {/if}
</section>

<style>
  section {
    display: flex;
    flex: 0 0 min(51%, 25rem);
    flex-direction: column;
    min-height: 0;
    margin: 0 1rem;
    overflow: hidden;
    border: 0.125rem solid var(--blue);
    border-radius: 0.4375rem;
  }

  h2 {
    display: flex;
    flex: none;
    align-items: center;
    gap: 0.3em;
    padding: 0.25rem 0.75rem;
    white-space: nowrap;
    color: var(--blue);
    background: var(--blue-wash);

    span {
      margin-left: 0.5rem;
      font-weight: 400;
      color: var(--quiet);
    }
  }

  fieldset {
    min-width: 0;
    border: 0;
    font-size: 1rem;

    &,
    :global(:disabled) {
      opacity: 1;
    }

    /* Only a live emergency flashes. */
    :global(*),
    :global(::before),
    :global(::after) {
      animation: none !important;
    }
  }

  .strip {
    display: grid;
    flex: none;
    grid-template: "strip" 3rem / 100%;
    :global(.actions) {
      display: none;
    }
  }

  div {
    flex: 1;
    overflow-y: auto;
  }

  .tiles {
    display: grid;
    grid-template-columns: repeat(auto-fill, minmax(13rem, 1fr));
    grid-auto-rows: 9.25rem;
    gap: 0.5rem;
    padding: 0.5rem;
    pointer-events: none;
  }

  p {
    margin: auto;
    color: var(--quiet);
  }
</style>
