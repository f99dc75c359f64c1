<!-- @component What other users have asked this desk to affiliate to, or to leave. -->
<script lang="ts">
  import { getControls } from "../live/controls";
  import type { AffiliationRequest, Group } from "../protocol";
  import Card from "./Card.svelte";

  const { requests }: { requests: readonly AffiliationRequest[] } = $props();
  const { send } = getControls();

  const named = (groups: Group[]) => groups.map(({ name }) => name).join(", ");
</script>

{#each requests as { request, from, affiliate, deaffiliate } (request)}
  {@const answer = (accept: boolean) => send({ command: "answer_affiliation_request", request, accept })}
  <Card
    tone="question"
    mark="joined"
    title="{from?.name ?? 'Another user'} asks this desk"
    testid="affiliation-request"
  >
    {#if affiliate.length > 0}<p>To affiliate to {named(affiliate)}.</p>{/if}
    {#if deaffiliate.length > 0}<p>To de-affiliate from {named(deaffiliate)}.</p>{/if}
    <div class="buttons">
      <button class="button primary" onclick={() => answer(true)} data-testid="request-accept">Accept</button>
      <button class="button" onclick={() => answer(false)} data-testid="request-decline">Decline</button>
    </div>
  </Card>
{/each}

<style>
  div {
    margin-top: 0.5rem;
  }
</style>
