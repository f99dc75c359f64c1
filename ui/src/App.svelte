<script lang="ts">
  import { onMount, untrack } from "svelte";
  import Activity from "./components/Activity.svelte";
  import Alerts from "./components/Alerts.svelte";
  import FirstRun from "./components/FirstRun.svelte";
  import HealthBar from "./components/HealthBar.svelte";
  import Problems from "./components/Problems.svelte";
  import SignIn from "./components/SignIn.svelte";
  import TransmitBar from "./components/TransmitBar.svelte";
  import WindowInput from "./components/WindowInput.svelte";
  import { setControls, Talk } from "./live/controls";
  import { Profiles } from "./live/profiles.svelte";
  import { Session } from "./live/session.svelte";
  import type { Transport } from "./live/transport";
  import { faults } from "./state/health";
  import { isBlind, outage } from "./state/status";
  import Desk from "./views/desk/Desk.svelte";
  import Failure from "./views/failure/Failure.svelte";
  import ProfileForm from "./views/profiles/ProfileForm.svelte";
  import Settings from "./views/settings/Settings.svelte";

  const { transport }: { transport: Transport } = $props();

  const views = ["Desk", "Settings"];
  let view = $state("Desk");

  const way = untrack(() => transport);
  const session = new Session(way);
  const profiles = new Profiles(way.profiles, session, () => (view = "Desk"));
  const { send, notify, openBrowser } = session;
  setControls({ send, notify, openBrowser, talk: new Talk(send) });
  onMount(() => {
    void profiles.refresh();
    return session.start();
  });

  const { desk, contact, now } = $derived(session);
  const down = $derived(outage(desk, contact));

  async function connect() {
    if (!profiles.form) await profiles.edit();
    view = "Settings";
  }
</script>

{#if session.failure}
  <Failure problem={session.failure} {profiles} />
{:else}
  <WindowInput {desk} />
  <div class="app">
    <HealthBar {desk} {contact} {now} {views} bind:view />
    <main>
      {#if view === "Desk"}
        <Desk {desk} {down} {now} />
      {:else if profiles.form}
        <ProfileForm {profiles} form={profiles.form} />
      {:else}
        <Settings {desk} {profiles} {now} />
      {/if}
    </main>
    <!-- Cards take their room from this column, so that no tile moves when one appears. -->
    <aside>
      <Alerts alerts={session.alerts} names={desk.names} ondismiss={session.dismissAlert} />
      <div class="cards">
        {#if desk.signIn && !isBlind(down)}<SignIn signIn={desk.signIn} {now} />{/if}
        {#if profiles.listing?.first_run && view === "Desk"}
          <FirstRun onconnect={connect} onstay={profiles.stayInTraining} />
        {/if}
        <Problems faults={faults(desk, contact)} notices={session.notices} ondismiss={session.dismiss} />
      </div>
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

  .cards {
    overflow-y: auto;
  }
</style>
