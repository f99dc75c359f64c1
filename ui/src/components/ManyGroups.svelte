<!-- @component The two ways to talk on several groups with one press. -->
<script lang="ts">
  import { getControls } from "../live/controls";
  import { getNavigation } from "../live/navigation.svelte";
  import HoldButton from "./HoldButton.svelte";

  const { multi }: { multi: readonly string[] } = $props();
  const { send } = getControls();
  const navigation = getNavigation();

  const on = $derived(navigation.picking || multi.length > 0);

  function toggle() {
    const was = on;
    navigation.picking = !was;
    if (was) send({ command: "multi_select", groups: [] });
    else navigation.show("Desk");
  }
</script>

<div>
  <button
    class="button small"
    aria-pressed={on}
    title="Then press the tiles to add. Press again to end it."
    onclick={toggle}
    data-testid="multi-select"
  >
    {on ? "End multi-select" : "Multi-select"}
  </button>
  <HoldButton
    control="all-points"
    allPoints
    class="button small"
    title="Hold to talk on every group"
    data-testid="all-points"
  >
    All points
  </HoldButton>
</div>

<style>
  div {
    display: grid;
    flex: none;
    gap: 0.125rem;
    width: 8rem;
    color: var(--text);
  }

  [aria-pressed="true"] {
    border-color: var(--blue);
    color: var(--blue);
    background: var(--blue-wash);
  }
</style>
