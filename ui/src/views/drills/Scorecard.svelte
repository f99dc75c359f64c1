<script lang="ts">
  import MarkIcon from "../../components/MarkIcon.svelte";
  import type { Figures, Scorecard } from "../../review";
  import { figure, isScored, rowsOf } from "../../state/figures";

  const { card, onreplay }: { card: Scorecard; onreplay: () => void } = $props();

  const { name, figures, original, target, ended_early, injected } = $derived(card);
  const other = $derived(original ?? target);
  const hasOther = (key: keyof Figures) => original !== null || (isScored(key) && target?.[key] !== undefined);

  /** Whether the trainee did as well, if the two can be compared. */
  function matches(key: keyof Figures): boolean | undefined {
    const [ours, theirs] = [figures[key], other?.[key]];
    return isScored(key) && ours !== undefined && theirs !== undefined ? ours <= theirs : undefined;
  }
</script>

<article class="panel" data-testid="scorecard">
  <header>
    <h3 class="clipped">{name}</h3>
    <button class="button small" onclick={onreplay} data-testid="scorecard-replay">Replay</button>
  </header>
  {#if ended_early || injected > 0}
    <p>
      {ended_early ? "It was ended early." : ""}
      {injected > 0 ? `Emergencies that the trainer added: ${injected}.` : ""}
    </p>
  {/if}
  <table>
    <thead><tr><td></td><th>Trainee</th><th>{original ? "Original" : "Target"}</th></tr></thead>
    <tbody>
      {#each rowsOf(figures, original ?? figures) as [key, words] (key)}
        {@const well = matches(key)}
        <tr data-testid="score-{key}">
          <th scope="row">{words}</th>
          <td class:worse={well === false}>
            {#if well !== undefined}
              <MarkIcon mark={well ? "well" : "warning"} /><span class="spoken-only">{well ? "Met:" : "Missed:"}</span>
            {/if}
            <strong>{figure(figures, key)}</strong>
          </td>
          <td><span>{other && hasOther(key) ? figure(other, key) : ""}</span></td>
        </tr>
      {/each}
    </tbody>
  </table>
</article>

<style>
  article {
    padding: 0.5rem 1rem;
  }

  header {
    display: flex;
    align-items: center;
    justify-content: space-between;
    gap: 0.5rem;
  }

  table {
    width: 100%;
    border-collapse: collapse;
    font-variant-numeric: tabular-nums;
  }

  th,
  td {
    padding: 0.25rem 0 0.25rem 0.75rem;
    font-weight: 400;
    text-align: right;

    :global(svg) {
      vertical-align: -0.2em;
    }
  }

  tbody tr {
    border-top: 1px solid var(--rule);
  }

  tbody th {
    padding-left: 0;
    text-align: left;
  }

  thead,
  p {
    font-size: 0.8125rem;
    color: var(--quiet);
  }

  .worse {
    color: var(--amber);
  }
</style>
