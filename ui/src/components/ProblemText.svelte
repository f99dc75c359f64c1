<!-- @component What happened and what to do, with the protocol's own code one click away. -->
<script lang="ts">
  import type { Problem } from "../protocol";

  const { problem, open = false }: { problem: Problem; open?: boolean } = $props();
</script>

<p class="message" data-testid="problem-message">{problem.message}</p>
{#if problem.remedy}
  <p class="remedy" data-testid="problem-remedy">{problem.remedy}</p>
{/if}
{#if problem.code}
  <details {open}>
    <summary data-testid="problem-details">Details</summary>
    <code data-testid="problem-code">{problem.code}</code>
  </details>
{/if}

<style>
  p,
  code {
    overflow-wrap: anywhere;
    white-space: pre-wrap;
    -webkit-user-select: text;
    user-select: text;
  }

  .message {
    font-weight: 500;
  }

  .remedy,
  details {
    margin-top: 0.2em;
    font-size: 0.93em;
    color: var(--quiet);
  }

  summary {
    width: fit-content;
    padding: 0.3em 0.3em 0.3em 0;
  }

  code {
    display: block;
    color: var(--text);
  }
</style>
