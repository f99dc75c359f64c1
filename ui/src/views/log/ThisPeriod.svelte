<!-- @component A period's figures, events and load. -->
<script lang="ts">
  import type { Replay } from "../../live/replay.svelte";
  import type { Review } from "../../live/review.svelte";
  import { figure, rowsOf } from "../../state/figures";
  import Rows from "./Rows.svelte";

  const { review, replay }: { review: Review; replay: Replay } = $props();

  /** Of more than this many events, those round the playhead are listed. */
  const PAGE = 200;

  const { from, to, figures, happenings, lanes, cut_short } = $derived(replay.period);
  const reached = $derived(happenings.findLastIndex(({ at }) => at <= replay.at));
  const first = $derived(
    happenings.length > PAGE ? Math.max(0, (Math.round((reached / PAGE) * 2) - 1) * (PAGE / 2)) : 0,
  );
  const shown = $derived(happenings.slice(first, first + PAGE));
  const busiest = $derived(Math.max(1, ...lanes.map(({ busy_ms }) => busy_ms)));
</script>

<section aria-label="This period" data-testid="this-period">
  {#if cut_short}<p role="status">The period was cut short, since it holds too much to show at once.</p>{/if}
  <details open>
    <summary>This period</summary>
    <dl data-testid="figures">
      {#each rowsOf(figures) as [key, words] (key)}
        <div>
          <dt>{words}</dt>
          <dd data-testid="figure-{key}">{figure(figures, key)}</dd>
        </div>
      {/each}
    </dl>
  </details>
  <details open>
    <summary>
      Events and notes{shown.length < happenings.length ? ` (${shown.length} of ${happenings.length})` : ""}
    </summary>
    <Rows {review} rows={shown} current={happenings[reached]} />
  </details>
  <details open>
    <summary>Load: time on the air</summary>
    <dl data-testid="load">
      {#each lanes as { id, name, busy_ms } (id)}
        <div>
          <dt class="clipped">{name}</dt>
          <dd class="bar"><span style:width="{(busy_ms / busiest) * 100}%"></span></dd>
          <dd class="share">{((busy_ms / (to - from)) * 100).toFixed(1)} %</dd>
        </div>
      {/each}
    </dl>
  </details>
</section>

<style>
  section {
    flex: 1 1 0;
    overflow-y: auto;
    font-size: 0.875rem;
    --inset: 1rem;
  }

  summary,
  p {
    padding: 0.625rem 1rem 0.375rem;
    font-size: 0.8125rem;
    font-weight: 600;
    color: var(--quiet);
  }

  p {
    color: var(--amber);
  }

  div {
    display: flex;
    align-items: center;
    gap: 0.5rem;
    padding: 0.25rem 1rem;
    border-top: 1px solid var(--rule);
  }

  dt {
    flex: 1;
  }

  dd {
    font-weight: 600;
    font-variant-numeric: tabular-nums;
    white-space: nowrap;
  }

  .bar {
    width: 32%;

    span {
      display: block;
      height: 0.625rem;
      border-radius: 0.125rem;
      background: var(--edge);
    }
  }

  .share {
    width: 3.5rem;
    text-align: right;
  }
</style>
