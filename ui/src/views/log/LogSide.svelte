<!-- @component The Log view's part of the side column: a task, or else what the period holds. -->
<script lang="ts">
  import Card from "../../components/Card.svelte";
  import ProblemText from "../../components/ProblemText.svelte";
  import { getNavigation } from "../../live/navigation.svelte";
  import type { Review } from "../../live/review.svelte";
  import ChoosePeriod from "./ChoosePeriod.svelte";
  import ExportForm from "./ExportForm.svelte";
  import Keep from "./Keep.svelte";
  import MakeDrill from "./MakeDrill.svelte";
  import NoteForm from "./NoteForm.svelte";
  import OpenLog from "./OpenLog.svelte";
  import SearchLog from "./SearchLog.svelte";
  import ThisPeriod from "./ThisPeriod.svelte";

  const { review }: { review: Review } = $props();
  const navigation = getNavigation();

  const { replay, overview, job, problem, isWorking } = $derived(review);
  const task = $derived(navigation.panel?.kind);
</script>

{#if problem}
  <Card tone="warning" mark="warning" title="Log" testid="log-problem" ondismiss={() => (review.problem = undefined)}>
    <ProblemText {problem} />
  </Card>
{/if}
{#if job}
  <Card
    tone={job.problem ? "warning" : "news"}
    mark={job.problem ? "warning" : isWorking ? "waiting" : "well"}
    title={job.title}
    testid="job"
    ondismiss={isWorking ? undefined : () => (review.job = undefined)}
  >
    {#if isWorking}
      <div>
        <progress aria-label={job.title} value={job.share}></progress>
        <output>{Math.floor(job.share * 100)} %</output>
        <button class="button small" onclick={() => review.attempt(review.archive.cancel)} data-testid="job-cancel">
          Cancel
        </button>
      </div>
    {:else}
      <ProblemText problem={job.problem ?? { message: job.done ?? "" }} />
    {/if}
  </Card>
{/if}
{#if task === "log-open"}
  <OpenLog {review} />
{:else if replay && overview}
  {#if task === "log-search"}
    <SearchLog {review} {overview} />
  {:else if task === "log-period"}
    <ChoosePeriod {review} {replay} />
  {:else if task === "log-note"}
    <NoteForm {review} {replay} />
  {:else if task === "log-export"}
    <ExportForm {review} {replay} />
  {:else if task === "log-drill"}
    <MakeDrill {review} {replay} />
  {:else if task === "log-keep"}
    <Keep {review} {replay} {overview} />
  {:else}
    <ThisPeriod {review} {replay} />
  {/if}
{/if}

<style>
  div {
    display: flex;
    align-items: center;
    gap: 0.5rem;
  }

  progress {
    flex: 1;
    min-width: 0;
  }
</style>
