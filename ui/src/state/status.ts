// What every part of the screen shares: the marks that a state can have, and whether the desk is on the air at all.

import type { Problem } from "../protocol";
import type { Desk } from "./fold";

/** Each has its own icon, so that no state is told by colour alone. */
export type Mark =
  | "well"
  | "idle"
  | "ready"
  | "waiting"
  | "queued"
  | "receiving"
  | "transmitting"
  | "refused"
  | "off"
  | "left"
  | "warning"
  | "emergency"
  | "imminent_peril"
  | "call"
  | "ringing"
  | "missed"
  | "microphone"
  | "listening"
  | "remote"
  | "broadcast"
  | "joined"
  | "message"
  | "news"
  | "training"
  | "sign-in";

/** What only a live desk knows: whether its news is fresh. */
export interface Contact {
  /** Updates from the console are reaching the page. */
  readonly current: boolean;
  /** The system has answered the console lately. */
  readonly answering: boolean;
  readonly roundTrip?: number;
}

/** Why nothing can be heard or sent, or why the screen cannot tell. */
export interface Outage {
  readonly kind: "starting" | "silent" | "stopped" | "connecting" | "offline" | "signed-out" | "voice-off";
  readonly word: string;
  readonly mark: "waiting" | "warning";
  readonly problem?: Problem;
}

export function outage(desk: Desk, contact: Contact): Outage | undefined {
  if (desk.run === "stopped") return outages.stopped;
  if (!contact.current) return outages.silent;
  if (desk.run === "waiting") return outages.starting;
  if (desk.link?.state === "online") return undefined;
  if (desk.signIn && desk.signIn.state !== "signed_in") return outages["signed-out"];
  if (desk.voiceOff) return outages["voice-off"];
  if (!desk.link) return outages.connecting;
  return desk.link.problem ? { ...outages.offline, problem: desk.link.problem } : outages.offline;
}

/** During such an outage the rest of the state is old, and must not be shown as if it held. */
export function isBlind(down: Outage | undefined): boolean {
  return down?.kind === "silent" || down?.kind === "stopped";
}

const outages: { [Kind in Outage["kind"]]: Outage & { kind: Kind } } = {
  starting: { kind: "starting", word: "Starting…", mark: "waiting" },
  connecting: { kind: "connecting", word: "Connecting…", mark: "waiting" },
  // The sign-in's own card says what to do.
  "signed-out": { kind: "signed-out", word: "Not signed in", mark: "warning" },
  "voice-off": {
    kind: "voice-off",
    word: "Voice off",
    mark: "warning",
    problem: { message: "Voice is logged off.", remedy: "No call or emergency reaches this desk. Log on in Settings." },
  },
  offline: {
    kind: "offline",
    word: "No link",
    mark: "warning",
    problem: { message: "There is no link to the system.", remedy: "Use another desk or a radio until it is back." },
  },
  silent: {
    kind: "silent",
    word: "No updates",
    mark: "warning",
    problem: {
      message: "This screen is getting no updates from the console.",
      remedy: "Do not trust what it shows. If this lasts, restart Watchfloor.",
    },
  },
  stopped: {
    kind: "stopped",
    word: "Stopped",
    mark: "warning",
    problem: { message: "The console has stopped.", remedy: "Restart Watchfloor." },
  },
};
