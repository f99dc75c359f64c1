<!-- @component Standing faults, which go when they are mended, and notices, which go when they are dismissed. -->
<script lang="ts">
  import X from "@lucide/svelte/icons/x";
  import type { Notice } from "../live/session.svelte";
  import { timeOfDay } from "../state/format";
  import type { Fault } from "../state/health";
  import MarkIcon from "./MarkIcon.svelte";
  import ProblemText from "./ProblemText.svelte";

  interface Props {
    faults: readonly Fault[];
    notices: readonly Notice[];
    ondismiss: (notice: Notice) => void;
  }

  const { faults, notices, ondismiss }: Props = $props();
</script>

<section aria-label="Problems" aria-live="assertive">
  {#each notices as notice (notice.problem.message)}
    <article data-testid="notice">
      <h2><MarkIcon mark="refused" />Not done at {timeOfDay(notice.at)}</h2>
      <button class="icon-button" aria-label="Dismiss" onclick={() => ondismiss(notice)} data-testid="notice-dismiss">
        <X />
      </button>
      <ProblemText problem={notice.problem} />
    </article>
  {/each}
  {#each faults as { key, subject, problem } (key)}
    <article data-testid="fault">
      <h2><MarkIcon mark="warning" />{subject}</h2>
      <ProblemText {problem} />
    </article>
  {/each}
</section>

<style>
  section {
    flex: none;
    max-height: 65%;
    overflow-y: auto;
  }

  article {
    position: relative;
    padding: 0.625rem 1rem;
    border-bottom: 1px solid var(--line);
    font-size: 0.875rem;
    background: var(--amber-wash);
    box-shadow: inset 0.1875rem 0 var(--amber-fill);
  }

  h2 {
    display: flex;
    align-items: center;
    gap: 0.375rem;
    margin-bottom: 0.3125rem;
    font-size: 0.8125rem;
    color: var(--amber);
  }

  button {
    position: absolute;
    top: 0;
    right: 0.125rem;
  }
</style>
