<!-- @component Something that the side column has to say, above the activity list. -->
<script lang="ts">
  import X from "@lucide/svelte/icons/x";
  import type { Snippet } from "svelte";
  import type { Mark } from "../state/status";
  import MarkIcon from "./MarkIcon.svelte";

  interface Props {
    tone: "news" | "question" | "warning";
    mark: Mark;
    title: string;
    testid: string;
    ondismiss?: () => void;
    children: Snippet;
  }

  const { tone, mark, title, testid, ondismiss, children }: Props = $props();
</script>

<article data-tone={tone} data-testid={testid}>
  <h2><MarkIcon {mark} />{title}</h2>
  {#if ondismiss}
    <button class="icon-button" aria-label="Dismiss" onclick={ondismiss} data-testid="{testid}-dismiss"><X /></button>
  {/if}
  {@render children()}
</article>

<style>
  article {
    position: relative;
    padding: 0.625rem 1rem;
    border-bottom: 1px solid var(--line);
    font-size: 0.875rem;
    overflow-wrap: anywhere;
    color: var(--text);
    background: var(--raised);
    box-shadow: inset 0.1875rem 0 var(--stripe, var(--ink));
    --ink: var(--quiet);
  }

  [data-tone="question"] {
    padding-block: 1rem;
    background: var(--blue-wash);
    --ink: var(--blue);

    h2 {
      font-size: 1.0625rem;
    }
  }

  [data-tone="warning"] {
    background: var(--amber-wash);
    --ink: var(--amber);
    --stripe: var(--amber-fill);
  }

  h2 {
    display: flex;
    align-items: center;
    gap: 0.375rem;
    margin: 0 1.25rem 0.3125rem 0;
    font-size: 0.8125rem;
    color: var(--ink);
  }

  button {
    position: absolute;
    top: 0;
    right: 0.125rem;
  }
</style>
