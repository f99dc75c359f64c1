<script lang="ts">
  import MarkIcon from "../../components/MarkIcon.svelte";
  import { keyOf, type Profiles } from "../../live/profiles.svelte";
  import type { Entry } from "../../protocol";
  import Findings from "./Findings.svelte";

  const { profiles, entry }: { profiles: Profiles; entry: Entry } = $props();

  const { source, name, summary, problem, in_use: inUse } = $derived(entry);
  const test = $derived(profiles.tested?.key === keyOf(source) ? profiles.tested.test : undefined);
  let doomed = $state(false);
</script>

{#snippet action(id: string, label: string, onclick: () => unknown, allowed = true)}
  <button class="button small" disabled={profiles.busy || !allowed} {onclick} data-testid="profile-{id}">
    {label}
  </button>
{/snippet}

<li aria-label={name} data-testid="profile" data-in-use={inUse}>
  <div class="words">
    <h3>
      <span class="clipped" data-testid="profile-name">{name}</span>
      {#if inUse}<span class="in-use"><MarkIcon mark="well" />In use</span>{/if}
    </h3>
    {#if source.kind === "file"}<p>{source.path}</p>{/if}
    <p class:broken={problem}>{problem?.message ?? summary}</p>
  </div>
  <div class="actions">
    {#if doomed && !inUse}
      Delete it and its passwords?
      {@render action("really-delete", "Delete", () => profiles.delete(source))}
      {@render action("keep", "Keep", () => (doomed = false))}
    {:else}
      {#if source.kind === "saved"}{@render action("delete", "Delete…", () => (doomed = true), !inUse)}{/if}
      {#if source.kind !== "training"}{@render action("edit", "Edit…", () => profiles.edit(entry))}{/if}
      {@render action("test", "Test connection", () => profiles.test(source))}
      {@render action("use", inUse ? "Reconnect" : "Use", () => profiles.use(source))}
    {/if}
  </div>
  {#if test}
    <div class="test">
      {@render action("close-test", "Close", () => (profiles.tested = undefined))}
      <Findings {test} />
    </div>
  {/if}
</li>

<style>
  li {
    display: grid;
    grid-template-columns: minmax(0, 1fr) auto;
    align-items: center;
    gap: 0.5rem 1rem;
    padding: 0.625rem 1rem;
    border-bottom: 1px solid var(--rule);
  }

  h3,
  .in-use,
  .actions {
    display: flex;
    align-items: center;
    gap: 0.5rem;
  }

  .in-use {
    flex: none;
    gap: 0.25rem;
    font-size: 0.8125rem;
    color: var(--blue);
  }

  p {
    margin-top: 0.125rem;
    font-size: 0.8125rem;
    overflow-wrap: anywhere;
    color: var(--quiet);
  }

  .broken {
    color: var(--amber);
  }

  .actions {
    font-size: 0.875rem;

    button:last-child {
      width: 6rem;
    }
  }

  .test {
    grid-column: 1 / -1;
    padding: 0.5rem;
    border: 1px solid var(--line);
    border-radius: 0.375rem;

    button {
      float: right;
    }
  }
</style>
