// What the view says of the message service, and of how far a message has got.

import type { Message, Messaging, Problem, Receipt } from "../../protocol";
import { listOf } from "../../state/format";
import type { Report } from "../../state/messages";
import { isBlind, type Mark, type Outage } from "../../state/status";

export interface Service {
  readonly state: Messaging["state"] | "absent" | "unknown";
  readonly mark: Mark;
  readonly word: string;
  readonly problem?: Problem;
}

export interface Progress {
  readonly state: "sending" | "sent" | "failed" | Receipt;
  readonly word: string;
}

/** Voice may be down while messages are not, so of an outage only a silent or stopped console counts. */
export function serviceOf(messaging: Messaging | undefined, down: Outage | undefined): Service {
  if (down && (isBlind(down) || (!messaging && down.kind !== "offline"))) {
    return { state: "unknown", mark: down.mark, word: down.word, problem: down.problem };
  }
  if (!messaging) return services.absent;
  const service = services[messaging.state];
  return messaging.state === "offline" && messaging.problem ? { ...service, problem: messaging.problem } : service;
}

/** A line for a message to a unit. For one to a group, a line for each kind of report. */
export function progressOf(message: Message, reports: readonly Report[] = []): Progress[] {
  const lines = receipts.flatMap(([state, alone, lead]): Progress[] => {
    const names = reports.filter(({ receipt }) => receipt === state).map(({ unit }) => unit.name);
    if (names.length === 0) return [];
    return [{ state, word: message.group ? `${lead} ${names.length}: ${listOf(names)}` : alone }];
  });
  // A report proves that it arrived, even if the system's own answer was lost.
  if (lines.length > 0) return message.group ? lines : lines.slice(0, 1);
  if (message.state === "sending") return [{ state: "sending", word: "Sending…" }];
  if (message.state === "failed") return [{ state: "failed", word: "Not sent" }];
  return [{ state: "sent", word: message.status === undefined ? "Sent, no report yet" : "Sent" }];
}

export function wentNowhere(progress: readonly Progress[]): boolean {
  return progress.every(({ state }) => state === "failed" || state === "undelivered");
}

const receipts: readonly (readonly [Receipt, alone: string, lead: string])[] = [
  ["read", "Read", "Read by"],
  ["delivered", "Delivered", "Delivered to"],
  ["undelivered", "Not delivered", "Not delivered to"],
];

const services: { [State in Exclude<Service["state"], "unknown">]: Service & { state: State } } = {
  online: { state: "online", mark: "well", word: "Messages online" },
  connecting: { state: "connecting", mark: "waiting", word: "Connecting to messages…" },
  offline: {
    state: "offline",
    mark: "warning",
    word: "Messages offline",
    problem: { message: "No message can be sent or received.", remedy: "Use voice until the service is back." },
  },
  logged_off: {
    state: "logged_off",
    mark: "left",
    word: "Logged off messages",
    problem: { message: "No message can be sent or received until you log on." },
  },
  absent: {
    state: "absent",
    mark: "off",
    word: "No message service",
    problem: {
      message: "This desk has not been given a message service (MCData).",
      remedy: "If the system has one, add its address to the connection profile.",
    },
  },
};
