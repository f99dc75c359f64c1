<script lang="ts">
  import type { SvelteSet } from "svelte/reactivity";
  import MarkIcon from "../../components/MarkIcon.svelte";
  import type { Party } from "../../protocol";
  import type { Outage } from "../../state/status";
  import { joinedBy, type Supervision } from "../../state/supervision";
  import LongList from "./LongList.svelte";
  import type { Named } from "./rows";

  interface Props {
    rows: readonly Named[];
    supervision: Supervision;
    people: ReadonlyMap<string, Party>;
    /** This desk's name. */
    self: string;
    ticked: SvelteSet<string>;
    open: string | undefined;
    down: Outage | undefined;
    onopen: (group: string) => void;
    onsight: (ids: string[]) => void;
  }

  const { rows, supervision, people, self, ticked, open, down, onopen, onsight }: Props = $props();

  const { details, activity, desks, regroups, patches } = $derived(supervision);
  const joined = $derived(joinedBy({ regroups, patches }));
  const units = (users: readonly string[]) => users.filter((user) => !desks.has(user)).length;
</script>

<div class="row titles" aria-hidden="true">
  <span></span><span>Group</span><span>Units affiliated</span><span>Desks affiliated</span><span class="minor">
    Priority
  </span><span class="minor">Part of</span>
</div>
<LongList items={rows} label="Groups" empty="No group matches." {onsight}>
  {#snippet row({ id, name }: Named)}
    {@const about = details.get(id)}
    {@const live = down ? undefined : activity.get(id)}
    {@const present = live?.affiliated
      ?.filter((user) => desks.has(user))
      .map((user) => people.get(user)?.name ?? self)
      .join(", ")}
    <div class="row" class:ticked={ticked.has(id)} class:open={id === open} data-testid="group-row" data-group={id}>
      <label>
        <input
          type="checkbox"
          aria-label="Choose {name}"
          checked={ticked.has(id)}
          onchange={() => ticked.delete(id) || ticked.add(id)}
          data-testid="group-tick"
        />
      </label>
      <button
        aria-label="Members of {name}"
        aria-expanded={id === open}
        onclick={() => onopen(id)}
        data-testid="group-open"
      >
        <strong class="clipped">{name}</strong>
        {#if live?.status}
          <span class={live.status === "emergency" ? "emergency" : "peril"}>
            {live.status === "emergency" ? "Emergency" : "Imminent peril"}
          </span>
        {:else if live?.in_call}<span class="quiet">In a call</span>{/if}
      </button>
      <span
        class="clipped"
        class:quiet={!live?.affiliated}
        title={live?.problem?.message ?? about?.problem?.message}
        data-testid="group-count"
      >
        {live?.affiliated ? units(live.affiliated) : "–"}{about?.members ? ` of ${units(about.members)}` : ""}
      </span>
      {#if live?.unattended}
        <span class="caution" data-testid="no-desk"><MarkIcon mark="warning" />No desk</span>
      {:else if about?.partner}
        <span class="clipped quiet">Partner: {about.partner}</span>
      {:else}
        <span class="clipped" title={present}>{present}</span>
      {/if}
      <span class="minor">{about?.priority}</span>
      <span class="minor clipped quiet" data-testid="group-joined">{joined.get(id)}</span>
    </div>
  {/snippet}
</LongList>

<style>
  .row {
    display: grid;
    grid-template-columns: 2.5rem minmax(0, 2.2fr) minmax(0, 1.1fr) minmax(0, 2fr) 3.5rem minmax(0, 1.4fr);
    align-items: center;
    gap: 0 0.625rem;
    height: 100%;
  }

  .titles {
    flex: none;
    height: 2rem;
    padding-right: 0.625rem;
    border-bottom: 1px solid var(--line);
    font-size: 0.8125rem;
    line-height: 1.1;
    color: var(--quiet);
  }

  .open {
    background: var(--raised);
  }

  .ticked {
    background: var(--blue-wash);
  }

  label {
    display: grid;
    place-items: center end;
    height: 100%;
    padding-right: 0.5rem;
  }

  button {
    display: flex;
    align-items: center;
    gap: 0.5rem;
    height: 100%;
    text-align: left;
    span {
      flex: none;
      font-size: 0.75rem;
    }
  }

  .emergency {
    color: var(--red);
  }

  .peril {
    color: var(--violet);
  }

  @container (max-width: 32rem) {
    .row {
      grid-template-columns: 2.5rem minmax(0, 2fr) minmax(0, 1fr) minmax(0, 1.3fr);
    }
    .minor {
      display: none;
    }
  }
</style>
