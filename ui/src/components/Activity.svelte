<script lang="ts">
  import Play from "@lucide/svelte/icons/play";
  import Square from "@lucide/svelte/icons/square";
  import { getControls } from "../live/controls";
  import type { Emergency } from "../protocol";
  import { groupOf, outcomeWords, unitOf } from "../state/emergency";
  import type { Desk, Transmission } from "../state/fold";
  import { age, dayOf, length, listOf, startOfDay, talkerOf, timeOfDay } from "../state/format";
  import { history, type Entry, type Happening } from "../state/history";
  import { urgencyWords } from "../state/tile";
  import MarkIcon from "./MarkIcon.svelte";

  const { desk, now, blind }: { desk: Desk; now: number; blind: boolean } = $props();
  const { send } = getControls();

  const { activity, gaps, emergencies, entries, playing, names } = $derived(desk);
  const rows = $derived(history({ activity, gaps, emergencies, entries }));
  const today = $derived(startOfDay(now));

  function keyOf(row: Happening) {
    if ("burst" in row) return row.burst;
    if ("key" in row) return row.key;
    return "since" in row ? `gap ${row.until}` : `emergency ${row.emergency}`;
  }

  function placeOf({ group, also_on = [], private_with, sent }: Transmission) {
    if (private_with !== undefined) return sent ? `Privately to ${private_with}` : "Private call";
    return listOf([group, ...also_on].flatMap((id) => names.get(id) ?? [])) || "A group no longer on this desk";
  }

  const stop = () => send({ command: "stop_playback" });
</script>

{#snippet when(at: number)}
  <time>
    {timeOfDay(at)}
    {#if at < today}<br />{dayOf(at)}{/if}
  </time>
{/snippet}

{#snippet burst(item: Transmission)}
  {@const talker = talkerOf(item)}
  {@const group = placeOf(item)}
  {@const isPlaying = item.burst === playing}
  <li
    data-testid="burst"
    data-burst={item.burst}
    data-group={item.group}
    data-sent={item.sent}
    data-state={item.duration_ms === undefined ? "live" : isPlaying ? "playing" : "recorded"}
  >
    {@render when(item.started_at)}
    <div>
      <strong class="clipped">{talker}</strong>
      <span class="clipped">
        {item.urgency ? `${urgencyWords[item.urgency]} · ` : ""}{group}{item.muted ? " · muted here" : ""}
      </span>
    </div>
    {#if item.duration_ms !== undefined}
      <button
        aria-label="{isPlaying ? 'Stop' : 'Play'} {talker} on {group} at {timeOfDay(item.started_at)}"
        onclick={() => (isPlaying ? stop() : send({ command: "play", burst: item.burst }))}
        data-testid="burst-play"
      >
        <time>{isPlaying ? "playing" : length(item.duration_ms)}</time>
        {#if isPlaying}<Square />{:else}<Play />{/if}
      </button>
    {:else if !blind}
      <span class="live" class:sent={item.sent}>
        live<MarkIcon mark={item.sent ? "transmitting" : "receiving"} />
      </span>
    {/if}
  </li>
{/snippet}

{#snippet emergency(item: Emergency)}
  <li class={item.urgency} data-testid="activity-emergency">
    {@render when(item.raised_at)}
    <div>
      <strong class="clipped">{unitOf(item)}</strong>
      <span class="clipped">{urgencyWords[item.urgency]} · {groupOf(item)}</span>
      {#if item.outcome}
        <span class="clipped" title={item.note}>
          Closed: {outcomeWords[item.outcome].toLowerCase()}{item.note ? ` · ${item.note}` : ""}
        </span>
      {/if}
    </div>
    <MarkIcon mark={item.urgency} />
  </li>
{/snippet}

{#snippet entry({ at, kind, title, detail, mark, amiss }: Entry)}
  <li class="entry" class:amiss data-testid="activity-{kind}">
    {@render when(at)}
    <div>
      <strong class="clipped">{title}</strong>
      <span class="two-lines" title={detail}>{detail}</span>
    </div>
    <MarkIcon {mark} />
  </li>
{/snippet}

<section aria-labelledby="activity">
  <header>
    <h2 id="activity">Activity</h2>
    {#if playing !== undefined}
      <button class="button small" onclick={stop} data-testid="stop-playback"><Square />Stop playback</button>
    {/if}
  </header>
  <ol data-testid="activity">
    {#each rows as row (keyOf(row))}
      {#if "burst" in row}
        {@render burst(row)}
      {:else if "emergency" in row}
        {@render emergency(row)}
      {:else if "key" in row}
        {@render entry(row)}
      {:else}
        <li class="entry amiss" data-testid="gap">
          {@render when(row.since)}
          <div>
            <strong class="clipped">No link for {age(row.until - row.since)}</strong>
            <span class="clipped">Calls may have been missed</span>
          </div>
          <MarkIcon mark="warning" />
        </li>
      {/if}
    {:else}
      <li class="empty">Transmissions will be listed here.</li>
    {/each}
  </ol>
</section>

<style>
  section {
    display: flex;
    flex: 1 var(--yields-first) 9.5rem;
    flex-direction: column;
    min-height: 6rem;
    font-size: 0.8125rem;
    color: var(--quiet);
  }

  header {
    display: flex;
    flex: none;
    align-items: center;
    justify-content: space-between;
    height: 2.5rem;
    padding: 0 0.5rem 0 1rem;
    border-bottom: 1px solid var(--rule);

    button {
      color: var(--blue);
    }
  }

  ol {
    flex: 1;
    overflow-y: scroll;
  }

  li {
    display: flex;
    align-items: center;
    gap: 0.625rem;
    height: 3.4375rem;
    padding-left: 1rem;
    border-bottom: 1px solid var(--rule);
    content-visibility: auto;

    &[data-state="playing"] {
      background: var(--blue-wash);

      button {
        color: var(--blue);
      }
    }

    &.amiss {
      background: var(--amber-wash);

      strong,
      > :global(svg) {
        color: var(--amber);
      }
    }

    &.entry,
    &.emergency,
    &.imminent_peril {
      padding-right: 0.625rem;
      overflow-wrap: anywhere;

      div {
        gap: 0;
        line-height: 1.2;
      }
    }

    &.emergency {
      background: var(--red-wash);
    }

    &.imminent_peril {
      background: var(--violet-wash);
    }

    &.empty {
      border: 0;
    }
  }

  div {
    display: grid;
    flex: 1;
    gap: 0.125rem;
  }

  strong {
    font-size: 0.9375rem;
    color: var(--text);
  }

  li button,
  .live {
    display: flex;
    align-items: center;
    align-self: stretch;
    gap: 0.625rem;
    padding: 0 0.625rem;
  }

  li button:hover {
    color: var(--text);
    background: var(--raised);
  }

  .live {
    color: var(--green);

    &.sent {
      color: var(--amber);
    }
  }
</style>
