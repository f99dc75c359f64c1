<!-- @component One conversation's messages. It follows new ones unless the dispatcher has scrolled back. -->
<script lang="ts">
  import ArrowDown from "@lucide/svelte/icons/arrow-down";
  import ArrowUp from "@lucide/svelte/icons/arrow-up";
  import { untrack } from "svelte";
  import { getControls } from "../../live/controls";
  import type { Message } from "../../protocol";
  import { dayOf, startOfDay } from "../../state/format";
  import { awaitsReading, type MessagesState } from "../../state/messages";
  import Bubble from "./Bubble.svelte";
  import type { Conversation } from "./conversations";

  interface Props {
    conversation: Conversation;
    reports: MessagesState["reports"];
    now: number;
    /** The console is there to be told of reading. */
    live: boolean;
    canSend: boolean;
  }

  const { conversation, reports, now, live, canSend }: Props = $props();
  const { send } = getControls();

  /** How near the end, in pixels, still counts as the end. */
  const SLACK = 24;

  const { id, kind, name, messages, unread } = $derived(conversation);
  const today = $derived(startOfDay(now));
  const lastOwn = $derived(messages.findLast(({ sent }) => sent)?.message);
  /** The mark stays where it was when the conversation was opened. */
  const firstNew = untrack(() => messages.find(awaitsReading)?.message);

  let log: HTMLElement;
  let following = $state(true);
  /** An unread message is above what is on show. */
  let passed = $state(false);
  let visibility = $state<DocumentVisibilityState>();

  const firstUnread = () => log.querySelector<HTMLElement>("[data-new='true']");

  function follow() {
    const first = firstUnread();
    following = log.scrollHeight - log.scrollTop - log.clientHeight < SLACK;
    passed = first !== null && first.offsetTop + first.offsetHeight < log.scrollTop + SLACK;
  }

  function scrollTo(first: HTMLElement | null) {
    log.scrollTop = first ? first.offsetTop - 3 * SLACK : log.scrollHeight;
    follow();
  }

  const showUnread = () => scrollTo(firstUnread());

  let opening = true;
  let answered = untrack(() => lastOwn);

  // Reports count too, since they make a message taller.
  $effect(() => {
    const hasWritten = lastOwn !== answered;
    if (messages.length + reports.size > 0) {
      if (opening) showUnread();
      else if (hasWritten || untrack(() => following)) scrollTo(null);
    }
    [opening, answered] = [false, lastOwn];
  });

  function dayBefore(index: number): string | undefined {
    const [day, earlier] = [index, index - 1].map((at) => startOfDay(messages[at]?.since ?? now));
    if (day === undefined || day === earlier) return undefined;
    return day === today ? "Today" : dayOf(day);
  }

  function isRepeated(message: Message, index: number): boolean {
    return messages.some((later, at) => at > index && later.sent && later.text === message.text);
  }

  function sendAgain({ text, status }: Message) {
    const to = kind === "group" ? { group: id } : { user: id };
    send({ command: "send_message", ...to, ...(status === undefined ? { text } : { status }) });
  }
</script>

<svelte:document bind:visibilityState={visibility} />

<div class="thread">
  <!-- svelte-ignore a11y_no_noninteractive_tabindex (the keyboard must be able to scroll it) -->
  <div role="log" aria-label="Messages with {name}" tabindex="0" bind:this={log} onscroll={follow} data-testid="thread">
    {#each messages as message, index (message.message)}
      {@const day = dayBefore(index)}
      {#if day}<h3>{day}</h3>{/if}
      {#if message.message === firstNew}<h3 class="new">New</h3>{/if}
      <Bubble
        {message}
        {canSend}
        reports={reports.get(message.message)}
        watched={live && visibility !== "hidden"}
        isRepeated={() => isRepeated(message, index)}
        onagain={() => sendAgain(message)}
      />
    {:else}
      <p>No messages with {name} yet.</p>
    {/each}
  </div>
  {#if unread > 0 && (passed || !following)}
    <button class="button small primary" onclick={showUnread} data-testid="thread-more">
      {#if passed}<ArrowUp />{:else}<ArrowDown />{/if}{unread} new
    </button>
  {/if}
</div>

<style>
  .thread {
    position: relative;
    flex: 1;
    min-height: 0;
  }

  [role="log"] {
    display: flex;
    flex-direction: column;
    gap: 0.625rem;
    height: 100%;
    padding: 0.75rem 0.375rem 0.75rem 1rem;
    overflow: hidden scroll;

    > :global(:first-child) {
      margin-top: auto;
    }
  }

  p {
    margin: auto;
    text-align: center;
    overflow-wrap: anywhere;
    color: var(--quiet);
  }

  h3 {
    display: flex;
    align-items: center;
    gap: 0.75rem;
    font-size: 0.75rem;
    color: var(--quiet);

    &::before,
    &::after {
      content: "";
      flex: 1;
      border-top: 1px solid var(--line);
    }

    &.new {
      color: var(--text);
      --line: var(--edge);
    }
  }

  button {
    position: absolute;
    bottom: 0.625rem;
    left: 50%;
    translate: -50%;
  }
</style>
