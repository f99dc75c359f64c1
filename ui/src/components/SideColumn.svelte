<!-- @component Everything that comes and goes takes its room from this column, so that no tile moves. -->
<script lang="ts">
  import type { Snippet } from "svelte";
  import { getNavigation } from "../live/navigation.svelte";
  import type { Cue } from "../live/transport";
  import type { Desk } from "../state/fold";
  import { findCall } from "../state/fold-calls";
  import Activity from "./Activity.svelte";
  import CallBacks from "./calls/CallBacks.svelte";
  import Calls from "./calls/Calls.svelte";
  import Dial from "./calls/Dial.svelte";
  import PassOn from "./calls/PassOn.svelte";
  import Roles from "./calls/Roles.svelte";
  import Cues from "./Cues.svelte";
  import OwnAlert from "./emergency/OwnAlert.svelte";

  interface Props {
    desk: Desk;
    now: number;
    blind: boolean;
    /** Given only where there is a sandbox. */
    oncue: ((cue: Cue) => void) | undefined;
    emergencies: Snippet;
    cards: Snippet;
    /** A view's own list, in place of the activity. */
    list?: Snippet;
  }

  const { desk, now, blind, oncue, emergencies, cards, list }: Props = $props();
  const navigation = getNavigation();

  const { panel } = $derived(navigation);
  const passing = $derived(panel?.kind === "pass" ? findCall(desk, panel.call) : undefined);
</script>

<aside>
  <OwnAlert {desk} {oncue} />
  {@render emergencies()}
  <Calls {desk} {now} {blind} />
  <CallBacks {desk} {now} />
  <div>{@render cards()}</div>
  {#if passing}
    {#key passing.call}<PassOn {desk} call={passing} />{/key}
  {:else if panel?.kind === "dial" && desk.permissions}
    <Dial {desk} permissions={desk.permissions} />
  {:else if panel?.kind === "roles"}
    <Roles {desk} />
  {:else if panel?.kind === "cues" && oncue}
    <Cues {oncue} />
  {:else if list}
    {@render list()}
  {:else}
    <Activity {desk} {now} {blind} />
  {/if}
</aside>

<style>
  aside {
    grid-area: side;
    display: flex;
    flex-direction: column;
    border-left: 1px solid var(--line);
    background: var(--panel);
    contain: strict;
    /* When room is short, the emergencies are the last to give it up. */
    --yields-first: 1000000000;
    --yields-second: 100000;
  }

  div {
    flex-shrink: var(--yields-second);
    overflow-y: auto;

    &:has(:global(article)) {
      min-height: 3.5rem;
    }
  }
</style>
