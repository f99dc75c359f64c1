<script lang="ts">
  import Moon from "@lucide/svelte/icons/moon";
  import Sun from "@lucide/svelte/icons/sun";
  import { getControls } from "../../live/controls";
  import Row from "./Row.svelte";
  import { applyTheme, saveTheme, themes, type Theme } from "./theme";

  const { notify } = getControls();
  let current = $state(document.documentElement.dataset.theme);

  function choose(theme: Theme) {
    current = theme;
    applyTheme(theme);
    try {
      saveTheme(theme);
    } catch (error) {
      const remedy = "It lasts until Watchfloor closes. Check that the data folder has room.";
      notify({ message: "The theme could not be saved.", remedy, code: String(error) });
    }
  }
</script>

<Row name="Theme" help="Dark for a dim room, light for daylight.">
  {#each themes as theme (theme)}
    <button class="button" aria-pressed={theme === current} onclick={() => choose(theme)} data-testid="theme-{theme}">
      {#if theme === "dark"}<Moon />Dark{:else}<Sun />Light{/if}
    </button>
  {/each}
</Row>

<style>
  .button[aria-pressed="true"] {
    border-color: var(--blue);
    font-weight: 600;
    color: var(--blue);
    background: var(--blue-wash);
  }
</style>
