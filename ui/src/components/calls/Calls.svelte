<!-- @component The calls that ring or run, and their keys. A new one goes last, so that no button moves under the hand. -->
<script lang="ts">
  import { getControls, isShortcut } from "../../live/controls";
  import { callStatus, nextToAnswer, nextToEnd, nextToSwitch, otherEnd, ringsHere } from "../../state/calls";
  import type { Desk } from "../../state/fold";
  import { partyOf } from "../../state/format";
  import { keysOf } from "../../state/keys";
  import ActiveCall from "./ActiveCall.svelte";
  import CallCard from "./CallCard.svelte";
  import RingingCall from "./RingingCall.svelte";

  const { desk, now, blind }: { desk: Desk; now: number; blind: boolean } = $props();
  const { send } = getControls();

  const { calls, permissions } = $derived(desk);
  const keys = $derived(keysOf(desk));
  const toAnswer = $derived(nextToAnswer(desk));
  const toEnd = $derived(nextToEnd(desk));
  const toSwitch = $derived(nextToSwitch(desk));
  const ringingGroups = $derived(desk.groups.filter(({ call }) => call.state === "ringing"));

  const keysFor = (id: string) => ({
    answerKey: id === toAnswer ? keys.answer : undefined,
    endKey: id === toEnd ? keys.hangUp : undefined,
  });

  function keydown(event: KeyboardEvent) {
    if (isShortcut(event, keys.hangUp)) {
      if (toEnd) send({ command: "hang_up", call: toEnd });
    } else if (isShortcut(event, keys.answer)) {
      if (!event.shiftKey && toAnswer) send({ command: "answer", call: toAnswer });
      if (event.shiftKey && toSwitch)
        send({ command: "set_microphone", call: toSwitch.call, on: !toSwitch.microphone });
    }
  }
</script>

<svelte:window onkeydown={keydown} />

<section aria-label="Calls" data-testid="calls">
  {#each calls as call (call.call)}
    {@const id = call.call}
    {@const { answerKey, endKey } = keysFor(id)}
    <CallCard
      {id}
      status={callStatus(call)}
      name={otherEnd(call)}
      note={call.note}
      elapsed={now - call.since}
      urgent={call.urgency === "emergency"}
      selected={id === desk.selected}
      {blind}
    >
      {#if ringsHere(call)}
        <RingingCall {id} {answerKey} {endKey} mayForward={permissions?.forward === true} />
      {:else}
        <ActiveCall {desk} {call} {endKey} switchKey={call === toSwitch ? `Shift ${keys.answer}` : undefined} />
      {/if}
    </CallCard>
  {/each}
  {#each ringingGroups as { id, name, call } (id)}
    <CallCard
      {id}
      status={{ state: "incoming", word: "Group call ringing", mark: "ringing" }}
      {name}
      note={call.caller && `From ${partyOf(call.caller)}`}
      {blind}
    >
      <RingingCall {id} {...keysFor(id)} mayForward={false} />
    </CallCard>
  {/each}
</section>
<div class="spoken-only" aria-live="assertive">
  {#each calls.filter(ringsHere) as call (call.call)}<div>Call from {otherEnd(call)}</div>{/each}
  {#each ringingGroups as { id, name } (id)}<div>Call on {name}</div>{/each}
</div>

<style>
  section {
    flex: none;
    max-height: 45%;
    overflow-y: auto;
  }
</style>
