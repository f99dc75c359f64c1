<!-- @component A regroup or a patch, with what it would do, before anything is sent. -->
<script lang="ts">
  import { untrack } from "svelte";
  import MarkIcon from "../../components/MarkIcon.svelte";
  import { getControls } from "../../live/controls";
  import type { RegroupMethod, RegroupRequest, Security } from "../../protocol";
  import type { Supervision } from "../../state/supervision";
  import Pane from "./Pane.svelte";
  import { securityWords } from "./rows";

  interface Props {
    groups?: string[];
    users?: string[];
    supervision: Supervision;
    online: boolean;
    onclose: () => void;
  }

  const { groups, users, supervision, online, onclose }: Props = $props();
  const { send } = getControls();

  const methodWords: Record<RegroupMethod, string> = {
    temporary: "Temporary group",
    preconfigured: "From a preconfigured group",
    patch: "Patch at this desk",
  };
  const levels: Security[] = [true, false].flatMap((media) => [true, false].map((floor) => ({ media, floor })));
  const ends = [
    [900, "In 15 minutes"],
    [3600, "In 1 hour"],
    [4 * 3600, "In 4 hours"],
    [12 * 3600, "In 12 hours"],
  ] as const;

  let name = $state("");
  let chosen = $state<RegroupMethod>();
  let lender = $state<string>();
  let priority = $state<number | null>(null);
  let level = $state(-1);
  let seconds = $state(0);
  let allowClear = $state(false);
  let planName = $state<string>();
  /** Once it is sent: the time of the newest that was in force then. A newer one is this one. */
  let sentAfter = $state<number>();

  const { details, regroups, patches, plans, activity } = $derived(supervision);
  const same = (one: unknown, other: unknown) => JSON.stringify(one) === JSON.stringify(other);
  const preview = $derived(
    same([supervision.preview?.request.groups, supervision.preview?.request.users], [groups, users])
      ? supervision.preview
      : undefined,
  );
  const method = $derived(chosen ?? preview?.methods[0]);
  const lenders = $derived([...details.values()].filter(({ preconfigured }) => preconfigured));
  const isOwn = $derived(method === "temporary");

  const request = $derived<RegroupRequest>({
    name: name.trim(),
    groups,
    users,
    method,
    preconfigured: method === "preconfigured" ? lender : undefined,
    priority: isOwn && priority !== null ? Math.min(255, Math.max(0, Math.round(priority))) : undefined,
    security: isOwn ? levels[level] : undefined,
    seconds: seconds || undefined,
    allow_clear: method === "patch" && allowClear ? true : undefined,
  });
  const needsConsent = $derived(method === "patch" && (allowClear || preview?.problem?.code === "allow_clear"));
  const counts = $derived(groups?.map((id) => activity.get(id)?.affiliated?.length));
  const newest = $derived(
    Math.max(0, ...[...regroups.filter(({ ours }) => ours), ...patches].map(({ since }) => since)),
  );

  // Whatever the preview depends on, as text, so that it is asked for only when that changes.
  const subject = $derived(JSON.stringify([request, online, counts, regroups.length, patches.length]));
  $effect(() => {
    if (subject) send({ command: "preview_regroup", ...untrack(() => request) });
  });

  $effect(() => {
    if (sentAfter !== undefined && newest > sentAfter) onclose();
  });

  function submit(event: SubmitEvent) {
    event.preventDefault();
    sentAfter = newest;
    send({ command: "regroup", ...request });
  }

  function savePlan() {
    const wanted = planName?.trim() ?? "";
    send({
      command: "save_plan",
      name: wanted,
      steps: [...(plans.find((plan) => plan.name === wanted)?.steps ?? []), request],
    });
    planName = undefined;
  }
</script>

<Pane
  title="{method === 'patch' ? 'Patch' : 'Regroup'} {groups ? `${groups.length} groups` : `${users?.length} units`}"
  testid="regroup-form"
  {onclose}
