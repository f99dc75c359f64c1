<!-- @component Logs voice or messages off and on. Each leaves the other as it is. -->
<script lang="ts">
  import { getControls, once } from "../../live/controls";
  import type { Service } from "../../protocol";
  import type { Desk } from "../../state/fold";
  import Row from "./Row.svelte";

  const { desk }: { desk: Desk } = $props();
  const { send } = getControls();
</script>

{#snippet control(service: Service, off: boolean)}
  <button
    class="button"
    {...once(() => send({ command: "set_service", service, on: off }))}
    data-testid="service-{service}"
  >
    Log {service}
    {off ? "on" : "off"}
  </button>
{/snippet}

<Row
  name="Voice"
  help="While it is off, no call or emergency reaches this desk."
  warning={desk.voiceOff ? "Voice is logged off." : undefined}
>
  {@render control("voice", desk.voiceOff)}
</Row>
{#if desk.messaging}
  {@const off = desk.messaging.state === "logged_off"}
  <Row name="Messages" help="Texts and statuses." warning={off ? "Messages are logged off." : undefined}>
    {@render control("messages", off)}
  </Row>
{/if}
