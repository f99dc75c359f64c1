<!-- @component The roles that this desk holds, and the way to change them. -->
<script lang="ts">
  import ChevronDown from "@lucide/svelte/icons/chevron-down";
  import { getNavigation } from "../../live/navigation.svelte";
  import type { Role } from "../../protocol";
  import { listOf } from "../../state/format";
  import MarkIcon from "../MarkIcon.svelte";

  const { deskName, roles }: { deskName: string; roles: readonly Role[] } = $props();
  const navigation = getNavigation();

  const held = $derived(listOf(roles.filter(({ state }) => state === "held").map(({ name }) => name)));
  const troubled = $derived(roles.some(({ problem }) => problem));
</script>

<button
  aria-expanded={navigation.panel?.kind === "roles"}
  title={held || undefined}
  onclick={() => navigation.toggle("roles")}
  data-testid="role-button"
>
  <span class="clipped" data-testid="desk-name">{deskName}</span>
  <span class="role" class:held class:troubled>
    {#if troubled}<MarkIcon mark="warning" />{/if}
    <span class="clipped">{held || "No role"}</span><ChevronDown />
  </span>
</button>

<style>
  button {
    display: grid;
    flex: none;
    max-width: min(16rem, 12.5vw);
    padding: 0.1875rem 0.375rem;
    border-radius: 0.375rem;
    font-size: 0.8125rem;
    text-align: left;
    color: var(--quiet);

    &:hover,
    &[aria-expanded="true"] {
      background: var(--raised);
    }
  }

  .role {
    display: flex;
    align-items: center;
    gap: 0.125rem;
    min-width: 0;
  }

  .held {
    font-weight: 600;
    color: var(--text);
  }

  .troubled > :global(:first-child) {
    color: var(--amber);
  }
</style>