>
  <form id="regroup" class="block scrolls" onsubmit={submit}>
    <label class="labelled">
      <span>Name</span><input
        class="field"
        maxlength="100"
        placeholder="Such as Bridge Closure"
        bind:value={name}
        data-testid="regroup-name"
      />
    </label>
    <div class="pair">
      <label class="labelled">
        <span>Kind</span>
        <select
          class="field"
          bind:value={() => method, (value) => (chosen = value)}
          disabled={(preview?.methods.length ?? 0) < 2}
          data-testid="regroup-method"
        >
          {#each preview?.methods ?? [] as value (value)}<option {value}>{methodWords[value]}</option>{/each}
        </select>
      </label>
      <label class="labelled">
        <span>Ends</span>
        <select class="field" bind:value={seconds} data-testid="regroup-ends">
          <option value={0}>Never</option>
          {#each ends as [value, words] (value)}<option {value}>{words}</option>{/each}
        </select>
      </label>
    </div>
    {#if method === "preconfigured" && lenders.length > 1}
      <label class="labelled">
        <span>Preconfigured group</span>
        <select class="field" bind:value={lender}>
          {#each lenders as { group, name } (group)}<option value={group}>{name}</option>{/each}
        </select>
      </label>
    {/if}
    {#if method !== "patch"}
      <div class="pair">
        <label class="labelled">
          <span>Security{isOwn && level < 0 ? ": lowest of the parts" : ""}</span>
          <select
            class="field"
            disabled={!isOwn}
            bind:value={() => (isOwn ? level : -1), (value) => (level = value)}
            data-testid="regroup-security"
          >
            <option value={-1}>
              {level >= 0 && isOwn
                ? "Lowest of the parts"
                : preview?.security
                  ? securityWords(preview.security)
                  : "Not known"}
            </option>
            {#each levels as security, index (index)}<option value={index}>{securityWords(security)}</option>{/each}
          </select>
        </label>
        <label class="labelled">
          <span>Priority</span>
          <input
            class="field"
            type="number"
            min="0"
            max="255"
            disabled={!isOwn}
            placeholder="{preview?.priority ?? 'None'}{isOwn ? ' (highest)' : ''}"
            bind:value={() => (isOwn ? priority : null), (value) => (priority = value)}
            data-testid="regroup-priority"
          />
        </label>
      </div>
    {/if}
    <h3>What will happen</h3>
    <div class="preview" role="status" data-testid="regroup-preview">
      {#if preview?.problem && !needsConsent}
        <p class="caution" data-testid="regroup-problem">
          <MarkIcon mark="refused" />{preview.problem.message}
          {preview.problem.remedy}
        </p>
      {/if}
      {#each preview?.warnings ?? [] as warning, index (index)}<p class="caution">
          <MarkIcon mark="warning" />{warning}
        </p>{/each}
      {#each preview?.effects ?? [] as effect, index (index)}<p>{effect}</p>{/each}
    </div>
  </form>
  <footer class="block">
    {#if needsConsent}
      <label class="tick">
        <input type="checkbox" bind:checked={allowClear} data-testid="allow-clear" />Send encrypted speech in the clear
      </label>
    {/if}
    <div class="buttons">
      {#if planName === undefined}
        <button
          class="button primary"
          form="regroup"
          disabled={!preview || preview.problem !== undefined}
          onclick={(event) => event.detail > 1 && event.preventDefault()}
          data-testid="regroup-submit"
        >
          {method === "patch" ? "Patch" : "Regroup"}
        </button>
        {#if method !== "patch" && preview?.methods.includes("patch")}
          <button class="button" onclick={() => (chosen = "patch")} data-testid="patch-instead">Patch instead</button>
        {/if}
        <button class="button" onclick={() => (planName = "")} data-testid="save-plan">Save plan…</button>
      {:else}
        <input
          class="field"
          maxlength="100"
          list="plans"
          placeholder="A new plan's name, or one to add to"
          aria-label="The plan's name"
          bind:value={planName}
          {@attach (field: HTMLElement) => field.focus()}
          data-testid="plan-name"
        />
        <datalist id="plans">
          {#each plans as plan (plan.name)}<option value={plan.name}></option>{/each}
        </datalist>
        <button class="button primary" disabled={!planName.trim()} onclick={savePlan} data-testid="plan-save">
          Save
        </button>
        <button class="button" onclick={() => (planName = undefined)}>Cancel</button>
      {/if}
    </div>
  </footer>
</Pane>

<style>
  .pair {
    display: grid;
    grid-template-columns: minmax(0, 3fr) minmax(0, 2fr);
    gap: 0.5rem;
  }

  h3 {
    margin-top: 0.25rem;
  }

  .preview p {
    padding: 0.3125rem 0;
    border-top: 1px solid var(--rule);
    overflow-wrap: anywhere;
  }

  [type="number"]::-webkit-inner-spin-button {
    display: none;
  }
</style>
