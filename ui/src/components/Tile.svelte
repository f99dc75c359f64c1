<script lang="ts">
  import Ellipsis from "@lucide/svelte/icons/ellipsis";
  import RotateCcw from "@lucide/svelte/icons/rotate-ccw";

  import Volume from "@lucide/svelte/icons/volume-1";
  import VolumeX from "@lucide/svelte/icons/volume-x";
  import Zap from "@lucide/svelte/icons/zap";
  import ZapOff from "@lucide/svelte/icons/zap-off";
  import { getControls } from "../live/controls";
  import type { Permissions } from "../protocol";
  import type { GroupState } from "../state/fold";
  import { partyOf } from "../state/format";
  import type { Outage } from "../state/status";
  import { recorded, talkBan, tileStatus, urgencyWords } from "../state/tile";
  import HoldButton from "./HoldButton.svelte";
  import MarkIcon from "./MarkIcon.svelte";
  import Slider from "./Slider.svelte";
  import TileActions from "./TileActions.svelte";
  import TileTalkers from "./TileTalkers.svelte";

  interface Props {
    group: GroupState;
    down: Outage | undefined;
    selected: boolean;
    /** It goes with the selected group. */
    included: boolean;
    /** The regroup or patch that it is in, or for a regroup its parts. */
    joined: string | undefined;
    onchoose: (id: string, adding: boolean) => void;
    /** One of its transmissions is being played back. */
    playing: boolean;
    permissions: Permissions | undefined;
    now: number;
    /** -1 for all tiles but one, so that Tab does not wade through every group. */
    tabindex: number;
  }

  const { group, down, selected, included, joined, onchoose, playing, permissions, now, tabindex }: Props = $props();
  const { send } = getControls();

  const { id, name, muted, volume } = $derived(group);
  const status = $derived(tileStatus(group, down));
  const past = $derived(recorded(group));

  const dormant = $derived(
    down !== undefined || status.state === "unusable" || group.affiliation.state !== "affiliated",
  );
  const ban = $derived(talkBan(group));
  const reason = $derived(status.problem ?? (down || status.live ? undefined : ban));
  const urgency = $derived(down ? undefined : (group.urgency ?? group.call.urgency));
  // The state of our own press keeps the status line, and the urgency is then a tag.
  const urgent = $derived(status.state === "idle" || status.state === "receiving" ? urgency : undefined);
  let open = $state(false);
</script>

<article
  class:selected={selected || included}
  class:dormant
  class:open
  aria-label={name}
  data-testid="tile"
  data-group={id}
  data-state={status.state}
  data-mark={status.mark}
  data-selected={selected}
  data-affiliation={group.affiliation.state}
  data-call={group.call.state}
  data-urgency={urgency}
