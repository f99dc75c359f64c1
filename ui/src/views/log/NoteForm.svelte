<script lang="ts">
  import { untrack } from "svelte";
  import { savedName } from "../../live/dispatcher";
  import { getNavigation } from "../../live/navigation.svelte";
  import type { Replay } from "../../live/replay.svelte";
  import type { Review } from "../../live/review.svelte";
  import { exactTime } from "../../state/format";
  import Task from "./Task.svelte";

  const { review, replay }: { review: Review; replay: Replay } = $props();
  const { close } = getNavigation();

  // The replay goes on while the note is typed.
  const at = untrack(() => Math.min(replay.at, replay.period.to - 1));
  let text = $state("");

  const submit = async () =>
    (await review.change((path) => review.archive.mark(path, [at, null], text, savedName()))) && close();
</script>

<Task title="Note at {exactTime(at)}" onsubmit={submit}>
  <label>
    With no words it is a bookmark<input class="field" maxlength="2000" bind:value={text} data-testid="note-text" />
  </label>
  <button class="button primary" data-testid="note-submit">{text.trim() ? "Add the note" : "Add a bookmark"}</button>
</Task>
