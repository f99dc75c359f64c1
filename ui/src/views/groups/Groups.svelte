<!-- @component The supervisor's view: who is on which group, and joining groups for an incident. -->
<script lang="ts">
  import "./groups.css";

  import { onDestroy, onMount } from "svelte";
  import { SvelteSet } from "svelte/reactivity";
  import { getControls } from "../../live/controls";
  import { savedName } from "../../live/dispatcher";
  import type { Desk } from "../../state/fold";
  import type { Outage } from "../../state/status";
  import GroupTable from "./GroupTable.svelte";
  import ImportNames from "./ImportNames.svelte";
  import InForce from "./InForce.svelte";
  import Members from "./Members.svelte";
  import RegroupForm from "./RegroupForm.svelte";
  import { groupRows, searcher } from "./rows";
  import UnitPicker from "./UnitPicker.svelte";

  const { desk, down, now }: { desk: Desk; down: Outage | undefined; now: number } = $props();
  const { send } = getControls();

  /** Up to this many groups are all followed. Of more, only those in sight are. */
  const ALL_WATCHED = 100;
  const MOST_WATCHED = 200;
  /** So that scrolling past a row does not subscribe to it. */
  const SETTLE_MS = 150;

  type Side =
    | { kind: "members"; group: string }
    | { kind: "units"; group?: string }
    | { kind: "names" }
    | { kind: "regroup"; users: string[] };

  const { supervision, names, permissions, contacts } = $derived(desk);
  const { details, regroups } = $derived(supervision);
  // As text, so that the rows are not made again for every floor event.
  const removed = $derived(desk.groups.flatMap(({ id, removed }) => (removed ? [id] : [])).join(" "));
  const all = $derived(groupRows(names, { details, regroups }, removed));
  const search = $derived(searcher(all));
  const people = $derived(new Map(contacts.map((party) => [party.id, party])));

  let query = $state("");
  let side = $state.raw<Side>();
  let sighted = $state.raw<string[]>([]);
  let sightedUnits = $state.raw<string[]>([]);
  const ticked = new SvelteSet<string>();

  const open = $derived(
    side?.kind === "members" ? all.find(({ id }) => side && "group" in side && id === side.group) : undefined,
  );
  const parts = $derived(all.filter(({ id }) => ticked.has(id)).map(({ id }) => id));
  const close = () => (side = undefined);

  const watched = $derived.by(() => {
    const rest = all.length <= ALL_WATCHED ? all.map(({ id }) => id) : sighted;
    const groups = [...new Set([...(open ? [open.id] : []), ...parts, ...rest])].filter((id) => names.has(id));
    const users = open && names.has(open.id) && permissions?.see_affiliations ? sightedUnits : [];
    return JSON.stringify([groups.slice(0, MOST_WATCHED), users.slice(0, MOST_WATCHED)]);
  });

  $effect(() => {
    const [groups, users] = JSON.parse(watched) as [string[], string[]];
    const timer = setTimeout(() => send({ command: "watch", groups, users }), SETTLE_MS);
    return () => clearTimeout(timer);
  });

  onMount(() => send({ command: "set_dispatcher", name: savedName() || undefined }));
  onDestroy(() => send({ command: "watch", groups: [], users: [] }));
</script>

<div class="groups-view">
  <section class="table" aria-label="All groups">
    <header>
      <input
        class="field"
        type="search"
        placeholder="Filter groups"
        aria-label="Filter groups"
        spellcheck="false"
        bind:value={query}
        data-testid="group-filter"
      />
      <button class="button" onclick={() => (side = { kind: "names" })} data-testid="import-names">
        Import names…
      </button>
      {#if permissions?.create_group || permissions?.regroup}
        <button class="button" onclick={() => (side = { kind: "units" })} data-testid="new-group">
          New group from units…
        </button>
      {/if}
    </header>
    <GroupTable
      rows={search(query)}
      {supervision}
      {people}
      {ticked}
      {down}
      self={desk.name}
      open={open?.id}
      onopen={(group: string) => (side = { kind: "members", group })}
      onsight={(ids: string[]) => (sighted = ids)}
    />
    <InForce {supervision} {names} {now} mayRegroup={permissions?.regroup ?? false} />
  </section>

  {#if open}
    {#key open.id}
      <Members
        group={open}
        {supervision}
        {people}
        {permissions}
        self={desk.name}
        onclose={close}
        onedit={() => (side = { kind: "units", group: open.id })}
        onsight={(ids: string[]) => (sightedUnits = ids)}
      />
    {/key}
  {:else if side?.kind === "units"}
    {#key side}
      <UnitPicker
        {contacts}
        {permissions}
        editing={side.group === undefined ? undefined : details.get(side.group)}
        onclose={close}
        onregroup={(users: string[]) => (side = { kind: "regroup", users })}
      />
    {/key}
  {:else if side?.kind === "names"}
    <ImportNames preview={supervision.names} onclose={close} />
  {/if}

  {#if side?.kind === "regroup"}
    <RegroupForm users={side.users} {supervision} online={!down} onclose={close} />
  {:else if parts.length > 1}
    <RegroupForm groups={parts} {supervision} online={!down} onclose={() => ticked.clear()} />
  {/if}
</div>

<style>
  .groups-view {
    display: flex;
    height: 100%;
    font-size: 0.875rem;
  }

  .table {
    display: flex;
    flex: 1;
    flex-direction: column;
    min-width: 0;
    container-type: inline-size;
  }

  header {
    display: flex;
    flex: none;
    gap: 0.5rem;
    padding: 0.625rem 1rem 0.375rem;
  }

  input {
    flex: 0 1 20rem;
    min-width: 5rem;
    margin-right: auto;
    appearance: none;
  }

  /* With both panes open on a small screen, the table needs the room more. */
  @container (max-width: 32rem) {
    header button {
      display: none;
    }
  }
</style>
