<!-- @component The conversations, and below them whoever else can be written to. -->
<script lang="ts">
  import Search from "@lucide/svelte/icons/search";
  import type { MessagesState } from "../../state/messages";
  import ConversationRow from "./ConversationRow.svelte";
  import { search, type Conversation } from "./conversations";
  import { drafts } from "./drafts.svelte";

  interface Props {
    all: readonly Conversation[];
    reports: MessagesState["reports"];
    chosen: string | undefined;
    now: number;
    onopen: (id: string) => void;
  }

  const { all, reports, chosen, now, onopen }: Props = $props();

  /** A system may have thousands of units. The search reaches the rest. */
  const UNWRITTEN_LIMIT = 200;

  let input: HTMLInputElement;
  let rows: HTMLElement;
  let query = $state("");
  const searching = $derived(query.trim() !== "");
  const found = $derived(search(all, query));
  const listed = $derived(
    found.filter(({ id, latest }, index) => latest || index < UNWRITTEN_LIMIT || id === chosen || drafts.of(id)),
  );
  const tabStop = $derived(listed.some(({ id }) => id === chosen) ? chosen : listed[0]?.id);

  function partOf(conversation: Conversation | undefined): string | undefined {
    if (!conversation || searching) return undefined;
    return conversation.latest
      ? "Conversations"
      : conversation.kind === "group"
        ? "Write to a group"
        : "Write to a unit";
  }

  function open(id: string) {
    query = "";
    onopen(id);
  }

  function keydown(event: KeyboardEvent) {
    if (event.defaultPrevented || event.isComposing) return;
    const stops: Element[] = [input, ...rows.querySelectorAll("button")];
    const at = event.target instanceof Element ? stops.indexOf(event.target) : -1;
    const moves: Partial<Record<string, number>> = { ArrowUp: at - 1, ArrowDown: at + 1, Escape: 0 };
    const next = event.ctrlKey && event.key.toLowerCase() === "k" ? input : at >= 0 && stops[moves[event.key] ?? -1];
    if (next instanceof HTMLElement) {
      event.preventDefault();
      if (event.key === "Escape") query = "";
      next.focus();
    } else if (at === 0 && event.key === "Enter" && searching && listed[0]) {
      event.preventDefault();
      open(listed[0].id);
    }
  }
</script>

<svelte:window onkeydown={keydown} />

<nav class="panel" aria-label="Conversations">
  <label>
    <Search />
    <input
      placeholder="Unit, group or text"
      aria-label="Find a unit, a group or a text"
      spellcheck="false"
      bind:this={input}
      bind:value={query}
      data-testid="message-search"
    />
    <kbd>{searching ? "Enter" : "Ctrl K"}</kbd>
  </label>
  <ul bind:this={rows}>
    {#each listed as conversation, index (conversation.id)}
      {@const part = partOf(conversation)}
      <li>
        {#if part !== partOf(listed[index - 1])}<h3>{part}</h3>{/if}
        <ConversationRow
          {conversation}
          {reports}
          {now}
          chosen={conversation.id === chosen}
          tabindex={conversation.id === tabStop ? 0 : -1}
          onclick={() => open(conversation.id)}
        />
      </li>
    {:else}
      <li class="note">
        {searching ? "No match. A unit's whole sip: address reaches it too." : "Nobody is listed yet."}
      </li>
    {/each}
    {#if listed.length < found.length}<li class="note">Search to find {found.length - listed.length} more.</li>{/if}
  </ul>
</nav>

<style>
  nav {
    display: flex;
    flex-direction: column;
    overflow: hidden;
  }

  label {
    display: flex;
    flex: none;
    align-items: center;
    gap: 0.5rem;
    height: 3.25rem;
    padding: 0 0.75rem;
    border-bottom: 1px solid var(--line);
    border-radius: 0.375rem 0.375rem 0 0;
    font-size: 0.875rem;
    white-space: nowrap;
    color: var(--quiet);

    &:focus-within {
      outline: 0.125rem solid var(--text);
      outline-offset: -0.125rem;
    }
  }

  input {
    flex: 1;
    min-width: 0;
    outline: 0;
    color: var(--text);
  }

  ul {
    flex: 1;
    overflow-y: auto;
  }

  h3,
  .note {
    padding: 0.75rem 0.75rem 0.375rem;
    font-size: 0.8125rem;
    color: var(--quiet);
  }
</style>
