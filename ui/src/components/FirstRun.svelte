<script lang="ts">
  import Card from "./Card.svelte";

  const { onconnect, onstay }: { onconnect: () => void; onstay: () => void } = $props();
</script>

<Card tone="question" mark="training" title="You are in training" testid="first-run">
  <p>These radios are simulated on this computer, and no real crew hears you. Settings can change this at any time.</p>
  <div>
    <button class="button primary" onclick={onconnect} data-testid="first-run-connect">
      Connect to a real system…
    </button>
    <button class="button" onclick={onstay} data-testid="first-run-stay">Stay in training</button>
  </div>
</Card>

<style>
  div {
    display: grid;
    gap: 0.5rem;
    margin-top: 0.75rem;
  }
</style>
