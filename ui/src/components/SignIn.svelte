<!-- @component Shows only while the sign-in needs somebody. -->
<script lang="ts">
  import { getControls } from "../live/controls";
  import type { SignIn } from "../state/fold";
  import { signInEnd } from "../state/health";
  import Card from "./Card.svelte";
  import SignInAddress from "./SignInAddress.svelte";

  const { signIn, now }: { signIn: SignIn; now: number } = $props();
  const { send } = getControls();

  const end = $derived(signInEnd(signIn, now));
  let redirect = $state("");

  function finish(event: Event) {
    event.preventDefault();
    send({ command: "sign_in", redirect: redirect.trim() });
    redirect = "";
  }
</script>

{#if signIn.state === "waiting"}
  <Card tone="question" mark="sign-in" title="Sign in with your browser" testid="sign-in">
    <p>The desk connects as soon as you have signed in.</p>
    {#if signIn.url}<SignInAddress url={signIn.url} />{/if}
    <form onsubmit={finish}>
      <label for="redirect">On another computer? Paste the address that its browser ends at.</label>
      <input id="redirect" class="field" autocomplete="off" bind:value={redirect} data-testid="sign-in-redirect" />
      <button class="button small" disabled={!redirect.trim()} data-testid="sign-in-finish">Finish</button>
    </form>
  </Card>
{:else if signIn.state === "signed_out" || end?.soon}
  <Card tone="warning" mark="warning" title={end ? "Sign-in runs out" : "Signed out"} testid="sign-in">
    <p>{end?.warning ?? "This desk can neither hear nor talk."}</p>
    <button class="button small again" onclick={() => send({ command: "sign_in" })} data-testid="sign-in-start">
      {end ? "Sign in again" : "Sign in"}
    </button>
  </Card>
{/if}

<style>
  form {
    display: grid;
    grid-template-columns: minmax(0, 1fr) auto;
    gap: 0.375rem;
    margin-top: 0.75rem;
    font-size: 0.8125rem;
  }

  label {
    grid-column: 1 / -1;
    color: var(--quiet);
  }

  input {
    height: 1.875rem;
  }

  .again {
    margin-top: 0.5rem;
  }
</style>
