<!-- @component The chosen unit, and the ways to reach it. -->
<script lang="ts">
  import MessageSquare from "@lucide/svelte/icons/message-square";
  import Phone from "@lucide/svelte/icons/phone";
  import X from "@lucide/svelte/icons/x";
  import { getControls, once } from "../../live/controls";
  import { plainCall } from "../../state/calls";
  import { placeOf } from "../../state/emergency";
  import type { Desk } from "../../state/fold";
  import { age } from "../../state/format";
  import { isOld, type MapUnit } from "../../state/map";
  import type { Outage } from "../../state/status";
  import { nameOf, sourceWords } from "./words";

  interface Props {
    unit: MapUnit;
    desk: Desk;
    down: Outage | undefined;
    now: number;
    onmessage: (user: string) => void;
    onclose: () => void;
  }

  const { unit, desk, down, now, onmessage, onclose }: Props = $props();
  const { send } = getControls();

  const { party, place, status } = $derived(unit);
  const ban = $derived.by(() => {
    if (down) return `Calls are not possible: ${down.word}`;
    return desk.permissions?.private_call === false ? "Your user profile does not allow private calls." : undefined;
  });

  let actions = $state<HTMLElement>();

  export function focus() {
    actions?.querySelector<HTMLElement>(":enabled")?.focus();
  }
</script>

<article data-testid="map-card">
  <h2 class="two-lines">{nameOf(unit)}</h2>
  <button class="icon-button" aria-label="Close" onclick={onclose}><X /></button>
  {#if party?.role}<p class="clipped">{party.role}</p>{/if}
  {#if status}<p class="two-lines">{status.text} · {age(now - status.since)} ago</p>{/if}
  {#if place}
    <p class="place">{placeOf(place, now)}</p>
    {#if isOld(unit, now)}
      <p class="warning">This is old. It may have moved.</p>
    {:else if place.source}
      <p>Heard {sourceWords[place.source]}</p>
    {/if}
  {:else}
    <p>No position has been heard.</p>
  {/if}
  {#if party}
    <div bind:this={actions}>
      <button
        class="button primary"
        disabled={ban !== undefined}
        {...once(() => send(plainCall(desk.permissions, party.id)))}
        data-testid="map-call"
      >
        <Phone />Call
      </button>
      {#if desk.messaging}
        <button class="button" onclick={() => onmessage(party.id)} data-testid="map-message">
          <MessageSquare />Message
        </button>
      {/if}
    </div>
    {#if ban}<p>{ban}</p>{/if}
  {/if}
</article>

<style>
  article {
    position: relative;
    display: grid;
    gap: 0.1875rem;
    padding: 0.75rem;
    border-top: 1px solid var(--line);
    font-size: 0.875rem;
    background: var(--raised);
  }

  h2 {
    margin-right: 1.75rem;
    font-size: 1.0625rem;
    overflow-wrap: anywhere;
  }

  .icon-button {
    position: absolute;
    top: 0.25rem;
    right: 0.25rem;
  }

  p {
    color: var(--quiet);
  }

  .place {
    font-variant-numeric: tabular-nums;
    -webkit-user-select: text;
    user-select: text;
  }

  .warning {
    color: var(--amber);
  }

  div {
    display: flex;
    gap: 0.5rem;
    margin-top: 0.375rem;
  }

  .button {
    flex: 1;
  }
</style>
