<!-- @component The trainer's controls, on every view for as long as a drill is on. -->
<script lang="ts">
  import Card from "../../components/Card.svelte";
  import { once } from "../../live/controls";
  import type { Drills } from "../../live/drills.svelte";
  import type { Status } from "../../review";
  import { stopwatch } from "../../state/format";

  const { drills, status, ready }: { drills: Drills; status: Status; ready: boolean } = $props();

  const { name, about, phase, elapsed_ms, length_ms } = $derived(status);
  const words = { ready: "Ready", running: "Running", paused: "Paused", over: "Over" };
  const going = $derived(phase === "running");
</script>

<Card tone="question" mark="training" title={name} testid="drill">
  <p>
    <strong data-testid="drill-phase">{words[phase]}</strong> ·
    <time>{stopwatch(elapsed_ms)} of {stopwatch(length_ms)}</time> · No real traffic reaches this desk.
  </p>
  {#if phase === "ready"}<p>{about}</p>{/if}
  {#if phase === "over" && !status.scorecard}<p>The drill's log cannot be read, so there is no scorecard.</p>{/if}
  <div class="buttons">
    {#if phase !== "over"}
      <button
        class="button small"
        class:primary={!going}
        disabled={!ready && !going}
        {...once(() => void drills.control(going ? "pause" : "go"))}
        data-testid="drill-go"
      >
        {going ? "Pause" : phase === "ready" ? "Begin" : "Go on"}
      </button>
    {/if}
    {#if going || phase === "paused"}
      <button
        class="button small"
        disabled={!going}
        onclick={() => drills.control("inject_emergency")}
        data-testid="drill-inject"
      >
        Inject an emergency
      </button>
      <button class="button small" onclick={() => drills.control("end")} data-testid="drill-end">End</button>
    {:else}
      <button
        class="button small"
        disabled={drills.busy}
        {...once(() => void drills.leave())}
        data-testid="drill-leave"
      >
        Leave the drill
      </button>
    {/if}
  </div>
</Card>

<style>
  p {
    margin-bottom: 0.5rem;
  }
</style>
