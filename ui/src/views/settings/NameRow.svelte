<script lang="ts">
  import { NAME_LIMIT, savedName, saveName } from "../../live/dispatcher";
  import Row from "./Row.svelte";

  const { deskName }: { deskName: string } = $props();

  let warning = $state<string>();

  function input({ currentTarget }: { currentTarget: HTMLInputElement }) {
    try {
      saveName(currentTarget.value.trim());
      warning = undefined;
    } catch {
      warning = "Not saved. Check that the data folder has room.";
    }
  }
</script>

<Row name="Your name" help="Logged as the owner of each emergency that you take." {warning}>
  <input
    class="field"
    aria-label="Your name"
    placeholder={deskName}
    maxlength={NAME_LIMIT}
    value={savedName()}
    oninput={input}
    data-testid="dispatcher-name"
  />
</Row>

<style>
  input {
    width: var(--picker-width);
  }
</style>
