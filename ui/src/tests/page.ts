// The whole page, on a transport that the test plays.

import { flushSync, mount, unmount } from "svelte";
import { afterEach, beforeEach, vi } from "vitest";
import App from "../App.svelte";
import { archive, drills } from "../live/archive";
import type { ProfileStore, Transport } from "../live/transport";
import type { Command, Event as ConsoleEvent, Update } from "../protocol";
import { stamp, well } from "./events";

let page: ReturnType<typeof mount>;
let commands: Command[];
export let subscribers: ((updates: Update[]) => void)[];

beforeEach(() => {
  vi.useFakeTimers();
  HTMLElement.prototype.setPointerCapture = vi.fn();
  HTMLElement.prototype.scrollIntoView = vi.fn();
  HTMLCanvasElement.prototype.getContext = () => null;
  vi.stubGlobal(
    "ResizeObserver",
    class {
      observe = vi.fn();
      unobserve = vi.fn();
      disconnect = vi.fn();
    },
  );
  commands = [];
  subscribers = [];
});

afterEach(async () => {
  await unmount(page);
  vi.useRealTimers();
});

/** Has no profiles, and refuses whatever `changes` does not give. */
export function store(changes: Partial<ProfileStore> = {}): ProfileStore {
  const no = () => Promise.reject(new Error("not expected"));
  const list = () => Promise.resolve({ entries: [], first_run: false });
  return {
    list,
    use: no,
    stayInTraining: no,
    form: no,
    save: no,
    import: no,
    delete: no,
    test: no,
    testDraft: no,
    ...changes,
  };
}

export function open(events: ConsoleEvent[] = well, changes: Partial<Transport> = {}) {
  const transport: Transport = {
    subscribe: (receive) => Promise.resolve(void subscribers.push(receive)),
    send: (command) => Promise.resolve(void commands.push(command)),
    openBrowser: () => Promise.resolve(),
    cue: () => Promise.resolve(),
    profiles: store(),
    archive,
    drills: { ...drills, control: () => Promise.resolve(null) },
    ...changes,
  };
  page = mount(App, { target: document.body, props: { transport } });
  flushSync();
  tell(...events.map(stamp));
}

export function tell(...updates: Update[]) {
  subscribers.at(-1)?.(updates);
  flushSync();
}

export function get(testid: string, group?: string): HTMLElement {
  const within = group ? `[data-testid="tile"][data-group="${group}"]` : "";
  const element = document.querySelector<HTMLElement>(`${within} [data-testid="${testid}"]`);
  if (!element) throw new Error(`${testid} is not on the page`);
  return element;
}

export function fire(target: EventTarget, type: string, fields: object = {}) {
  target.dispatchEvent(Object.assign(new Event(type, { bubbles: type !== "blur", cancelable: true }), fields));
  flushSync();
}

export function enter(testid: string, value: string, type = "change") {
  (get(testid) as HTMLInputElement).value = value;
  fire(get(testid), type);
}

export async function sent(): Promise<Command[]> {
  await vi.advanceTimersByTimeAsync(0);
  return commands;
}
