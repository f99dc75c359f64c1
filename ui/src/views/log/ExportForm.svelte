<script lang="ts">
  import { untrack } from "svelte";
  import { getNavigation } from "../../live/navigation.svelte";
  import type { Replay } from "../../live/replay.svelte";
  import type { Review } from "../../live/review.svelte";
  import type { Format } from "../../review";
  import { exactTime, fullTime, talkerOf } from "../../state/format";
  import Task from "./Task.svelte";

  const { review, replay }: { review: Review; replay: Replay } = $props();
  const { close } = getNavigation();

  const formats: Record<Format, [label: string, ending: string, about: string]> = {
    incident: [
      "Incident, for another Watchfloor",
      "watchfloor",
      "All of this period, as one file that can be verified.",
    ],
    html: [
      "Web page, for any browser",
      "html",
      "The timeline and the sound that the replay is set to play, and all the period's events and notes.",
    ],
    wav: ["Sound as WAV", "wav", "The lanes that the replay is set to play, with the silences."],
    opus: ["Sound as Ogg Opus", "opus", "The lanes that the replay is set to play, with the silences."],
    csv: ["Events as CSV", "csv", "Every event of this period, for a spreadsheet."],
    jsonl: ["Events as JSON Lines", "jsonl", "Every event of this period, for a program."],
    backup: ["Backup of the whole log", "sqlite", "Recording goes on meanwhile."],
  };

  const clip = untrack(() =>
    replay.period.clips.findLast(({ started_at, until }) => started_at <= replay.at && replay.at <= until),
  );
  let format = $state<Format>("incident");
  let alone = $state(false);
  const isSound = $derived(format === "wav" || format === "opus");
  const burst = $derived(isSound && alone ? clip : undefined);
  const stamp = $derived(fullTime(format === "backup" ? Date.now() : (burst?.started_at ?? replay.period.from)));
  let file = $derived(`${review.exports}${stamp.replace(" ", "_").replaceAll(":", "")}.${formats[format][1]}`);

  function submit() {
    const [{ archive }, { path, span, lanes, listening }, to] = [review, replay, file.trim()];
    const tuned = isSound || format === "html" ? { lanes, as_heard: listening.asHeard } : { as_heard: false };
    const what = { format, from: span[0], to: span[1], burst: burst?.burst, ...tuned };
    void review.work("Export", async (done) => `Saved as ${await archive.export(path, what, to, done)}`);
    close();
  }
</script>

<Task title="Export" onsubmit={submit}>
  <select class="field" aria-label="Format" bind:value={format} data-testid="export-format">
    {#each Object.entries(formats) as [value, [label]] (value)}<option {value}>{label}</option>{/each}
  </select>
  {#if !burst}<p>{formats[format][2]}</p>{/if}
  {#if isSound && clip}
    <label class="tick">
      <input type="checkbox" bind:checked={alone} data-testid="export-burst" />Only {talkerOf(clip)} at {exactTime(
        clip.started_at,
      )}
    </label>
  {:else if isSound}
    <p>To export one transmission, put the playhead on it first.</p>
  {/if}
  <label>Save as<input class="field" required bind:value={file} data-testid="export-path" /></label>
  <button class="button primary" disabled={review.isWorking} data-testid="export-submit">Export</button>
</Task>
