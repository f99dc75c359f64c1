<!-- @component One setting: its name and purpose, its controls, and what is wrong with it. -->
<script lang="ts">
  import type { Snippet } from "svelte";
  import MarkIcon from "../../components/MarkIcon.svelte";

  const { name, help, warning, children }: { name: string; help: string; warning?: string; children: Snippet } =
    $props();
</script>

<div class="row" role="group" aria-label={name}>
  <div>
    <h3>{name}</h3>
    <p>{help}</p>
  </div>
  <div>
    <div class="controls">{@render children()}</div>
    {#if warning}<p class="warning" role="alert"><MarkIcon mark="warning" />{warning}</p>{/if}
  </div>
</div>

<style>
  .row {
    display: grid;
    grid-template-columns: 2fr minmax(0, 3fr);
    gap: 2rem;
    padding: 0.75rem 1rem;
    font-size: 0.9375rem;

    &:not(:last-child) {
      border-bottom: 1px solid var(--rule);
    }
  }

  p {
    margin-top: 0.125rem;
    font-size: 0.8125rem;
    color: var(--quiet);
  }

  .controls {
    display: flex;
    align-items: center;
    gap: 0.75rem;
    --picker-width: 62%;
  }

  .warning {
    display: flex;
    gap: 0.375rem;
    margin-top: 0.5rem;
    color: var(--amber);
  }
</style>
