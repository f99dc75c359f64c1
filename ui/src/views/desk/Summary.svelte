<!-- @component The groups in one line, which also speaks for tiles that are scrolled out of sight. -->
<script lang="ts">
  import MarkIcon from "../../components/MarkIcon.svelte";
  import type { GroupState } from "../../state/fold";
  import type { Outage } from "../../state/status";
  import { tileStatus, urgencyWords } from "../../state/tile";

  const { groups, down }: { groups: readonly GroupState[]; down: Outage | undefined } = $props();

  const count = (test: (group: GroupState) => boolean) => groups.filter(test).length;
  const affiliated = $derived(count((group) => group.affiliation.state === "affiliated"));
  const receiving = $derived(count((group) => tileStatus(group, down).state === "receiving"));
  const unheard = $derived(count(({ call }) => call.state === "unheard" || call.state === "left"));
  const muted = $derived(count((group) => group.muted || group.volume === 0));
</script>

<div data-testid="summary">
  <h2>Groups</h2>
  {#if down}
    <span class="warning"><MarkIcon mark={down.mark} />{down.word}</span>
  {:else if groups.length === 0}
    <span class="warning"><MarkIcon mark="warning" />This desk has no groups</span>
  {:else}
    <span>{affiliated} of {groups.length} affiliated</span>
    {#each ["emergency", "imminent_peril"] as const as urgency (urgency)}
      {@const calls = count((group) => (group.urgency ?? group.call.urgency) === urgency)}
      {#if calls}<span class={urgency}>
          <MarkIcon mark={urgency} />{calls}
          {urgencyWords[urgency].toLowerCase()}
        </span>{/if}
    {/each}
    {#if muted}<span>{muted} muted</span>{/if}
    {#if unheard}<span class="warning"><MarkIcon mark="warning" />{unheard} not heard</span>{/if}
    {#if receiving}<span class="receiving"><MarkIcon mark="receiving" />{receiving} receiving</span>{/if}
  {/if}
</div>

<style>
  div {
    display: flex;
    flex: 1;
    align-items: center;
    gap: 1.25rem;
    overflow: hidden;
    font-size: 0.9375rem;
    white-space: nowrap;
  }

  span {
    display: flex;
    align-items: center;
    gap: 0.3125rem;
    font-size: 0.875rem;
    color: var(--quiet);
  }

  .warning {
    color: var(--amber);
  }

  .emergency {
    color: var(--red);
  }

  .imminent_peril {
    color: var(--violet);
  }

  .receiving {
    color: var(--green);
  }
</style>
