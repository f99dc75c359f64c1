<script lang="ts">
  import MarkIcon from "../../components/MarkIcon.svelte";
  import ProblemText from "../../components/ProblemText.svelte";
  import { getControls, once } from "../../live/controls";
  import type { Service } from "./words";

  const { service }: { service: Service } = $props();
  const { send } = getControls();

  const { state: condition, mark, word, problem } = $derived(service);
  const off = $derived(condition === "logged_off");
  const toggle = once(() => send({ command: "set_service", service: "messages", on: off }));
</script>

<header class="panel" class:warning={off || mark === "warning"} data-testid="message-service" data-state={condition}>
  <h2 aria-live="polite"><MarkIcon {mark} />{word}</h2>
  <div>
    {#if problem}<ProblemText {problem} />{/if}
  </div>
  {#if condition !== "absent" && condition !== "unknown"}
    <button class="button small" class:primary={off} {...toggle} data-testid="message-log">
      {off ? "Log on" : "Log off"}
    </button>
  {/if}
</header>

<style>
  header {
    display: flex;
    flex: none;
    align-items: center;
    gap: 1rem;
    min-height: 2.5rem;
    padding: 0.25rem 0.25rem 0.25rem 0.75rem;
    font-size: 0.875rem;
  }

  h2 {
    display: flex;
    flex: none;
    align-items: center;
    gap: 0.375rem;
    color: var(--quiet);
  }

  div {
    flex: 1;
    max-height: 7rem;
    overflow-y: auto;
  }

  .warning {
    border-color: var(--amber);
    background: var(--amber-wash);

    h2 {
      color: var(--amber);
    }
  }
</style>
