<script lang="ts">
  import type { Review } from "../../live/review.svelte";
  import type { Overview } from "../../review";
  import Rows from "./Rows.svelte";
  import Task from "./Task.svelte";

  const { review, overview }: { review: Review; overview: Overview } = $props();

  const kinds = {
    transmission: "Transmissions",
    emergency: "Emergencies",
    message: "Messages",
    call: "Private calls",
    refusal: "Refused floors",
    action: "Supervision",
    gap: "Lost links",
    note: "Notes",
  };

  const { search, results } = $derived(review);
  $effect(() => void review.find());
</script>

<Task title="Search" onsubmit={() => review.find()}>
  <input
    class="field"
    aria-label="Words"
    placeholder="Unit, group, message or note"
    bind:value={search.text}
    data-testid="search-text"
  />
  <div class="pair">
    <select class="field" aria-label="Group" bind:value={search.group}>
      <option value={undefined}>All groups</option>
      {#each overview.groups as [id, name] (id)}<option value={id}>{name}</option>{/each}
    </select>
    <select class="field" aria-label="Kind" bind:value={search.kind} data-testid="search-kind">
      <option value={undefined}>All kinds</option>
      {#each Object.entries(kinds) as [value, label] (value)}<option {value}>{label}</option>{/each}
    </select>
  </div>
  <div class="pair">
    <label class="tick">
      <input type="checkbox" bind:checked={search.urgent} data-testid="search-urgent" />Emergencies only
    </label>
    <label class="tick"><input type="checkbox" bind:checked={search.inPeriod} />This period only</label>
  </div>
  {#if results}
    <Rows {review} rows={results.found} dated />
    {#if results.found.length === 0}<p data-testid="search-none">Nothing in the log fits.</p>{/if}
    {#if results.more}<button class="button small" type="button" onclick={() => review.find(results)}>
        Show older
      </button>{/if}
  {/if}
</Task>

<style>
  select {
    flex: 1;
    width: 0;
  }

  .tick {
    gap: 0.375rem;
    font-size: 0.8125rem;
  }
</style>
