<script lang="ts" module>
  /** Outlives the view, so that the tiles are where they were after a visit to another. */
  let scrolled = 0;
</script>

<script lang="ts">
  import { flushSync, onMount } from "svelte";
  import Tile from "../../components/Tile.svelte";
  import { getControls } from "../../live/controls";
  import { findGroup, type Desk, type GroupState } from "../../state/fold";
  import { getNavigation } from "../../live/navigation.svelte";
  import { joinings } from "../../state/supervision";
  import type { Outage } from "../../state/status";
  import Find from "./Find.svelte";
  import Summary from "./Summary.svelte";

  const { desk, down, now }: { desk: Desk; down: Outage | undefined; now: number } = $props();
  const { send } = getControls();

  const { groups, selected, permissions } = $derived(desk);
  const playing = $derived(desk.playing === undefined ? undefined : desk.recalled);
  // The layout depends on the number of groups and the window's size, and on nothing that happens on the air.
  const count = $derived(desk.laidOutFor || groups.length);
  const density = $derived(count <= 12 ? "roomy" : count <= 20 ? "normal" : "dense");

  const navigation = getNavigation();
  const { multi, regroups, patches } = $derived(desk.supervision);
  const names = $derived(desk.names);
  const joined = $derived(joinings({ regroups, patches }, names));

  function choose(group: string, adding: boolean) {
    const others = multi.filter((id) => id !== group);
    if (!adding && !navigation.picking) send({ command: "select", group });
    else send({ command: "multi_select", groups: others.length < multi.length ? others : [...others, group] });
  }

  let grid: HTMLElement;
  let focused = $state<string>();
  const tabStop = $derived(
    [focused, selected].find((id) => findGroup(desk, id) && !findGroup(desk, id)?.gone) ?? groups[0]?.id,
  );

  /** Every group has its place, but of more than this many only the tiles near the view are drawn. */
  const ALL_DRAWN = 100;
  let height = $state(0);
  let width = $state(0);
  let top = $state(scrolled);
  const total = $derived(groups.length);
  const [first, last] = $derived.by(() => {
    if (total <= ALL_DRAWN || !height || !width) return [0, ALL_DRAWN];
    const across = columns();
    const pitch = grid.scrollHeight / Math.ceil(total / across);
    return [(Math.floor(top / pitch) - 1) * across, (Math.ceil((top + height) / pitch) + 1) * across];
  });

  let query = $state("");
  const wanted = $derived(query.trim().toLowerCase());
  const matches = (group: GroupState) => !group.gone && group.name.toLowerCase().includes(wanted);
  const found = $derived.by(() => {
    if (!wanted) return -1;
    const exact = groups.findIndex((group) => matches(group) && group.name.length === wanted.length);
    return exact < 0 ? groups.findIndex(matches) : exact;
  });

  onMount(() => {
    grid.scrollTop = scrolled;
  });

  $effect(() => {
    grid.children[found]?.scrollIntoView({ block: "nearest" });
  });

  function columns() {
    return getComputedStyle(grid).gridTemplateColumns.split(" ").length;
  }

  function focusTile(index: number) {
    flushSync(() => (focused = groups[index]?.id ?? focused));
    grid.children[index]?.querySelector<HTMLElement>("[data-select]")?.focus();
  }

  function selectFound() {
    const group = groups[found];
    if (!group) return;
    send({ command: "select", group: group.id });
    focusTile(found);
  }

  function step(event: KeyboardEvent) {
    const { target } = event;
    if (event.defaultPrevented || !(target instanceof HTMLButtonElement) || !grid.contains(target)) return;
    const at = groups.findIndex((group) => group.id === tabStop);
    const places: Partial<Record<string, number>> = {
      ArrowLeft: at - 1,
      ArrowRight: at + 1,
      ArrowUp: at - columns(),
      ArrowDown: at + columns(),
      Home: 0,
      End: groups.length - 1,
    };
    const place = places[event.key];
    if (place === undefined) return;
    event.preventDefault();
    // Over the empty places.
    let next = place;
    while (groups[next]?.gone && place !== at)
      next += Math.sign(place - at) * (event.key.startsWith("Arrow") ? Math.abs(place - at) : -1);
    focusTile(next);
  }
</script>

<svelte:window onkeydown={step} />

<section aria-label="Groups">
  <header>
    <Summary groups={groups.filter(({ removed }) => !removed)} {down} />
    {#if navigation.picking}<p class="picking" role="status">Multi-select: press the groups to add</p>{/if}
    <p id="tile-keys">Arrow keys move between groups</p>
    <Find bind:query missing={wanted !== "" && found < 0} onchoose={selectFound} />
  </header>
  <ul
    class={density}
    aria-describedby="tile-keys"
    bind:this={grid}
    bind:clientHeight={height}
    bind:clientWidth={width}
    onscroll={() => (top = scrolled = grid.scrollTop)}
    data-testid="tiles"
  >
    {#each groups as group, index (group.id)}
      <li class:faded={wanted && !matches(group)} class:found={index === found} onfocusin={() => (focused = group.id)}>
        {#if !group.gone && ((index >= first && index < last) || group.keyed || group.id === tabStop)}<Tile
            {group}
            {down}
            playing={playing?.group === group.id || (playing?.also_on?.includes(group.id) ?? false)}
            {permissions}
            {now}
            selected={group.id === selected}
            included={multi.includes(group.id)}
            joined={joined.get(group.id)}
            onchoose={choose}
            tabindex={group.id === tabStop ? 0 : -1}
          />{/if}
      </li>
    {:else}
      <li class="empty">Groups will appear here when the system has sent them.</li>
    {/each}
  </ul>
</section>

<style>
  section {
    display: flex;
    flex-direction: column;
    height: 100%;
  }

  header {
    display: flex;
    flex: none;
    align-items: center;
    gap: 1rem;
    padding: 0.625rem 1rem 0.375rem;
  }

  .picking {
    font-size: 0.8125rem;
    font-weight: 600;
    white-space: nowrap;
    color: var(--blue);
  }

  #tile-keys {
    display: none;
    font-size: 0.8125rem;
    white-space: nowrap;
    color: var(--quiet);
  }

  :global(html:not(.pointing)) section:has(ul :global(:focus-visible)) #tile-keys {
    display: block;
  }

  ul {
    display: grid;
    flex: 1;
    align-content: start;
    gap: 0.625rem;
    /* The scroll bar always has its room, so that one more group does not narrow the tiles. */
    padding: 0.3125rem 0.375rem 0.75rem 1rem;
    overflow: hidden scroll;
    scroll-padding: 0.75rem;
  }

  .roomy {
    grid-template-columns: repeat(auto-fill, minmax(max(15rem, 22%), 1fr));
    grid-auto-rows: max(10.5rem, (100% - 1.25rem) / 3);
  }

  .normal {
    grid-template-columns: repeat(auto-fill, minmax(max(15rem, 18%), 1fr));
    grid-auto-rows: max(9.25rem, (100% - 1.875rem) / 4);
  }

  .dense {
    grid-template-columns: repeat(auto-fill, minmax(14.5rem, 1fr));
    grid-auto-rows: 9.25rem;
  }

  .empty {
    grid-area: 1 / 1 / 4 / -1;
    place-self: center;
    color: var(--quiet);
  }

  /* Finding a group fades the others where they stand. */
  .faded {
    opacity: 0.35;
  }

  .found {
    border-radius: 0.4375rem;
    outline: 0.125rem solid var(--text);
    outline-offset: 0.125rem;
  }
</style>
