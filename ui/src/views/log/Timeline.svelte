<!-- @component One lane for each group, on one clock. -->
<script lang="ts">
  import Bookmark from "@lucide/svelte/icons/bookmark";
  import Volume from "@lucide/svelte/icons/volume-1";
  import VolumeX from "@lucide/svelte/icons/volume-x";
  import type { Replay } from "../../live/replay.svelte";
  import { dayOf, exactTime, fullTime, talkerOf } from "../../state/format";
  import { blocks, ticks } from "../../state/replay";

  const { replay }: { replay: Replay } = $props();

  const TICK_PIXELS = 130;
  const LABEL_PIXELS = 70;
  const STEP_MS = 5000;

  const { period, listening, lanes: heard } = $derived(replay);
  const [from, to] = $derived(replay.view);
  let ruler = $state<HTMLElement>();
  let width = $state(1);
  let hint = $state<string>();
  const paths = $derived(blocks(period.clips, from, to, width));
  const marks = $derived(period.happenings.filter(({ mark, at }) => mark !== undefined && at >= from && at <= to));
  const percent = (at: number) => ((at - from) / (to - from)) * 100;
  const timeAt = ({ clientX }: MouseEvent) =>
    from + ((clientX - (ruler?.getBoundingClientRect().x ?? 0)) / width) * (to - from);
  const label = (at: number) => (to - from > 4 * 86_400_000 ? dayOf(at) : exactTime(at));

  function pointer(event: PointerEvent & { currentTarget: Element }, lane?: string) {
    const at = timeAt(event);
    const clip = period.clips.find((one) => one.started_at <= at && at < one.until && one.lanes.includes(lane ?? ""));
    hint = clip && `${exactTime(clip.started_at)} ${talkerOf(clip)}`;
    if (!(event.buttons & 1)) return;
    event.currentTarget.setPointerCapture(event.pointerId);
    replay.seek(at);
  }

  function wheel(event: WheelEvent) {
    if (!event.ctrlKey && !event.deltaX) return;
    event.preventDefault();
    if (event.ctrlKey) replay.zoom(event.deltaY > 0 ? 1.25 : 0.8, timeAt(event));
    else replay.pan(from + (event.deltaX / width) * (to - from));
  }

  function keydown(event: KeyboardEvent) {
    const starts = period.clips.map((clip) => clip.started_at);
    const keys: Record<string, () => void> = {
      ArrowLeft: () => replay.seek(replay.at - STEP_MS),
      ArrowRight: () => replay.seek(replay.at + STEP_MS),
      PageUp: () => replay.seek(starts.findLast((at) => at < replay.at - 1000) ?? period.from),
      PageDown: () => replay.seek(starts.find((at) => at > replay.at) ?? period.to),
      Home: () => replay.seek(period.from),
      End: () => replay.seek(period.to),
      " ": () => (replay.playing ? replay.pause() : replay.play()),
      "+": () => replay.zoom(0.5),
      "-": () => replay.zoom(2),
    };
    const act = event.defaultPrevented ? undefined : keys[event.key];
    if (!act) return;
    event.preventDefault();
    act();
  }

  function flip(list: "muted" | "solo", id: string) {
    const others = listening[list].filter((other) => other !== id);
    listening[list] = others.length < listening[list].length ? others : [...others, id];
    replay.retune();
  }
</script>

