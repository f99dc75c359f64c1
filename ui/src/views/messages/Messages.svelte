<!-- @component Short messages: who has written, one conversation, and each unit's status. -->
<script lang="ts">
  import MessageSquare from "@lucide/svelte/icons/message-square";
  import { onMount, tick } from "svelte";
  import type { Desk } from "../../state/fold";
  import type { Outage } from "../../state/status";
  import Composer from "./Composer.svelte";
  import ConversationList from "./ConversationList.svelte";
  import { conversations, withStranger } from "./conversations";
  import { drafts } from "./drafts.svelte";
  import Heading from "./Heading.svelte";
  import ServiceBar from "./ServiceBar.svelte";
  import StatusBoard from "./StatusBoard.svelte";
  import Thread from "./Thread.svelte";
  import { serviceOf } from "./words";

  interface Props {
    desk: Desk;
    down: Outage | undefined;
    now: number;
    /** The unit to open. */
    to?: string;
  }

  const { desk, down, now, to }: Props = $props();

  const { messaging, contacts, permissions } = $derived(desk);
  const { list, reports, statuses } = $derived(desk.messages);
  const service = $derived(serviceOf(messaging, down));
  const all = $derived(conversations(list, { messaging, contacts }));
  const shown = $derived.by(() => {
    const id = drafts.open;
    return id === undefined ? undefined : (all.find((one) => one.id === id) ?? withStranger(id));
  });
  const group = $derived(messaging?.groups.find(({ id }) => id === shown?.id));

  /** Why nothing can be sent to the one on show. */
  const obstacle = $derived.by(() => {
    if (service.state !== "online") return service.word;
    if (shown?.kind === "group" && !group) return "Not affiliated to this group for messages";
    return shown?.id === "" ? "The system did not say who sent these" : undefined;
  });

  let composer = $state<{ focus: () => void }>();

  async function open(id: string) {
    drafts.open = id;
    await tick();
    composer?.focus();
  }

  onMount(() => {
    if (to !== undefined) void open(to);
    // It may be from another profile's system.
    else if (!all.some(({ id }) => id === drafts.open) && !drafts.of(drafts.open ?? "")) drafts.open = undefined;
  });

  $effect(() => drafts.settle(all));
</script>

<section aria-label="Messages" data-testid="messages">
  <ServiceBar {service} />
  {#if messaging || list.length > 0}
    <div class="columns">
      <ConversationList {all} {reports} {now} chosen={shown?.id} onopen={open} />
      <div class="conversation panel">
        {#if shown}
          {#key shown.id}
            <Heading conversation={shown} status={statuses.get(shown.id)} {permissions} {down} {now} />
            <Thread conversation={shown} {reports} {now} live={service.state !== "unknown"} canSend={!obstacle} />
            <Composer
              bind:this={composer}
              conversation={shown}
              longest={messaging?.longest}
              statuses={group?.statuses ?? []}
              {obstacle}
            />
          {/key}
        {:else}
          <p><MessageSquare />Choose a unit or a group to read or write.</p>
        {/if}
      </div>
      <StatusBoard {statuses} {now} onopen={open} />
    </div>
  {/if}
</section>

<style>
  section {
    display: flex;
    flex-direction: column;
    gap: 0.625rem;
    height: 100%;
    padding: 0.625rem 1rem 0.75rem;
  }

  .columns {
    display: grid;
    flex: 1;
    grid-template: minmax(0, 1fr) / max(17rem, 24%) minmax(0, 1fr) max(14rem, 21%);
    gap: 0.625rem;
    min-height: 0;
  }

  .conversation {
    display: flex;
    flex-direction: column;
  }

  p {
    display: grid;
    justify-items: center;
    gap: 0.5rem;
    margin: auto;
    color: var(--quiet);

    :global(svg) {
      font-size: 1.75rem;
    }
  }
</style>
