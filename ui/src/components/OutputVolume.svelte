<script lang="ts">
  import { getControls } from "../live/controls";
  import type { Output } from "../protocol";
  import type { Desk } from "../state/fold";
  import Slider from "./Slider.svelte";

  const { desk, output, testid }: { desk: Desk; output: Output; testid: string } = $props();
  const { send } = getControls();
</script>

<Slider
  volume={desk.outputVolume[output]}
  onvolume={(volume: number) => send({ command: "set_output_volume", output, volume })}
  aria-label="Volume of the {output}"
  data-testid={testid}
/>
