<script lang="ts">
  import Search from "@lucide/svelte/icons/search";
  import { onMount } from "svelte";
  import { getNavigation } from "../../live/navigation.svelte";
  import type { Review } from "../../live/review.svelte";
  import { dayOf, exactTime } from "../../state/format";
  import PlayControls from "./PlayControls.svelte";
  import Stage from "./Stage.svelte";
  import Timeline from "./Timeline.svelte";
  import { logName } from "./words";

  const { review, kind }: { review: Review; kind: string } = $props();
  const navigation = getNavigation();

  const { replay } = $derived(review);
  const period = $derived.by(() => {
    if (!replay) return "Period";
    const [from, to] = replay.span;
    return `${dayOf(from)} ${exactTime(from)} – ${dayOf(to) === dayOf(from) ? "" : dayOf(to)} ${exactTime(to)}`;
  });
  const tasks = $derived([
    ["log-open", replay ? logName(review, replay.path) : "Open a log"],
    ["log-period", period],
    ["log-search", "Search"],
    ["log-drill", "Make a drill"],
    ["log-export", "Export…"],
    ["log-keep", "Verify and keep…"],
  ] as const);

  onMount(() => {
    void review.visit(kind);
    return () => {
      review.hush();
      if (navigation.panel?.kind.startsWith("log-")) navigation.close();
    };
  });
</script>

<section aria-label="Log" aria-busy={review.loading} data-testid="log">
  <header>
    {#each tasks as [task, label] (task)}
      <button
        class="button {task}"
        aria-expanded={navigation.panel?.kind === task}
        disabled={!replay && task !== "log-open"}
        onclick={() => navigation.toggle(task)}
        data-testid={task}
      >
        {#if task === "log-search"}<Search />{/if}<span class="clipped">{label}</span>
      </button>
    {/each}
  </header>
  {#if replay}
    {#key replay}
      <Stage {replay} />
      <PlayControls {replay} />
      <Timeline {replay} />
    {/key}
  {:else}
    <p>{review.loading ? "Opening the log…" : "No log is open."}</p>
  {/if}
</section>

<style>
  section {
    display: flex;
    flex-direction: column;
    height: 100%;
    font-size: 0.875rem;
    container-type: size;
  }

  header {
    display: flex;
    flex: none;
    gap: 0.5rem;
    padding: 0.5rem 1rem;
  }

  .log-open {
    min-width: 6rem;
    max-width: 16rem;
  }

  .log-search {
    margin-right: auto;
  }

  [aria-expanded="true"] {
    border-color: var(--blue);
    color: var(--blue);
    background: var(--blue-wash);
  }

  p {
    margin: auto;
    color: var(--quiet);
  }
</style>
