<!-- @component Takes, drops and takes over the roles that this user may hold. -->
<script lang="ts">
  import { getControls, once } from "../../live/controls";
  import type { Role, RoleState } from "../../protocol";
  import type { Desk } from "../../state/fold";
  import type { Mark } from "../../state/status";
  import MarkIcon from "../MarkIcon.svelte";
  import ProblemText from "../ProblemText.svelte";
  import SidePanel from "../SidePanel.svelte";

  const { desk }: { desk: Desk } = $props();
  const { send } = getControls();

  const looks: Record<RoleState, { word: string; mark: Mark }> = {
    not_held: { word: "Not held", mark: "idle" },
    taking: { word: "Taking…", mark: "waiting" },
    held: { word: "Held by this desk", mark: "well" },
    dropping: { word: "Dropping…", mark: "waiting" },
    held_elsewhere: { word: "Held by another user", mark: "off" },
  };

  function actionFor({ id: role, state }: Role) {
    if (state === "held" || state === "taking") return { label: "Drop", change: { role, on: false } };
    if (state === "held_elsewhere" && desk.permissions?.take_over_role) {
      return { label: "Take over", change: { role, on: true, take_over: true } };
    }
    return { label: "Take", change: { role, on: true } };
  }
</script>

<SidePanel title="Roles" testid="roles">
  <p class="help">Calls to a role that you hold ring here.</p>
  <ul>
    {#each desk.roles as role (role.id)}
      {#if role.state}
        {@const { label, change } = actionFor(role)}
        <li data-testid="role" data-role={role.id} data-state={role.state}>
          <strong>{role.name}</strong>
          <span><MarkIcon mark={looks[role.state].mark} />{looks[role.state].word}</span>
          <button
            class="button small"
            aria-label="{label} {role.name}"
            {...once(() => send({ command: "set_role", ...change }))}
            data-testid="role-change"
          >
            {label}
          </button>
          {#if role.problem}<div><ProblemText problem={role.problem} /></div>{/if}
        </li>
      {/if}
    {/each}
  </ul>
</SidePanel>

<style>
  .help,
  span {
    font-size: 0.8125rem;
    color: var(--quiet);
  }

  li {
    display: grid;
    grid-template-columns: minmax(0, 1fr) auto;
    align-items: center;
    gap: 0.125rem 0.5rem;
    padding: 0.5rem 0;
    border-top: 1px solid var(--rule);
    overflow-wrap: anywhere;
  }

  span {
    display: flex;
    align-items: center;
    gap: 0.375rem;

    [data-state="held"] & {
      color: var(--blue);
    }
  }

  button {
    grid-area: 1 / 2 / 3;
    min-width: 4.5rem;
  }

  div {
    grid-column: 1 / 3;
    color: var(--amber);
  }
</style>
