<!-- @component The controls of a private call that this desk has made or answered. -->
<script lang="ts">
  import Mic from "@lucide/svelte/icons/mic";
  import MicOff from "@lucide/svelte/icons/mic-off";
  import Zap from "@lucide/svelte/icons/zap";
  import { getControls, once } from "../../live/controls";
  import { getNavigation } from "../../live/navigation.svelte";
  import { microphoneOf } from "../../state/calls";
  import type { Desk } from "../../state/fold";
  import type { Call } from "../../state/fold-calls";
  import HoldButton from "../HoldButton.svelte";

  interface Props {
    desk: Desk;
    call: Call;
    endKey: string | undefined;
    switchKey: string | undefined;
  }

  const { desk, call, endKey, switchKey }: Props = $props();
  const { send } = getControls();
  const navigation = getNavigation();

  const { call: id, state, kind, duplex, urgency } = $derived(call);
  const { permissions } = $derived(desk);
  const talkable = $derived(state === "active" && kind !== "ambient");
  const microphone = $derived(microphoneOf(desk, call));
  const urgent = $derived(urgency === "emergency");
  const words = {
    open: ["MICROPHONE OPEN", "Press to close it"],
    lent: ["Microphone in use", "It opens here when you let go"],
    closed: ["Microphone closed", "Press to be heard"],
  } as const;
</script>

{#if talkable && duplex}
  <button
    class="button microphone"
    role="switch"
    aria-label="Microphone to {call.name}"
    aria-checked={call.microphone}
    {...once(() => send({ command: "set_microphone", call: id, on: !call.microphone }))}
    data-testid="call-microphone"
    data-state={microphone}
  >
    {#if microphone === "open"}<Mic />{:else}<MicOff />{/if}
    <span><strong>{words[microphone][0]}</strong>{words[microphone][1]}</span>
    {#if switchKey && microphone !== "lent"}<kbd>{switchKey}</kbd>{/if}
  </button>
{:else if talkable}
  <div class="buttons" class:granted={call.floor.state === "granted"}>
    <HoldButton control="call/{id}" group={id} class="button" data-testid="call-talk"><Zap />Hold to talk</HoldButton>
    <button
      class="button select"
      aria-pressed={id === desk.selected}
      onclick={() => send({ command: "select", group: id })}
      data-testid="call-select"
    >
      {id === desk.selected ? "Selected" : "Select"}
    </button>
  </div>
{:else if state === "active"}
  <p>You hear the radio's surroundings. Its user is not told and cannot hear you. This is logged.</p>
{/if}
<div class="buttons more">
  <button class="button small" {...once(() => send({ command: "hang_up", call: id }))} data-testid="call-hang-up">
    {state !== "active" ? "Cancel" : talkable ? "Hang up" : "Stop listening"}
    {#if endKey}<kbd>{endKey}</kbd>{/if}
  </button>
  {#if talkable && permissions?.transfer}
    <button
      class="button small"
      onclick={() => (navigation.panel = { kind: "pass", call: id })}
      data-testid="call-transfer"
    >
      Transfer…
    </button>
  {/if}
  {#if talkable && (urgent ? permissions?.cancel_private_emergency : permissions?.emergency_private_call)}
    <button
      class="button small emergency"
      {...once(() => send({ command: "set_urgency", group: id, urgency: urgent ? undefined : "emergency" }))}
      data-testid="call-urgency"
    >
      {urgent ? "End emergency" : "Emergency"}
    </button>
  {/if}
</div>

<style>
  .microphone {
    justify-content: start;
    gap: 0.5rem;
    min-height: 2.875rem;
    padding: 0 0.5rem;
    border-color: var(--edge);
    text-align: left;
    outline-offset: 0.125rem;

    span {
      display: grid;
      flex: 1;
    }

    strong {
      font-size: 0.9375rem;
    }
  }

  .microphone[data-state="open"],
  .granted > :global(:first-child) {
    border-color: var(--amber);
    color: var(--on-amber);
    background: var(--amber-fill);
  }

  .select {
    flex: 0 0 5.5rem;

    &[aria-pressed="true"] {
      border-color: var(--blue);
      font-weight: 600;
      color: var(--blue);
    }
  }

  .more .button {
    padding: 0 0.375rem;
  }

  .emergency {
    color: var(--red);
  }
</style>
