import type { Figures } from "../review";

const words: Record<keyof Figures, string> = {
  transmissions: "Transmissions",
  sent: "Made by the desk",
  emergencies: "Emergencies",
  take_ms: "Longest until one was taken",
  answer_ms: "Longest until one was answered",
  not_taken: "Emergencies not taken",
  not_answered: "Emergencies not answered",
  reply_ms: "Median reply to a unit",
  slowest_reply_ms: "Slowest reply to a unit",
  unanswered: "Calls left unanswered",
  denied: "Floors denied",
  unheard: "Not heard at the desk",
};

const OF_EMERGENCIES = ["take_ms", "answer_ms", "not_taken", "not_answered"];

/** The figures worth a row, with their words. */
export function rowsOf(...all: Figures[]): [keyof Figures, string][] {
  const rows = Object.entries(words) as [keyof Figures, string][];
  return rows.filter(([key]) => !OF_EMERGENCIES.includes(key) || all.some(({ emergencies }) => emergencies > 0));
}

/** Whether less of it is better. The others only say how much went on. */
export function isScored(key: keyof Figures): boolean {
  return key !== "transmissions" && key !== "sent" && key !== "emergencies";
}

export function figure(figures: Figures, key: keyof Figures): string {
  const value = figures[key];
  if (value === undefined) return "none";
  return key.endsWith("_ms") ? `${(value / 1000).toFixed(1)} s` : String(value);
}
