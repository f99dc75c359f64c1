<!-- @component One group's members, with each one's affiliation and what this desk has asked of it. -->
<script lang="ts">
  import { SvelteSet } from "svelte/reactivity";
  import MarkIcon from "../../components/MarkIcon.svelte";
  import { getControls, once } from "../../live/controls";
  import type { Party, Permissions, UnitAction } from "../../protocol";
  import type { Supervision } from "../../state/supervision";
  import LongList from "./LongList.svelte";
  import Pane from "./Pane.svelte";
  import { byName, nameOf, searcher, securityWords, standingOf, type Named } from "./rows";

  interface Props {
    group: Named;
    supervision: Supervision;
    people: ReadonlyMap<string, Party>;
    permissions: Permissions | undefined;
    /** This desk's name. */
    self: string;
    onclose: () => void;
    onedit: () => void;
    onsight: (ids: string[]) => void;
  }

  const { group, supervision, people, permissions, self, onclose, onedit, onsight }: Props = $props();
  const { send } = getControls();

  const about = $derived(supervision.details.get(group.id));
  const live = $derived(supervision.activity.get(group.id));
  const desks = $derived(supervision.desks);
  const isSelf = (id: string) => desks.has(id) && !people.has(id);
  const ids = $derived(about?.members ?? live?.affiliated ?? []);
  const search = $derived(
    searcher(ids.map((id) => ({ id, name: isSelf(id) ? self : nameOf(people, id) })).sort(byName)),
  );
  const problem = $derived(about?.problem ?? live?.problem);

  const isOurs = $derived(!about?.partner);
  const mayOrder = $derived(isOurs && permissions?.affiliate_others && permissions.see_affiliations);
  const mayAsk = $derived(isOurs && permissions?.recommend_affiliation);
  const maySelect = $derived(isOurs && permissions?.select_for_others);

  let query = $state("");
  let asks = $state(false);
  let deleting = $state(false);
  const ticked = new SvelteSet<string>();
  const found = $derived(search(query));
  const others = $derived(found.filter(({ id }) => !isSelf(id)));

  function order(users: string[], action: UnitAction) {
    send({ command: "order_units", users, group: group.id, action, negotiated: asks || !mayOrder });
  }

  function tickAll(on: boolean) {
    ticked.clear();
    if (on) for (const { id } of others) ticked.add(id);
  }
</script>

<Pane title="Members of {group.name}" testid="members" {onclose}>
  <div class="block">
    {#if about?.security}<p class="quiet">
        {securityWords(about.security)}{about.partner ? ` · at ${about.partner}` : ""}
      </p>{/if}
    {#if problem}<p class="caution" data-testid="members-problem"><MarkIcon mark="news" />{problem.message}</p>{/if}
    {#if ids.length > 0}
      <div class="tick">
        {#if mayOrder || mayAsk || maySelect}
          <input
            type="checkbox"
            aria-label="Choose all that are listed"
            checked={ticked.size > 0 && ticked.size === others.length}
            onchange={(event) => tickAll(event.currentTarget.checked)}
          />
        {/if}
        <input
          class="field"
          placeholder="Filter members"
          aria-label="Filter members"
          bind:value={query}
          data-testid="member-filter"
        />
      </div>
    {/if}
  </div>
  <LongList items={found} label="Members" empty={ids.length > 0 ? "No member matches." : ""} {onsight}>
    {#snippet row({ id, name }: Named)}
      {@const standing = standingOf(supervision, id, group.id)}
      {@const isIn = standing.state === "affiliated" || standing.state === "affiliating"}
      <div class="member" data-testid="member" data-unit={id} data-state={standing.state}>
        <label class="tick">
          {#if mayOrder || mayAsk || maySelect}
            <input
              type="checkbox"
              disabled={isSelf(id)}
              checked={ticked.has(id)}
              onchange={() => ticked.delete(id) || ticked.add(id)}
              data-testid="member-tick"
            />
          {/if}
          <span class="names">
            <strong class="clipped">{name}</strong>
            {#if standing.order}<small
                class="clipped"
                class:amiss={standing.problem}
                title={standing.problem?.message ?? standing.order}
              >
                {standing.order}
              </small>{/if}
          </span>
        </label>
        {#if isOurs}<small>{standing.word}</small>{/if}
        <!-- A button that came before the state would change its meaning under the pointer. -->
        {#if (mayOrder || mayAsk) && !isSelf(id) && (standing.state ?? live?.problem)}
          <button
            class="button small"
            aria-label="{isIn ? 'Remove' : 'Affiliate'} {name}"
            {...once(() => order([id], isIn ? "deaffiliate" : "affiliate"))}
            data-testid="member-change"
          >
            {standing.state === "affiliating" ? "Cancel" : isIn ? "Remove" : "Affiliate"}
          </button>
        {/if}
      </div>
    {/snippet}
  </LongList>
  {#if mayOrder || mayAsk || maySelect || about?.may_edit}
    <footer class="block">
      {#if mayAsk}
        <label class="tick">
          <input
            type="checkbox"
            checked={asks || !mayOrder}
            disabled={!mayOrder}
            onchange={() => (asks = !asks)}
            data-testid="negotiated"
          />Ask each unit, which may decline
        </label>
      {/if}
      {#if ticked.size > 0}
        <div class="buttons">
          {#if mayOrder || mayAsk}
            <button
              class="button small"
              onclick={() => order([...ticked], "affiliate")}
              data-testid="members-affiliate"
            >
              Affiliate {ticked.size}
            </button>
            <button class="button small" onclick={() => order([...ticked], "deaffiliate")} data-testid="members-remove">
              Remove {ticked.size}
            </button>
          {/if}
          {#if maySelect}
            <button
              class="button small"
              title="Makes this the selected group on their radios"
              onclick={() => order([...ticked], "select")}
              data-testid="members-select"
            >
              Switch {ticked.size} here
            </button>
          {/if}
        </div>
      {/if}
      {#if about?.may_edit}
        <div class="buttons">
          {#if deleting}
            <button
              class="button small"
              onclick={() => send({ command: "delete_group", group: group.id })}
              data-testid="delete-confirm"
            >
              Delete for everybody
            </button>
            <button class="button small" onclick={() => (deleting = false)}>Keep it</button>
          {:else}
            <button class="button small" onclick={onedit} data-testid="edit-group">Edit group…</button>
            <button class="button small" onclick={() => (deleting = true)} data-testid="delete-group">
              Delete group…
            </button>
          {/if}
        </div>
      {/if}
    </footer>
  {/if}
</Pane>

<style>
  .member {
    display: flex;
    align-items: center;
    gap: 0.5rem;
    height: 100%;
    padding: 0 0.375rem 0 1rem;
    label {
      flex: 1;
      height: 100%;
    }
    button {
      width: 4.75rem;
      flex: none;
    }
  }

  .names {
    display: grid;
    min-width: 0;
  }

  small {
    font-size: 0.75rem;
    white-space: nowrap;
    color: var(--quiet);
  }

  .amiss {
    color: var(--amber);
  }
</style>
