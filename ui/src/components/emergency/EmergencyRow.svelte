<!-- @component One open emergency: across the strip if it has the `shortcut`, and otherwise in the side column. -->
<script lang="ts">
  import MapPin from "@lucide/svelte/icons/map-pin";
  import type { Snippet } from "svelte";
  import { getControls, once } from "../../live/controls";
  import { takeEmergency } from "../../live/dispatcher";
  import type { Emergency } from "../../protocol";
  import { groupOf, ownerOf, placeOf, unitOf } from "../../state/emergency";
  import type { Desk } from "../../state/fold";
  import { stopwatch } from "../../state/format";
  import { urgencyWords } from "../../state/tile";
  import MarkIcon from "../MarkIcon.svelte";
  import Reach from "./Reach.svelte";

  interface Props {
    emergency: Emergency;
    desk: Desk;
    now: number;
    onclose: (emergency: Emergency) => void;
    shortcut?: string;
    children?: Snippet;
  }

  const { emergency, desk, now, onclose, shortcut, children }: Props = $props();
  const { send } = getControls();

  const { state, urgency, location, cancelled_by, organisation } = $derived(emergency);
  const untaken = $derived(state === "untaken");
  const unit = $derived(unitOf(emergency));
  const word = $derived(untaken && shortcut ? urgencyWords[urgency].toUpperCase() : urgencyWords[urgency]);

  function act() {
    if (untaken) send(takeEmergency(emergency.emergency));
    else onclose(emergency);
  }
</script>

<article
  class={shortcut ? "wide" : "narrow"}
  data-testid="emergency"
  data-emergency={emergency.emergency}
  data-state={state}
  data-urgency={urgency}
>
  <h2 title={organisation ? `${unit}, ${organisation}` : unit}>
    <MarkIcon mark={urgency} /><span class="clipped">{word} · {unit}</span>
  </h2>
  <p class="where">
    <span class="clipped">{groupOf(emergency)}</span>
    <span class="place"><MapPin />{location ? placeOf(location, now) : "No location"}</span>
  </p>
  <time>{stopwatch(now - emergency.raised_at)}</time>
  <p class="owner">
    <span class="clipped">{ownerOf(emergency, desk.name)}</span>
    {#if cancelled_by !== undefined}<strong class="clipped">Withdrawn by {cancelled_by}</strong>{/if}
  </p>
  <div class="actions">
    <!-- One button for both steps, so that it keeps the keyboard's focus. -->
    <button
      class="button"
      class:take={untaken}
      class:small={!shortcut}
      aria-label="{untaken ? 'Take' : 'Close'} the {urgencyWords[urgency].toLowerCase()} of {unit}"
      {...once(act)}
      data-testid={untaken ? "take" : "close"}
    >
      {untaken ? "Take" : "Close…"}
      {#if shortcut}<kbd>{untaken ? shortcut : `Shift ${shortcut}`}</kbd>{/if}
    </button>
    {@render children?.()}
    <div class="reach"><Reach {desk} {emergency} small={!shortcut} /></div>
  </div>
</article>

<style>
  article {
    position: relative;
    align-items: center;
    padding: 0 1rem;
    color: var(--text);
    background: var(--red-wash);
    --ink: var(--red);
    --fill: var(--red-fill);
    --on-fill: var(--on-red);

    :global(.button) {
      border-color: var(--ink);
      background: none;
      outline-offset: 0.125rem;
    }

    :global(.button:enabled:hover) {
      border-color: var(--text);
    }

    .take {
      font-weight: 600;
      color: var(--fill);
      background: var(--on-fill);
    }
  }

  [data-urgency="imminent_peril"] {
    background: var(--violet-wash);
    --ink: var(--violet);
    --fill: var(--violet);
    --on-fill: var(--panel);
  }

  article[data-state="untaken"] {
    background: var(--fill);
    --ink: var(--on-fill);
    --text: var(--on-fill);

    /* A bar flashes, and not the words, which must be readable at every moment. */
    &::before {
      content: "";
      position: absolute;
      inset: 0 auto 0 0;
      width: 0.5rem;
      background: var(--on-fill);

      @media (prefers-reduced-motion: no-preference) {
        animation: flash 1s step-end infinite;
      }
    }
  }

  @keyframes flash {
    50% {
      opacity: 0;
    }
  }

  h2,
  .place {
    display: flex;
    align-items: center;
    gap: 0.375em;
    min-width: 0;
    white-space: nowrap;
  }

  h2 > :global(svg) {
    color: var(--ink);
  }

  .place {
    font-variant-numeric: tabular-nums;
  }

  time {
    font-weight: 600;
  }

  .where {
    display: flex;
    flex-wrap: wrap;
    gap: 0 1em;
    min-width: 0;
  }

  .owner {
    display: grid;
  }

  .wide {
    display: flex;
    gap: 1rem;
    font-size: 0.9375rem;

    h2,
    time {
      font-size: 1.1875rem;
    }

    .where {
      flex: 1 0 13.5rem;
    }

    .owner {
      flex: none;
      max-width: 13rem;
    }

    .actions,
    .reach {
      display: flex;
      flex: none;
      gap: 0.5rem;
    }
  }

  .narrow {
    display: grid;
    grid-template-columns: minmax(0, 1fr) 4.25rem;
    gap: 0.125rem 0.5rem;
    padding: 0.4375rem 0.625rem 0.4375rem 1rem;
    border-bottom: 1px solid var(--panel);
    font-size: 0.8125rem;

    h2,
    time {
      font-size: 0.9375rem;
    }

    time {
      grid-area: 1 / 2;
      text-align: right;
    }

    .actions {
      display: grid;
      grid-area: 2 / 2 / 4;
      gap: 0.25rem;
    }

    .reach {
      display: flex;
      justify-content: end;
      gap: 0.25rem;
    }
  }
</style>
