<script lang="ts">
  import Search from "@lucide/svelte/icons/search";

  let { query = $bindable(), missing, onchoose }: { query: string; missing: boolean; onchoose: () => void } = $props();
  let input: HTMLInputElement;

  function shortcut(event: KeyboardEvent) {
    if (!event.ctrlKey || event.key.toLowerCase() !== "k") return;
    event.preventDefault();
    input.focus();
  }

  function keydown(event: KeyboardEvent) {
    if (event.key === "Escape") query = "";
    if (event.key !== "Enter") return;
    event.preventDefault();
    onchoose();
  }
</script>

<svelte:window onkeydown={shortcut} />

<label>
  <Search />
  <!-- A forgotten search would leave groups faded, so it ends with the focus. -->
  <input
    placeholder="Find a group"
    aria-label="Find a group"
    spellcheck="false"
    bind:this={input}
    bind:value={query}
    onkeydown={keydown}
    onblur={() => (query = "")}
    data-testid="find"
  />
  <span role="status">{missing ? "No match" : ""}</span>
  {#if !missing}<kbd>{query ? "Enter" : "Ctrl K"}</kbd>{/if}
</label>

<style>
  label {
    display: flex;
    flex: none;
    align-items: center;
    gap: 0.5rem;
    width: 18.75rem;
    height: 2.125rem;
    padding: 0 0.625rem;
    border: 1px solid var(--line);
    border-radius: 0.375rem;
    font-size: 0.875rem;
    white-space: nowrap;
    color: var(--quiet);

    &:focus-within {
      outline: 0.125rem solid var(--text);
      outline-offset: -0.125rem;
    }
  }

  input {
    flex: 1;
    min-width: 0;
    outline: 0;
    color: var(--text);
  }

  span {
    color: var(--amber);
  }
</style>
