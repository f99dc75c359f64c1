<!-- @component Asks how an emergency ended. It stays until the console has closed it, so that a refusal loses no note. -->
<script lang="ts">
  import { onMount } from "svelte";
  import { getControls } from "../../live/controls";
  import type { Emergency, Outcome } from "../../protocol";
  import { outcomeWords, unitOf } from "../../state/emergency";
  import { urgencyWords } from "../../state/tile";

  const { emergency, onleave }: { emergency: Emergency; onleave: () => void } = $props();
  const { send } = getControls();

  /** The console's own limit. */
  const NOTE_LIMIT = 2000;

  let form: HTMLFormElement;
  let outcome = $state<Outcome>();
  let note = $state("");
  const taken = $derived(emergency.state === "taken");

  onMount(() => {
    const opener = document.activeElement;
    form.querySelector("input")?.focus();
    return () => {
      if (opener instanceof HTMLElement && document.activeElement === document.body) opener.focus();
    };
  });

  function submit(event: Event) {
    event.preventDefault();
    if (outcome && taken) send({ command: "close_emergency", emergency: emergency.emergency, outcome, note });
  }

  /** What is typed here is not for the desk. A function key types nothing, and must still take an emergency. */
  function keydown(event: KeyboardEvent) {
    if (!/^F\d+$/.test(event.key)) event.stopPropagation();
    if (event.key === "Escape") onleave();
  }
</script>

<form bind:this={form} onsubmit={submit} onkeydowncapture={keydown} data-testid="close-form">
  <h2 id="closing" class="clipped">Close {urgencyWords[emergency.urgency].toLowerCase()} · {unitOf(emergency)}</h2>
  <div role="radiogroup" aria-labelledby="closing">
    {#each Object.entries(outcomeWords) as [value, word] (value)}
      <label>
        <input type="radio" name="outcome" {value} bind:group={outcome} data-testid="outcome-{value}" />{word}
      </label>
    {/each}
  </div>
  <input
    class="field"
    placeholder="Note"
    aria-label="Note"
    maxlength={NOTE_LIMIT}
    bind:value={note}
    data-testid="close-note"
  />
  {#if !taken}<p role="alert">The unit has called again. Take it first.</p>{/if}
  <div>
    <button class="button primary" disabled={!outcome || !taken} data-testid="close-confirm">Close it</button>
    <button class="button" type="button" onclick={onleave} data-testid="close-back">Keep open<kbd>Esc</kbd></button>
  </div>
</form>

<style>
  form {
    display: grid;
    flex: none;
    grid-template-columns: minmax(0, 1fr);
    gap: 0.5rem;
    padding: 0.75rem 1rem;
    border-bottom: 1px solid var(--line);
    font-size: 0.875rem;
    background: var(--raised);
    box-shadow: inset 0.1875rem 0 var(--red);
  }

  h2 {
    font-size: 0.9375rem;
  }

  div {
    display: flex;
    gap: 0.5rem;

    > * {
      flex: auto;
    }
  }

  label {
    display: flex;
    align-items: center;
    gap: 0.375rem;
    min-height: 2.125rem;

    input {
      /* The web view's own is filled with white when it is not chosen. */
      appearance: none;
      width: 1.125rem;
      height: 1.125rem;
      padding: 0.1875rem;
      border: 1px solid var(--edge);
      border-radius: 50%;
      outline-offset: 0.125rem;

      &:checked {
        border-color: var(--blue);
        background: var(--blue) content-box;
      }
    }
  }

  p {
    color: var(--red);
  }
</style>
