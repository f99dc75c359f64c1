<!-- @component Takes the whole window when there is no console behind it. -->
<script lang="ts">
  import MarkIcon from "../../components/MarkIcon.svelte";
  import ProblemText from "../../components/ProblemText.svelte";
  import type { Problem } from "../../protocol";

  const { problem }: { problem: Problem } = $props();
</script>

<main>
  <section role="alert" data-testid="failure">
    <h1><MarkIcon mark="warning" />Watchfloor could not start</h1>
    <ProblemText {problem} />
    <p>This desk cannot hear, talk or record. Close this window before you start again.</p>
  </section>
</main>

<style>
  main {
    display: grid;
    place-items: center;
    height: 100%;
    padding: 2rem;
    overflow-y: auto;
  }

  section {
    width: min(48rem, 100%);
    padding: 2rem;
    border: 1px solid var(--amber);
    border-radius: 0.5rem;
    font-size: 1.125rem;
    line-height: 1.45;
    background: var(--panel);
  }

  h1 {
    display: flex;
    align-items: center;
    gap: 0.75rem;
    margin-bottom: 1rem;
    font-size: 1.5rem;
    color: var(--amber);
  }

  p {
    margin-top: 1.25rem;
    padding-top: 1rem;
    border-top: 1px solid var(--line);
    font-size: 0.9375rem;
    color: var(--quiet);
  }
</style>
