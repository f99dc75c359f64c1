<script lang="ts">
  import { onMount, untrack } from "svelte";
  import AffiliationRequests from "./components/AffiliationRequests.svelte";
  import CloseForm from "./components/emergency/CloseForm.svelte";
  import Queue from "./components/emergency/Queue.svelte";
  import Strip from "./components/emergency/Strip.svelte";
  import FirstRun from "./components/FirstRun.svelte";
  import HealthBar from "./components/HealthBar.svelte";
  import Problems from "./components/Problems.svelte";
  import SideColumn from "./components/SideColumn.svelte";
  import SignIn from "./components/SignIn.svelte";
  import TransmitBar from "./components/TransmitBar.svelte";
  import WindowInput from "./components/WindowInput.svelte";
  import { setControls, Talk } from "./live/controls";
  import { Drills } from "./live/drills.svelte";
  import { Navigation, setNavigation } from "./live/navigation.svelte";
  import { Profiles } from "./live/profiles.svelte";
  import { Review } from "./live/review.svelte";
  import { Session } from "./live/session.svelte";
  import type { Transport } from "./live/transport";
  import type { Emergency } from "./protocol";
  import { pressing } from "./state/emergency";
  import { faults } from "./state/health";
  import { isBlind, outage } from "./state/status";
  import Desk from "./views/desk/Desk.svelte";
  import DrillCard from "./views/drills/DrillCard.svelte";
  import DrillsView from "./views/drills/Drills.svelte";
  import Failure from "./views/failure/Failure.svelte";
  import Groups from "./views/groups/Groups.svelte";
  import Log from "./views/log/Log.svelte";
  import LogSide from "./views/log/LogSide.svelte";
  import MapView from "./views/map/Map.svelte";
  import Messages from "./views/messages/Messages.svelte";
  import ProfileForm from "./views/profiles/ProfileForm.svelte";
  import Settings from "./views/settings/Settings.svelte";

  const { transport }: { transport: Transport } = $props();

  const navigation = setNavigation(new Navigation());
  const { view, unit } = $derived(navigation.place);

  const way = untrack(() => transport);
  const session = new Session(way);
  const profiles = new Profiles(way.profiles, session, () => navigation.show("Desk"));
  const review = new Review(way.archive);
  const drills = new Drills(way.drills, session, (what) => {
    if (what === "console") void profiles.refresh();
    navigation.show(what === "over" ? "Drills" : "Desk");
  });
  const { send, notify, openBrowser } = session;
  setControls({ send, notify, openBrowser, talk: new Talk(send) });
  onMount(() => {
    void profiles.refresh();
    return session.start();
  });

  onMount(() => drills.watch());

  const { desk, contact, now } = $derived(session);
  const down = $derived(outage(desk, contact));

  const known = $derived(desk.emergencies);
  const open = $derived(pressing(known));
  const hasSandbox = $derived(profiles.listing?.entries.some((one) => one.in_use && one.source.kind === "training"));
  let chosen = $state.raw<Emergency>();
  // Another profile's journal has the same numbers.
  const closing = $derived(
    open.find((one) => one.emergency === chosen?.emergency && one.raised_at === chosen.raised_at),
  );
  const onclose = (emergency: Emergency) => (chosen = emergency);

  // Live radio comes first: a replay stops for the talk key, a ringing call and each new emergency.
  const summonses = $derived(
    open.filter(({ state }) => state === "untaken").length +
      desk.calls.filter(({ incoming, state }) => incoming && state === "ringing").length +
      Number([...desk.groups, ...desk.calls].some(({ keyed }) => keyed)),
  );
  let heeded = 0;
  $effect(() => {
    if (summonses > heeded) untrack(() => review.hush());
    heeded = summonses;
  });

  async function connect() {
    if (!profiles.form) await profiles.edit();
    navigation.show("Settings");
  }
</script>

<!-- A log may be another desk's, and nothing in it may take the live screen down. -->
{#snippet log()}
  <svelte:boundary onerror={review.abandon}>
    <Log {review} kind={desk.training ? "training" : "live"} />
  </svelte:boundary>
{/snippet}
{#snippet logSide()}<svelte:boundary onerror={review.abandon}><LogSide {review} /></svelte:boundary>{/snippet}

{#if session.failure}
  <Failure problem={session.failure} {profiles} {log} {logSide} />
{:else}
  <WindowInput {desk} />
  <div class="app">
    <HealthBar {desk} {contact} {now} />
    <Strip {desk} {open} {down} {now} {onclose} />
    <main>
      {#if view === "Desk"}
        <Desk {desk} {down} {now} />
      {:else if view === "Groups"}
        <Groups {desk} {down} {now} />
      {:else if view === "Map"}
        {#key navigation.place}
          <MapView {desk} {down} {now} focus={unit} onmessage={(user: string) => navigation.show("Messages", user)} />
        {/key}
      {:else if view === "Messages"}
        {#key navigation.place}<Messages {desk} {down} {now} to={unit} />{/key}
      {:else if view === "Log"}
        {@render log()}
      {:else if view === "Drills"}
        <DrillsView {drills} {review} {desk} emergencies={open.length} />
      {:else if profiles.form}
        <ProfileForm {profiles} form={profiles.form} />
      {:else}
        <Settings {desk} {profiles} {now} />
      {/if}
    </main>
    <SideColumn
      {desk}
      {now}
      blind={isBlind(down)}
      oncue={hasSandbox ? session.cue : undefined}
      list={view === "Log" ? logSide : undefined}
    >
      {#snippet emergencies()}
        {#if closing}
          {#key closing.emergency}<CloseForm emergency={closing} onleave={() => (chosen = undefined)} />{/key}
        {/if}
        <Queue others={open.slice(1)} {desk} {now} {onclose} />
      {/snippet}
      {#snippet cards()}
        {#if drills.status}<DrillCard {drills} status={drills.status} ready={!down} />{/if}
        {#if desk.signIn && !isBlind(down)}<SignIn signIn={desk.signIn} {now} />{/if}
        <AffiliationRequests requests={desk.supervision.requests} />
        <Problems faults={faults(desk, contact)} notices={session.notices} ondismiss={session.dismiss} />
        {#if profiles.listing?.first_run && view === "Desk" && !drills.status}
          <FirstRun onconnect={connect} onstay={profiles.stayInTraining} />
        {/if}
      {/snippet}
    </SideColumn>
    <TransmitBar {desk} {contact} {now} level={session.level} />
  </div>
{/if}

<style>
  .app {
    display: grid;
    grid-template:
      "health health" 3.25rem
      "strip side" var(--strip)
      "view side" minmax(0, 1fr)
      "transmit transmit" 5.5rem
      / minmax(0, 1fr) min(25rem, 23vw);
    height: 100%;
    --strip: 3.5rem;
  }

  main {
    grid-area: view;
    contain: strict;
  }
</style>
