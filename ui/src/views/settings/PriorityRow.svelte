<script lang="ts">
  import { getControls } from "../../live/controls";
  import Row from "./Row.svelte";

  const { priority }: { priority: number | undefined } = $props();
  const { send } = getControls();

  let warning = $state<string>();

  function change({ currentTarget: input }: { currentTarget: HTMLInputElement }) {
    const wanted = /^\d+$/.test(input.value.trim()) ? Number(input.value) : 0;
    const valid = wanted >= 1 && wanted <= 255;
    warning = valid ? undefined : "Not changed: the priority is a whole number from 1 to 255.";
    if (valid) send({ command: "set_priority", priority: wanted });
    // The field shows the console's priority, which changes only if the console agrees.
    input.value = String(priority);
  }
</script>

<Row name="Talk priority" help="The higher wins the floor. The system may allow less." {warning}>
  <input
    class="field"
    inputmode="numeric"
    aria-label="Talk priority, from 1 to 255"
    value={priority}
    disabled={priority === undefined}
    onchange={change}
    data-testid="priority"
  />
  <span>1 to 255</span>
</Row>

<style>
  input {
    width: 9rem;
  }

  span {
    font-size: 0.8125rem;
    color: var(--quiet);
  }
</style>
