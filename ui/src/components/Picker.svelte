<script lang="ts">
  import ChevronDown from "@lucide/svelte/icons/chevron-down";
  import type { HTMLSelectAttributes } from "svelte/elements";

  interface Props extends HTMLSelectAttributes {
    value: string;
    /** Each value and its name. */
    choices: readonly (readonly [string, string])[];
    onchoose: (value: string) => void;
  }

  const { value, choices, onchoose, ...attributes }: Props = $props();

  function change({ currentTarget: select }: { currentTarget: HTMLSelectElement }) {
    onchoose(select.value);
    // The list shows its owner's choice, which changes only if the owner agrees.
    select.value = value;
  }
</script>

<div>
  <select class="field clipped" {...attributes} {value} onchange={change}>
    {#each choices as [choice, name] (choice)}<option value={choice}>{name}</option>{/each}
  </select>
  <ChevronDown />
</div>

<style>
  div {
    display: grid;
    flex: none;
    align-items: center;
    width: var(--picker-width, 100%);

    > :global(*) {
      grid-area: 1 / 1;
    }

    > :global(svg) {
      justify-self: end;
      margin-right: 0.625rem;
      color: var(--quiet);
      pointer-events: none;
    }
  }

  select {
    width: 100%;
    padding-right: 2.25rem;
    background: var(--page);
  }
</style>
