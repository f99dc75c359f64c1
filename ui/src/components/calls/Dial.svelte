<!-- @component Calls a unit, a role, or several units of which the first to answer has the call. -->
<script lang="ts">
  import Check from "@lucide/svelte/icons/check";
  import { getControls } from "../../live/controls";
  import { getNavigation } from "../../live/navigation.svelte";
  import type { Permissions } from "../../protocol";
  import { dial, optionsFor, optionWords, toggled, type Option, type Target } from "../../state/dial";
  import type { Desk } from "../../state/fold";
  import { listOf } from "../../state/format";
  import SidePanel from "../SidePanel.svelte";
  import TargetList from "./TargetList.svelte";
  import UnitActions from "./UnitActions.svelte";

  const { desk, permissions }: { desk: Desk; permissions: Permissions } = $props();
  const { send } = getControls();
  const { close } = getNavigation();

  let chosen = $state.raw<Target[]>([]);
  let on = $state.raw<Option[]>([]);
  const { private_call, first_to_answer } = $derived(permissions);
  const unit = $derived(chosen.length === 1 && chosen[0]?.kind === "unit" ? chosen[0] : undefined);

  const toggle = (target: Target) => (chosen = toggled(chosen, target, private_call && first_to_answer));
  const flip = (option: Option) => (on = on.includes(option) ? on.filter((one) => one !== option) : [...on, option]);

  function call(target?: Target) {
    if (target && !chosen.some(({ id }) => id === target.id)) toggle(target);
    if (chosen.length === 0 || !private_call) return;
    send(dial(chosen, on, permissions));
    close();
  }
</script>

<SidePanel title={private_call ? "Private call" : "Units"} testid="dial">
  <TargetList {desk} {chosen} ontoggle={toggle} onenter={call} />
  {#if private_call}
    <div class="buttons" role="group" aria-label="Kind of call">
      {#each optionsFor(chosen, on, permissions) as option (option)}
        <button
          class="button small {option}"
          aria-pressed={on.includes(option)}
          onclick={() => flip(option)}
          data-testid="dial-{option}"
        >
          {#if on.includes(option)}<Check />{/if}{optionWords[option]}
        </button>
      {/each}
    </div>
    {#if chosen.length > 1}<p>All ring. The first to answer has the call.</p>{/if}
    <button class="button primary" disabled={chosen.length === 0} onclick={() => call()} data-testid="dial-call">
      <span class="clipped">Call {listOf(chosen.map(({ name }) => name))}</span>
    </button>
  {/if}
  {#if unit}
    {#key unit.id}<UnitActions {desk} {permissions} {unit} />{/key}
  {:else if chosen.length === 0}
    <p>Tick a unit for more{first_to_answer ? ", or several to ring them all" : ""}. <kbd>Shift Enter</kbd> ticks.</p>
  {/if}
</SidePanel>

<style>
  .primary {
    flex: none;
  }

  .small {
    padding: 0 0.375rem;
  }

  [aria-pressed="true"] {
    border-color: var(--blue);
    color: var(--blue);
    background: var(--blue-wash);

    &.emergency {
      border-color: var(--red);
      color: var(--red);
      background: var(--red-wash);
    }
  }

  p {
    font-size: 0.8125rem;
    line-height: 1.5;
    color: var(--quiet);
  }

  kbd {
    white-space: nowrap;
  }
</style>
