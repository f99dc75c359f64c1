<script lang="ts">
  import { getNavigation, views } from "../live/navigation.svelte";
  import type { Desk } from "../state/fold";
  import { timeOfDay } from "../state/format";
  import { checks } from "../state/health";
  import { unreadCount } from "../state/messages";
  import type { Contact } from "../state/status";
  import RoleButton from "./calls/RoleButton.svelte";
  import MarkIcon from "./MarkIcon.svelte";

  const { desk, contact, now }: { desk: Desk; contact: Contact; now: number } = $props();
  const navigation = getNavigation();

  const all = $derived(checks(desk, contact));
  const parts = $derived(all.filter(({ part }) => part !== "link"));
  const well = $derived(parts.filter(({ mark }) => mark === "well"));
  const messages = $derived(desk.messages);
  const unread = $derived(unreadCount(messages));
</script>

<header>
  <h1>Watchfloor</h1>
  {#if desk.roles.some(({ state }) => state)}
    <RoleButton deskName={desk.name} roles={desk.roles} />
  {:else}
    <span class="name clipped" data-testid="desk-name">{desk.name}</span>
  {/if}
  {#if desk.training}
    <span class="training" data-testid="training"><MarkIcon mark="training" />TRAINING</span>
  {/if}
  <nav aria-label="Views">
    {#each views as name (name)}
      <button
        aria-current={name === navigation.place.view ? "page" : undefined}
        onclick={() => navigation.show(name)}
        data-testid="view-{name.toLowerCase()}"
      >
        {name}
        {#if name === "Messages" && unread > 0}
          <span class="count" data-testid="unread">{unread}<span class="spoken-only"> unread</span></span>
        {/if}
      </button>
    {/each}
  </nav>
  <ul aria-label="Health">
    {#each all as { part, label, mark, problem } (part)}
      <li title={problem?.message} data-testid="health-{part}" data-state={mark}>
        <MarkIcon {mark} /><span class="clipped">{label}</span>
      </li>
    {/each}
    {#if well.length > 0}
      <li class="rest" aria-hidden="true" title={well.map(({ label }) => label).join(", ")}>
        <MarkIcon mark="well" /><span class="clipped">
          {well.length === parts.length ? "All parts well" : `${well.length} parts well`}
        </span>
      </li>
    {/if}
  </ul>
  <time data-testid="clock">{timeOfDay(now)}</time>
</header>

<style>
  header {
    grid-area: health;
    display: flex;
    align-items: center;
    gap: 0.625rem;
    padding: 0 1rem;
    border-bottom: 1px solid var(--line);
    background: var(--panel);
    white-space: nowrap;
  }

  h1 {
    font-size: 1.0625rem;

    /* The room is needed for warnings. */
    @media (max-width: 1279px) {
      display: none;
    }
  }

  .name {
    flex-shrink: 1000;
    min-width: 3rem;
    max-width: 16rem;
    font-size: 0.9375rem;
    color: var(--quiet);
  }

  .training {
    display: flex;
    align-items: center;
    gap: 0.375rem;
    padding: 0.1875rem 0.5rem;
    border-radius: 0.25rem;
    font-size: 0.75rem;
    font-weight: 700;
    letter-spacing: 0.05em;
    color: var(--page);
    background: var(--text);
  }

  nav {
    display: flex;
    align-self: stretch;
    margin: 0 auto 0 1.25rem;
  }

  nav button {
    padding: 0 1rem;
    font-size: 0.9375rem;
    color: var(--quiet);

    &:hover {
      color: var(--text);
    }

    &[aria-current] {
      font-weight: 600;
      color: var(--text);
      box-shadow: inset 0 -0.1875rem var(--blue);
    }
  }

  .count {
    padding: 0.0625rem 0.375rem;
    border-radius: 1rem;
    font-size: 0.75rem;
    font-weight: 700;
    color: var(--page);
    background: var(--text);
  }

  ul {
    display: flex;
    gap: 0.25rem;
    min-width: 0;
  }

  li {
    display: flex;
    flex-shrink: 0;
    align-items: center;
    gap: 0.375rem;
    padding: 0.3125rem 0.5rem;
    border-radius: 0.25rem;
    font-size: 0.8125rem;
    font-variant-numeric: tabular-nums;
    color: var(--quiet);

    /* With many warnings, the parts that work give up their room. */
    &:not([data-state="warning"]) {
      flex-shrink: 1;
      min-width: 0;
    }

    &[data-state="waiting"] {
      color: var(--amber);
    }

    &[data-state="warning"] {
      font-weight: 600;
      color: var(--on-amber);
      background: var(--amber-fill);
    }
  }

  /* Where the parts that work have no room for their names, one entry stands for them. */
  @media (min-width: 1680px) {
    .rest {
      display: none;
    }
  }

  @media (max-width: 1679px) {
    li[data-state="well"]:not(:first-child) {
      position: absolute;
      width: 1px;
      padding: 0;
      clip-path: inset(50%);
    }
  }

  time {
    margin-left: 0.5rem;
    font-size: 1.375rem;
    font-weight: 600;
  }
</style>
