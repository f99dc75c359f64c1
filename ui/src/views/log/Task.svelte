<!-- @component A form of the Log view, in the side column. -->
<script lang="ts">
  import type { Snippet } from "svelte";
  import SidePanel from "../../components/SidePanel.svelte";

  const { title, onsubmit, children }: { title: string; onsubmit: () => unknown; children: Snippet } = $props();

  function submit(event: SubmitEvent) {
    event.preventDefault();
    onsubmit();
  }
</script>

<SidePanel {title} testid="log-task"><form onsubmit={submit}>{@render children()}</form></SidePanel>

<style>
  form {
    display: grid;
    grid-template-columns: minmax(0, 1fr);
    gap: 0.5rem;

    :global(label:not(.tick)) {
      display: grid;
      flex: 1;
      grid-template-columns: minmax(0, 1fr);
      gap: 0.1875rem;
      font-size: 0.8125rem;
      color: var(--quiet);
    }

    :global(.field) {
      height: 2.125rem;
      font-size: 0.875rem;
      color: var(--text);
    }

    :global(.pair) {
      display: flex;
      gap: 0.5rem;
    }

    :global(p) {
      font-size: 0.8125rem;
      overflow-wrap: anywhere;
      color: var(--quiet);
    }
  }
</style>
