// Short messages, their reports and the units' statuses, as a pure fold over events.

import type { Message, Party, Receipt, Stamped } from "../protocol";

export const MESSAGE_LIMIT = 1000;
export const STATUS_LIMIT = 500;

export interface MessagesState {
  /** Oldest first. */
  readonly list: readonly Message[];
  /** By message. Kept apart from the list, since a snapshot may give a report before its message. */
  readonly reports: ReadonlyMap<string, readonly Report[]>;
  /** Each unit's latest, by its ID. It outlasts the message that brought it. */
  readonly statuses: ReadonlyMap<string, UnitStatus>;
}

export interface Report {
  readonly unit: Party;
  readonly receipt: Receipt;
}

export interface UnitStatus {
  readonly unit: Party;
  readonly text: string;
  readonly since: number;
}

export function emptyMessages(): MessagesState {
  return { list: [], reports: new Map(), statuses: new Map() };
}

export function foldMessages(slice: MessagesState, event: Stamped): MessagesState {
  switch (event.event) {
    case "started":
      return slice.list.length + slice.reports.size > 0 ? emptyMessages() : slice;
    case "message":
      return file(slice, event);
    case "message_report":
      return report(slice, event.message, { unit: event.unit, receipt: event.receipt });
    default:
      return slice;
  }
}

export function unreadCount(slice: MessagesState): number {
  return slice.list.filter(awaitsReading).length;
}

/** A status does not: the board shows it, and a count that every unit raises all day would be ignored. */
export function awaitsReading(message: Message): boolean {
  return message.state === "unread" && message.status === undefined;
}

const progress: Record<Receipt, number> = { undelivered: 0, delivered: 1, read: 2 };

function file(slice: MessagesState, message: Message): MessagesState {
  const at = slice.list.findIndex((other) => other.message === message.message);
  if (slice.list[at]?.state === message.state) return slice;
  const list = [...slice.list];
  list[at < 0 ? list.length : at] = message;
  list.sort((a, b) => a.since - b.since);
  if (list.length > MESSAGE_LIMIT) {
    const oldestSeen = list.findIndex((other) => other !== message && !awaitsReading(other));
    list.splice(Math.max(0, oldestSeen), 1);
  }
  return { ...slice, list, statuses: withStatus(slice.statuses, message) };
}

function withStatus(statuses: MessagesState["statuses"], { unit, sent, status, text, since }: Message) {
  if (!unit || sent || status === undefined || since < (statuses.get(unit.id)?.since ?? 0)) return statuses;
  return withLatest(statuses, unit.id, { unit, text, since }, STATUS_LIMIT);
}

function report(slice: MessagesState, message: string, latest: Report): MessagesState {
  const known = slice.reports.get(message) ?? [];
  const earlier = known.find(({ unit }) => unit.id === latest.unit.id);
  if (earlier && progress[earlier.receipt] >= progress[latest.receipt]) return slice;
  const all = [...known.filter((other) => other !== earlier), latest];
  return { ...slice, reports: withLatest(slice.reports, message, all, MESSAGE_LIMIT) };
}

/** Over the limit, the entry that has gone longest without a change makes room. */
function withLatest<Value>(map: ReadonlyMap<string, Value>, key: string, value: Value, limit: number) {
  const others = [...map].filter(([other]) => other !== key);
  return new Map([...others.slice(1 - limit), [key, value]]);
}
