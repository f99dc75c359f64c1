<script lang="ts">
  import Import from "@lucide/svelte/icons/import";
  import Plus from "@lucide/svelte/icons/plus";
  import { onMount } from "svelte";
  import Card from "../../components/Card.svelte";
  import ProblemText from "../../components/ProblemText.svelte";
  import { keyOf, type Profiles } from "../../live/profiles.svelte";
  import ProfileRow from "./ProfileRow.svelte";

  const { profiles }: { profiles: Profiles } = $props();

  let path = $state("");

  // Files come and go behind our back.
  onMount(() => void profiles.refresh());

  async function take(event: Event) {
    event.preventDefault();
    if (await profiles.import(path.trim())) path = "";
  }
</script>

<section class="panel" aria-label="Profiles" aria-busy={profiles.busy}>
  <ul>
    {#each profiles.listing?.entries ?? [] as entry (keyOf(entry.source))}<ProfileRow {profiles} {entry} />{/each}
  </ul>
  <div role="alert">
    {#if profiles.problem}
      <Card
        tone="warning"
        mark="refused"
        title="Not done"
        testid="profile-problem"
        ondismiss={() => (profiles.problem = undefined)}
      >
        <ProblemText problem={profiles.problem} />
      </Card>
    {/if}
  </div>
  <form onsubmit={take}>
    <button type="button" class="button" onclick={() => profiles.edit()} data-testid="profile-add">
      <Plus />Add a profile…
    </button>
    <input
      class="field"
      aria-label="Path of a profile to import"
      placeholder="Or give the path of a profile file"
      spellcheck="false"
      bind:value={path}
      data-testid="import-path"
    />
    <button class="button" disabled={profiles.busy || !path.trim()} data-testid="import"><Import />Import</button>
  </form>
</section>

<style>
  section {
    font-size: 0.9375rem;
  }

  form {
    display: flex;
    gap: 0.5rem;
    padding: 0.75rem 1rem;
    font-size: 0.875rem;
  }

  input {
    flex: 0 1 24rem;
    min-width: 0;
    margin-left: auto;
  }
</style>
