<!-- @component Who is waiting for a call, in their turn, and after them whom this desk has asked to call. -->
<script lang="ts">
  import { getControls, once } from "../../live/controls";
  import { callBackWords, plainCall } from "../../state/calls";
  import type { Desk } from "../../state/fold";
  import { age, partyOf } from "../../state/format";

  const { desk, now }: { desk: Desk; now: number } = $props();
  const { send } = getControls();

  const { callBacks, permissions } = $derived(desk);
  const waiting = $derived(callBacks.filter(({ ours }) => !ours).length);
</script>

{#if callBacks.length > 0}
  <section aria-label="Call-backs" data-testid="call-backs">
    <h2>Call-backs{waiting ? ` · ${waiting} waiting` : ""}</h2>
    <ol>
      {#each callBacks as one (`${String(one.ours)} ${one.unit.id}`)}
        {@const { id: user, name } = one.unit}
        <li class:high={one.urgency === "high" && !one.ours} data-testid="call-back">
          <div>
            <strong class="clipped">{partyOf(one.unit)}</strong>
            <span>{callBackWords(one)} · <time>{age(now - one.since)}</time></span>
          </div>
          {#if !one.ours}
            {#if permissions?.private_call}
              <button
                class="button small"
                aria-label="Call {name}"
                {...once(() => send(plainCall(permissions, user)))}
                data-testid="call-back-call"
              >
                Call
              </button>
            {/if}
            <button
              class="button small"
              aria-label="Dismiss the call-back to {name}"
              {...once(() => send({ command: "dismiss_call_back", user }))}
              data-testid="call-back-dismiss"
            >
              Dismiss
            </button>
          {:else if permissions?.cancel_call_back}
            <button
              class="button small"
              aria-label="Cancel the request to {name}"
              {...once(() => send({ command: "cancel_call_back", user }))}
              data-testid="call-back-cancel"
            >
              Cancel
            </button>
          {/if}
        </li>
      {/each}
    </ol>
  </section>
{/if}

<style>
  section {
    display: flex;
    flex-direction: column;
    flex-shrink: var(--yields-second);
    min-height: 1.875rem;
    max-height: 30%;
    border-bottom: 1px solid var(--line);
    font-size: 0.8125rem;
    color: var(--quiet);
  }

  h2 {
    padding: 0.375rem 1rem;
    color: var(--text);
  }

  ol {
    overflow-y: auto;
  }

  li {
    display: flex;
    align-items: center;
    gap: 0.25rem;
    padding: 0.3125rem 0.625rem 0.3125rem 1rem;
    border-top: 1px solid var(--rule);
  }

  div {
    display: grid;
    flex: 1;
  }

  strong,
  button {
    color: var(--text);
  }

  strong {
    font-size: 0.9375rem;
  }

  .high {
    color: var(--amber);
    background: var(--amber-wash);
  }
</style>
