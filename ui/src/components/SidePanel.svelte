<!-- @component A task in the side column. It takes the activity list's room, and so blocks and hides nothing else. -->
<script lang="ts">
  import X from "@lucide/svelte/icons/x";
  import { onMount, type Snippet } from "svelte";
  import { getNavigation } from "../live/navigation.svelte";

  const { title, testid, children }: { title: string; testid: string; children: Snippet } = $props();
  const { close } = getNavigation();

  let panel: HTMLElement;

  onMount(() => {
    const opener = document.activeElement;
    (panel.querySelector<HTMLElement>("input") ?? panel).focus();
    return () => {
      if (opener instanceof HTMLElement && document.activeElement === document.body) opener.focus();
    };
  });

  function keydown(event: KeyboardEvent) {
    if (event.key === "Escape") close();
  }
</script>

<section aria-label={title} tabindex="-1" bind:this={panel} onkeydowncapture={keydown} data-testid={testid}>
  <header>
    <h2 class="clipped">{title}</h2>
    <kbd>Esc</kbd>
    <button class="icon-button" aria-label="Close" onclick={close} data-testid="panel-close"><X /></button>
  </header>
  <div>{@render children()}</div>
</section>

<style>
  section {
    display: flex;
    flex: 1 1 0;
    flex-direction: column;
    min-height: 13rem;
    font-size: 0.875rem;
    outline: 0;

    /* A list to pick from needs more. */
    &:has(:global(input)) {
      flex: 1 var(--yields-second) 22rem;
    }
  }

  header {
    display: flex;
    flex: none;
    align-items: center;
    height: 2.5rem;
    padding: 0 0.125rem 0 0.625rem;
  }

  h2 {
    flex: 1;
    font-size: 0.9375rem;
  }

  kbd {
    color: var(--quiet);
  }

  div {
    display: flex;
    flex: 1;
    flex-direction: column;
    gap: 0.5rem;
    min-height: 0;
    padding: 0 0.625rem 0.625rem;
    overflow-y: auto;
  }
</style>
