<!-- @component Every unit, with a search. Only the rows in sight are in the page. -->
<script lang="ts">
  import Search from "@lucide/svelte/icons/search";
  import MarkIcon from "../../components/MarkIcon.svelte";
  import { findUnits, isOld, type MapUnit } from "../../state/map";
  import { ageOf, nameOf, noteOf } from "./words";

  interface Props {
    units: readonly MapUnit[];
    chosen: string | undefined;
    now: number;
    onchoose: (key: string) => void;
    /** Enter was pressed on the chosen unit. */
    onenter: () => void;
  }

  const { units, chosen, now, onchoose, onenter }: Props = $props();

  const ROW_REM = 2.875;
  const SPARE_ROWS = 6;

  let input: HTMLInputElement;
  let list: HTMLElement;
  let query = $state("");
  let scrolled = $state(0);
  let height = $state(0);
  let ruler = $state.raw<DOMRectReadOnly>();

  const found = $derived(findUnits(units, query));
  const at = $derived(found.findIndex(({ key }) => key === chosen));
  const row = $derived(ruler?.height || ROW_REM * 16);
  const page = $derived(Math.max(1, Math.floor(height / row)));
  const first = $derived(Math.max(0, Math.min(Math.floor(scrolled / row), found.length - page) - SPARE_ROWS));
  const shown = $derived(found.slice(first, first + page + 2 * SPARE_ROWS));
  const active = $derived(at < 0 ? undefined : `map-unit-${at}`);

  let revealed: string | undefined;
  // Only a new choice scrolls. News of other units must not take the list from under the hand.
  $effect(() => {
    if (at < 0 || chosen === revealed || height === 0) return;
    revealed = chosen;
    list.scrollTop = Math.min(at * row, Math.max(list.scrollTop, (at + 1) * row - height));
  });

  function shortcut(event: KeyboardEvent) {
    if (!event.ctrlKey || event.key.toLowerCase() !== "k") return;
    event.preventDefault();
    input.select();
    input.focus();
  }

  function keydown(event: KeyboardEvent) {
    if (event.defaultPrevented) return;
    if (event.key === "Escape") query = "";
    const exact = () => found.findIndex((unit) => nameOf(unit).toLowerCase() === query.trim().toLowerCase());
    const places: Partial<Record<string, number>> = {
      ArrowDown: at + 1,
      ArrowUp: at - 1,
      PageDown: at + page,
      PageUp: at - page,
      Enter: at < 0 ? exact() : at,
      ...(event.target === list && { Home: 0, End: found.length }),
    };
    const place = places[event.key];
    const unit = place === undefined ? undefined : found[Math.max(0, Math.min(place, found.length - 1))];
    if (!unit) return;
    event.preventDefault();
    onchoose(unit.key);
    if (event.key === "Enter") onenter();
  }
</script>

<svelte:window onkeydown={shortcut} />

<label class="field">
  <Search />
  <input
    role="combobox"
    placeholder="Find a unit"
    aria-label="Find a unit"
    aria-expanded="true"
    aria-controls="map-units"
    aria-activedescendant={active}
    spellcheck="false"
    bind:this={input}
    bind:value={query}
    oninput={() => (list.scrollTop = 0)}
    onkeydown={keydown}
    data-testid="map-find"
  />
  <kbd>{query ? "Enter" : "Ctrl K"}</kbd>
</label>
<div
  id="map-units"
  role="listbox"
  aria-label="Units"
  aria-activedescendant={active}
  tabindex="0"
  style:--row="{ROW_REM}rem"
  bind:this={list}
  bind:clientHeight={height}
  onscroll={() => (scrolled = list.scrollTop)}
  onkeydown={keydown}
  data-testid="map-units"
>
  <div class="ruler" bind:contentRect={ruler}></div>
  <div style:height="{found.length * ROW_REM}rem" style:padding-top="{first * ROW_REM}rem">
    {#each shown as unit, index (unit.key)}
      <button
        id="map-unit-{first + index}"
        role="option"
        aria-selected={unit.key === chosen}
        aria-posinset={first + index + 1}
        aria-setsize={found.length}
        tabindex="-1"
        class:faded={!unit.place || isOld(unit, now)}
        onclick={() => {
          onchoose(unit.key);
          list.focus();
        }}
        data-testid="map-unit"
        data-unit={unit.key}
        data-urgency={unit.emergency?.urgency}
      >
        <strong class="clipped">{nameOf(unit)}</strong>
        <time>{ageOf(unit, now)}</time>
        {#if noteOf(unit)}
          <span class="note">
            {#if unit.emergency}<MarkIcon mark={unit.emergency.urgency} />{/if}
            <span class="clipped">{noteOf(unit)}</span>
          </span>
        {/if}
      </button>
    {/each}
  </div>
  {#if found.length === 0}<p>{query ? "No unit matches." : "Units will appear here when they are heard."}</p>{/if}
</div>

<style>
  label {
    display: flex;
    flex: none;
    align-items: center;
    gap: 0.5rem;
    margin: 0.625rem 0.75rem;
    font-size: 0.875rem;
    white-space: nowrap;
    color: var(--quiet);

    &:focus-within {
      box-shadow: 0 0 0 0.125rem var(--text);
    }
  }

  input {
    width: 100%;
    outline: 0;
    color: var(--text);
  }

  [role="listbox"] {
    position: relative;
    flex: 1;
    border-top: 1px solid var(--rule);
    overflow: hidden auto;
    overflow-anchor: none;
  }

  :global(.pointing) [role="listbox"] {
    outline: 0;
  }

  .ruler {
    position: absolute;
    height: var(--row);
  }

  button {
    display: grid;
    grid-template-columns: minmax(0, 1fr) auto;
    align-content: center;
    align-items: baseline;
    column-gap: 0.5rem;
    width: 100%;
    height: var(--row);
    padding: 0 0.75rem;
    border-bottom: 1px solid var(--rule);
    font-size: 0.875rem;
    text-align: left;

    &:hover {
      background: var(--raised);
    }

    &[aria-selected="true"] {
      background: var(--blue-wash);
      box-shadow: inset 0.1875rem 0 var(--blue);
    }

    &[data-urgency="emergency"] {
      background: var(--red-wash);
      --ink: var(--red);
    }

    &[data-urgency="imminent_peril"] {
      background: var(--violet-wash);
      --ink: var(--violet);
    }
  }

  .faded:not([data-urgency]) strong {
    font-weight: 400;
    color: var(--quiet);
  }

  time,
  .note,
  p {
    font-size: 0.8125rem;
    color: var(--quiet);
  }

  .note {
    display: flex;
    grid-column: 1 / -1;
    align-items: center;
    gap: 0.3em;
    color: var(--ink, var(--quiet));
  }

  p {
    padding: 0.75rem;
  }
</style>
