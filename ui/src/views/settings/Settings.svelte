<script lang="ts">
  import type { Desk } from "../../state/fold";
  import DeviceRow from "./DeviceRow.svelte";
  import PriorityRow from "./PriorityRow.svelte";
  import TalkKeyRow from "./TalkKeyRow.svelte";
  import ThemeRow from "./ThemeRow.svelte";

  const { desk }: { desk: Desk } = $props();
</script>

<div class="settings" data-testid="settings">
  <h2>Sound</h2>
  <section aria-label="Sound">
    <DeviceRow {desk} part="microphone" name="Microphone" help="Sent only while you hold a talk control." />
    <DeviceRow {desk} part="headset" name="Headset" help="The selected group and playback." />
    <DeviceRow {desk} part="speaker" name="Speaker" help="Every other group." />
  </section>

  <h2>Talking</h2>
  <section aria-label="Talking">
    <TalkKeyRow {desk} />
    <PriorityRow priority={desk.priority} />
  </section>

  <h2>Screen</h2>
  <section aria-label="Screen">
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

  section {
    border: 1px solid var(--line);
    border-radius: 0.4375rem;
    background: var(--panel);
  }
</style>
