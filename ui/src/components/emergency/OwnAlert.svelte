<!-- @component The desk's own alert. Raising it takes two presses, in two places, so that a slip cannot do it. -->
<script lang="ts">
  import Ellipsis from "@lucide/svelte/icons/ellipsis";
  import { getControls, once } from "../../live/controls";
  import { getNavigation } from "../../live/navigation.svelte";
  import type { Cue } from "../../live/transport";
  import { forbidden, ownAlertLooks } from "../../state/emergency";
  import type { Desk } from "../../state/fold";
  import MarkIcon from "../MarkIcon.svelte";

  /** `oncue` is given only where there is a sandbox. */
  const { desk, oncue }: { desk: Desk; oncue: ((cue: Cue) => void) | undefined } = $props();
  const { send } = getControls();
  const navigation = getNavigation();

  const ARMED_MS = 10_000;

  let armed = $state(false);
  let main: HTMLElement;
  const own = $derived(desk.ownAlert);
  const ban = $derived(forbidden(desk.permissions, own ? "cancel_alert" : "raise_alert"));

  $effect(() => {
    if (!armed) return;
    const timer = setTimeout(() => (armed = false), ARMED_MS);
    return () => clearTimeout(timer);
  });

  function press() {
    if (own) send({ command: "cancel_alert" });
    else armed = !armed;
  }

  function raise() {
    armed = false;
    send({ command: "raise_alert" });
    main.parentElement?.focus();
  }
</script>

<section aria-label="This desk's alert" tabindex="-1" data-state={own?.state} data-testid="own-alert">
  <button
    class="button small"
    bind:this={main}
    disabled={ban !== undefined}
    {...once(press)}
    data-testid={own ? "alert-cancel" : "alert-raise"}
  >
    {#if own}Cancel alert{:else if armed}Do not send{:else}<MarkIcon mark="emergency" />Raise alert…{/if}
  </button>
  {#if own}
    {@const { word, mark } = ownAlertLooks[own.state]}
    <p role="status">
      <strong><MarkIcon {mark} />{word}</strong>
      <span class="clipped">
        {own.state === "unconfirmed" ? "Say it on" : "Your alert on"}
        {desk.names.get(own.group) ?? "the alert group"}
      </span>
    </p>
  {:else if armed}
    <button class="button small send" onclick={raise} data-testid="alert-send">Send alert now</button>
  {:else if oncue}
    <div class="drills">
      <button
        class="button small"
        onclick={() => oncue({ command: "emergency" })}
        title="A simulated unit calls for help"
        data-testid="drill"
      >
        <MarkIcon mark="training" />Start emergency
      </button>
      <button
        class="button small"
        aria-label="More cues"
        title="More cues: calls, texts and others"
        aria-expanded={navigation.panel?.kind === "cues"}
        onclick={() => navigation.toggle("cues")}
        data-testid="drill-more"
      >
        <Ellipsis />
      </button>
    </div>
  {/if}
</section>
{#if ban}<p class="ban" data-testid="alert-ban">{ban}</p>{/if}

<style>
  section {
    display: flex;
    flex: none;
    align-items: center;
    justify-content: space-between;
    gap: 0.375rem;
    height: var(--strip);
    padding: 0 0.625rem;
    border-bottom: 1px solid var(--rule);
    font-size: 0.8125rem;

    &[data-state] {
      background: var(--red-wash);
    }
  }

  p {
    display: grid;
    flex: 1;
  }

  strong {
    display: flex;
    align-items: center;
    gap: 0.375rem;
    font-size: 0.9375rem;
    color: var(--amber);

    [data-state="delivered"] & {
      color: var(--text);
    }
  }

  .button {
    flex: none;
    padding: 0 0.4375rem;
  }

  .drills {
    display: flex;
    gap: 0.125rem;
  }

  .ban {
    flex: none;
    padding: 0.25rem 0.625rem;
    border-bottom: 1px solid var(--rule);
    font-size: 0.75rem;
    color: var(--quiet);
  }

  .send {
    font-weight: 600;
    color: var(--on-red);
    background: var(--red-fill);
  }
</style>
