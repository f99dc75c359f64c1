<script lang="ts">
  import { onMount, untrack } from "svelte";
  import Activity from "./components/Activity.svelte";
  import HealthBar from "./components/HealthBar.svelte";
  import Problems from "./components/Problems.svelte";
  import TransmitBar from "./components/TransmitBar.svelte";
  import WindowInput from "./components/WindowInput.svelte";
  import { setControls, Talk } from "./live/controls";
  import { Session } from "./live/session.svelte";
  import type { Transport } from "./live/transport";
  import { faults } from "./state/health";
  import { isBlind, outage } from "./state/status";
  import Desk from "./views/desk/Desk.svelte";
  import Failure from "./views/failure/Failure.svelte";
  import Settings from "./views/settings/Settings.svelte";

  const { transport }: { transport: Transport } = $props();

  const session = new Session(untrack(() => transport));
  setControls({ send: session.send, notify: session.notify, talk: new Talk(session.send) });
  onMount(() => session.start());

  const views = ["Desk", "Settings"];
  let view = $state("Desk");

  const { desk, contact, now } = $derived(session);
  const down = $derived(outage(desk, contact));
</script>

{#if session.failure}
  <Failure problem={session.failure} />
{:else}
  <WindowInput {desk} />
  <div class="app">
    <HealthBar {desk} {contact} {now} {views} bind:view />
    <main>
      {#if view === "Desk"}
        <Desk {desk} {down} {now} />
      {:else}
        <Settings {desk} />
      {/if}
    </main>
    <!-- Problems take their room from this column, so that no tile moves when one appears. -->
    <aside>
      <Problems faults={faults(desk, contact)} notices={session.notices} ondismiss={session.dismiss} />
      <Activity {desk} {now} blind={isBlind(down)} />
    </aside>
    <TransmitBar {desk} {contact} {now} level={session.level} />
  </div>
{/if}

<style>
  .app {
    display: grid;
    grid-template:
      "health health" 3.25rem
      "view side" minmax(0, 1fr)
      "transmit transmit" 5.5rem
      / minmax(0, 1fr) min(25rem, 23vw);
    height: 100%;
  }

  main {
    grid-area: view;
    contain: strict;
  }

  aside {
    grid-area: side;
    display: flex;
    flex-direction: column;
    border-left: 1px solid var(--line);
    background: var(--panel);
    contain: strict;
  }
</style>
