<script lang="ts">
  import Phone from "@lucide/svelte/icons/phone";
  import { isShortcut } from "../../live/controls";
  import { getNavigation } from "../../live/navigation.svelte";
  import type { Desk } from "../../state/fold";
  import { keysOf } from "../../state/keys";

  const { desk }: { desk: Desk } = $props();
  const navigation = getNavigation();

  const key = $derived(keysOf(desk).dial);
  const toggle = () => navigation.toggle("dial");

  function keydown(event: KeyboardEvent) {
    if (isShortcut(event, key)) toggle();
  }
</script>

<svelte:window onkeydown={keydown} />

<button
  class="button small"
  aria-expanded={navigation.panel?.kind === "dial"}
  onclick={toggle}
  data-testid="private-call"
>
  <Phone />{desk.permissions?.private_call ? "Private call" : "Units"}<kbd>{key}</kbd>
</button>

<style>
  [aria-expanded="true"] {
    border-color: var(--blue);
    color: var(--blue);
  }
</style>
