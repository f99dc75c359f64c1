<script lang="ts">
  import OutputVolume from "../../components/OutputVolume.svelte";
  import Picker from "../../components/Picker.svelte";
  import { getControls } from "../../live/controls";
  import type { Device, DeviceChoice } from "../../protocol";
  import type { Desk } from "../../state/fold";
  import { checkPart } from "../../state/health";
  import Row from "./Row.svelte";

  const { desk, part, name, help }: { desk: Desk; part: keyof DeviceChoice; name: string; help: string } = $props();
  const { send } = getControls();

  const devices = $derived(desk.devices);
  const offered = $derived((part === "microphone" ? devices?.inputs : devices?.outputs) ?? []);
  const chosen = $derived(devices?.chosen[part] ?? "");

  /** Two devices of one model have the same description. */
  function label({ name, description }: Device): string {
    const alike = offered.filter((device) => device.description === description);
    return alike.length > 1 ? `${description} (${name})` : description;
  }

  const choices = $derived<[string, string][]>([
    ["", "System default"],
    ...offered.map((device): [string, string] => [device.name, label(device)]),
  ]);
  const absent = $derived(!choices.some(([name]) => name === chosen));
</script>

<Row {name} {help} warning={checkPart(desk, part).problem?.message}>
  <Picker
    aria-label={name}
    value={chosen}
    choices={absent ? [...choices, [chosen, `${chosen} (not connected)`]] : choices}
    disabled={!devices}
    onchoose={(device: string) => send({ command: "set_devices", ...devices?.chosen, [part]: device || undefined })}
    data-testid="device-{part}"
  />
  {#if part !== "microphone"}
    <OutputVolume {desk} output={part} testid="settings-volume-{part}" />
    <output>{desk.outputVolume[part] ?? "–"}%</output>
  {/if}
</Row>

<style>
  output {
    width: 2.5rem;
    font-size: 0.8125rem;
    text-align: right;
    color: var(--quiet);
  }
</style>
