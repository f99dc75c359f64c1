<script lang="ts">
  import ChevronDown from "@lucide/svelte/icons/chevron-down";
  import OutputVolume from "../../components/OutputVolume.svelte";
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

  function choose({ currentTarget: select }: { currentTarget: HTMLSelectElement }) {
    send({ command: "set_devices", ...devices?.chosen, [part]: select.value || undefined });
    // The list shows the console's choice, which changes only if the console agrees.
    select.value = chosen;
  }
</script>

<Row {name} {help} warning={checkPart(desk, part).problem?.message}>
  <div class="picker">
    <select
      class="field clipped"
      aria-label={name}
      value={chosen}
      disabled={!devices}
      onchange={choose}
      data-testid="device-{part}"
    >
      <option value="">System default</option>
      {#each offered as device (device.name)}
        <option value={device.name}>{label(device)}</option>
      {/each}
      {#if chosen && !offered.some((device) => device.name === chosen)}
        <option value={chosen}>{chosen} (not connected)</option>
      {/if}
    </select>
    <ChevronDown />
  </div>
  {#if part !== "microphone"}
    <OutputVolume {desk} output={part} testid="settings-volume-{part}" />
    <output>{desk.outputVolume[part] ?? "–"}%</output>
  {/if}
</Row>

<style>
  .picker {
    display: grid;
    flex: none;
    align-items: center;
    width: 62%;

    > :global(*) {
      grid-area: 1 / 1;
    }

    > :global(svg) {
      justify-self: end;
      margin-right: 0.625rem;
      color: var(--quiet);
      pointer-events: none;
    }
  }

  select {
    width: 100%;
    padding-right: 2.25rem;
    appearance: none;
  }

  output {
    width: 2.5rem;
    font-size: 0.8125rem;
    text-align: right;
    color: var(--quiet);
  }
</style>
