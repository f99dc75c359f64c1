<script lang="ts">
  import { savedName } from "../../live/dispatcher";
  import type { Replay } from "../../live/replay.svelte";
  import type { Review } from "../../live/review.svelte";
  import type { Overview } from "../../review";
  import { fullTime } from "../../state/format";
  import Rows from "./Rows.svelte";
  import Task from "./Task.svelte";

  const { review, replay, overview }: { review: Review; replay: Replay; overview: Overview } = $props();

  const { archive } = $derived(review);
  const { keeping, span, bytes, holds } = $derived(overview);
  let days = $derived(keeping.days);
  let megabytes = $derived(keeping.megabytes);
  let reason = $state("");
  let confirming = $state(false);
  const isLess = (now: number | null, before: number | null) => (now ?? Infinity) < (before ?? Infinity);

  async function submit() {
    confirming = !confirming && (isLess(days, keeping.days) || isLess(megabytes, keeping.megabytes));
    if (!confirming) await review.change((path) => archive.keep(path, { days, megabytes }));
  }

  async function hold() {
    if (await review.change((path) => archive.mark(path, [...replay.span], reason, savedName()))) reason = "";
  }
</script>

<Task title="Verify and keep" onsubmit={submit}>
  <p>{Math.ceil(bytes / 1e6)} MB{span ? `, from ${fullTime(span[0])}` : ""}</p>
  <button
    class="button"
    type="button"
    disabled={review.isWorking}
    onclick={() => review.work("Verify", (done) => archive.verify(replay.path, done))}
    data-testid="verify"
  >
    Verify the whole log
  </button>
  <div class="pair" oninput={() => (confirming = false)}>
    <label>
      Days to keep<input
        class="field"
        type="number"
        min="1"
        max="99999"
        placeholder="No limit"
        bind:value={days}
        data-testid="keep-days"
      />
    </label>
    <label>
      Most megabytes<input
        class="field"
        type="number"
        min="1"
        max="99999999"
        placeholder="No limit"
        bind:value={megabytes}
      />
    </label>
  </div>
  {#if confirming}<p role="alert">Older records that are not on hold will be deleted for good.</p>{/if}
  <button class="button" disabled={days === keeping.days && megabytes === keeping.megabytes} data-testid="keep-submit">
    {confirming ? "Save, and delete them" : "Save the limits"}
  </button>
  <label>Reason for a hold<input class="field" maxlength="2000" bind:value={reason} data-testid="hold-reason" /></label>
  <button class="button" type="button" onclick={hold} data-testid="hold">Put this period on hold</button>
  <Rows {review} rows={holds} dated />
</Task>
