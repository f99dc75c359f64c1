<!-- @component What else can be done with one unit. Whatever opens its microphone takes a second press. -->
<script lang="ts">
  import { tick } from "svelte";
  import { getControls, once } from "../../live/controls";
  import { getNavigation } from "../../live/navigation.svelte";
  import type { Command, Permissions } from "../../protocol";
  import type { Target } from "../../state/dial";
  import { findGroup, type Desk } from "../../state/fold";

  const { desk, permissions, unit }: { desk: Desk; permissions: Permissions; unit: Target } = $props();
  const { send } = getControls();
  const navigation = getNavigation();

  interface Action {
    name: string;
    label: string;
    question: string;
    choices: [label: string, command: Command][];
  }

  const { id: user, name } = $derived(unit);
  const group = $derived(findGroup(desk, desk.selected));

  const actions = $derived.by(() => {
    const remote: Action["choices"] = [];
    if (permissions.start_remote_private_call) remote.push(["To this desk", { command: "start_remote_call", user }]);
    if (permissions.start_remote_group_call && group) {
      remote.push([`On ${group.name}`, { command: "start_remote_call", user, group: group.id }]);
    }
    const urgencies = [
      ["High", "high"],
      ["Normal", "normal"],
      ["Low", "low"],
    ] as const;
    const all: Action[] = [
      {
        name: "call-back",
        label: "Ask to call back…",
        question: `How urgently is ${name} to call back?`,
        choices: permissions.request_call_back
          ? urgencies.map(([label, urgency]) => [label, { command: "request_call_back", user, urgency }])
          : [],
      },
      {
        name: "remote",
        label: "Remote call…",
        question: `The radio of ${name} starts a call by itself. This is logged.`,
        choices: remote,
      },
      {
        name: "listen",
        label: "Listen…",
        question: `This opens the microphone of ${name} without telling its user. It is logged.`,
        choices: permissions.listen ? [["Start listening", { command: "listen", user }]] : [],
      },
    ];
    return all.filter(({ choices }) => choices.length > 0);
  });

  let row: HTMLElement;
  let asking = $state<string>();
  const asked = $derived(actions.find((action) => action.name === asking));

  /** The button that was pressed goes, and must not take the keyboard's place with it. */
  async function ask(action?: string) {
    asking = action;
    await tick();
    row.querySelector("button")?.focus();
  }

  function act(command: Command) {
    send(command);
    navigation.close();
  }

  function write() {
    navigation.show("Messages", user);
    navigation.close();
  }
</script>

{#if asked}<p role="status">{asked.question}</p>{/if}
<div class="buttons" class:asked bind:this={row}>
  {#if asked}
    {#each asked.choices as [label, command] (label)}
      <button class="button small" {...once(() => act(command))} data-testid="unit-choice">
        <span class="clipped">{label}</span>
      </button>
    {/each}
    <button class="button small" {...once(() => void ask())} data-testid="unit-back">Back</button>
  {:else}
    {#each actions as action (action.name)}
      <button class="button small" {...once(() => void ask(action.name))} data-testid="unit-{action.name}">
        {action.label}
      </button>
    {/each}
    {#if desk.messaging}<button class="button small" onclick={write} data-testid="unit-message">Message</button>{/if}
  {/if}
</div>

<style>
  div:not(.asked) button {
    flex-basis: 40%;
  }

  p {
    font-size: 0.8125rem;
    overflow-wrap: anywhere;
  }
</style>
