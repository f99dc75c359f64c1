// What the dispatcher was doing in the view. It outlives the view, so that a visit to another loses nothing.

import { SvelteMap } from "svelte/reactivity";
import type { Message } from "../../protocol";
import type { Conversation } from "./conversations";

/** A console shows a message within milliseconds. By now it has refused it, and another try is no double. */
export const PATIENCE_MS = 2000;

interface Handed {
  readonly draft: string;
  readonly at: number;
  /** The messages with the same text that were there before. */
  readonly twins: readonly string[];
}

class Drafts {
  /** The conversation on show. */
  open = $state<string>();

  readonly #texts = new SvelteMap<string, string>();
  readonly #handed = new SvelteMap<string, Handed>();

  of(id: string): string {
    return this.#texts.get(id) ?? "";
  }

  write(id: string, text: string): void {
    if (text) this.#texts.set(id, text);
    else this.#texts.delete(id);
  }

  /** Gives the text to send, unless that is already on its way. The draft stays until `settle` finds it. */
  hand({ id, messages }: Conversation): string | undefined {
    const [draft, at, earlier] = [this.of(id), performance.now(), this.#handed.get(id)];
    if (earlier && at - earlier.at < PATIENCE_MS && draft.startsWith(earlier.draft)) return undefined;
    this.#handed.set(id, { draft, at, twins: copiesOf(draft, messages) });
    return draft.trim();
  }

  /** Clears what the console has taken, and keeps whatever has been typed since. */
  settle(all: readonly Conversation[]): void {
    for (const [id, { draft, twins }] of this.#handed) {
      const messages = all.find((one) => one.id === id)?.messages ?? [];
      if (copiesOf(draft, messages).every((copy) => twins.includes(copy))) continue;
      this.#handed.delete(id);
      if (this.of(id).startsWith(draft)) this.write(id, this.of(id).slice(draft.length));
    }
  }
}

export const drafts = new Drafts();

function copiesOf(draft: string, messages: readonly Message[]): string[] {
  return messages.filter(({ sent, text }) => sent && text === draft.trim()).map(({ message }) => message);
}
