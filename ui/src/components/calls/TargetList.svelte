<!-- @component Finds units and roles. The keyboard stays in the field: arrows move, Enter takes, Shift+Enter ticks. -->
<script lang="ts">
  import Check from "@lucide/svelte/icons/check";
  import { targets, type Target } from "../../state/dial";
  import type { Desk } from "../../state/fold";

  interface Props {
    desk: Desk;
    chosen: readonly Target[];
    /** A user who is not offered. */
    except?: string;
    ontoggle: (target: Target) => void;
    /** With the match that the dispatcher has typed or moved to, if any. */
    onenter: (target: Target | undefined) => void;
  }

  const { desk, chosen, except, ontoggle, onenter }: Props = $props();

  let list: HTMLElement;
  let query = $state("");
  const { contacts, roles } = $derived(desk);
  const found = $derived(targets({ contacts, roles }, query).filter(({ id }) => id !== except));
  // Nothing is pointed at until something is typed, so that a stray Enter calls nobody.
  let at = $derived(query.trim() ? 0 : -1);

  $effect(() => {
    list.children[at]?.scrollIntoView({ block: "nearest" });
  });

  function keydown(event: KeyboardEvent) {
    if (event.defaultPrevented) return;
    const target = found[at];
    if (event.key === "ArrowDown") at = Math.min(at + 1, found.length - 1);
    else if (event.key === "ArrowUp") at = Math.max(at - 1, 0);
    else if (event.key !== "Enter" || event.repeat) return;
    else if (event.shiftKey && target) tick(target);
    else if (!event.shiftKey && (target ?? !query.trim())) onenter(target);
    event.preventDefault();
  }

  function tick(target: Target) {
    ontoggle(target);
    query = "";
    at = -1;
  }
</script>

<input
  class="field"
  role="combobox"
  placeholder="Find a unit or role"
  aria-label="Find a unit or role"
  aria-expanded="true"
  aria-controls="targets"
  aria-activedescendant={found[at] && `target-${at}`}
  spellcheck="false"
  bind:value={query}
  onkeydown={keydown}
  data-testid="target-find"
/>
<div
  id="targets"
  role="listbox"
  aria-label="Units and roles"
  aria-multiselectable="true"
  tabindex="-1"
  bind:this={list}
>
  {#each found as target, index (`${target.kind} ${target.id}`)}
    {@const ticked = chosen.some(({ id }) => id === target.id)}
    <button
      id="target-{index}"
      role="option"
      tabindex="-1"
      aria-selected={ticked}
      class:pointed={index === at}
      onclick={() => ontoggle(target)}
      data-testid="target"
      data-id={target.id}
    >
      <span class="box">
        {#if ticked}<Check />{/if}
      </span>
      <span class="name clipped">{target.name}</span>
      {#if index === at}<kbd>Enter</kbd>{:else if target.kind === "role"}<small>Role</small>{/if}
    </button>
  {:else}
    <p role="status">{query.trim() ? "No match" : "This desk's configuration names no units."}</p>
  {/each}
</div>

<style>
  input {
    flex: none;
  }

  div {
    flex: 1 1 0;
    min-height: 4.5rem;
    overflow-y: auto;
  }

  button {
    display: flex;
    align-items: center;
    gap: 0.5rem;
    width: 100%;
    height: 2.25rem;
    padding: 0 0.5rem;
    border-radius: 0.375rem;
    text-align: left;

    &:hover {
      background: var(--raised);
    }

    &[aria-selected="true"] {
      color: var(--blue);
      background: var(--blue-wash);
    }
  }

  .pointed {
    box-shadow: inset 0 0 0 1px var(--edge);
  }

  .box {
    display: grid;
    flex: none;
    place-content: center;
    width: 1.125rem;
    height: 1.125rem;
    border: 1px solid var(--edge);
    border-radius: 0.25rem;
  }

  .name {
    flex: 1;
  }

  p {
    padding: 0.5rem;
  }

  p,
  small,
  kbd {
    color: var(--quiet);
  }
</style>
