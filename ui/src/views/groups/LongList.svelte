<!-- @component A list of any length, of which only the rows in sight are drawn. -->
<script lang="ts" generics="T extends { id: string }">
  import type { Snippet } from "svelte";

  interface Props {
    items: readonly T[];
    label: string;
    empty: string;
    row: Snippet<[T]>;
    onsight?: (ids: string[]) => void;
  }

  const { items, label, empty, row, onsight }: Props = $props();

  /** In rem, as in the styles below. */
  const ROW = 2.625;
  /** Rows beyond each edge, so that Tab always has a next one to go to. */
  const SPARE = 4;

  let top = $state(0);
  let height = $state(0);
  const pitch = $derived(height && ROW * parseFloat(getComputedStyle(document.documentElement).fontSize));
  const count = $derived((pitch ? Math.ceil(height / pitch) : 20) + 2 * SPARE);
  const first = $derived(Math.max(0, Math.min((pitch ? Math.floor(top / pitch) : 0) - SPARE, items.length - count)));
  const shown = $derived(items.slice(first, first + count));

  $effect(() => onsight?.(shown.map(({ id }) => id)));
</script>

<div bind:clientHeight={height} onscroll={(event) => (top = event.currentTarget.scrollTop)} data-testid="long-list">
  <ul aria-label={label} style:height="{items.length * ROW}rem" style:padding-top="{first * ROW}rem">
    {#each shown as item, index (item.id)}
      <li aria-setsize={items.length} aria-posinset={first + index + 1}>{@render row(item)}</li>
    {/each}
  </ul>
  {#if items.length === 0}<p>{empty}</p>{/if}
</div>

<style>
  div {
    flex: 1;
    min-height: 5rem;
    overflow: hidden scroll;
    overflow-anchor: none;
  }

  li {
    height: 2.625rem;
    border-bottom: 1px solid var(--rule);
  }

  p {
    padding: 1rem;
    color: var(--quiet);
  }
</style>
