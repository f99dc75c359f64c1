<!-- @component Makes something happen in the training sandbox. -->
<script lang="ts">
  import { getNavigation } from "../live/navigation.svelte";
  import type { Cue } from "../live/transport";
  import SidePanel from "./SidePanel.svelte";

  const { oncue }: { oncue: (cue: Cue) => void } = $props();
  const { close } = getNavigation();

  const cues: [name: string, label: string, cue: Cue][] = [
    ["call", "Private call", { command: "call" }],
    ["duplex", "Duplex private call", { command: "call", duplex: true }],
    ["emergency-call", "Emergency private call", { command: "call", emergency: true }],
    ["call-back", "Call-back request", { command: "call_back" }],
    ["text", "Text message", { command: "text", text: "Road closed at the bridge. Going round by the quay." }],
    ["status", "Unit status", { command: "status", status: 1 }],
    ["two-talkers", "Two talkers at once", { command: "two_talkers" }],
    ["locate", "Request for this desk's position", { command: "locate" }],
  ];

  function give(cue: Cue) {
    oncue(cue);
    close();
  }
</script>

<SidePanel title="Cue the simulation" testid="cues">
  {#each cues as [name, label, cue] (name)}
    <button class="button" onclick={() => give(cue)} data-testid="cue-{name}">{label}</button>
  {/each}
</SidePanel>
