<!--
@component A tile's tags and buttons. The way back to hearing a group is always on show.
The ways to stop hearing it, or to change its urgency, show only when `open`, so that a stray touch cannot do it.
-->
<script lang="ts">
  import Lock from "@lucide/svelte/icons/lock";
  import Users from "@lucide/svelte/icons/users";
  import { getControls } from "../live/controls";
  import type { Command, Permissions, Urgency } from "../protocol";
  import { urgencyActions } from "../state/emergency";
  import type { GroupState } from "../state/fold";
  import { restrictionWords, talkBan, urgencyWords } from "../state/tile";
  import HoldButton from "./HoldButton.svelte";
  import MarkIcon from "./MarkIcon.svelte";

  interface Props {
    group: GroupState;
    selected: boolean;
    offline: boolean;
    permissions: Permissions | undefined;
    /** Unless the status line has it. */
    urgency: Urgency | undefined;
    open: boolean;
    tabindex: number;
  }

  let { group, selected, offline, permissions, urgency, open = $bindable(), tabindex }: Props = $props();
  const { send, notify } = getControls();

  const { id, affiliation, call, restriction } = $derived(group);
  const usable = $derived(!group.removed && restriction?.kind !== "unusable");
  const wanted = $derived(affiliation.state === "affiliated" || affiliation.state === "affiliating");
  const affiliated = $derived(affiliation.state === "affiliated" && !offline);
  const inCall = $derived(call.state === "active" || call.state === "connecting");
  const missing = $derived(call.state === "left" || call.state === "unheard");
  const ringing = $derived(call.state === "ringing" && !offline);

  // A broadcast needs a group with no call, and its button must outlast the start of its own.
  let mayBroadcast = $state(false);
  $effect(() => {
    if (!open || !inCall) mayBroadcast = open && affiliated && !ringing && !talkBan(group);
  });

  const actions = $derived([
    { name: "answer", label: "Answer", shown: ringing, command: { command: "answer", call: id } },
    { name: "decline", label: "Decline", shown: ringing, command: { command: "hang_up", call: id } },
    { name: "leave", label: "Leave call", shown: open && inCall, command: { command: "leave", group: id } },
    {
      name: "join",
      label: call.state === "left" ? "Rejoin" : "Join call",
      shown: usable && affiliated && !inCall && !ringing && (open || missing),
      command: { command: "join", group: id },
    },
    {
      name: wanted ? "deaffiliate" : "affiliate",
      label: wanted ? "De-affiliate" : "Affiliate",
      shown: wanted ? open : usable && (open || !offline),
      command: { command: "affiliate", group: id, on: !wanted },
    },
  ] satisfies { name: string; label: string; shown: boolean; command: Command }[]);

  function act(button: HTMLElement, command: Command) {
    // This button is about to go, and must not take the keyboard's place with it.
    button.closest("article")?.querySelector<HTMLElement>("[data-select]")?.focus();
    open = false;
    send(command);
  }
</script>

<div class:open>
  {#if !open && !ringing}
    {#if urgency}<span class={urgency}><MarkIcon mark={urgency} />{urgencyWords[urgency]}</span>{/if}
    {#if selected}<span class="selected">Selected</span>{/if}
    {#if group.muted}
      <span class="silent">Muted</span>
    {:else if group.volume === 0}
      <span class="silent">Volume 0</span>
    {/if}
    {#if restriction && usable}
      <span class="silent" data-testid="tile-restriction">{restrictionWords[restriction.kind]}</span>
    {/if}
    {#if call.state === "active" && !offline}
      <button
        class="who"
        aria-label="Who is in the call on {group.name}"
        title="Who is in the call"
        {tabindex}
        onclick={() => send({ command: "list_participants", group: id })}
        data-testid="tile-participants"
      >
        <Users />{urgency || restriction ? "" : "In call"}
      </button>
    {/if}
  {/if}
  {#each actions.filter(({ shown }) => shown) as { name, label, command } (name)}
    <button
      class="button small"
      class:primary={name === "answer"}
      {tabindex}
      onclick={(event) => act(event.currentTarget, command)}
      data-testid="tile-{name}"
    >
      {label}
    </button>
  {/each}
  {#if open && usable && !offline}
    {#each urgencyActions(group, permissions) as { name, label, urgency: to, ban } (name)}
      <button
        class="button small {name}"
        aria-disabled={ban !== undefined}
        title={ban ?? (to && `Start an ${urgencyWords[to].toLowerCase()} call`)}
        {tabindex}
        onclick={(event) =>
          ban ? notify({ message: ban }) : act(event.currentTarget, { command: "set_urgency", group: id, urgency: to })}
        data-testid="tile-{name}"
      >
        {#if ban}<Lock />{/if}{label}
      </button>
    {/each}
  {/if}
  {#if mayBroadcast}
    <HoldButton
      control="broadcast/{id}"
      group={id}
      broadcast
      class="button small"
      {tabindex}
      data-testid="tile-broadcast"
    >
      <MarkIcon mark="broadcast" />Hold to broadcast
    </HoldButton>
  {/if}
</div>

<style>
  div {
    display: flex;
    flex: none;
    align-items: center;
    gap: 0.3125rem;
  }

  .open {
    flex-wrap: wrap;
    gap: 0.125rem 0.25rem;
    margin: 0 -0.5rem 0.25rem 0;

    :global(.button) {
      @container (max-height: 10rem) {
        min-height: 1.625rem;
      }
    }
  }

  span,
  .who {
    display: flex;
    align-items: center;
    gap: 0.25rem;
    padding: 0.125rem 0.375rem;
    border: 1px solid var(--line);
    border-radius: 0.25rem;
    font-size: 0.6875rem;
    font-weight: 600;
    white-space: nowrap;
    color: var(--quiet);
  }

  .who {
    position: relative;
    border-color: var(--edge);

    &:hover {
      color: var(--text);
    }
  }

  .selected {
    border-color: var(--blue);
    color: var(--blue);
  }

  .emergency {
    border-color: var(--red);
    color: var(--red);
  }

  .imminent_peril {
    border-color: var(--violet);
    color: var(--violet);
  }

  .silent {
    border-color: var(--edge);
    color: var(--text);
  }

  /* It can still be pressed, and then says why not. */
  [aria-disabled="true"] {
    border-color: var(--line);
    color: var(--quiet);
  }

  div > :global(.button.small) {
    position: relative;
    padding: 0 0.5rem;
  }
</style>
