<!-- @component Who is talking on a group, and who was last heard. -->
<script lang="ts">
  import type { Transmission } from "../state/fold";
  import { age, stopwatch, talkerOf } from "../state/format";
  import type { TileStatus } from "../state/tile";

  const { live, past, now }: { live: TileStatus["live"]; past: Transmission[]; now: number } = $props();

  /** About as many letters as fit. A role or a second talker usually takes more. */
  const ONE_LINE = 18;
</script>

{#if live}
  <p class="live">
    <span
      class={live.talker.length > ONE_LINE ? "long two-lines" : "clipped"}
      title={live.talker}
      data-testid="tile-talker"
    >
      {live.talker}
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
