<!-- @component One call in the side column: its state, who, for how long, and whatever can be done with it. -->
<script lang="ts">
  import type { Snippet } from "svelte";
  import type { CallStatus } from "../../state/calls";
  import { stopwatch } from "../../state/format";
  import MarkIcon from "../MarkIcon.svelte";

  interface Props {
    id: string;
    status: CallStatus;
    name: string;
    note: string | undefined;
    elapsed?: number;
    urgent?: boolean;
    selected?: boolean;
    /** The screen is getting no updates. */
    blind: boolean;
    children: Snippet;
  }

  const { id, status, name, note, elapsed, urgent = false, selected = false, blind, children }: Props = $props();
  const { state, word, mark } = $derived(
    blind ? ({ state: "unknown", word: "Call state unknown", mark: "warning" } as const) : status,
  );
</script>

<article class:urgent class:selected aria-label="{word}: {name}" data-testid="call" data-call={id} data-state={state}>
  <p class="status">
    <MarkIcon {mark} /><span class="clipped">{word}</span>
    {#if elapsed !== undefined}<time>{stopwatch(elapsed)}</time>{/if}
  </p>
  <h2 class="two-lines">{name}</h2>
  {#if note}<p class="two-lines">{note}</p>{/if}
  {@render children()}
</article>

<style>
  article {
    display: grid;
    grid-template-columns: minmax(0, 1fr);
    gap: 0.25rem;
    padding: 0.5rem 0.625rem 0.625rem 0.875rem;
    border-bottom: 1px solid var(--line);
    font-size: 0.8125rem;
    overflow-wrap: anywhere;
    background: var(--raised);
    box-shadow: inset 0.25rem 0 var(--stripe, var(--state));
    --state: var(--quiet);
  }

  .selected {
    background: var(--blue-wash);
    --stripe: var(--blue);
  }

  .urgent {
    --state: var(--red);
  }

  [data-state="incoming"]:not(.urgent),
  [data-state="receiving"] {
    background: var(--green-wash);
    --state: var(--green);
  }

  [data-state="transmitting"],
  [data-state="listening"],
  [data-state="unknown"] {
    background: var(--amber-wash);
    --state: var(--amber);
  }

  article.urgent {
    background: var(--red-wash);
  }

  .status {
    display: flex;
    align-items: center;
    gap: 0.375rem;
    font-weight: 600;
    color: var(--state);
  }

  time {
    margin-left: auto;
    color: var(--text);
  }

  h2 {
    font-size: 1.0625rem;
  }
</style>
