<!-- @component Events and notes. Pressing one moves the replay to it. -->
<script lang="ts">
  import Trash from "@lucide/svelte/icons/trash-2";
  import type { Review } from "../../live/review.svelte";
  import type { Happening } from "../../review";
  import { dayOf, exactTime, fullTime } from "../../state/format";

  interface Props {
    review: Review;
    rows: readonly Happening[];
    current?: Happening;
    dated?: boolean;
  }

  const { review, rows, current, dated }: Props = $props();
  let removing = $state<number>();

  async function remove(mark: number) {
    if (removing !== mark) removing = mark;
    else if (await review.change((path) => review.archive.unmark(path, mark))) await review.find();
  }
</script>

<ol>
  {#each rows as row (row)}
    {@const { at, text, urgent, mark, held_until } = row}
    <li aria-current={row === current} class:urgent data-testid="log-row">
      <button class="go" type="button" onclick={() => review.go(row)}>
        <time>
          {#if dated}{dayOf(at)}<br />{/if}{exactTime(at)}
        </time>
        <span>{text}{held_until === undefined ? "" : ` (until ${fullTime(held_until)})`}</span>
      </button>
      {#if mark !== undefined}
        {@const verb = held_until === undefined ? "Delete" : "Release"}
        <button
          class={removing === mark ? "button small" : "icon-button"}
          type="button"
          aria-label="{verb}: {text}"
          onclick={() => remove(mark)}
          onblur={() => (removing = undefined)}
          data-testid="mark-remove"
        >
          {#if removing === mark}{verb}?{:else}<Trash />{/if}
        </button>
      {/if}
    </li>
  {/each}
</ol>

<style>
  li {
    display: flex;
    align-items: center;
    border-top: 1px solid var(--rule);
  }

  [aria-current="true"] {
    background: var(--blue-wash);
  }

  .go {
    display: flex;
    flex: 1;
    gap: 0.625rem;
    min-width: 0;
    padding: 0.4375rem var(--inset, 0);
    text-align: left;
    overflow-wrap: anywhere;
  }

  time {
    flex: none;
    font-size: 0.8125rem;
    color: var(--quiet);
  }

  .urgent span {
    color: var(--red);
  }
</style>