>
  <HoldButton
    control="tile/{id}"
    group={id}
    class="key"
    aria-label="Talk on {name}"
    title={ban?.message}
    disabled={ban !== undefined}
    {tabindex}
    data-testid="tile-talk"
  >
    {#if ban}<ZapOff />{:else}<Zap />{/if}
  </HoldButton>

  <div class="body">
    <button
      class="select"
      aria-label="{name}, {urgency ? `${urgencyWords[urgency]}, ` : ''}{status.word}"
      aria-pressed={selected || included}
      title={reason ? `${name}: ${reason.message}` : name}
      {tabindex}
      onclick={(event) => onchoose(id, event.ctrlKey || event.shiftKey)}
      data-select
      data-testid="tile-select"
    ></button>
    <h3 class="clipped" data-testid="tile-name">{name}</h3>
    <button
      class="icon-button more"
      aria-label="More for {name}"
      aria-expanded={open}
      disabled={group.removed}
      {tabindex}
      onclick={() => (open = !open)}
      data-testid="tile-more"
    >
      <Ellipsis />
    </button>
    <p class="status" data-testid="tile-status">
      <MarkIcon mark={urgent ?? status.mark} />{urgent ? urgencyWords[urgent] : status.word}
      {#if urgent && status.live}<MarkIcon mark={status.mark} />{/if}
      {#if joined}<span class="joined" title={joined} data-testid="tile-joined">
          <MarkIcon mark="joined" /><span class="clipped">{joined}</span>
        </span>{/if}
    </p>
    <div class="talkers">
      {#if reason}
        <p class="reason two-lines" data-testid="tile-reason">{reason.message}</p>
      {:else if status.state === "ringing"}
        <p class="clipped">{group.call.caller ? partyOf(group.call.caller) : ""}</p>
      {:else}
        <TileTalkers live={status.live} past={past.slice(0, status.live ? 3 : 4)} {now} />
      {/if}
    </div>

    <TileActions
      {group}
      selected={selected || included}
      {permissions}
      {tabindex}
      offline={down !== undefined}
      urgency={urgent ? undefined : urgency}
      bind:open
    />

    <div class="sound" class:muted>
      <button
        class="icon-button"
        aria-label="Mute {name}"
        aria-pressed={muted}
        title={selected ? "The selected group cannot be muted" : muted ? "Unmute" : "Mute"}
        disabled={selected || group.removed}
        {tabindex}
        onclick={() => send({ command: "mute", group: id, muted: !muted })}
        data-testid="tile-mute"
      >
        {#if muted}<VolumeX />{:else}<Volume />{/if}
      </button>
      <Slider
        {volume}
        onvolume={(to: number) => send({ command: "set_volume", group: id, volume: to })}
        aria-label="Volume of {name}"
        disabled={group.removed}
        {tabindex}
        data-testid="tile-volume"
      />
      <button
        class="icon-button"
        class:playing
        aria-label="Recall on {name}"
        title="Play the last transmission. Press again to go further back."
        disabled={past.length === 0}
        {tabindex}
        onclick={() => send({ command: "recall", group: id })}
        data-testid="tile-replay"
      >
        <RotateCcw />
      </button>
    </div>
  </div>
</article>

<style>
  article {
    display: flex;
    height: 100%;
    border: 1px solid var(--line);
    border-radius: 0.4375rem;
    background: var(--panel);
    container-type: size;
    --state: var(--quiet);
    --key: var(--raised);
    --key-ink: var(--quiet);
  }

  .icon-button.playing {
    color: var(--blue);
    background: var(--blue-wash);
  }

  .dormant {
    border-style: dashed;
    background: var(--page);
    --key: color-mix(in srgb, var(--raised) 40%, transparent);
    --key-ink: var(--edge);
    --slider: var(--edge);

    h3 {
      color: var(--quiet);
    }
  }

  [data-state="receiving"],
  [data-state="ringing"] {
    background: var(--green-wash);
    --state: var(--green);
    --slider: var(--green);
  }

  [data-urgency] {
    border-color: var(--state);
    --slider: var(--state);
  }

  [data-urgency="emergency"] {
    --state: var(--red);
  }

  [data-urgency="imminent_peril"] {
    --state: var(--violet);
  }

  [data-mark="warning"],
  [data-mark="left"] {
    border-style: dashed;
    --state: var(--amber);
  }

  [data-state="requesting"],
  [data-state="queued"],
  [data-mark="refused"] {
    --state: var(--amber);
    --key: var(--amber-wash);
    --key-ink: var(--amber);
  }

  [data-state="transmitting"] {
    background: var(--amber-wash);
    --state: var(--amber);
    --slider: var(--amber);
    --key: var(--amber-fill);
    --key-ink: var(--on-amber);
  }

  /* These stay while we transmit, when the key and the word turn amber. */
  article[data-urgency="emergency"] {
    background: var(--red-wash);
  }

  article[data-urgency="imminent_peril"] {
    background: var(--violet-wash);
  }

  .selected {
    border: 1px solid var(--blue);
    box-shadow: 0 0 0 0.125rem var(--blue);
  }

  article > :global(.key) {
    display: grid;
    flex: none;
    place-items: center;
    width: clamp(2.75rem, 18cqw, 4rem);
    border-radius: 0.375rem 0 0 0.375rem;
    font-size: 1.25rem;
    color: var(--key-ink);
    background: var(--key);
  }

  .body {
    position: relative;
    display: flex;
    flex: 1;
    flex-direction: column;
    gap: 0.125rem;
    min-width: 0;
    padding: 0.625rem 0.75rem 0.125rem;
  }

  /* The whole face selects. The other controls lie above it. */
  .select {
    position: absolute;
    inset: 0;
    width: 100%;
    border-radius: 0 0.375rem 0.375rem 0;
    outline-offset: -0.25rem;
  }

  h3 {
    flex: none;
    margin-right: 1.5rem;
    font-size: 1.0625rem;
  }

  .more {
    position: absolute;
    top: 0.1875rem;
    right: 0.1875rem;

    &[aria-expanded="true"] {
      color: var(--blue);
    }
  }

  .status {
    display: flex;
    align-items: center;
    gap: 0.375rem;
    font-size: 0.8125rem;
    font-weight: 600;
    color: var(--state);
  }

  .joined {
    display: flex;
    align-items: center;
    flex: 1 1 0;
    justify-content: end;
    gap: 0.25rem;
    min-width: 1.15em;
    font-weight: 400;
    color: var(--quiet);
  }

  .talkers {
    flex: 1;
    min-height: 0;
    overflow: hidden;
  }

  .reason {
    font-size: 0.8125rem;

    @container (max-height: 10.25rem) {
      -webkit-line-clamp: 1;
      line-clamp: 1;
    }
  }

  .sound {
    position: relative;
    display: flex;
    gap: 0.125rem;
    margin: 0 -0.5625rem;

    &.muted {
      --slider: var(--edge);
    }
  }

  /* The buttons need this room. */
  .open .talkers {
    visibility: hidden;
  }

  @container (max-height: 12rem) {
    .open .sound {
      display: none;
    }
  }

  @container (min-height: 14.5rem) {
    .body {
      gap: 0.3125rem;
      padding: 0.875rem 1rem 0.375rem;
      font-size: 1.125rem;
    }

    h3 {
      font-size: 1.25rem;
    }

    .status {
      font-size: 0.9375rem;
    }

    .more {
      top: 0.5625rem;
      right: 0.4375rem;
    }
  }
</style>
