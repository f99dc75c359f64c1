<script lang="ts">
  import { getNavigation } from "../../live/navigation.svelte";
  import type { Review } from "../../live/review.svelte";
  import Task from "./Task.svelte";
  import { logName } from "./words";

  const { review }: { review: Review } = $props();
  const { close } = getNavigation();

  let typed = $derived(review.exports);
  const near = $derived(review.archive.browse(typed));
  const open = async (path: string) => (await review.open(path)) && close();
  const nameOf = (path: string) => /[^/\\]+[/\\]?$/.exec(path)?.[0];
  const isFolder = (path: string) => /[/\\]$/.test(path);
</script>

<Task title="Open a log" onsubmit={() => open(typed.trim())}>
  <div class="buttons">
    {#each review.logs as [kind, path] (path)}
      <button class="button" type="button" onclick={() => open(path)} data-testid="open-{kind}">
        {logName(review, path)}
      </button>
    {/each}
  </div>
  <label>
    An incident, a backup or another desk's log<input
      class="field"
      required
      bind:value={typed}
      data-testid="open-path"
    />
  </label>
  <button class="button primary" data-testid="open-submit">Open the file</button>
  {#await near then paths}
    {#each paths as path (path)}
      <button
        class="button small"
        type="button"
        onclick={() => (isFolder(path) ? (typed = path) : open(path))}
        data-testid="open-near"
      >
        <span class="clipped">{nameOf(path)}</span>
      </button>
    {/each}
  {/await}
</Task>
