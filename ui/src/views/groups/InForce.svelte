<!-- @component The regroups and patches that are in force, and the saved plans. -->
<script lang="ts">
  import MarkIcon from "../../components/MarkIcon.svelte";
  import { getControls, once } from "../../live/controls";
  import type { Patch, Regroup } from "../../protocol";
  import { listOf } from "../../state/format";
  import type { Supervision } from "../../state/supervision";
  import { clockTime, planWords, shortName } from "./rows";

  const {
    supervision,
    names,
    now,
    mayRegroup,
  }: { supervision: Supervision; names: ReadonlyMap<string, string>; now: number; mayRegroup: boolean } = $props();
  const { send } = getControls();

  const EXTENSION_S = 3600;

  const { regroups, patches, plans, details } = $derived(supervision);

  function words(item: Regroup | Patch): string {
    const parts = item.groups.map((id) => names.get(id) ?? `${details.get(id)?.name ?? shortName(id)} (partner)`);
    const whom = listOf("users" in item && item.users ? item.users.map(({ name }) => name) : parts);
    const since = clockTime(item.since, now);
    const by =
      "patch" in item
        ? `bridged by this desk since ${since}`
        : item.owner && `by ${item.owner}${item.ours ? ` at ${since}` : ""}`;
    const ends = item.ends_at === undefined ? undefined : `ends ${clockTime(item.ends_at, now)}`;
    return ["patch" in item ? whom : `Regroup of ${whom}`, by, ends].filter(Boolean).join(" · ");
  }
</script>

{#snippet about(item: Regroup | Patch)}
  <MarkIcon mark="joined" />
  <div>
    <p class="two-lines" title={words(item)}><strong>{item.name}</strong> <span class="quiet">{words(item)}</span></p>
    {#if item.ends_soon}<p class="caution"><MarkIcon mark="waiting" />Ends soon</p>{/if}
    {#if item.problem}<p class="caution"><MarkIcon mark="warning" />{item.problem.message}</p>{/if}
  </div>
  {#if item.ends_at !== undefined}
    {@const which = "patch" in item ? { patch: item.patch } : { group: item.group }}
    <button
      class="button small"
      onclick={() => send({ command: "extend", ...which, seconds: EXTENSION_S })}
      data-testid="extend"
    >
      Extend 1 h
    </button>
  {/if}
{/snippet}

<section aria-label="In force">
  <h2>In force</h2>
  <ul>
    {#each regroups as regroup (regroup.group)}
      <li data-testid="regroup" data-group={regroup.group}>
        {@render about(regroup)}
        {#if mayRegroup}
          <button
            class="button small"
            {...once(() => send({ command: "tear_down", group: regroup.group }))}
            data-testid="tear-down"
          >
            Tear down
          </button>
        {/if}
      </li>
    {/each}
    {#each patches as patch (patch.patch)}
      <li data-testid="patch">
        {@render about(patch)}
        <button
          class="button small"
          {...once(() => send({ command: "end_patch", patch: patch.patch }))}
          data-testid="end-patch"
        >
          End patch
        </button>
      </li>
    {/each}
    {#if regroups.length + patches.length === 0}<li class="quiet">
        No regroup or patch. Tick two or more groups to join them.
      </li>{/if}
  </ul>
  {#if plans.length > 0}
    <h2>Plans</h2>
    <ul>
      {#each plans as plan (plan.name)}
        <li data-testid="plan">
          <div><p class="clipped"><strong>{plan.name}</strong> <span class="quiet">{planWords(plan)}</span></p></div>
          <button class="button small" {...once(() => send({ command: "delete_plan", name: plan.name }))}>
            Delete
          </button>
          <button
            class="button small"
            {...once(() => send({ command: "apply_plan", name: plan.name }))}
            data-testid="apply-plan"
          >
            Apply
          </button>
        </li>
      {/each}
    </ul>
  {/if}
</section>

<style>
  section {
    flex: none;
    max-height: 42%;
    overflow-y: auto;
    border-top: 1px solid var(--line);
  }

  h2 {
    padding: 0.5rem 1rem 0.25rem;
    font-size: 0.8125rem;
    color: var(--quiet);
  }

  li {
    display: flex;
    align-items: center;
    gap: 0.5rem;
    min-height: 2.625rem;
    padding: 0.25rem 1rem;
    border-top: 1px solid var(--rule);
  }

  div {
    flex: 1;
    min-width: 0;
  }

  strong {
    margin-right: 0.25rem;
  }
</style>
