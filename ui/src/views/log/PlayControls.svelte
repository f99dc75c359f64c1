<script lang="ts">
  import Pause from "@lucide/svelte/icons/pause";
  import Play from "@lucide/svelte/icons/play";
  import ZoomIn from "@lucide/svelte/icons/zoom-in";
  import ZoomOut from "@lucide/svelte/icons/zoom-out";
  import { getNavigation } from "../../live/navigation.svelte";
  import type { Replay } from "../../live/replay.svelte";

  const { replay }: { replay: Replay } = $props();
  const navigation = getNavigation();

  const { listening, playing, view, period } = $derived(replay);
  const retune = () => replay.retune();
</script>

<div>
  <button
    class="button small primary"
    aria-label={playing ? "Pause" : "Play"}
    onclick={() => (playing ? replay.pause() : replay.play())}
    data-testid="replay-play"
    data-playing={playing}
  >
    {#if playing}<Pause />{:else}<Play />{/if}
  </button>
  <select class="field" aria-label="Speed" bind:value={listening.speed} onchange={retune} data-testid="replay-speed">
    {#each [0.5, 0.75, 1, 1.25, 1.5, 2] as speed (speed)}<option value={speed}>{speed}×</option>{/each}
  </select>
  <label class="tick">
    <input type="checkbox" bind:checked={listening.skipSilence} onchange={retune} data-testid="replay-skip" />Skip
    silence
  </label>
  <label class="tick">
    <input type="checkbox" bind:checked={listening.asHeard} onchange={retune} data-testid="replay-as-heard" />Only what
    the desk heard
  </label>
  <button class="button small" onclick={() => navigation.toggle("log-note")} data-testid="log-note">Add note</button>
  <p class="clipped">Green: units · amber: this desk · red: emergency · dashed: not heard</p>
  <button class="icon-button" aria-label="Zoom in" onclick={() => replay.zoom(0.5)} data-testid="zoom-in">
    <ZoomIn />
  </button>
  <button
    class="icon-button"
    aria-label="Zoom out"
    disabled={view[1] - view[0] >= period.to - period.from}
    onclick={() => replay.zoom(2)}
  >
    <ZoomOut />
  </button>
</div>

<style>
  div {
    display: flex;
    flex: none;
    align-items: center;
    gap: 0.625rem;
    padding: 0.25rem 0.5rem 0 1rem;
  }

  .primary {
    width: 3rem;
  }

  select {
    height: 1.875rem;
  }

  label {
    flex: none;
    gap: 0.375rem;
  }

  p {
    margin-left: auto;
    font-size: 0.75rem;
    color: var(--quiet);
  }
</style>
