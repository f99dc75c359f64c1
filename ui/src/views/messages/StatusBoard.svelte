<!-- @component Each unit's latest status. They are in order of name, so that a new status moves no row. -->
<script lang="ts">
  import { age, dayOf, timeOfDay } from "../../state/format";
  import type { MessagesState } from "../../state/messages";
  import { byName } from "./conversations";

  interface Props {
    statuses: MessagesState["statuses"];
    now: number;
    onopen: (unit: string) => void;
  }

  const { statuses, now, onopen }: Props = $props();

  const rows = $derived([...statuses.values()].sort((a, b) => byName(a.unit.name, b.unit.name)));
</script>

<section class="panel" aria-labelledby="unit-status">
  <h2 id="unit-status">Unit status</h2>
  <ul>
    {#each rows as { unit, text, since } (unit.id)}
      <li>
        <button onclick={() => onopen(unit.id)} data-testid="unit-status" data-id={unit.id}>
          <strong class="clipped">{unit.name}</strong>
          <time title="{dayOf(since)} {timeOfDay(since)}">{age(now - since)}</time>
          <span class="clipped" title={text}>{text}</span>
        </button>
      </li>
    {:else}
      <li class="empty">No unit has sent a status yet.</li>
    {/each}
  </ul>
</section>

<style>
  section {
    display: flex;
    flex-direction: column;
    overflow: hidden;
    font-size: 0.8125rem;
    color: var(--quiet);
  }

  h2 {
    display: flex;
    flex: none;
    align-items: center;
    height: 3.25rem;
    padding: 0 0.75rem;
    border-bottom: 1px solid var(--line);
  }

  ul {
    flex: 1;
    overflow-y: auto;
  }

  button {
    display: grid;
    grid-template-columns: minmax(0, 1fr) auto;
    align-items: center;
    gap: 0.125rem 0.5rem;
    width: 100%;
    padding: 0.5rem 0.75rem;
    border-bottom: 1px solid var(--rule);
    text-align: left;

    &:hover {
      background: var(--raised);
    }
  }

  strong {
    font-size: 0.9375rem;
    font-weight: 500;
    color: var(--text);
  }

  span {
    grid-column: 1 / -1;
    font-size: 0.875rem;
  }

  .empty {
    padding: 0.75rem;
  }
</style>
