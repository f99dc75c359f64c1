// The drills on offer, and the one that is on.

import type { Catalogue, Control, Status } from "../review";
import type { DrillStore } from "./archive";
import { asProblem, type Session } from "./session.svelte";

const POLL_MS = 500;

export class Drills {
  catalogue = $state.raw<Catalogue>();
  status = $state.raw<Status>();
  busy = $state(false);

  readonly #store: DrillStore;
  readonly #session: Session;
  readonly #onchange: (what: "console" | "over") => void;
  #asking: Promise<unknown> = Promise.resolve();

  constructor(store: DrillStore, session: Session, onchange: (what: "console" | "over") => void) {
    this.#store = store;
    this.#session = session;
    this.#onchange = onchange;
  }

  /** Takes up a drill that was on before the page loaded. Returns the function that stops it. */
  watch(): () => void {
    void this.control();
    const timer = setInterval(() => {
      if (this.status && !this.busy) void this.control();
    }, POLL_MS);
    return () => clearInterval(timer);
  }

  readonly refresh = () => this.#act(async () => (this.catalogue = await this.#store.list()));
  readonly start = (id: string) => this.#switch(() => this.#store.start(id));
  readonly leave = () => this.#switch(this.#store.leave);

  readonly delete = async (id: string, run: boolean): Promise<void> => {
    await this.#act(() => this.#store.delete(id, run));
    await this.refresh();
  };

  /** One at a time, so that an old answer never replaces a new one. */
  readonly control = (control?: Control): Promise<unknown> =>
    (this.#asking = this.#asking.then(() =>
      this.#act(async () => {
        const before = this.status?.phase;
        this.status = (await this.#store.control(control)) ?? undefined;
        if (before && before !== "over" && this.status?.phase === "over") this.#onchange("over");
      }),
    ));

  async #switch(change: () => Promise<unknown>): Promise<void> {
    this.busy = true;
    await this.#act(async () => {
      await this.#session.replace(change);
      this.#onchange("console");
    });
    await this.control();
    this.busy = false;
  }

  async #act(action: () => Promise<unknown>): Promise<void> {
    await action().catch((error: unknown) => this.#session.notify(asProblem(error, "The drill could not do that.")));
  }
}
