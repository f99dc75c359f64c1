<!-- @component A connection test, step by step as it goes. -->
<script lang="ts">
  import MarkIcon from "../../components/MarkIcon.svelte";
  import ProblemText from "../../components/ProblemText.svelte";
  import SignInAddress from "../../components/SignInAddress.svelte";
  import type { Test } from "../../live/profiles.svelte";

  const { test }: { test: Test } = $props();

  const looks = {
    passed: { mark: "well", word: "Passed" },
    warning: { mark: "warning", word: "Warning" },
    failed: { mark: "refused", word: "Failed" },
    waiting: { mark: "waiting", word: "Waiting" },
  } as const;

  const failed = $derived(test.findings.find(({ verdict }) => verdict === "failed"));
  const urgent = $derived(failed ?? test.findings.find(({ verdict }) => verdict === "waiting"));
  const reveal = (item: HTMLElement) => item.scrollIntoView({ block: "nearest" });
  const { verdict, title } = $derived.by(() => {
    if (test.passed === undefined) return { verdict: "waiting", title: "Testing…" } as const;
    if (!test.passed) return { verdict: "failed", title: failed ? `Failed at ${failed.step}` : "Failed" } as const;
    const warned = test.findings.some((finding) => finding.verdict === "warning");
    return { verdict: "passed", title: `The connection works${warned ? ", with warnings" : ""}` } as const;
  });
</script>

<h3 role="status" data-verdict={verdict} data-testid="test-outcome"><MarkIcon mark={looks[verdict].mark} />{title}</h3>
<ol>
  {#each test.findings as finding (finding)}
    {@const { mark, word } = looks[finding.verdict]}
    <li data-verdict={finding.verdict} data-testid="finding" {@attach finding === urgent && reveal}>
      <p>
        <MarkIcon {mark} />
        <span class="step">{finding.step}</span>
        <span class="detail">{(finding.verdict === "passed" && finding.detail) || word}</span>
      </p>
      {#if finding.problem}<ProblemText problem={finding.problem} open={finding.verdict === "failed"} />{/if}
      {#if finding.verdict === "waiting" && finding.detail}
        Sign in with your browser.
        <SignInAddress url={finding.detail} />
      {/if}
    </li>
  {/each}
</ol>

<style>
  h3,
  p {
    display: flex;
    align-items: center;
    gap: 0.5rem;
  }

  h3 {
    padding: 0.375rem 0.5rem;
    font-size: 0.9375rem;

    &[data-verdict="failed"] {
      color: var(--amber);
    }
  }

  li {
    padding: 0.1875rem 0.5rem;
    border-radius: 0.25rem;
    font-size: 0.8125rem;
    overflow-wrap: anywhere;
  }

  .detail {
    margin-left: auto;
    text-align: right;
    color: var(--quiet);
  }

  li:not([data-verdict="passed"]) {
    margin: 0.25rem 0;
    padding-block: 0.5rem;
    background: var(--raised);

    p {
      margin-bottom: 0.25rem;
      font-weight: 600;
      color: var(--amber);
    }
  }

  li[data-verdict="failed"] {
    background: var(--amber-wash);
    box-shadow: inset 0.1875rem 0 var(--amber-fill);
  }
</style>
