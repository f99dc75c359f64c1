<!-- @component Standing faults, which go when they are mended, and notices, which go when they are dismissed. -->
<script lang="ts">
  import type { Notice } from "../live/session.svelte";
  import { timeOfDay } from "../state/format";
  import type { Fault } from "../state/health";
  import Card from "./Card.svelte";
  import ProblemText from "./ProblemText.svelte";

  interface Props {
    faults: readonly Fault[];
    notices: readonly Notice[];
    ondismiss: (notice: Notice) => void;
  }

  const { faults, notices, ondismiss }: Props = $props();

  const looks = {
    error: { tone: "warning", mark: "refused", word: "Not done" },
    call: { tone: "warning", mark: "missed", word: "Call failed" },
    news: { tone: "news", mark: "news", word: "Notice" },
  } as const;
</script>

<section aria-label="Problems" aria-live="assertive">
  {#each notices as notice (notice.problem.message)}
    {@const { tone, mark, word } = looks[notice.kind]}
    <Card {tone} {mark} title="{word} at {timeOfDay(notice.at)}" testid="notice" ondismiss={() => ondismiss(notice)}>
      <ProblemText problem={notice.problem} />
    </Card>
  {/each}
  {#each faults as { key, subject, problem } (key)}
    <Card tone="warning" mark="warning" title={subject} testid="fault"><ProblemText {problem} /></Card>
  {/each}
</section>
