<script lang="ts">
  import MarkIcon from "../../components/MarkIcon.svelte";
  import Picker from "../../components/Picker.svelte";
  import type { Field } from "../../protocol";

  interface Props {
    field: Pick<Field, "key" | "label" | "hint" | "kind"> & Partial<Field>;
    value: string | undefined;
    faulty: boolean;
    /** Its saved secret is to be removed. */
    forgotten?: boolean;
    onforget?: () => void;
  }

  let { field, value = $bindable(), faulty, forgotten = false, onforget }: Props = $props();

  const id = $props.id();
  const { key, label, hint, kind, choices = [], saved } = $derived(field);
  const common = $derived({ id, "aria-describedby": `${id}-hint`, "aria-invalid": faulty, "data-field": key });
</script>

<div class={kind} class:faulty>
  <label for={id}>
    {#if kind === "flag"}
      <input type="checkbox" {...common} bind:checked={() => value === "true", (on) => (value = on ? "true" : "")} />
    {/if}
    {label}
    {#if faulty}<MarkIcon mark="warning" />{/if}
  </label>
  {#if kind === "choice"}
    <Picker {...common} {choices} value={value ?? ""} onchoose={(choice: string) => (value = choice)} />
  {:else if kind === "groups" || kind === "paths" || kind === "statuses"}
    <textarea class="field" rows="3" spellcheck="false" {...common} bind:value></textarea>
  {:else if kind !== "flag"}
    <span>
      <input
        class="field"
        type={kind === "secret" ? "password" : "text"}
        inputmode={kind === "number" ? "numeric" : undefined}
        placeholder={forgotten ? "Will be removed" : saved ? "Saved. Leave blank to keep" : undefined}
        autocomplete="off"
        spellcheck="false"
        {...common}
        bind:value
      />
      {#if saved}
        <button type="button" class="button" onclick={onforget} data-testid="forget-{key}">
          {forgotten ? "Keep" : "Remove"}
        </button>
      {/if}
    </span>
  {/if}
  <p id="{id}-hint">{hint}</p>
</div>

<style>
  div {
    display: grid;
    grid-template-columns: minmax(0, 1fr);
    align-content: start;
    gap: 0.25rem;
  }

  .groups,
  .paths,
  .statuses {
    grid-column: 1 / -1;
  }

  label,
  span {
    display: flex;
    align-items: center;
    gap: 0.375rem;
  }

  label {
    font-size: 0.875rem;
    font-weight: 600;
  }

  .faulty {
    --edge: var(--amber);

    label {
      color: var(--amber);
    }
  }

  input.field {
    flex: 1;
    min-width: 0;
  }

  [type="checkbox"] {
    width: 1.125rem;
    height: 1.125rem;
    margin: 0.25rem 0.125rem 0.25rem 0;
    border: 1px solid var(--edge);
    border-radius: 0.25rem;
    background: var(--page);
    appearance: none;
    outline-offset: 0.125rem;

    &:checked::before {
      display: block;
      height: 100%;
      background: var(--blue);
      clip-path: polygon(8% 52%, 20% 40%, 40% 60%, 80% 18%, 92% 30%, 40% 85%);
      content: "";
    }
  }

  textarea {
    height: auto;
    padding-block: 0.5rem;
    resize: vertical;
  }

  .button,
  p {
    font-size: 0.8125rem;
  }

  p {
    color: var(--quiet);
  }
</style>
