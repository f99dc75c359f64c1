<script lang="ts">
  import type { Profiles } from "../../live/profiles.svelte";
  import type { Desk } from "../../state/fold";
  import ProfileList from "../profiles/ProfileList.svelte";
  import DeviceRow from "./DeviceRow.svelte";
  import NameRow from "./NameRow.svelte";
  import PriorityRow from "./PriorityRow.svelte";
  import ServiceRows from "./ServiceRows.svelte";
  import TalkKeyRow from "./TalkKeyRow.svelte";
  import ThemeRow from "./ThemeRow.svelte";
  import UserRows from "./UserRows.svelte";

  const { desk, profiles, now }: { desk: Desk; profiles: Profiles; now: number } = $props();
</script>

<div class="settings" data-testid="settings">
  <h2>Profiles</h2>
  <ProfileList {profiles} />

  <h2>User</h2>
  <section class="panel" aria-label="User">
    <NameRow deskName={desk.name} />
    <UserRows {desk} {now} />
    <ServiceRows {desk} />
  </section>

  <h2>Sound</h2>
  <section class="panel" aria-label="Sound">
    <DeviceRow
      {desk}
      part="microphone"
      name="Microphone"
      help="Sent only while you hold a talk control or open it to a duplex call."
    />
    <DeviceRow {desk} part="headset" name="Headset" help="The selected group, private calls and playback." />
    <DeviceRow {desk} part="speaker" name="Speaker" help="Every other group." />
  </section>

  <h2>Talking</h2>
  <section class="panel" aria-label="Talking">
    <TalkKeyRow {desk} />
    <PriorityRow priority={desk.priority} />
  </section>

  <h2>Screen</h2>
  <section class="panel" aria-label="Screen">
    <ThemeRow />
  </section>
</div>

<style>
  .settings {
    height: 100%;
    padding: 0.25rem max(1rem, (100% - 62rem) / 2) 1rem;
    overflow-y: auto;
  }

  h2 {
    margin: 1.25rem 0 0.5rem;
    font-size: 0.8125rem;
    color: var(--quiet);
  }
</style>
