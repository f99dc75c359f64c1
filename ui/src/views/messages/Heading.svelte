<script lang="ts">
  import Phone from "@lucide/svelte/icons/phone";
  import { getControls, once } from "../../live/controls";
  import type { Permissions } from "../../protocol";
  import { plainCall } from "../../state/calls";
  import { age } from "../../state/format";
  import type { UnitStatus } from "../../state/messages";
  import type { Outage } from "../../state/status";
  import type { Conversation } from "./conversations";

  interface Props {
    conversation: Conversation;
    status: UnitStatus | undefined;
    permissions: Permissions | undefined;
    down: Outage | undefined;
    now: number;
  }

  const { conversation, status, permissions, down, now }: Props = $props();
  const { send } = getControls();

  const { id, kind, name } = $derived(conversation);
  const call = once(() => send(plainCall(permissions, id)));
</script>

<header>
  <h2 class="clipped" title={id} data-testid="thread-name">{name}</h2>
  <p class="clipped">
    {#if kind === "group"}Group{:else if status}{status.text} · {age(now - status.since)} ago{/if}
  </p>
  {#if kind === "unit" && id && permissions?.private_call}
    <button class="button" disabled={down !== undefined} {...call} data-testid="thread-call"><Phone />Call</button>
  {/if}
</header>

<style>
  header {
    display: flex;
    flex: none;
    align-items: center;
    gap: 0.75rem;
    height: 3.25rem;
    padding: 0 0.4375rem 0 1rem;
    border-bottom: 1px solid var(--line);
  }

  h2 {
    font-size: 1.125rem;
  }

  p {
    flex: 1;
    font-size: 0.875rem;
    color: var(--quiet);
  }
</style>
