<!-- @component The ways to the unit of an emergency: its place on the map, and a private call. -->
<script lang="ts">
  import MapIcon from "@lucide/svelte/icons/map";
  import Phone from "@lucide/svelte/icons/phone";
  import { getControls, once } from "../../live/controls";
  import { getNavigation } from "../../live/navigation.svelte";
  import type { Emergency } from "../../protocol";
  import { plainCall } from "../../state/calls";
  import type { Desk } from "../../state/fold";

  const { desk, emergency, small }: { desk: Desk; emergency: Emergency; small: boolean } = $props();
  const { send } = getControls();
  const navigation = getNavigation();

  const { unit, location, state } = $derived(emergency);
  const inCall = $derived(desk.calls.some((call) => call.unit?.id === unit?.id && call.kind !== "ambient"));
</script>

{#if unit && state === "taken" && desk.permissions?.private_call}
  <button
    class="button"
    class:small
    aria-label="Call {unit.name}"
    disabled={inCall}
    {...once(() => send(plainCall(desk.permissions, unit.id)))}
    data-testid="emergency-call"
  >
    {#if small}<Phone />{:else}Call{/if}
  </button>
{/if}
{#if unit && location}
  <button
    class="button"
    class:small
    aria-label="Show {unit.name} on the map"
    onclick={() => navigation.show("Map", unit.id)}
    data-testid="emergency-map"
  >
    {#if small}<MapIcon />{:else}Map{/if}
  </button>
{/if}

<style>
  button {
    flex: none;
  }

  button.small {
    width: 2rem;
    padding: 0;
  }
</style>
