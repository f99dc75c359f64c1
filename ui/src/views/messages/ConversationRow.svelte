<script lang="ts">
  import Radio from "@lucide/svelte/icons/radio";
  import Users from "@lucide/svelte/icons/users";
  import MarkIcon from "../../components/MarkIcon.svelte";
  import { age } from "../../state/format";
  import type { MessagesState } from "../../state/messages";
  import { authorOf, type Conversation } from "./conversations";
  import { drafts } from "./drafts.svelte";
  import { progressOf, wentNowhere } from "./words";

  interface Props {
    conversation: Conversation;
    reports: MessagesState["reports"];
    chosen: boolean;
    tabindex: number;
    now: number;
    onclick: () => void;
  }

  const { conversation, reports, chosen, tabindex, now, onclick }: Props = $props();

  const { id, kind, name, latest, unread } = $derived(conversation);
  const draft = $derived(chosen ? "" : drafts.of(id).trim());
  const progress = $derived(latest?.sent ? progressOf(latest, reports.get(latest.message)) : undefined);
  const trouble = $derived(progress && wentNowhere(progress) ? progress[0]?.word : undefined);
</script>

<button aria-current={chosen} class:unread={unread > 0} {tabindex} {onclick} data-testid="conversation" data-id={id}>
  {#if kind === "group"}<Users aria-label="Group" />{:else}<Radio aria-label="Unit" />{/if}
  <strong class="clipped">{name}</strong>
  {#if latest}<time>{age(now - latest.since)}</time>{/if}
  {#if trouble}
    <span class="preview trouble"><MarkIcon mark="warning" /><span class="clipped">{trouble}</span></span>
  {:else if draft && unread === 0}
    <span class="preview clipped">Draft: {draft}</span>
  {:else if latest}
    <span class="preview clipped">{latest.sent || kind === "group" ? `${authorOf(latest)}: ` : ""}{latest.text}</span>
  {/if}
  {#if unread > 0}<span class="count" data-testid="unread">{unread} new</span>{/if}
</button>

<style>
  button {
    display: grid;
    grid-template-columns: auto minmax(0, 1fr) auto;
    align-items: center;
    gap: 0 0.5rem;
    width: 100%;
    padding: 0.625rem 0.75rem;
    border-bottom: 1px solid var(--rule);
    font-size: 0.8125rem;
    text-align: left;
    color: var(--quiet);

    &:hover {
      background: var(--raised);
    }

    &[aria-current="true"] {
      background: var(--blue-wash);
      box-shadow: inset 0.1875rem 0 var(--blue);
    }
  }

  strong {
    font-size: 0.9375rem;
    font-weight: 500;
    color: var(--text);
  }

  time {
    justify-self: end;
  }

  .preview {
    grid-area: 2 / 2 / 3 / 4;
    line-height: 1.25rem;
  }

  .trouble {
    display: flex;
    align-items: center;
    gap: 0.25rem;
    color: var(--amber);
  }

  .unread {
    strong {
      font-weight: 700;
    }

    .preview {
      grid-column-end: 3;
    }
  }

  .count {
    grid-area: 2 / 3;
    padding: 0.0625rem 0.4375rem;
    border-radius: 1rem;
    font-size: 0.75rem;
    font-weight: 600;
    color: var(--panel);
    background: var(--text);
  }
</style>
