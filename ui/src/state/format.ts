import type { Burst, Party } from "../protocol";

export const UNKNOWN_TALKER = "Unknown unit";

export function talkerOf(burst: Burst): string {
  return burst.sent ? "You" : burst.talker ? partyOf(burst.talker) : (burst.private_with ?? UNKNOWN_TALKER);
}

export function partyOf({ name, role }: Party): string {
  return role ? `${name} (${role})` : name;
}

/** Local time on the 24-hour clock. */
export function timeOfDay(at: number): string {
  const date = new Date(at);
  return [date.getHours(), date.getMinutes(), date.getSeconds()].map(twoDigits).join(":");
}

/** As `timeOfDay`, with its offset from UTC in the hour that comes twice when the clocks go back. */
export function exactTime(at: number): string {
  const offsetAt = (time: number) => -new Date(time).getTimezoneOffset();
  const offset = offsetAt(at);
  const others = [at - 86_400_000, at + 86_400_000].map(offsetAt);
  const comesTwice = others.some((other) => other !== offset && offsetAt(at + (offset - other) * 60_000) === other);
  const [hours, minutes] = [Math.trunc(offset / 60), offset % 60].map((part) => twoDigits(Math.abs(part)));
  return comesTwice ? `${timeOfDay(at)}${offset < 0 ? "-" : "+"}${hours ?? ""}:${minutes ?? ""}` : timeOfDay(at);
}

/** As it can be typed: 2026-03-01 14:32:07. */
export function fullTime(at: number): string {
  const date = new Date(at);
  return `${date.getFullYear()}-${twoDigits(date.getMonth() + 1)}-${twoDigits(date.getDate())} ${exactTime(at)}`;
}

export function dayOf(at: number): string {
  return days.format(at);
}

export function startOfDay(at: number): number {
  return new Date(at).setHours(0, 0, 0, 0);
}

/** A running time, such as 1:05. */
export function stopwatch(ms: number): string {
  const seconds = Math.max(0, Math.floor(ms / 1000));
  return `${Math.floor(seconds / 60)}:${twoDigits(seconds % 60)}`;
}

/** A recording's length. The shortest is 0:01, since 0:00 would read as empty. */
export function length(ms: number): string {
  return stopwatch(Math.max(1000, ms + 500));
}

/** A time gone by, in its largest unit. */
export function age(ms: number): string {
  const seconds = Math.max(0, Math.floor(ms / 1000));
  if (seconds < 60) return `${seconds} s`;
  if (seconds < 3600) return `${Math.floor(seconds / 60)} min`;
  if (seconds < 86400) return `${Math.floor(seconds / 3600)} h`;
  return `${Math.floor(seconds / 86400)} d`;
}

export function listOf(names: readonly string[]): string {
  return lists.format(names.length > 4 ? [...names.slice(0, 3), `${names.length - 3} more`] : names);
}

/** A W3C `KeyboardEvent.code` as a keyboard shows it: `ControlRight` is "Right Ctrl". */
export function keyName(code: string): string {
  return code
    .replace(/^(?:Key|Digit)(.)$/, "$1")
    .replace(/^(Control|Shift|Alt|Meta)(Left|Right)$/, "$2 $1")
    .replace(/([a-z])([A-Z\d])/g, "$1 $2")
    .replace("Control", "Ctrl");
}

const days = new Intl.DateTimeFormat("en-GB", { day: "numeric", month: "short" });
const lists = new Intl.ListFormat("en-GB");

function twoDigits(value: number): string {
  return String(value).padStart(2, "0");
}

export function rollCall(names: ReadonlyMap<string, string>, list: { group: string; users: readonly Party[] }): string {
  const users = list.users.map(partyOf).join(", ");
  return `In the call on ${names.get(list.group) ?? list.group} (${list.users.length}): ${users || "nobody"}.`;
}
