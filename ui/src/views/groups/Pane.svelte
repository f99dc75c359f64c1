<!-- @component A column beside the table of groups. -->
<script lang="ts">
  import X from "@lucide/svelte/icons/x";
  import type { Snippet } from "svelte";

  const {
    title,
    testid,
    onclose,
    children,
  }: { title: string; testid: string; onclose: () => void; children: Snippet } = $props();
</script>

<section class="pane" aria-label={title} data-testid={testid}>
  <header>
    <h2 class="clipped">{title}</h2>
    <button class="icon-button" aria-label="Close {title}" onclick={onclose} data-testid="{testid}-close"><X /></button>
  </header>
  {@render children()}
</section>
