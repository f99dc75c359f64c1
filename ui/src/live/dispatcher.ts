// The dispatcher's name belongs to the window and not to the console, so the page keeps it.

import type { Command } from "../protocol";

/** The console's own limit. */
export const NAME_LIMIT = 100;

export function savedName(): string {
  try {
    return localStorage.getItem("dispatcher")?.slice(0, NAME_LIMIT) ?? "";
  } catch {
    return "";
  }
}

/** Throws if the web view cannot store it. */
export function saveName(name: string): void {
  localStorage.setItem("dispatcher", name);
}

/** Without `emergency`, the most pressing. */
export function takeEmergency(emergency?: number): Command {
  return { command: "take_emergency", emergency, by: savedName() || undefined };
}
