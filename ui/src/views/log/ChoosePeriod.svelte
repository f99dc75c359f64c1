<script lang="ts">
  import { getNavigation } from "../../live/navigation.svelte";
  import type { Replay } from "../../live/replay.svelte";
  import type { Review } from "../../live/review.svelte";
  import { fullTime, startOfDay } from "../../state/format";
  import Task from "./Task.svelte";

  const { review, replay }: { review: Review; replay: Replay } = $props();
  const { close } = getNavigation();

  const HOUR = 3_600_000;
  const presets: [string, (now: number) => readonly [number, number]][] = [
    ["Last 10 minutes", (now) => [now - HOUR / 6, now]],
    ["Last hour", (now) => [now - HOUR, now]],
    ["Last 12 hours", (now) => [now - 12 * HOUR, now]],
    ["Today", (now) => [startOfDay(now), now]],
    ["Yesterday", (now) => [startOfDay(startOfDay(now) - 1), startOfDay(now)]],
    ["The zoomed part", () => replay.view],
  ];

  let from = $derived(fullTime(replay.period.from));
  let to = $derived(fullTime(replay.period.to + 999));

  const show = async (span: readonly [number, number]) => (await review.open(replay.path, span)) && close();
  const submit = () => Promise.all([review.archive.time(from), review.archive.time(to)]).then(show, review.fail);
</script>

<Task title="Period" onsubmit={submit}>
  <label>From<input class="field" required bind:value={from} data-testid="period-from" /></label>
  <label>To<input class="field" required bind:value={to} data-testid="period-to" /></label>
  <button class="button primary" data-testid="period-submit">Show this period</button>
  <div class="buttons">
    {#each presets as [name, span] (name)}
      <button class="button small" type="button" onclick={() => show(span(Date.now()))}>{name}</button>
    {/each}
  </div>
</Task>
