<script lang="ts">
  import { onMount } from "svelte";
  import { getControls, once } from "../../live/controls";
  import { getNavigation } from "../../live/navigation.svelte";

  interface Props {
    id: string;
    answerKey: string | undefined;
    endKey: string | undefined;
    mayForward: boolean;
  }

  const { id: call, answerKey, endKey, mayForward }: Props = $props();
  const { send } = getControls();
  const navigation = getNavigation();

  // With several calls, the list scrolls.
  let buttons: HTMLElement;
  onMount(() => buttons.scrollIntoView({ block: "nearest" }));
</script>

<div class="buttons" bind:this={buttons}>
  <button class="button primary" {...once(() => send({ command: "answer", call }))} data-testid="call-answer">
    Answer{#if answerKey}<kbd>{answerKey}</kbd>{/if}
  </button>
  <button class="button" {...once(() => send({ command: "hang_up", call }))} data-testid="call-decline">
    Decline{#if endKey}<kbd>{endKey}</kbd>{/if}
  </button>
  {#if mayForward}
    <button class="button" onclick={() => (navigation.panel = { kind: "pass", call })} data-testid="call-forward">
      Forward…
    </button>
  {/if}
</div>

<style>
  .button {
    padding: 0 0.375rem;
  }
</style>
