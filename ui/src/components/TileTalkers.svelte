<!-- @component Who is talking on a group, and who was last heard. -->
<script lang="ts">
  import type { Transmission } from "../state/fold";
  import { age, listOf, stopwatch, talkerOf } from "../state/format";
  import type { TileStatus } from "../state/tile";

  const { live, past, now }: { live: TileStatus["live"]; past: Transmission[]; now: number } = $props();

  /** About as many letters as fit. A role usually takes more. */
  const ONE_LINE = 18;
</script>

{#if live}
  {@const [first = "", ...rest] = live.talkers}
  <p class="live">
    <span
      class={rest.length > 0 ? "long several" : first.length > ONE_LINE ? "long two-lines" : "clipped"}
      title={listOf(live.talkers)}
      data-testid="tile-talker"
    >
      {#if rest.length > 0}
        <span class="clipped">{first}</span>
        <span class="clipped">and {rest.length > 1 ? `${rest.length} more` : rest[0]}</span>
      {:else}
        {first}
      {/if}
    </span>
    <time>{stopwatch(now - live.since)}</time>
  </p>
{/if}
{#each past as item (item.burst)}
  <p data-testid="tile-heard">
    <span class="clipped">{talkerOf(item)}</span>
    <time>{age(now - item.started_at - (item.duration_ms ?? 0))}</time>
  </p>
{:else}
  {#if !live}<p class="none">Nothing heard lately</p>{/if}
{/each}

<style>
  p {
    display: flex;
    align-items: baseline;
    justify-content: space-between;
    gap: 0.5rem;
    color: var(--quiet);
  }

  .live span {
    color: var(--text);
  }

  .long {
    font-size: 0.8125em;
    line-height: 1.15;
  }

  /* A line each, so that one long name does not hide the other. */
  .several {
    display: grid;
  }

  time,
  .none {
    font-size: 0.8125rem;
  }

  /* Earlier talkers show only where a tile has the height to spare. */
  p + p {
    display: none;
    font-size: 0.8125rem;

    @container (min-height: 14.5rem) {
      display: flex;
      margin-top: 0.25rem;
    }
  }
</style>
