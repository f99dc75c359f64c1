// The profiles, the form and the connection test. They outlive the views, so that a look at the desk loses nothing.

import type { Draft, Entry, Finding, Listing, Objection, Problem, Section, Source } from "../protocol";
import { asProblem, type Session } from "./session.svelte";
import type { ProfileStore } from "./transport";

const FAILED = "This could not be done.";

export class Form {
  readonly sections: readonly Section[];
  draft: Draft;
  objection = $state.raw<Problem & Partial<Objection>>();
  test = $state.raw<Test>();

  constructor(sections: Section[], entry?: Entry) {
    const values = Object.fromEntries(sections.flatMap(({ fields }) => fields).map(({ key, value }) => [key, value]));
    this.sections = sections;
    this.draft = $state({ source: entry?.source, name: entry?.name ?? "", values, forget: [] });
  }
}

export class Test {
  findings = $state.raw<readonly Finding[]>([]);
  /** Absent while it runs. */
  passed = $state<boolean>();

  /** A step's outcome takes the place of its wait. The browser can fail before the wait has been told. */
  readonly add = (finding: Finding): void => {
    const wait = this.findings.find(({ step, verdict }) => verdict === "waiting" && step === finding.step);
    if (wait?.problem && finding.verdict === "waiting") return;
    this.findings = [...this.findings.filter((other) => other !== wait), finding];
  };
}

export class Profiles {
  listing = $state.raw<Listing>();
  form = $state.raw<Form>();
  /** The latest test of a listed profile. */
  tested = $state.raw<{ readonly key: string; readonly test: Test }>();
  /** Why the last thing asked of the list was not done. */
  problem = $state.raw<Problem>();
  busy = $state(false);

  readonly #store: ProfileStore;
  readonly #session: Session;
  readonly #onswitch: () => void;

  constructor(store: ProfileStore, session: Session, onswitch: () => void) {
    this.#store = store;
    this.#session = session;
    this.#onswitch = onswitch;
  }

  readonly refresh = async (): Promise<void> => {
    try {
      this.listing = await this.#store.list();
    } catch (error) {
      this.problem = asProblem(error, "The profiles could not be listed.");
    }
  };

  readonly use = (source: Source) =>
    this.#act(async () => {
      await this.#session.replace(() => this.#store.use(source));
      this.#onswitch();
    });

  readonly stayInTraining = async (): Promise<void> => {
    if (!(await this.#act(() => this.#store.stayInTraining())) && this.problem) this.#session.notify(this.problem);
  };

  readonly import = (path: string) => this.#act(() => this.#store.import(path));
  readonly delete = (source: Source) => this.#act(() => this.#store.delete(source));

  readonly edit = (entry?: Entry) =>
    this.#act(async () => (this.form = new Form(await this.#store.form(entry?.source), entry)));

  readonly test = async (source: Source): Promise<void> => {
    const test = new Test();
    this.tested = { key: keyOf(source), test };
    try {
      test.passed = await this.#store.test(source, test.add);
    } catch (error) {
      test.add({ step: "Profile", verdict: "failed", problem: asProblem(error, FAILED) });
      test.passed = false;
    }
  };

  readonly testForm = async (form: Form): Promise<void> => {
    const test = (form.test = new Test());
    form.objection = undefined;
    try {
      test.passed = await this.#store.testDraft($state.snapshot(form.draft), test.add);
    } catch (error) {
      form.test = undefined;
      form.objection = asProblem(error, FAILED);
    }
  };

  readonly save = async (form: Form, connect: boolean): Promise<void> => {
    let source: Source;
    this.busy = true;
    try {
      source = await this.#store.save($state.snapshot(form.draft));
    } catch (error) {
      form.objection = asProblem(error, FAILED);
      return;
    } finally {
      this.busy = false;
    }
    this.form = this.tested = undefined;
    await (connect ? this.use(source) : this.refresh());
  };

  /** Resolves to whether it was done. */
  async #act(action: () => Promise<unknown>): Promise<boolean> {
    this.busy = true;
    this.problem = undefined;
    try {
      await action();
      return true;
    } catch (error) {
      this.problem = asProblem(error, FAILED);
      return false;
    } finally {
      await this.refresh();
      this.busy = false;
    }
  }
}

export function keyOf(source: Source): string {
  return JSON.stringify(source);
}
