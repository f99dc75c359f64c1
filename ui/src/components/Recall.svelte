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
  <button class="button small" title="Press again to go further back" onclick={() => act(false)} data-testid="recall">
    <RotateCcw />Recall<kbd>{key}</kbd>
  </button>
  <button
    class="button small"
    class:playing={burst}
    aria-label="Stop playing"
    title={burst && `${talkerOf(burst)} on ${desk.names.get(burst.group) ?? "a private call"}. Shift ${key} stops it.`}
    disabled={desk.playing === undefined}
    onclick={() => act(true)}
    data-testid="recall-stop"
  >
    <Square /><span class="clipped">{burst ? `${timeOfDay(burst.started_at)} ${talkerOf(burst)}` : "Stop"}</span>
  </button>
</div>

<style>
  div {
    display: grid;
    flex: none;
    grid-template-columns: 10rem;
    gap: 0.125rem;
    color: var(--text);
  }

  .playing {
    border-color: var(--blue);
    color: var(--blue);
  }
</style>