<section aria-label="Timeline" onwheel={wheel} data-testid="timeline">
  <div class="lanes">
    <div class="row top">
      <span></span>
      <div
        class="ruler"
        role="slider"
        tabindex="0"
        aria-label="Time in the replay"
        aria-valuemin={period.from}
        aria-valuemax={period.to}
        aria-valuenow={replay.at}
        aria-valuetext={fullTime(replay.at)}
        bind:this={ruler}
        bind:clientWidth={width}
        onpointerdown={pointer}
        onpointermove={pointer}
        onkeydown={keydown}
        data-testid="ruler"
      >
        {#each ticks(from, to - ((to - from) * LABEL_PIXELS) / width, width / TICK_PIXELS) as at (at)}<time
            style:left="{percent(at)}%"
          >
            {label(at)}
          </time>{/each}
        {#each marks as { mark, at, text } (mark)}
          <span class="mark" style:left="{percent(at)}%" title={text}><Bookmark /></span>
        {/each}
      </div>
    </div>
    {#each period.lanes as { id, name } (id)}
      {@const muted = listening.muted.includes(id)}
      <div class="row" class:silent={heard && !heard.includes(id)} data-testid="lane" data-group={id}>
        <div class="name">
          <strong class="clipped" title={name}>{name}</strong>
          <button
            class="icon-button"
            aria-label="Solo {name}"
            title="Hear only this"
            aria-pressed={listening.solo.includes(id)}
            onclick={() => flip("solo", id)}
            data-testid="lane-solo"
          >
            S
          </button>
          <button
            class="icon-button"
            aria-label="Mute {name} in the replay"
            aria-pressed={muted}
            onclick={() => flip("muted", id)}
            data-testid="lane-mute"
          >
            {#if muted}<VolumeX />{:else}<Volume />{/if}
          </button>
        </div>
        <div
          class="track"
          role="presentation"
          title={hint}
          onpointerdown={(event) => pointer(event, id)}
          onpointermove={(event) => pointer(event, id)}
        >
          <svg viewBox="0 0 {width || 1} 100" preserveAspectRatio="none" aria-hidden="true">
            {#each paths.get(id) ?? [] as [look, d] (look)}<path class={look} {d} />{/each}
            {#each period.emergencies.filter(({ emergency }) => emergency.group === id) as { emergency } (emergency.emergency)}
              <path class="raised" d="M{(percent(emergency.raised_at) * width) / 100} 0v100" />
            {/each}
          </svg>
        </div>
      </div>
    {:else}
      <p>Nothing was said in this period.</p>
    {/each}
    {#if replay.at >= from && replay.at <= to}
      <div class="head" style:transform="translateX({(percent(replay.at) * width) / 100}px)"></div>
    {/if}
  </div>
</section>

<style>
  section {
    flex: 1;
    min-height: 0;
    overflow: hidden auto;
    --names: 13.5rem;
  }

  .lanes {
    position: relative;
  }

  .row {
    display: grid;
    grid-template: clamp(1.75rem, 4.6cqh, 2.625rem) / var(--names) minmax(0, 1fr);
    padding-right: 1rem;
    border-bottom: 1px solid var(--rule);
  }

  .top {
    position: sticky;
    top: 0;
    z-index: 1;
    grid-template-rows: 2rem;
    background: var(--page);
  }

  .ruler,
  .track {
    position: relative;
    overflow: hidden;
    touch-action: pan-y;
    cursor: pointer;
  }

  time {
    position: absolute;
    bottom: 0;
    padding: 0 0 0.1875rem 0.25rem;
    border-left: 1px solid var(--edge);
    font-size: 0.75rem;
    color: var(--quiet);
  }

  .mark {
    position: absolute;
    top: 0;
    display: flex;
    font-size: 0.6875rem;
    translate: -50%;
    color: var(--blue);
    :global(svg) {
      fill: currentcolor;
    }
  }

  .name {
    display: flex;
    align-items: center;
    padding: 0 0.25rem 0 1rem;

    strong {
      flex: 1;
    }

    button {
      width: 1.875rem;
      height: 90%;
      font-weight: 600;
    }

    [aria-pressed="true"] {
      color: var(--blue);
      background: var(--blue-wash);
    }
  }

  .silent :is(strong, .track) {
    opacity: 0.45;
  }

  .track svg {
    display: block;
    width: 100%;
    height: 100%;
  }

  path {
    fill: var(--green);
    vector-effect: non-scaling-stroke;
  }

  .sent {
    fill: var(--amber-fill);
  }

  .urgent {
    fill: var(--red-fill);
  }

  .peril {
    fill: var(--violet);
  }

  .unheard {
    fill: none;
    stroke: var(--quiet);
    stroke-dasharray: 3 2;
  }

  .raised {
    stroke: var(--red);
    stroke-width: 2;
  }

  .head {
    position: absolute;
    inset: 0 auto 0 var(--names);
    z-index: 1;
    border-left: 2px solid var(--text);
    pointer-events: none;
  }

  p {
    padding: 1.5rem;
    text-align: center;
    color: var(--quiet);
  }
</style>
