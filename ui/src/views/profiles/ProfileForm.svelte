<!-- @component The connection form. Its buttons, its fault and its test stay in view while the fields scroll. -->
<script lang="ts">
  import ChevronRight from "@lucide/svelte/icons/chevron-right";
  import { tick } from "svelte";
  import Card from "../../components/Card.svelte";
  import ProblemText from "../../components/ProblemText.svelte";
  import type { Form, Profiles } from "../../live/profiles.svelte";
  import type { Field, Section } from "../../protocol";
  import Findings from "./Findings.svelte";
  import FormField from "./FormField.svelte";

  const { profiles, form }: { profiles: Profiles; form: Form } = $props();

  const { draft, objection, test } = $derived(form);
  const naming = { key: "profile", kind: "text", label: "Profile name", hint: "What the list calls it" } as const;
  const isFaulty = ({ key }: { key: string }) => objection?.keys?.includes(key) ?? false;
  const isFilled = ({ key, saved }: Field) => saved || Boolean(draft.values[key]);
  let scroller: HTMLElement;

  function toggleForget(key: string) {
    draft.forget = draft.forget.includes(key) ? draft.forget.filter((other) => other !== key) : [...draft.forget, key];
  }

  async function attempt(action: Promise<void>) {
    await action;
    await tick();
    if (profiles.form !== form) return;
    const faulty = [...scroller.querySelectorAll<HTMLElement>('[aria-invalid="true"]')];
    for (const field of faulty) field.closest("details")?.setAttribute("open", "");
    faulty[0]?.focus();
  }
</script>

{#snippet fields(section: Section, named: boolean)}
  <div class="fields">
    {#if named}<FormField field={naming} faulty={isFaulty(naming)} bind:value={draft.name} />{/if}
    {#each section.fields as field (field.key)}
      <FormField
        {field}
        faulty={isFaulty(field)}
        forgotten={draft.forget.includes(field.key)}
        onforget={() => toggleForget(field.key)}
        bind:value={draft.values[field.key]}
      />
    {/each}
  </div>
{/snippet}

<div class="form" data-testid="profile-form">
  <div class="scroller" bind:this={scroller}>
    <h2>{draft.source ? "Edit a profile" : "Connect to a real system"}</h2>
    {#if draft.source?.kind === "file"}<p class="help">Saving changes the file {draft.source.path}</p>{/if}
    {#each form.sections as section, index (section.title)}
      {#if section.folded}
        {@const filled = section.fields.filter(isFilled).length}
        <details class="panel">
          <summary>
            <ChevronRight />
            <h3>{section.title}</h3>
            <span class="help clipped">{section.help}</span>
            {#if filled}<span class="filled">{filled} set</span>{/if}
          </summary>
          {@render fields(section, false)}
        </details>
      {:else}
        <section class="panel" aria-label={section.title}>
          <header>
            <h3>{section.title}</h3>
            <span class="help">{section.help}</span>
          </header>
          {@render fields(section, index === 0 && draft.source?.kind !== "file")}
        </section>
      {/if}
    {/each}
  </div>

  <div class="side panel">
    <div class="buttons">
      <button
        class="button"
        disabled={test && test.passed === undefined && !test.findings.some(({ verdict }) => verdict === "waiting")}
        onclick={() => attempt(profiles.testForm(form))}
        data-testid="form-test"
      >
        Test connection
      </button>
      <button
        class="button primary"
        disabled={profiles.busy}
        onclick={() => attempt(profiles.save(form, true))}
        data-testid="form-connect"
      >
        Save and connect
      </button>
      <button
        class="button"
        disabled={profiles.busy}
        onclick={() => attempt(profiles.save(form, false))}
        data-testid="form-save"
      >
        Save for later
      </button>
      <button class="button" onclick={() => (profiles.form = undefined)} data-testid="form-cancel">Cancel</button>
    </div>
    <div role="alert">
      {#if objection}
        <Card tone="warning" mark="refused" title="Check the form" testid="objection">
          <ProblemText problem={objection} />
        </Card>
      {/if}
    </div>
    <div class="results">
      {#if test}
        <Findings {test} />
      {:else}
        <p class="help">The test tries each step of connecting, and names the one that fails. It saves nothing.</p>
      {/if}
    </div>
  </div>
</div>

<style>
  .form {
    display: grid;
    grid-template: minmax(0, 1fr) / minmax(0, 54rem) minmax(21rem, 28%);
    justify-content: center;
    gap: 0.5rem;
    height: 100%;
    padding: 0 1rem;
    font-size: 0.9375rem;
  }

  .scroller {
    padding: 0.75rem 0.25rem 1rem 0;
    overflow-y: scroll;
    scroll-padding: 4rem;

    .panel {
      margin-top: 0.5rem;
    }
  }

  h2 {
    font-size: 1.125rem;
    line-height: 1.75rem;
  }

  header,
  summary {
    display: flex;
    align-items: center;
    gap: 0.625rem;
    height: 2.625rem;
    padding: 0 1rem;
    white-space: nowrap;
  }

  summary::-webkit-details-marker {
    display: none;
  }

  [open] summary > :global(svg) {
    rotate: 90deg;
  }

  .help {
    font-size: 0.8125rem;
    overflow-wrap: anywhere;
    color: var(--quiet);
  }

  .filled {
    margin-left: auto;
    font-size: 0.8125rem;
    font-weight: 600;
  }

  .fields {
    display: grid;
    grid-template-columns: repeat(auto-fill, minmax(max(16rem, 40%), 1fr));
    gap: 0.75rem 1.25rem;
    padding: 0.75rem 1rem;
    border-top: 1px solid var(--rule);
  }

  .side {
    display: flex;
    flex-direction: column;
    align-self: start;
    max-height: calc(100% - 4rem);
    margin-top: 3rem;
  }

  .buttons {
    display: grid;
    grid-template-columns: 1fr 1fr;
    gap: 0.5rem;
    padding: 0.75rem;
    border-bottom: 1px solid var(--rule);
    font-size: 0.875rem;
  }

  .results {
    padding: 0.5rem;
    overflow-y: auto;

    .help {
      padding: 0.25rem;
    }
  }
</style>
