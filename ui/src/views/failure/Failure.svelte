<!-- @component Takes the whole window when there is no console behind it, and offers the other profiles. -->
<script lang="ts">
  import type { Snippet } from "svelte";
  import MarkIcon from "../../components/MarkIcon.svelte";
  import ProblemText from "../../components/ProblemText.svelte";
  import type { Profiles } from "../../live/profiles.svelte";
  import type { Problem } from "../../protocol";
  import ProfileForm from "../profiles/ProfileForm.svelte";
  import ProfileList from "../profiles/ProfileList.svelte";

  const { problem, profiles, log, logSide }: { problem: Problem; profiles: Profiles; log: Snippet; logSide: Snippet } =
    $props();
  let reading = $state(false);
</script>

<main>
  <header>
    <MarkIcon mark="warning" />This desk cannot hear, talk or record
    <button class="button small" onclick={() => (reading = !reading)} data-testid="failure-log">
      {reading ? "Leave the log" : "Open the log"}
    </button>
  </header>
  {#if reading}
    <article>
      {@render log()}
      <aside>{@render logSide()}</aside>
    </article>
  {:else if profiles.form}
    <ProfileForm {profiles} form={profiles.form} />
  {:else}
    <div>
      <section class="panel" role="alert" data-testid="failure">
        <h1>Watchfloor could not start</h1>
        <ProblemText {problem} />
      </section>
      <ProfileList {profiles} />
    </div>
  {/if}
</main>

<style>
  main {
    display: grid;
    grid-template-rows: 3.25rem minmax(0, 1fr);
    height: 100%;
  }

  header {
    display: flex;
    align-items: center;
    justify-content: center;
    gap: 0.5rem;
    border-bottom: 1px solid var(--amber);
    font-weight: 600;
    color: var(--amber);
    background: var(--amber-wash);
  }

  article {
    display: grid;
    grid-template: 100% / minmax(0, 1fr) min(25rem, 23vw);
  }

  aside {
    display: flex;
    flex-direction: column;
    border-left: 1px solid var(--line);
    background: var(--panel);
    --yields-second: 1;
  }

  div {
    padding: 2rem max(1rem, (100% - 62rem) / 2);
    overflow-y: auto;
  }

  section {
    margin-bottom: 1rem;
    padding: 1.25rem 1rem;
    font-size: 1.0625rem;
    line-height: 1.45;
  }

  h1 {
    margin-bottom: 0.5rem;
    font-size: 1.5rem;
  }
</style>
