// How components act. They get it from their context, and so know nothing of what is behind it.

import { createContext } from "svelte";
import type { Command, Problem } from "../protocol";

export interface Controls {
  readonly send: (command: Command) => void;
  readonly notify: (problem: Problem) => void;
  readonly openBrowser: (url: string) => void;
  readonly talk: Talk;
}

export const [getControls, setControls] = createContext<Controls>();

/** The page's own talk controls: one request for each hold, and one release. */
export class Talk {
  readonly #send: Controls["send"];
  readonly #held = new Map<string, string | undefined>();

  constructor(send: Controls["send"]) {
    this.#send = send;
  }

  press(control: string, group?: string, broadcast?: boolean, all_points?: boolean): void {
    if (this.#held.has(control)) return;
    this.#held.set(control, group);
    this.#send({ command: "ptt", down: true, group, control, broadcast, all_points });
  }

  release(control: string): void {
    const group = this.#held.get(control);
    if (this.#held.delete(control)) this.#send({ command: "ptt", down: false, group, control });
  }

  releaseAll(prefix = ""): void {
    for (const control of this.#held.keys()) {
      if (control.startsWith(prefix)) this.release(control);
    }
  }
}

/** For a button whose meaning changes when it is pressed: a double click or a held key is one press. */
export function once(act: () => void) {
  return {
    onclick(event: MouseEvent) {
      if (event.detail > 1) return;
      act();
    },
    onkeydown(event: KeyboardEvent) {
      if (event.repeat && event.key === "Enter") event.preventDefault();
    },
  };
}

/** Whether this is a fresh press of `key`, with or without Shift. If so the web view does nothing with it. */
export function isShortcut(event: KeyboardEvent, key: string): boolean {
  if (event.defaultPrevented || event.repeat || event.ctrlKey || event.altKey || codeOf(event) !== key) return false;
  event.preventDefault();
  return true;
}

/** A key's W3C name. WebKit has older names for the two Meta keys. */
export function codeOf(event: KeyboardEvent): string {
  return event.code.replace(/^OS/, "Meta");
}
