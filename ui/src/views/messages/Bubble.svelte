<!-- @component One message. Ours says how far it has got; theirs is read once its last line is on the screen. -->
<script lang="ts">
  import Check from "@lucide/svelte/icons/check";
  import CheckCheck from "@lucide/svelte/icons/check-check";
  import Eye from "@lucide/svelte/icons/eye";
  import Flag from "@lucide/svelte/icons/flag";
  import Hourglass from "@lucide/svelte/icons/hourglass";
  import RotateCw from "@lucide/svelte/icons/rotate-cw";
  import TriangleAlert from "@lucide/svelte/icons/triangle-alert";
  import ProblemText from "../../components/ProblemText.svelte";
  import { getControls, once } from "../../live/controls";
  import type { Message } from "../../protocol";
  import { timeOfDay } from "../../state/format";
  import { awaitsReading, type Report } from "../../state/messages";
  import { authorOf } from "./conversations";
  import { progressOf, wentNowhere, type Progress } from "./words";

  interface Props {
    message: Message;
    reports: readonly Report[] | undefined;
    /** Somebody can see the window. */
    watched: boolean;
    canSend: boolean;
    isRepeated: () => boolean;
    onagain: () => void;
  }

  const { message, reports, watched, canSend, isRepeated, onagain }: Props = $props();
  const { send } = getControls();

  const icons: Record<Progress["state"], typeof Check> = {
    sending: Hourglass,
    sent: Check,
    delivered: CheckCheck,
    read: Eye,
    undelivered: TriangleAlert,
    failed: TriangleAlert,
  };

  const { message: id, sent, text, status, since, problem } = $derived(message);
  const toRead = $derived(watched && message.state === "unread");
  const progress = $derived(sent ? progressOf(message, reports) : []);
  const lost = $derived(sent && wentNowhere(progress));

  let end: HTMLElement;

  $effect(() => {
    if (!toRead) return;
    const observer = new IntersectionObserver((entries) => {
      if (!entries.some(({ isIntersecting }) => isIntersecting)) return;
      observer.disconnect();
      send({ command: "read_message", message: id });
    });
    observer.observe(end);
    return () => observer.disconnect();
  });
</script>

<article
  class:sent
  class:lost
  class:status={status !== undefined && !sent}
  data-testid="message"
  data-state={progress[0]?.state ?? message.state}
  data-new={awaitsReading(message)}
>
  <header><strong class="clipped">{authorOf(message)}</strong><time>{timeOfDay(since)}</time></header>
  <div class="body">
    {#if status !== undefined}<Flag aria-label="Status" />{/if}
    <p dir="auto" data-testid="message-text">{text}</p>
    <i bind:this={end}></i>
  </div>
  {#each progress as { state, word } (state)}
    {@const Icon = icons[state]}
    <p class="progress {state}" data-testid="message-progress"><Icon /><span>{word}</span></p>
  {/each}
  {#if reports && message.group && reports.length > 4}
    <details>
      <summary>All {reports.length} reports</summary>
      {#each reports as { unit, receipt } (unit.id)}<p>{unit.name}: {receipt}</p>{/each}
    </details>
  {/if}
  {#if lost}
    {#if problem}<div><ProblemText {problem} /></div>{/if}
    {#if isRepeated()}
      <p class="progress"><RotateCw />Sent again below</p>
    {:else}
      <button class="button small" disabled={!canSend} {...once(onagain)} data-testid="message-again">
        <RotateCw />Send again
      </button>
    {/if}
  {/if}
</article>

<style>
  article {
    display: flex;
    flex: none;
    flex-direction: column;
    align-self: start;
    gap: 0.25rem;
    max-width: min(85%, 38rem);
    padding: 0.5rem 0.75rem;
    border: 1px solid var(--line);
    border-radius: 0.4375rem;
    font-size: 0.8125rem;
    overflow-wrap: anywhere;
    background: var(--raised);

    &.sent {
      align-self: end;
      background: var(--page);
    }

    &.lost {
      border-color: var(--amber);
      background: var(--amber-wash);
    }

    &.status {
      flex-direction: row;
      align-items: center;
      gap: 0.75rem;
      padding-block: 0;
      border-color: transparent;
      color: var(--quiet);
      background: none;

      .body {
        font-size: inherit;
      }
    }
  }

  header {
    display: flex;
    gap: 0.5rem;
    min-width: 0;
    color: var(--quiet);
  }

  .body,
  .progress {
    display: flex;
    gap: 0.375rem;

    > :global(svg) {
      margin-top: 0.075em;
    }
  }

  .body {
    position: relative;
    font-size: 1rem;

    p {
      /* A heap of combining marks must not cover its neighbours. */
      overflow: hidden;
      white-space: pre-wrap;
      -webkit-user-select: text;
      user-select: text;
    }

    i {
      position: absolute;
      inset: auto 0 0;
      height: 1px;
    }
  }

  .progress,
  details {
    color: var(--quiet);
  }

  .failed,
  .undelivered {
    font-weight: 600;
    color: var(--amber);
  }

  button {
    align-self: start;
  }
</style>
