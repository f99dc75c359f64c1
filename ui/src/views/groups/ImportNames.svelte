<!-- @component Takes units' names from a spreadsheet's CSV file, after showing what would change. -->
<script lang="ts">
  import { untrack } from "svelte";
  import MarkIcon from "../../components/MarkIcon.svelte";
  import { getControls } from "../../live/controls";
  import type { NamesPreview } from "../../protocol";
  import Pane from "./Pane.svelte";
  import { shortName } from "./rows";

  const { preview, onclose }: { preview: NamesPreview | undefined; onclose: () => void } = $props();
  const { send, notify } = getControls();

  /** The console's own limit for a file. */
  const LARGEST = 16 << 20;

  /** The preview of an earlier file, which must not pass for this one's. */
  let stale = $state.raw(untrack(() => preview));
  let fileName = $state<string>();
  let input: HTMLInputElement;
  const fresh = $derived(preview === stale ? undefined : preview);

  function read() {
    const file = input.files?.[0];
    if (!file) return;
    [stale, fileName] = [preview, file.name];
    const reader = new FileReader();
    reader.onload = () => send({ command: "preview_names", base64: (reader.result as string).split(",")[1] ?? "" });
    reader.onerror = () => notify({ message: `${file.name} cannot be read.` });
    // So that the same file, once mended, counts as a new choice.
    reader.onloadend = () => (input.value = "");
    if (file.size <= LARGEST) reader.readAsDataURL(file);
    else notify({ message: `${file.name} is larger than 16 MiB.`, remedy: "Check that it is the right file." });
  }

  function accept() {
    send({ command: "import_names" });
    onclose();
  }
</script>

<Pane title="Import unit names" testid="names" {onclose}>
  <div class="block scrolls">
    <p class="quiet">
      A CSV file with a column of addresses and a column of names. The names are used at this desk only.
    </p>
    <input
      class="spoken-only"
      type="file"
      accept=".csv,.tsv,.txt"
      tabindex="-1"
      aria-hidden="true"
      bind:this={input}
      onchange={read}
      data-testid="names-file"
    />
    <button class="button" onclick={() => input.click()}>
      <span class="clipped">{fileName ?? "Choose a file…"}</span>
    </button>
    {#if fresh}
      <p data-testid="names-summary">
        <strong>{fresh.new} new, {fresh.changed} changed, {fresh.unchanged} the same.</strong>
        {fresh.format}
      </p>
      {#each fresh.skipped as cause (cause)}<p class="caution"><MarkIcon mark="warning" />{cause}</p>{/each}
      <ul>
        {#each fresh.rows as { id, name, was } (id)}
          <li data-testid="name-change">
            <span class="clipped quiet" title={id}>{was ?? shortName(id)}</span> →
            <strong class="clipped">{name}</strong>
          </li>
        {/each}
      </ul>
      {#if fresh.new + fresh.changed > fresh.rows.length}<p class="quiet">
          And {fresh.new + fresh.changed - fresh.rows.length} more.
        </p>{/if}
    {/if}
  </div>
  <footer class="block">
    <button
      class="button primary"
      disabled={!fresh || fresh.new + fresh.changed === 0}
      onclick={accept}
      data-testid="names-import"
    >
      Import
    </button>
  </footer>
</Pane>

<style>
  li {
    display: grid;
    grid-template-columns: minmax(0, 1fr) auto minmax(0, 1fr);
    gap: 0.5rem;
    padding: 0.3125rem 0;
    border-top: 1px solid var(--rule);
  }
</style>
