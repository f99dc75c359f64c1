<script lang="ts">
  import { getNavigation } from "../../live/navigation.svelte";
  import type { Replay } from "../../live/replay.svelte";
  import type { Review } from "../../live/review.svelte";
  import { stopwatch } from "../../state/format";
  import Task from "./Task.svelte";

  const { review, replay }: { review: Review; replay: Replay } = $props();
  const { close } = getNavigation();

  const { from, to, figures } = $derived(replay.period);
  let name = $state("");

  function submit() {
    const [{ archive }, { path, span }, named] = [review, replay, name];
    void review.work("Make a drill", (done) =>
      archive.makeDrill(path, span, named, done).then(() => `${named} is under Drills.`),
    );
    close();
  }
</script>

<Task title="Make a drill" onsubmit={submit}>
  <p>
    Training radios play this period's {stopwatch(to - from)} again, with what units said and raised on groups. The {figures.sent}
    transmission(s) of the desk are left out.
  </p>
  <p>The drill keeps a copy of the units' speech until it is deleted.</p>
  <label>Name<input class="field" required maxlength="80" bind:value={name} data-testid="drill-name" /></label>
  <button class="button primary" disabled={review.isWorking} data-testid="drill-submit">Make the drill</button>
</Task>
