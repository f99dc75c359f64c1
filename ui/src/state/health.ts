// What the health bar says, and the standing problems behind it.

import type { Messaging, Part, Problem } from "../protocol";
import type { Desk, SignIn } from "./fold";
import { age, listOf, timeOfDay } from "./format";
import { isBlind, outage, type Contact } from "./status";

/** Time enough to sign in again between calls. */
const SIGN_IN_WARNING_MS = 30 * 60_000;

export interface Check {
  readonly part: Part | "link" | "messages";
  readonly label: string;
  readonly mark: "well" | "waiting" | "warning";
  readonly problem?: Problem;
}

/** One problem, and everything that has it. */
export interface Fault {
  readonly key: string;
  readonly subject: string;
  readonly problem: Problem;
}

export function checks(desk: Desk, contact: Contact): Check[] {
  const blind = isBlind(outage(desk, contact));
  const used = (["sign_in", "configuration"] as const).filter((part) => desk.health[part]);
  const parts: Part[] = [...used, "headset", "speaker", "microphone", "recorder", "talk_key"];
  const messages = desk.messaging ? [blind ? unknown("messages") : checkMessages(desk.messaging)] : [];
  return [
    checkLink(desk, contact),
    ...messages,
    ...parts.map((part) => (blind ? unknown(part) : checkPart(desk, part))),
  ];
}

export function checkPart(desk: Desk, part: Part): Check {
  const name = names[part];
  const report = desk.health[part];
  if (!report) return unknown(part);
  if (report.problem) {
    const label = part === "talk_key" ? "Key: window only" : `${name} fault`;
    return { part, label, mark: "warning", problem: report.problem };
  }
  if ((part === "headset" || part === "speaker") && desk.outputVolume[part] === 0) {
    const problem = { message: `The ${part} is turned all the way down.`, remedy: "Turn it up at the bottom right." };
    return { part, label: `${name} silent`, mark: "warning", problem };
  }
  return { part, label: name, mark: "well" };
}

export function faults(desk: Desk, contact: Contact): Fault[] {
  const down = outage(desk, contact);
  const found = checks(desk, contact)
    .filter(({ part }) => part !== "messages" || !down || down.kind === "voice-off")
    .map(({ part, problem }) => ({ name: part === "configuration" ? "Configuration" : names[part], problem }));
  // In an outage the messages and every group have the same trouble, and it is told once.
  if (!down) {
    for (const { name, affiliation, call } of desk.groups) {
      found.push({ name, problem: affiliation.problem ?? call.problem });
    }
  }
  const alike = new Map<string, { subjects: string[]; problem: Problem }>();
  for (const { name, problem } of found) {
    if (!problem) continue;
    const key = JSON.stringify([problem.message, problem.remedy, problem.code]);
    alike.set(key, { subjects: [...(alike.get(key)?.subjects ?? []), name], problem });
  }
  return [...alike].map(([key, { subjects, problem }]) => ({ key, subject: listOf(subjects), problem }));
}

/** For a sign-in that cannot renew itself. */
export function signInEnd({ state, ends_at }: SignIn, now: number): { warning: string; soon: boolean } | undefined {
  if (state !== "signed_in" || ends_at === undefined) return undefined;
  const warning =
    ends_at > now
      ? `The sign-in ends at ${timeOfDay(ends_at)}, in ${age(ends_at - now)}. Sign in again to stay on the air.`
      : `The sign-in ended at ${timeOfDay(ends_at)}.`;
  return { warning, soon: ends_at - now <= SIGN_IN_WARNING_MS };
}

const names: Record<Check["part"], string> = {
  link: "System",
  messages: "Messages",
  headset: "Headset",
  speaker: "Speaker",
  microphone: "Microphone",
  recorder: "Recorder",
  talk_key: "Talk key",
  sign_in: "Sign-in",
  configuration: "Config",
};

function unknown(part: Check["part"]): Check {
  return { part, label: `${names[part]}?`, mark: "waiting" };
}

function checkMessages({ state, problem }: Messaging): Check {
  const part = "messages";
  switch (state) {
    case "online":
      return { part, label: names.messages, mark: "well" };
    case "connecting":
      return unknown(part);
    case "offline":
      return { part, label: "No messages", mark: "warning", problem };
    case "logged_off":
      return { part, label: "Messages off", mark: "warning" };
  }
}

function checkLink(desk: Desk, contact: Contact): Check {
  const part = "link";
  const down = outage(desk, contact);
  if (down) return { part, label: down.word, mark: down.mark, problem: down.problem };
  if (!contact.answering) {
    const problem = { message: "The system has stopped answering.", remedy: "Calls may be missed. Check the network." };
    return { part, label: "No answer", mark: "warning", problem };
  }
  if (contact.roundTrip === undefined) return { part, label: names.link, mark: "well" };
  return { part, label: `${names.link} ${contact.roundTrip || "<1"} ms`, mark: "well" };
}
