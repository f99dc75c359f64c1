<!-- @component Forwards a call that rings, or transfers one that is active. -->
<script lang="ts">
  import { getControls } from "../../live/controls";
  import { getNavigation } from "../../live/navigation.svelte";
  import { toggled, type Target } from "../../state/dial";
  import type { Desk } from "../../state/fold";
  import type { Call } from "../../state/fold-calls";
  import SidePanel from "../SidePanel.svelte";
  import TargetList from "./TargetList.svelte";

  const { desk, call }: { desk: Desk; call: Call } = $props();
  const { send } = getControls();
  const { close } = getNavigation();

  let chosen = $state.raw<Target[]>([]);
  const verb = $derived(call.state === "active" ? "Transfer" : "Forward");

  function pass(target = chosen[0]) {
    if (!target) return;
    send({ command: "pass_on", call: call.call, [target.kind === "role" ? "role" : "user"]: target.id });
    close();
  }
</script>

<SidePanel title="{verb} {call.name}" testid="pass-on">
  <TargetList
    {desk}
    {chosen}
    except={call.unit?.id}
    ontoggle={(target: Target) => (chosen = toggled(chosen, target, false))}
    onenter={pass}
  />
  <button class="button primary" disabled={chosen.length === 0} onclick={() => pass()} data-testid="pass-confirm">
    <span class="clipped">{verb}{chosen[0] ? ` to ${chosen[0].name}` : ""}</span>
  </button>
</SidePanel>

<style>
  button {
    flex: none;
  }
</style>
