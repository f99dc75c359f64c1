<!-- @component A volume from 0 to 100. It follows the hand at once, then settles on what the console confirms. -->
<script lang="ts">
  import type { HTMLInputAttributes } from "svelte/elements";

  interface Props extends HTMLInputAttributes {
    volume: number | undefined;
    onvolume: (volume: number) => void;
  }

  const SETTLE_MS = 600;

  const { volume, onvolume, ...attributes }: Props = $props();
  let draft = $state<number>();
  let settling: ReturnType<typeof setTimeout> | undefined;
  const shown = $derived(draft ?? volume ?? 0);

  function move(to: number) {
    draft = to;
    onvolume(to);
    clearTimeout(settling);
    settling = setTimeout(() => (draft = undefined), SETTLE_MS);
  }
</script>

<input
  {...attributes}
  type="range"
  min="0"
  max="100"
  step="5"
  disabled={volume === undefined}
  bind:value={() => shown, move}
  style:--filled="{shown}%"
/>

<style>
  input {
    flex: 1;
    width: 100%;
    min-width: 0;
    height: 2.25rem;
    border-radius: 0.375rem;
    appearance: none;
    cursor: pointer;
    --ink: var(--slider, var(--quiet));
  }

  input::-webkit-slider-runnable-track {
    height: 0.25rem;
    border-radius: 0.125rem;
    background: linear-gradient(to right, var(--ink) var(--filled), var(--line) var(--filled));
  }

  input::-webkit-slider-thumb {
    width: 0.75rem;
    height: 0.75rem;
    margin-top: -0.25rem;
    border: 0;
    border-radius: 50%;
    background: var(--ink);
    box-shadow: none;
    appearance: none;
  }
</style>
