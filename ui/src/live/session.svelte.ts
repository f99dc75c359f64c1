// The live desk: feeds a console's updates to the fold, and notices when they stop.

import type { Command, Problem, Update } from "../protocol";
import { blank, fold, type Desk } from "../state/fold";
import { rollCall } from "../state/format";
import type { Contact } from "../state/status";
import type { Cue, Transport } from "./transport";

/** While it is online the console reports a round trip every two seconds. This is three of them missed. */
export const SILENCE_MS = 7000;
/** While it transmits it also reports the microphone's level, and a stale "Transmitting" does the most harm. */
export const SILENCE_ON_AIR_MS = 3000;
const TICK_MS = 500;
const NOTICE_LIMIT = 3;

/** Something that could not be done, or that is worth knowing. It stays until it is dismissed. */
export interface Notice {
  readonly kind: "error" | "call" | "news";
  readonly at: number;
  readonly problem: Problem;
}

export class Session {
  desk = $state.raw(blank);
  /** Why there is no console. */
  failure = $state.raw<Problem>();
  notices = $state.raw<readonly Notice[]>([]);
  now = $state(Date.now());
  level = $state(0);

  #current = $state(true);
  #answering = $state(true);
  #roundTrip = $state<number>();
  readonly contact: Contact = $derived({
    current: this.#current,
    answering: this.#answering,
    roundTrip: this.#roundTrip,
  });

  readonly #transport: Transport;
  #sending = Promise.resolve();
  #subscription = 0;
  #replacing = false;
  /** The console's clock never runs backwards, so it is ahead once the time of day has been set back. */
  #ahead = 0;
  // On the monotonic clock, so that setting the time of day neither raises nor hides an alarm.
  #subscribedAt = 0;
  #heardAt = 0;
  #answeredAt: number | undefined;

  constructor(transport: Transport) {
    this.#transport = transport;
  }

  /** Returns the function that stops it. */
  start(): () => void {
    this.#heardAt = performance.now();
    this.#subscribe();
    const timer = setInterval(() => this.#tick(), TICK_MS);
    return () => clearInterval(timer);
  }

  /** Follows whichever console is there once `change` is over. */
  async replace(change: () => Promise<unknown>): Promise<void> {
    this.#replacing = true;
    try {
      await change();
      this.desk = this.#forget();
    } finally {
      this.#replacing = false;
      this.#heardAt = performance.now();
      this.#subscribe(true);
    }
  }

  /** Commands go one at a time: a release that overtook its press would leave the key down. */
  readonly send = (command: Command): void => {
    this.#sending = this.#sending
      .then(() => this.#transport.send(command))
      .catch((error: unknown) => this.notify(asProblem(error, "A command did not reach the console.")));
  };

  readonly openBrowser = (url: string): void => {
    this.#transport.openBrowser(url).catch((error: unknown) => this.notify(asProblem(error, "No browser opened.")));
  };

  readonly notify = (problem: Problem, kind: Notice["kind"] = "error"): void => {
    const others = this.notices.filter((notice) => notice.problem.message !== problem.message);
    this.notices = [{ kind, at: Date.now(), problem }, ...others].slice(0, NOTICE_LIMIT);
  };

  readonly dismiss = (notice: Notice): void => {
    this.notices = this.notices.filter((other) => other !== notice);
  };

  readonly cue = (command: Cue): void => {
    this.#transport.cue(command).catch((error: unknown) => this.notify(asProblem(error, "The sandbox was not cued.")));
  };

  /** After a switch, the last console's `stopped` may not have come yet. */
  #subscribe(switched = false): void {
    const subscription = ++this.#subscription;
    this.#subscribedAt = performance.now();
    this.#transport
      .subscribe((updates) => {
        if (subscription === this.#subscription) this.#receive(updates);
      })
      .catch((error: unknown) => {
        if (switched || this.desk.run === "waiting")
          this.failure = asProblem(error, "The window cannot reach the console.");
      });
  }

  #receive(updates: Update[]): void {
    this.#heardAt = performance.now();
    let desk = this.desk;
    for (const update of updates) {
      if ("event" in update) {
        desk = fold(desk, update);
        this.#ahead = Math.max(0, update.at - Date.now());
        if (update.event === "started") this.failure = undefined;
        if (update.event === "stopped" && this.#replacing) desk = this.#forget();
        // The link's problem is already on show, and goes by itself when it is mended.
        if (update.event === "error" && update.message !== desk.link?.problem?.message) this.notify(update);
        if (update.event === "private_call" && update.problem) this.notify(failureOf(update, update.problem), "call");
        if (update.event === "remote_control" && update.state === "failed") this.notify({ message: update.message });
        if (update.event === "unit_order" && update.problem) this.notify(failureOf(update.unit, update.problem));
        if (update.event === "notice") this.notify(update, "news");
        if (update.event === "participants") this.notify({ message: rollCall(desk.names, update) }, "news");
        if (update.event === "keyed") this.level = 0;
        if (update.event === "link") this.#followLink(update.state === "online");
      } else if (update.reading === "microphone") {
        this.level = update.level;
      } else {
        this.#roundTrip = update.ms;
        this.#answeredAt = this.#heardAt;
      }
    }
    if (desk !== this.desk) this.now = Date.now() + this.#ahead;
    this.desk = desk;
    this.#judge();
  }

  /** What the last console said does not hold for the next. */
  #forget(): Desk {
    this.notices = [];
    this.#followLink(false);
    return blank;
  }

  /** A link that comes up counts as an answer. A snapshot that merely repeats it does not. */
  #followLink(online: boolean): void {
    this.#answeredAt = online ? (this.#answeredAt ?? this.#heardAt) : undefined;
    if (!online) this.#roundTrip = undefined;
  }

  #tick(): void {
    this.now = Date.now() + this.#ahead;
    this.#judge();
    if (!this.#current && !this.failure && !this.#replacing && isOverdue(this.#subscribedAt)) this.#subscribe();
  }

  #judge(): void {
    // An offline console has nothing to say, and the screen already shows that all is not well.
    const quiet = this.desk.run !== "waiting" && this.desk.link?.state !== "online";
    const onAir = [...this.desk.groups, ...this.desk.calls].some(({ floor }) => floor.state === "granted");
    this.#current = quiet || !isOverdue(this.#heardAt, onAir ? SILENCE_ON_AIR_MS : SILENCE_MS);
    this.#answering = this.#answeredAt === undefined || !isOverdue(this.#answeredAt);
  }
}

function failureOf({ name }: { name: string }, problem: Problem): Problem {
  return problem.message.includes(name) ? problem : { ...problem, message: `${name}: ${problem.message}` };
}

function isOverdue(since: number, limit = SILENCE_MS): boolean {
  return performance.now() - since >= limit;
}

export function asProblem(error: unknown, message: string): Problem {
  const isProblem = typeof error === "object" && error !== null && "message" in error && !(error instanceof Error);
  return isProblem ? (error as Problem) : { message, remedy: "Restart Watchfloor.", code: String(error) };
}
