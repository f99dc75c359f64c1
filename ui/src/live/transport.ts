import { Channel, invoke } from "@tauri-apps/api/core";
import type { Command, Update } from "../protocol";

/** The way to a console. */
export interface Transport {
  /** Replaces any earlier subscription, and begins with a snapshot. Rejects with a `Problem` if there is no console. */
  subscribe(receive: (updates: Update[]) => void): Promise<void>;
  send(command: Command): Promise<void>;
}

export const shell: Transport = {
  subscribe: (receive) => invoke("subscribe", { updates: new Channel(receive) }),
  send: (command) => invoke("send", { command }),
};
