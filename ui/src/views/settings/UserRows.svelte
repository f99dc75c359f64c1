<!-- @component The sign-in and the user profile, on a system that has them. -->
<script lang="ts">
  import Picker from "../../components/Picker.svelte";
  import { getControls } from "../../live/controls";
  import type { Desk } from "../../state/fold";
  import { signInEnd } from "../../state/health";
  import Row from "./Row.svelte";

  const { desk, now }: { desk: Desk; now: number } = $props();
  const { send } = getControls();

  const { signIn, userProfiles } = $derived(desk);
  const words = { waiting: "Waiting for the browser", signed_in: "Signed in", signed_out: "Signed out" };
  const alias = $derived(userProfiles?.alias ?? "");
  let typed = $derived(alias);

  function rename(event: Event) {
    event.preventDefault();
    send({ command: "set_alias", alias: typed.trim() });
  }
</script>

{#if signIn}
  <Row name="Sign-in" help="Signing out takes this desk off the air." warning={signInEnd(signIn, now)?.warning}>
    <strong data-testid="sign-in-state">{words[signIn.state]}</strong>
    {#if signIn.state !== "waiting"}
      <button class="button" onclick={() => send({ command: "sign_in" })} data-testid="settings-sign-in">
        {signIn.state === "signed_in" ? "Sign in again" : "Sign in"}
      </button>
    {/if}
    {#if signIn.state !== "signed_out"}
      <button class="button" onclick={() => send({ command: "sign_out" })} data-testid="sign-out">Sign out</button>
    {/if}
  </Row>
{/if}
{#if userProfiles}
  <Row name="User profile" help="It sets this desk's groups and permissions.">
    <Picker
      aria-label="User profile"
      value={String(userProfiles.chosen)}
      choices={userProfiles.profiles.map(({ index, name }) => [String(index), name] as const)}
      onchoose={(index: string) => send({ command: "choose_user_profile", index: Number(index) })}
      data-testid="user-profile"
    />
  </Row>
  <Row name="Alias" help="Your name on the system{alias ? `, now ${alias}` : ''}.">
    <form onsubmit={rename}>
      <input class="field" aria-label="Alias" bind:value={typed} data-testid="alias" />
      <button class="button" disabled={["", alias].includes(typed.trim())} data-testid="alias-change">Change</button>
    </form>
  </Row>
{/if}

<style>
  strong {
    margin-right: 0.5rem;
  }

  form {
    display: contents;
  }

  input {
    width: var(--picker-width);
  }
</style>
