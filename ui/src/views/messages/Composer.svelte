<!-- @component Writes a text, or sends a group one of its statuses. A draft can be written even while nothing can go. -->
<script lang="ts">
  import SendHorizontal from "@lucide/svelte/icons/send-horizontal";
  import { getControls, once } from "../../live/controls";
  import type { Status } from "../../protocol";
  import type { Conversation } from "./conversations";
  import { drafts } from "./drafts.svelte";

  interface Props {
    conversation: Conversation;
    /** In bytes of UTF-8. */
    longest: number | undefined;
    statuses: readonly Status[];
    /** Why nothing can be sent. */
    obstacle: string | undefined;
  }

  const { conversation, longest, statuses, obstacle }: Props = $props();
  const { send } = getControls();

  const { id, kind, name } = $derived(conversation);
  const draft = $derived(drafts.of(id));
  const bytes = $derived(new TextEncoder().encode(draft.trim()).length);
  const excess = $derived(bytes - (longest ?? Infinity));
  const ready = $derived(!obstacle && bytes > 0 && excess <= 0);

  let field: HTMLTextAreaElement;

  export function focus(): void {
    field.focus();
  }

  function submit(event: Event) {
    event.preventDefault();
    // JSON cannot carry half of a surrogate pair, which a paste may leave.
    drafts.write(id, new TextDecoder("utf-8", { ignoreBOM: true }).decode(new TextEncoder().encode(draft)));
    const text = ready ? drafts.hand(conversation) : undefined;
    if (text) send({ command: "send_message", ...(kind === "group" ? { group: id } : { user: id }), text });
    focus();
  }

  /** The talk key arrives with its default prevented, and it may be an Enter key. */
  function keydown(event: KeyboardEvent) {
    if (event.key === "Enter" && !event.shiftKey && !event.isComposing && !event.defaultPrevented) submit(event);
  }
</script>

<form onsubmit={submit}>
  <div class="row">
    <textarea
      class="field"
      rows="2"
      dir="auto"
      placeholder="Write to {name}"
      aria-label="Write to {name}"
      aria-describedby="composer-note"
      aria-invalid={excess > 0}
      bind:this={field}
      bind:value={() => draft, (text) => drafts.write(id, text)}
      onkeydown={keydown}
      data-testid="composer"></textarea>
    <button class="button primary" disabled={!ready} data-testid="composer-send"><SendHorizontal />Send</button>
  </div>
  <p id="composer-note" data-testid="composer-note">
    <span class="clipped" class:warning={obstacle}>
      {obstacle ? `${obstacle}${draft ? " · your draft is kept" : ""}` : "Enter sends · Shift Enter starts a line"}
    </span>
    {#if longest !== undefined}
      <span class="size" class:warning={excess > 0}>{excess > 0 ? "Too long: " : ""}{bytes} of {longest} bytes</span>
    {/if}
  </p>
  {#if statuses.length > 0}
    <div class="statuses" role="group" aria-labelledby="send-status">
      <span id="send-status">Send status</span>
      {#each statuses as { status, text }, index (index)}
        <button
          class="button small"
          type="button"
          disabled={obstacle !== undefined}
          {...once(() => send({ command: "send_message", group: id, status }))}
          data-testid="send-status"
        >
          <span class="clipped">{text}</span>
        </button>
      {/each}
    </div>
  {/if}
</form>

<style>
  form {
    display: grid;
    flex: none;
    grid-template-columns: minmax(0, 1fr);
    gap: 0.375rem;
    padding: 0.625rem 1rem;
    border-top: 1px solid var(--line);
  }

  .row,
  p {
    display: flex;
    justify-content: space-between;
    gap: 0.5rem;
  }

  textarea {
    flex: 1;
    min-width: 0;
    height: auto;
    padding-block: 0.5rem;
    resize: none;
  }

  p,
  #send-status {
    font-size: 0.8125rem;
    color: var(--quiet);
  }

  .size {
    flex: none;
    font-variant-numeric: tabular-nums;
  }

  .warning {
    font-weight: 600;
    color: var(--amber);
  }

  .statuses {
    display: flex;
    flex-wrap: wrap;
    align-items: center;
    gap: 0.375rem;
    max-height: 5rem;
    overflow-y: auto;

    button {
      max-width: 14rem;
      padding-inline: 0.4375rem;
    }
  }
</style>
