<script lang="ts">
  import { onMount, tick } from "svelte";
  import MarkIcon from "../../components/MarkIcon.svelte";
  import ProblemText from "../../components/ProblemText.svelte";
  import type { Problem } from "../../protocol";
  import { pressing } from "../../state/emergency";
  import type { Desk } from "../../state/fold";
  import { mapUnits } from "../../state/map";
  import type { Outage } from "../../state/status";
  import { openChart } from "./atlas";
  import type { Chart } from "./chart";
  import Plot from "./Plot.svelte";
  import UnitCard from "./UnitCard.svelte";
  import UnitList from "./UnitList.svelte";

  interface Props {
    desk: Desk;
    down: Outage | undefined;
    now: number;
    /** The unit to centre on. */
    focus?: string;
    onmessage: (user: string) => void;
  }

  const { desk, down, now, focus, onmessage }: Props = $props();

  let chart = $state.raw<Chart>();
  let tileProblem = $state.raw<Problem>();
  let card = $state<{ focus: () => void }>();
  let choice = $derived(focus === undefined ? undefined : { key: focus });

  const { map, contacts, emergencies } = $derived(desk);
  const units = $derived(mapUnits(map, contacts, pressing(emergencies)));
  const chosen = $derived(units.find(({ key }) => key === choice?.key));
  // Every event moves the clock, and a thousand ages need not be worked out for each.
  const second = $derived(Math.floor(now / 1000) * 1000);
  const problems = $derived([...(chart?.problems ?? []), ...(tileProblem ? [tileProblem] : [])]);

  const onchoose = (key: string) => (choice = { key });
  const ontiles = (problem?: Problem) => (tileProblem = problem);
  const open = async () => (chart = await openChart());
  onMount(() => void open());
</script>

<section aria-label="Map">
  <div class="units">
    <UnitList {units} chosen={chosen?.key} now={second} {onchoose} onenter={() => tick().then(() => card?.focus())} />
    {#if chosen}
      <UnitCard
        bind:this={card}
        unit={chosen}
        {desk}
        {down}
        now={second}
        {onmessage}
        onclose={() => (choice = undefined)}
      />
    {/if}
    <p class="caveat">Positions are as last heard from each radio. They are not polled.</p>
  </div>
  <div class="chart">
    {#if chart}
      <Plot {chart} {units} {choice} now={second} {onchoose} {ontiles} />
      {#if problems.length > 0}
        <footer class="warning" role="status">
          <MarkIcon mark="warning" />
          <ul>
            {#each problems as problem, index (index)}
              <li data-testid="map-problem"><ProblemText {problem} /></li>
            {/each}
          </ul>
          <button class="button small" onclick={open} data-testid="map-retry">Try again</button>
        </footer>
      {:else if !chart.tiles && chart.shapes.length === 0}
        <footer data-testid="map-none">
          <MarkIcon mark="news" />
          <p>
            This profile has no map, so positions are on a plain grid. To add one, name an MBTiles file, a tile server
            or GeoJSON overlays under [map] in the profile.
          </p>
        </footer>
      {/if}
    {:else}
      <p class="waiting">Opening the map…</p>
    {/if}
  </div>
</section>

<style>
  section {
    display: grid;
    grid-template: minmax(0, 1fr) / 17.5rem minmax(0, 1fr);
    height: 100%;
  }

  .units,
  .chart {
    display: flex;
    flex-direction: column;
  }

  .units {
    border-right: 1px solid var(--line);
    background: var(--panel);
  }

  .caveat {
    padding: 0.5rem 0.75rem;
    border-top: 1px solid var(--line);
    font-size: 0.75rem;
    color: var(--quiet);
  }

  .waiting {
    margin: auto;
    color: var(--quiet);
  }

  footer {
    display: flex;
    gap: 0.625rem;
    max-height: 30%;
    padding: 0.625rem 1rem;
    border-top: 1px solid var(--line);
    font-size: 0.875rem;
    color: var(--quiet);
    background: var(--panel);

    &.warning {
      color: var(--amber);
      background: var(--amber-wash);
    }
  }

  ul {
    display: grid;
    flex: 1;
    gap: 0.5rem;
    overflow-y: auto;
    color: var(--text);
  }

  .button {
    align-self: start;
    color: var(--text);
  }
</style>
