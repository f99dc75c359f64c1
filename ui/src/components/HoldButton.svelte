<!-- @component A button that talks while it is held: by the mouse, a finger, Space or Enter. -->
<script lang="ts">
  import { onDestroy, untrack } from "svelte";
  import type { HTMLButtonAttributes } from "svelte/elements";
  import { getControls } from "../live/controls";

  interface Props extends HTMLButtonAttributes {
    /** Unique on the page. */
    control: string;
    /** Without it, the selected group. */
    group?: string;
    broadcast?: boolean;
    allPoints?: boolean;
  }

  const { control, group, broadcast, allPoints, children, ...attributes }: Props = $props();
  const { talk } = getControls();

  // Each finger and each key is a control of its own, so that lifting one does not cut off another.
  const prefix = `${untrack(() => control)}/`;
  const pointer = (event: PointerEvent) => `${prefix}pointer-${event.pointerId}`;
  const key = (event: KeyboardEvent) => `${prefix}key-${event.code}`;

  function pointerdown(event: PointerEvent & { currentTarget: HTMLElement }) {
    if (event.button !== 0 || attributes.disabled) return;
    talk.press(pointer(event), group, broadcast, allPoints);
    event.currentTarget.setPointerCapture(event.pointerId);
  }

  const lift = (event: PointerEvent) => talk.release(pointer(event));

  /** With two mouse buttons down, letting go of the first is only a move. */
  function pointermove(event: PointerEvent) {
    if (event.pointerType === "mouse" && !(event.buttons & 1)) lift(event);
  }

  function keydown(event: KeyboardEvent) {
    if (event.defaultPrevented || (event.key !== " " && event.key !== "Enter")) return;
    event.preventDefault();
    if (!event.repeat) talk.press(key(event), group, broadcast, allPoints);
  }

  // A disabled button is not told when it is let go.
  $effect(() => {
    if (attributes.disabled) talk.releaseAll(prefix);
  });

  onDestroy(() => talk.releaseAll(prefix));
</script>

<button
  {...attributes}
  onpointerdown={pointerdown}
  onpointermove={pointermove}
  onpointerup={lift}
  onpointercancel={lift}
  onlostpointercapture={lift}
  onkeydown={keydown}
  onkeyup={(event) => talk.release(key(event))}
  onblur={() => talk.releaseAll(`${prefix}key-`)}
>
  {@render children?.()}
</button>

<style>
  button {
    /* A finger that slips must not turn into a scroll and drop the floor. */
    touch-action: none;
  }
</style>
