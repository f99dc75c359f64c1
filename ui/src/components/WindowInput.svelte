<!-- @component Lets go of the page's talk controls when input is lost, and stands in for a missing global talk key. -->
<script lang="ts">
  import { codeOf, getControls } from "../live/controls";
  import type { Desk } from "../state/fold";
  import { checkPart } from "../state/health";

  const { desk }: { desk: Desk } = $props();
  const { talk } = getControls();

  /** The web view shows the focus ring after any key. Talking is not a reason to. */
  function setPointing(pointing: boolean) {
    document.documentElement.classList.toggle("pointing", pointing);
  }

  function keydown(event: KeyboardEvent) {
    if (codeOf(event) !== desk.talkKey) {
      setPointing(false);
      return;
    }
    // The talk key only talks: it must not also press whatever has the focus.
    event.preventDefault();
    if (!event.repeat && checkPart(desk, "talk_key").mark !== "well") talk.press(`window-key/${desk.talkKey}`);
  }

  function keyup(event: KeyboardEvent) {
    if (codeOf(event) === desk.talkKey) event.preventDefault();
    talk.release(`window-key/${codeOf(event)}`);
  }

  const releaseAll = () => talk.releaseAll();

  /** The web view's menu would take the pointer from a held control, and a long touch would open it. */
  function contextmenu(event: Event) {
    if (!(event.target instanceof HTMLElement && event.target.closest("code, input.field, textarea")))
      event.preventDefault();
  }
</script>

<svelte:window
  onkeydowncapture={keydown}
  onkeyupcapture={keyup}
  onpointerdowncapture={() => setPointing(true)}
  onblur={releaseAll}
  onpagehide={releaseAll}
  oncontextmenu={contextmenu}
/>
<svelte:document onvisibilitychange={releaseAll} />
