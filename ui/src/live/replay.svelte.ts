// The replay of one period: its playhead, what is heard, and the desk at that moment. It has no way to a console.

import type { Problem } from "../protocol";
import type { Period, Scene } from "../review";
import { Projector } from "../state/replay";
import type { Archive, Span } from "./archive";

const NARROWEST_MS = 5000;

/** What is kept from one period to the next. */
export class Listening {
  speed = $state(1);
  skipSilence = $state(true);
  asHeard = $state(false);
  muted = $state.raw<readonly string[]>([]);
  solo = $state.raw<readonly string[]>([]);
}

export class Replay {
  readonly path: string;
  readonly listening: Listening;
  period: Period;
  at: number;
  /** The part of the period that the timeline shows. */
  view: Span;
  playing = $state(false);
  /** The last that was read, with the times for which it holds and the moment to show. */
  #shown = $state.raw<{ readonly scene: Scene; readonly until: number; readonly at: number }>();

  readonly #archive: Archive;
  readonly #fail: (error: unknown) => void;
  readonly #projector = new Projector();
  #reading = false;
  #run = 0;
  /** Plays and pauses go one at a time, so that the last one holds. */
  static #orders: Promise<unknown> = Promise.resolve();

  readonly stood = $derived(
    this.#shown && {
      at: this.#shown.at,
      removed: this.#shown.scene.removed,
      desk: this.#projector.show(this.#shown.scene, this.#shown.at),
    },
  );

  constructor(archive: Archive, path: string, period: Period, listening: Listening, fail: (error: unknown) => void) {
    this.#archive = archive;
    this.#fail = fail;
    this.path = path;
    this.listening = listening;
    this.period = $state.raw(period);
    this.at = $state(period.from);
    this.view = $state.raw(this.span);
  }

  get span(): Span {
    return [this.period.from, this.period.to];
  }

  /** The lanes that are heard, or `undefined` for all. */
  get lanes(): string[] | undefined {
    const [all, { solo, muted }] = [this.period.lanes.map(({ id }) => id), this.listening];
    const alone = all.filter((id) => solo.includes(id));
    const heard = alone.length > 0 ? alone : all.filter((id) => !muted.includes(id));
    return heard.length < all.length ? heard : undefined;
  }

  seek(at: number): void {
    this.#move(Math.round(Math.min(this.period.to, Math.max(this.period.from, at))));
    this.retune();
  }

  /** Goes on from here with what `listening` now says. */
  retune(): void {
    if (this.playing) this.play();
  }

  play(): void {
    if (!this.playing && this.at >= this.period.to) this.#move(this.period.from);
    const [run, { speed, skipSilence, asHeard }] = [++this.#run, this.listening];
    const play = { at: this.at, speed, skip_silence: skipSilence, as_heard: asHeard, lanes: this.lanes };
    const follow = ({ at, playing, problem }: { at: number; playing: boolean; problem: Problem | null }) => {
      if (run !== this.#run) return;
      this.#move(at);
      if (!playing) this.pause();
      if (problem) this.#fail(problem);
    };
    this.playing = true;
    this.#order(async () => run === this.#run && (await this.#archive.play(this.path, this.span, play, follow)));
  }

  pause(): void {
    if (!this.playing) return;
    this.playing = false;
    this.#run++;
    this.#order(this.#archive.pause);
  }

  /** A factor below 1 zooms in. The time `about` stays where it is. */
  zoom(factor: number, about = this.at): void {
    const [[from, to], whole] = [this.view, this.period.to - this.period.from];
    const length = Math.min(whole, Math.max(NARROWEST_MS, (to - from) * factor));
    this.pan(about - ((about - from) / (to - from)) * length, length);
  }

  pan(from: number, length = this.view[1] - this.view[0]): void {
    const start = Math.round(Math.min(this.period.to - length, Math.max(this.period.from, from)));
    this.view = [start, start + Math.round(length)];
  }

  #move(at: number): void {
    const [from, to] = this.view;
    const leavesView = (at < from || at > to) && (!this.playing || (this.at >= from && this.at <= to));
    if (leavesView) this.pan(at - (to - from) / 10);
    this.at = at;
    void this.#follow();
  }

  /** One read at a time. While the playhead is dragged, those in between are left out. */
  async #follow(): Promise<void> {
    const [shown, at] = [this.#shown, this.at];
    if (shown && shown.scene.since <= at && at < shown.until) this.#shown = { ...shown, at };
    else if (!this.#reading) {
      this.#reading = true;
      try {
        const scene = await this.#archive.scene(this.path, at);
        this.#shown = { scene, until: scene.until ?? this.period.to + 1, at };
        this.#reading = false;
        if (at !== this.at) await this.#follow();
      } catch (error) {
        this.#reading = false;
        this.pause();
        this.#fail(error);
      }
    }
  }

  #order(order: () => Promise<unknown>): void {
    Replay.#orders = Replay.#orders.then(order).catch((error: unknown) => {
      this.playing = false;
      this.#fail(error);
    });
  }
}
