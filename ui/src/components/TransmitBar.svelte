<script lang="ts">
  import ChevronUp from "@lucide/svelte/icons/chevron-up";
  import Mic from "@lucide/svelte/icons/mic";
  import MicOff from "@lucide/svelte/icons/mic-off";
  import { canReachUnits } from "../state/dial";
  import type { Desk } from "../state/fold";
  import { keyName, timeOfDay } from "../state/format";
  import type { Contact } from "../state/status";
  import { refusalWords, transmitStatus } from "../state/transmit";
  import DialButton from "./calls/DialButton.svelte";
  import HoldButton from "./HoldButton.svelte";
  import ManyGroups from "./ManyGroups.svelte";
  import MarkIcon from "./MarkIcon.svelte";
  import OutputVolume from "./OutputVolume.svelte";
  import ProblemText from "./ProblemText.svelte";

  import Recall from "./Recall.svelte";
  const { desk, contact, now, level }: { desk: Desk; contact: Contact; now: number; level: number } = $props();

  /** The meter's range. Speech would barely move a linear one. */
  const METER_DB = 60;

  const { state, mark, title, detail } = $derived(transmitStatus(desk, contact, now));
  const listening = $derived(state === "transmitting" || state === "requesting" || state === "queued");
  const meter = $derived(listening ? Math.min(1, Math.max(0, 1 + (20 * Math.log10(level)) / METER_DB)) : 0);
</script>

<footer data-testid="transmit" data-state={state} data-mark={mark}>
  <HoldButton control="bar" class="talk" data-testid="talk">
    <MarkIcon {mark} />
    <span class="words">
      <strong class="clipped" data-testid="transmit-title">{title}</strong>
      <span class="clipped" title={detail} data-testid="transmit-detail">{detail}</span>
    </span>
    {#if desk.talkKey}<kbd>{keyName(desk.talkKey)}</kbd>{/if}
  </HoldButton>
  <span class="spoken-only" role="status">{title}</span>

  <div class="microphone">
    {#if desk.health.microphone?.problem}<MicOff />{:else}<Mic />{/if}
    <div role="meter" aria-label="Microphone level" aria-valuenow={Math.round(meter * 100)} data-testid="level">
      <div style:transform="scaleX({meter})"></div>
    </div>
  </div>

  <ManyGroups multi={desk.supervision.multi} />
  <div class="stack">
    <Recall {desk} />
    {#if canReachUnits(desk)}<DialButton {desk} />{/if}
  </div>

  <div class="refusal">
    {#if desk.refusal}
      {@const { where, state: outcome, at, problem } = desk.refusal}
      <details data-testid="refusal">
        <summary>
          <strong class="clipped">{refusalWords[outcome]} {where} at {timeOfDay(at)}</strong>
          <span class="clipped">{problem?.message ?? "The system gave no reason."} {problem?.remedy}</span>
          <ChevronUp />
        </summary>
        {#if problem}<div class="more"><ProblemText {problem} open /></div>{/if}
      </details>
    {/if}
  </div>

  <div class="outputs">
    <label><span>Headset</span><OutputVolume {desk} output="headset" testid="volume-headset" /></label>
    <label><span>Speaker</span><OutputVolume {desk} output="speaker" testid="volume-speaker" /></label>
  </div>
</footer>

<style>
  footer {
    grid-area: transmit;
    display: flex;
    align-items: center;
    gap: 1rem;
    padding: 0 1rem;
    border-top: 1px solid var(--line);
    font-size: 0.8125rem;
    color: var(--quiet);
    background: var(--panel);
    --ink: var(--text);
    --detail: var(--quiet);
    --face: var(--raised);
    --rim: var(--line);
  }

  footer:not([data-state="ready"]) {
    --ink: var(--amber);
    --detail: var(--text);
    --rim: var(--amber);
  }

  footer:is([data-mark="warning"], [data-mark="refused"]) {
    --face: var(--amber-wash);
  }

  /* Solid amber means one thing: the floor is ours. */
  footer[data-state="transmitting"] {
    --ink: var(--on-amber);
    --detail: var(--on-amber);
    --face: var(--amber-fill);
    --level: var(--amber);
  }

  footer :global(.talk) {
    display: flex;
    flex: none;
    align-items: center;
    gap: 1rem;
    width: 32.5rem;
    height: 3.875rem;
    padding: 0 1.125rem;
    border: 1px solid var(--rim);
    border-radius: 0.4375rem;
    font-size: 1.25rem;
    text-align: left;
    color: var(--ink);
    background: var(--face);
    outline-offset: 0.125rem;
  }

  .words {
    display: grid;
    flex: 1;

    strong {
      font-size: 1.1875rem;
    }

    span {
      font-size: 0.875rem;
      font-variant-numeric: tabular-nums;
      color: var(--detail);
    }
  }

  .microphone,
  label {
    display: flex;
    flex: none;
    align-items: center;
    gap: 0.625rem;
    width: min(12rem, 12vw);
  }

  /* One above the other, where a refusal needs the room. */
  .outputs {
    display: flex;
    flex: none;
    gap: 0 1rem;
    @media (max-width: 1679px) {
      flex-direction: column;
    }
    span {
      min-width: 3.25rem;
    }
  }

  .stack {
    display: grid;
    flex: none;
    grid-template-columns: 10.5rem;
    gap: 0.125rem;
    color: var(--text);
  }

  [role="meter"] {
    flex: 1;
    height: 0.25rem;
    overflow: hidden;
    border-radius: 0.125rem;
    background: var(--line);

    div {
      height: 100%;
      background: var(--level, var(--quiet));
      transform-origin: left;
    }
  }

  .refusal {
    position: relative;
    flex: 1;
    min-width: 0;
  }

  summary {
    display: grid;
    align-items: center;
    gap: 0.125rem 0.625rem;
    width: fit-content;
    padding: 0.375rem 0.625rem;
    border: 1px solid var(--line);
    border-radius: 0.375rem;

    &::-webkit-details-marker {
      display: none;
    }

    strong {
      color: var(--amber);
    }

    :global(svg) {
      grid-area: 1 / 2 / 3;
    }
  }

  .more {
    position: absolute;
    z-index: 2;
    bottom: calc(100% + 0.375rem);
    width: 24rem;
    padding: 0.75rem;
    border: 1px solid var(--edge);
    border-radius: 0.375rem;
    font-size: 0.875rem;
    color: var(--text);
    background: var(--raised);
  }
</style>
