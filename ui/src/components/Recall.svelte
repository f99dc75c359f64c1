<!-- @component Plays what was last received on any group. Each further press goes one back. -->
<script lang="ts">
  import RotateCcw from "@lucide/svelte/icons/rotate-ccw";
  import Square from "@lucide/svelte/icons/square";
  import { getControls, isShortcut } from "../live/controls";
  import type { Desk } from "../state/fold";
  import { talkerOf, timeOfDay } from "../state/format";
  import { keysOf } from "../state/keys";

  const { desk }: { desk: Desk } = $props();
  const { send } = getControls();

  const key = $derived(keysOf(desk).recall);
  const burst = $derived(desk.playing === undefined ? undefined : desk.recalled);
  const act = (stop: boolean) => send({ command: stop ? "stop_playback" : "recall" });

  function keydown(event: KeyboardEvent) {
    if (isShortcut(event, key)) act(event.shiftKey);
  }
</script>

<svelte:window onkeydown={keydown} />

<div>
  <button
    class="button small"
    class:playing={burst}
    aria-label="Recall"
    title={burst
      ? `${talkerOf(burst)} at ${timeOfDay(burst.started_at)}. Press again to go further back.`
      : "Play what was last received"}
    onclick={() => act(false)}
    data-testid="recall"
  >
    <RotateCcw />
    {#if burst}<span class="clipped">{talkerOf(burst)}</span>{:else}Recall<kbd>{key}</kbd>{/if}
  </button>
  <button
    class="button small"
    aria-label="Stop playing"
    title="Stop playing (Shift {key})"
    disabled={desk.playing === undefined}
    onclick={() => act(true)}
    data-testid="recall-stop"
  >
    <Square />
  </button>
</div>

<style>
  div {
    display: grid;
    grid-template-columns: minmax(0, 1fr) 2.25rem;
    gap: 0.125rem;
  }

  button {
    padding: 0 0.375rem;
  }

  .playing {
    border-color: var(--blue);
    color: var(--blue);
  }
</style>
