<script lang="ts">
  import { codeOf, getControls } from "../../live/controls";
  import type { Desk } from "../../state/fold";
  import { keyName } from "../../state/format";
  import Row from "./Row.svelte";

  const { desk }: { desk: Desk } = $props();
  const { send } = getControls();

  /** Keys that can be pressed all day without typing anything. */
  const SPARE = /^(F\d+|Pause|ScrollLock|CapsLock|Insert|ContextMenu|(Control|Meta)Right|Launch.*|Media.*)$/;

  let listening = $state(false);
  let pressed: string | undefined;

  const warning = $derived(
    desk.health.talk_key?.problem?.message ??
      (desk.talkKey && !SPARE.test(desk.talkKey)
        ? "This key is also used in typing. Every press will talk."
        : undefined),
  );

  function listen(on: boolean) {
    listening = on;
    pressed = undefined;
  }

  function keydown(event: KeyboardEvent) {
    if (!listening || event.key === "Tab") return;
    event.preventDefault();
    if (event.key === "Escape") listen(false);
    else if (!event.repeat && event.code !== "" && event.code !== "Unidentified") pressed = codeOf(event);
  }

  /** The key is taken when it comes up, so that choosing it does not talk. */
  function keyup(event: KeyboardEvent) {
    if (pressed !== codeOf(event)) return;
    event.preventDefault();
    send({ command: "set_talk_key", key: pressed });
    listen(false);
  }
</script>

<Row name="Talk key" help="Hold it to talk on the selected group." {warning}>
  <span class="field" class:listening role="status" data-testid="talk-key">
    {listening ? "Press a key…" : keyName(desk.talkKey ?? "")}
  </span>
  <button
    class="button"
    onclick={({ currentTarget }) => {
      currentTarget.focus();
      listen(!listening);
    }}
    onkeydown={keydown}
    onkeyup={keyup}
    onblur={() => listen(false)}
    data-testid="talk-key-change"
  >
    {#if listening}Cancel<kbd>Esc</kbd>{:else}Change…{/if}
  </button>
</Row>

<style>
  span {
    display: flex;
    align-items: center;
    min-width: 9rem;
    border-color: var(--line);
    font-weight: 600;
  }

  .listening {
    border-color: var(--blue);
    color: var(--blue);
    background: var(--blue-wash);
  }
</style>
