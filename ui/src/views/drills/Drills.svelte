<script lang="ts">
  import Trash from "@lucide/svelte/icons/trash-2";
  import { onMount } from "svelte";
  import ProblemText from "../../components/ProblemText.svelte";
  import { once } from "../../live/controls";
  import type { Drills } from "../../live/drills.svelte";
  import { getNavigation } from "../../live/navigation.svelte";
  import type { Review } from "../../live/review.svelte";
  import type { Scorecard as Card } from "../../review";
  import type { Desk } from "../../state/fold";
  import { dayOf, exactTime, stopwatch } from "../../state/format";
  import Scorecard from "./Scorecard.svelte";

  interface Props {
    drills: Drills;
    review: Review;
    desk: Desk;
    /** How many are open at the desk. */
    emergencies: number;
  }

  const { drills, review, desk, emergencies }: Props = $props();
  const navigation = getNavigation();

  const { catalogue, status, busy } = $derived(drills);
  const phase = $derived(status?.phase);
  onMount(() => void drills.refresh());
  // A drill that ends, or one that has just been made, adds to the lists.
  $effect(() => {
    if (phase === "over" || review.job?.done) void drills.refresh();
  });

  const ban = $derived.by(() => {
    if (!desk.training && emergencies > 0) return "Close the open emergencies before a drill.";
    return phase === "running" || phase === "paused" ? "End the drill that is on before another." : undefined;
  });
  /** What has been pressed once, and waits for a second press. */
  let asked = $state<string>();
  let chosen = $state<string>();
  const runs = $derived(catalogue?.runs ?? []);
  const card = $derived(runs.find(({ id }) => id === chosen) ?? status?.scorecard ?? runs[0]);

  function twice(key: string, act: () => Promise<void>, needed = true) {
    const confirm = () => {
      asked = needed && asked !== key ? key : undefined;
      if (!asked) void act();
    };
    return { ...once(confirm), onblur: () => (asked = undefined) };
  }

  async function replay({ log, from, to }: Card) {
    await review.open(log, [from, to]);
    navigation.show("Log");
  }
</script>

{#snippet remove(id: string, name: string, run: boolean)}
  <button
    class={asked === `delete ${id}` ? "button small" : "icon-button"}
    aria-label="Delete {name}"
    {...twice(`delete ${id}`, () => drills.delete(id, run))}
    data-testid="drill-delete"
  >
    {#if asked === `delete ${id}`}Delete?{:else}<Trash />{/if}
  </button>
{/snippet}

<div class="view">
  <section aria-label="Drills">
    <h2>Drills</h2>
    <p class:caution={ban}>
      {ban ?? "Training radios play a drill to this desk. To make one, choose a period under Log."}
    </p>
    {#each catalogue?.drills ?? [] as { id, name, about, built_in, length_ms, groups, transmissions, problem } (id)}
      <article class="panel" data-testid="drill-row" data-drill={id}>
        <div>
          <h3>{name}</h3>
          {#if problem}
            <ProblemText {problem} />
          {:else}
            <p>{about}</p>
            <p>{stopwatch(length_ms)} · {groups} {groups === 1 ? "group" : "groups"} · {transmissions} on the air</p>
          {/if}
          {#if asked === id}
            <p class="caution" role="alert">
              This desk leaves the live system. It hears no real call or emergency until you leave the drill.
            </p>
          {/if}
        </div>
        {#if !built_in}{@render remove(id, name, false)}{/if}
        <button
          class="button"
          class:primary={asked === id}
          disabled={busy || problem !== null || ban !== undefined}
          {...twice(id, () => drills.start(id), !desk.training)}
          data-testid="drill-start"
        >
          {asked === id ? "Leave and start" : "Start"}
        </button>
      </article>
    {/each}
  </section>
  <section aria-label="Scorecards">
    <h2>Scorecard</h2>
    {#if card}
      <Scorecard {card} onreplay={() => replay(card)} />
      <h2>Latest runs</h2>
      <ul>
        {#each runs as { id, name, from } (id)}
          <li aria-current={id === card.id}>
            <button class="run clipped" onclick={() => (chosen = id)}>
              <time>{dayOf(from)} {exactTime(from)}</time>
              {name}
            </button>
            {#if id !== status?.scorecard?.id}{@render remove(id, `the run of ${name}`, true)}{/if}
          </li>
        {/each}
      </ul>
    {:else}
      <p>Each drill ends in a scorecard here.</p>
    {/if}
  </section>
</div>

<style>
  .view {
    display: grid;
    grid-template: 100% / repeat(2, minmax(0, 1fr));
    height: 100%;
    font-size: 0.9375rem;
  }

  section {
    display: flex;
    flex-direction: column;
    gap: 0.5rem;
    padding: 0.75rem 1rem;
    overflow-y: auto;
  }

  h2 {
    font-size: 1.0625rem;
  }

  article {
    display: flex;
    align-items: center;
    gap: 0.5rem;
    padding: 0.75rem 1rem;
    overflow-wrap: anywhere;

    div {
      display: grid;
      flex: 1;
      gap: 0.1875rem;
    }
  }

  p,
  time {
    font-size: 0.875rem;
    color: var(--quiet);
  }

  .caution {
    color: var(--amber);
  }

  li {
    display: flex;
    align-items: center;
    border-top: 1px solid var(--rule);

    &[aria-current="true"] {
      background: var(--blue-wash);
    }
  }

  .run {
    flex: 1;
    padding: 0.5rem;
    text-align: left;
  }
</style>
