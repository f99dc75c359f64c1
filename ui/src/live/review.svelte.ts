// The log that is open. It outlives the view, so that a look at the desk loses neither the place nor an export.

import type { Problem } from "../protocol";
import type { Happening, Overview, Results, Search } from "../review";
import type { Archive, Progress, Span } from "./archive";
import { Listening, Replay } from "./replay.svelte";
import { asProblem } from "./session.svelte";

const USUAL_MS = 10 * 60_000;
const FAILED = "The log could not be read.";

export interface Job {
  readonly title: string;
  readonly share: number;
  /** Its outcome, once it has one. */
  readonly done?: string;
  readonly problem?: Problem;
}

export class Review {
  readonly archive: Archive;
  readonly listening = new Listening();
  /** This desk's own. */
  logs = $state.raw<readonly (readonly [kind: string, path: string])[]>([]);
  exports = $state("");
  overview = $state.raw<Overview>();
  replay = $state.raw<Replay>();
  problem = $state.raw<Problem>();
  loading = $state(false);
  job = $state.raw<Job>();
  search = $state<Search & { inPeriod: boolean }>({ text: "", urgent: false, inPeriod: false });
  results = $state.raw<Results>();
  /** The period is the usual one of the usual log, so unless it was played the next visit shows what is newest. */
  #isUsual = true;
  #request = 0;
  #query = 0;
  #hushes = 0;

  constructor(archive: Archive) {
    this.archive = archive;
  }

  /** `kind` is the log that the desk is writing. */
  async visit(kind: string): Promise<void> {
    try {
      [this.logs, this.exports] = await this.archive.list();
      if (!this.#isUsual) return;
      const usual = this.logs.find(([known]) => known === "drill" || known === kind) ?? this.logs[0];
      const isUntouched = this.replay?.at === this.replay?.period.from;
      if (isUntouched && usual && (await this.open(usual[1]))) this.#isUsual = true;
    } catch (error) {
      this.fail(error);
    }
  }

  /** By default its last ten minutes, or all of a file with up to an hour. Resolves to whether it opened. */
  async open(path: string, span?: Span, at?: number): Promise<boolean> {
    const request = ++this.#request;
    [this.#isUsual, this.loading] = [false, true];
    const opened = await this.attempt(async () => {
      const overview = await this.archive.overview(path);
      const [first, last] = overview.span ?? [Date.now() - USUAL_MS, Date.now()];
      const isWhole = !this.logs.some(([, own]) => own === path) && last - first <= 6 * USUAL_MS;
      const period = await this.archive.period(
        path,
        span ?? [isWhole ? first : Math.max(first, last - USUAL_MS), last + 1],
      );
      if (request !== this.#request) return;
      if (path !== this.overview?.path) this.results = undefined;
      this.replay?.pause();
      this.overview = overview;
      this.replay = new Replay(this.archive, path, period, this.listening, this.fail);
      this.replay.seek(at ?? period.from);
    });
    if (request === this.#request) this.loading = false;
    return opened && request === this.#request;
  }

  /** Goes to something that was found, in another period if need be. Speech is played. */
  async go({ at, burst }: Happening): Promise<void> {
    const [{ replay, overview }, hushes] = [this, this.#hushes];
    if (!replay || !overview) return;
    const from = Math.max(at - USUAL_MS / 2, Math.min(at, overview.span?.[0] ?? at));
    if (at >= replay.period.from && at < replay.period.to) replay.seek(at);
    else if (!(await this.open(replay.path, [from, Math.max(at + 1, Math.min(from + USUAL_MS, Date.now()))], at)))
      return;
    if (burst !== undefined && hushes === this.#hushes) this.replay?.play();
  }

  /** Pauses, and keeps what is being opened from playing. */
  hush(): void {
    this.#hushes++;
    this.replay?.pause();
  }

  /** Closes a log that could not be drawn. */
  readonly abandon = (error: unknown, reset: () => void): void => {
    setTimeout(() => {
      this.hush();
      [this.replay, this.overview, this.results, this.#isUsual] = [undefined, undefined, undefined, false];
      this.problem = {
        message: "This log holds something that cannot be shown.",
        remedy: "It may be damaged.",
        code: String(error),
      };
      reset();
    });
  };

  /** Adds to the results if it is given where they ended. */
  async find(after?: Results): Promise<void> {
    const [query, { replay }, { inPeriod, ...search }] = [++this.#query, this, this.search];
    if (!replay) return;
    const [from, to] = inPeriod ? replay.span : [];
    await this.attempt(async () => {
      const { found, more } = await this.archive.search(replay.path, {
        ...search,
        from,
        to,
        after: after?.more ?? undefined,
      });
      if (query === this.#query) this.results = { found: [...(after?.found ?? []), ...found], more };
    });
  }

  /** Changes the log's notes or settings, and shows the outcome without moving the playhead. */
  change(change: (path: string) => Promise<unknown>): Promise<boolean> {
    const { replay } = this;
    return this.attempt(async () => {
      if (!replay) return;
      this.#isUsual = false;
      await change(replay.path);
      const [overview, period] = await Promise.all([
        this.archive.overview(replay.path),
        this.archive.period(replay.path, replay.span),
      ]);
      replay.period = period;
      if (replay === this.replay) this.overview = overview;
    });
  }

  get isWorking(): boolean {
    return this.job !== undefined && this.job.done === undefined && !this.job.problem;
  }

  /** One long job at a time. It resolves to the words for its outcome. */
  async work(title: string, work: (progress: Progress) => Promise<string>): Promise<void> {
    if (this.isWorking) return;
    this.job = { title, share: 0 };
    try {
      const done = await work((share) => this.isWorking && (this.job = { title, share }));
      this.job = { title, share: 1, done };
    } catch (error) {
      this.job = { title, share: 0, problem: asProblem(error, "This could not be done.") };
    }
  }

  /** Resolves to whether it was done. */
  async attempt(action: () => Promise<unknown>): Promise<boolean> {
    this.problem = undefined;
    return action().then(
      () => true,
      (error: unknown) => (this.fail(error), false),
    );
  }

  readonly fail = (error: unknown): void => {
    this.problem = asProblem(error, FAILED);
  };
}
