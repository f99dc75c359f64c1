<!-- @component The open emergencies for which the strip has no room. -->
<script lang="ts">
  import type { Emergency } from "../../protocol";
  import type { Desk } from "../../state/fold";
  import EmergencyRow from "./EmergencyRow.svelte";

  interface Props {
    others: readonly Emergency[];
    desk: Desk;
    now: number;
    onclose: (emergency: Emergency) => void;
  }

  const { others, desk, now, onclose }: Props = $props();
  const untaken = $derived(others.filter(({ state }) => state === "untaken").length);
</script>

{#if others.length > 0}
  <section aria-label="More emergencies" data-testid="queue">
    <h2>{others.length} more open{untaken ? `, ${untaken} not taken` : ""}</h2>
    <div>
      {#each others as emergency (emergency.emergency)}
        <EmergencyRow {emergency} {desk} {now} {onclose} />
      {/each}
    </div>
  </section>
{/if}

<style>
  section {
    display: flex;
    flex-direction: column;
    min-height: 6rem;
    max-height: 60%;
  }

  h2 {
    padding: 0.375rem 1rem;
    font-size: 0.8125rem;
    color: var(--red);
  }

  div {
    overflow-y: auto;
  }
</style>
