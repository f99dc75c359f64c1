<!-- @component Chooses the units of a new group, a group that is edited, or a regroup. -->
<script lang="ts">
  import { untrack } from "svelte";
  import { SvelteSet } from "svelte/reactivity";
  import { getControls } from "../../live/controls";
  import type { GroupDetails, Party, Permissions } from "../../protocol";
  import LongList from "./LongList.svelte";
  import Pane from "./Pane.svelte";
  import { byName, searcher, shortName, type Named } from "./rows";

  interface Props {
    contacts: readonly Party[];
    permissions: Permissions | undefined;
    editing: GroupDetails | undefined;
    onregroup: (users: string[]) => void;
    onclose: () => void;
  }

  const { contacts, permissions, editing, onregroup, onclose }: Props = $props();
  const { send } = getControls();

  const before = untrack(() => editing);
  let name = $state(before?.name ?? "");
  let query = $state("");
  const ticked = new SvelteSet(before?.members);

  /** Those who are members already come first. */
  const sorted = $derived([...contacts].sort(byName));
  const members = new Set(before?.members);
  const search = $derived(
    searcher([...sorted.filter(({ id }) => members.has(id)), ...sorted.filter(({ id }) => !members.has(id))]),
  );

  function save() {
    const users = [...ticked];
    send(
      before ? { command: "edit_group", group: before.group, name, users } : { command: "create_group", name, users },
    );
    onclose();
  }
</script>

<Pane title={before ? `Edit ${before.name}` : "New group from units"} testid="unit-picker" {onclose}>
  <div class="block">
    <input
      class="field"
      placeholder="Find a unit"
      aria-label="Find a unit"
      bind:value={query}
      {@attach (field: HTMLElement) => field.focus()}
      data-testid="unit-filter"
    />
  </div>
  <LongList items={search(query)} label="Units" empty="No unit matches.">
    {#snippet row({ id, name }: Named)}
      <label class="tick unit" data-testid="unit" data-unit={id}>
        <input type="checkbox" checked={ticked.has(id)} onchange={() => ticked.delete(id) || ticked.add(id)} />
        <strong class="clipped">{name}</strong>
        <small class="clipped quiet">{shortName(id)}</small>
      </label>
    {/snippet}
  </LongList>
  <footer class="block">
    <p class="quiet">{ticked.size} chosen. This desk is always a member.</p>
    {#if permissions?.create_group}
      <input
        class="field"
        maxlength="100"
        placeholder="The group's name"
        aria-label="The group's name"
        bind:value={name}
        data-testid="group-name"
      />
    {/if}
    <div class="buttons">
      {#if permissions?.create_group}
        <button
          class="button primary"
          disabled={ticked.size === 0 || !name.trim()}
          onclick={save}
          data-testid="group-save"
        >
          {before ? "Save" : "Create group"}
        </button>
      {/if}
      {#if permissions?.regroup && !before}
        <button
          class="button"
          disabled={ticked.size === 0}
          title="Joins them for a while, and is torn down afterwards"
          onclick={() => onregroup([...ticked])}
          data-testid="regroup-units"
        >
          Regroup them…
        </button>
      {/if}
    </div>
  </footer>
</Pane>

<style>
  .unit {
    height: 100%;
    padding: 0 0.5rem 0 1rem;
  }

  small {
    flex-shrink: 100;
    margin-left: auto;
  }
</style>
