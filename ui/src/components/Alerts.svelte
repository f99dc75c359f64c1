<!-- @component Emergency alerts. Each stays until it is dismissed, even one that was cancelled before anybody looked. -->
<script lang="ts">
  import type { Alarm } from "../state/fold";
  import { timeOfDay } from "../state/format";
  import Card from "./Card.svelte";

  interface Props {
    alerts: readonly Alarm[];
    names: ReadonlyMap<string, string>;
    ondismiss: (alert: Alarm) => void;
  }

  const { alerts, names, ondismiss }: Props = $props();
</script>

<section aria-label="Emergencies" aria-live="assertive">
  {#each alerts as alert (alert.key)}
    <Card
      tone={alert.cancelledAt ? "past-emergency" : "emergency"}
      mark="emergency"
      title={alert.cancelledAt ? `Alert cancelled at ${timeOfDay(alert.cancelledAt)}` : "EMERGENCY ALERT"}
      testid="alert"
      ondismiss={() => ondismiss(alert)}
    >
      <strong>{alert.name}</strong>
      <p>
        <span>{alert.group ? (names.get(alert.group) ?? alert.group) : "No group given"}</span>
        <time>{timeOfDay(alert.at)}</time>
      </p>
    </Card>
  {/each}
</section>

<style>
  section {
    flex: none;
    max-height: 55%;
    overflow-y: auto;
  }

  strong {
    font-size: 1.25rem;
  }

  p {
    display: flex;
    justify-content: space-between;
    gap: 0.5rem;
    font-size: 0.9375rem;
  }
</style>
