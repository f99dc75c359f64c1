<!-- @component The most pressing emergency. Its room is always kept, so that no tile moves when one arrives. -->
<script lang="ts">
  import BellOff from "@lucide/svelte/icons/bell-off";
  import { getControls, isShortcut } from "../../live/controls";
  import { takeEmergency } from "../../live/dispatcher";
  import type { Emergency } from "../../protocol";
  import { groupOf, unitOf } from "../../state/emergency";
  import type { Desk } from "../../state/fold";
  import { keysOf } from "../../state/keys";
  import { isBlind, type Outage } from "../../state/status";
  import { urgencyWords } from "../../state/tile";
  import MarkIcon from "../MarkIcon.svelte";
  import EmergencyRow from "./EmergencyRow.svelte";

  interface Props {
    desk: Desk;
    /** The most pressing first. */
    open: readonly Emergency[];
    down: Outage | undefined;
    now: number;
    onclose: (emergency: Emergency) => void;
    /** It is from the log, so it takes no key and raises no alarm. */
    replayed?: boolean;
  }

  const { desk, open, down, now, onclose, replayed }: Props = $props();
  const { send } = getControls();

  const first = $derived(open[0]);
  const key = $derived(keysOf(desk).take);
  const untaken = $derived(open.filter(({ state }) => state === "untaken"));
  const silentFor = $derived(Math.ceil(((desk.silencedUntil ?? 0) - now) / 1000));

  function keydown(event: KeyboardEvent) {
    if (replayed || !isShortcut(event, key)) return;
    const taken = open.find(({ state }) => state === "taken");
    if (event.shiftKey && taken) onclose(taken);
    if (!event.shiftKey && untaken.length > 0) send(takeEmergency());
  }
</script>

<svelte:window onkeydown={keydown} />

<section
  aria-label={replayed ? "Emergency in the replay" : "Emergency"}
  data-testid={replayed ? "replayed-strip" : "strip"}
>
  {#if first}
    <EmergencyRow emergency={first} {desk} {now} {onclose} shortcut={key}>
      {#if untaken.length > 0}
        <button class="button silence" onclick={() => send({ command: "silence_alarm" })} data-testid="silence">
          {#if silentFor > 0}<BellOff /><span class="spoken-only">Silent for</span>{silentFor} s{:else}Silence{/if}
        </button>
      {/if}
    </EmergencyRow>
  {:else if down}
    <p class="down">
      <MarkIcon mark={down.mark} />
      {isBlind(down) ? "Emergencies cannot be shown" : "Emergencies cannot reach this desk"}
    </p>
  {:else}
    <p><MarkIcon mark="well" />No open emergencies</p>
  {/if}
  <div class="spoken-only" aria-live={replayed ? "off" : "assertive"}>
    {#each untaken as one (one.emergency)}
      <div>{urgencyWords[one.urgency]}: {unitOf(one)}, {groupOf(one)}</div>
    {/each}
  </div>
</section>

<style>
  section {
    grid-area: strip;
    display: grid;
    grid-template: 100% / 100%;
    contain: strict;
  }

  p {
    display: flex;
    align-items: center;
    gap: 0.5rem;
    padding: 0 1rem;
    border-bottom: 1px solid var(--rule);
    font-size: 0.875rem;
    color: var(--quiet);
  }

  .down {
    color: var(--amber);
  }

  .silence {
    flex: none;
    width: 5.5rem;
    font-variant-numeric: tabular-nums;
  }
</style>
