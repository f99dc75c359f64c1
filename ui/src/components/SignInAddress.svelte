<!-- @component The address of a sign-in page, to open again or to take to another browser. -->
<script lang="ts">
  import Copy from "@lucide/svelte/icons/copy";
  import ExternalLink from "@lucide/svelte/icons/external-link";
  import { getControls } from "../live/controls";

  const { url }: { url: string } = $props();
  const { openBrowser } = getControls();

  let input: HTMLInputElement;
  let outcome = $state<{ url: string; word: string }>();

  async function copy() {
    input.select();
    try {
      await navigator.clipboard.writeText(url);
      outcome = { url, word: "Copied" };
    } catch {
      outcome = { url, word: "Press Ctrl+C" };
    }
  }
</script>

<div>
  <input class="field clipped" readonly aria-label="Sign-in address" value={url} bind:this={input} />
  <button class="button small" onclick={() => openBrowser(url)} data-testid="sign-in-open">
    <ExternalLink />Open browser
  </button>
  <button class="button small" onclick={copy} data-testid="sign-in-copy">
    <Copy />{outcome?.url === url ? outcome.word : "Copy address"}
  </button>
</div>

<style>
  div {
    display: flex;
    flex-wrap: wrap;
    gap: 0.375rem;
    margin-top: 0.5rem;
  }

  input {
    width: 100%;
    height: 1.875rem;
    border-color: var(--line);
    font-size: 0.8125rem;
    color: var(--quiet);
  }
</style>
