// The part of the fold that follows private calls and call-backs.

import type { CallBack, PrivateCall, Stamped, Urgency } from "../protocol";
import type { Desk, Floor } from "./fold";

/** A private call that has not ended. */
export interface Call extends Readonly<PrivateCall> {
  readonly floor: Floor;
  readonly keyed: boolean;
  readonly urgency?: Urgency;
}

export function foldCalls(desk: Desk, event: Stamped): Desk {
  switch (event.event) {
    case "private_call": {
      if (event.state === "ended") return { ...desk, calls: desk.calls.filter(({ call }) => call !== event.call) };
      const {
        floor = IDLE,
        keyed = false,
        urgency = desk.urgencies.get(event.call),
      } = findCall(desk, event.call) ?? {};
      const next: Call = { ...event, floor, keyed, urgency };
      const calls = desk.calls.map((other) => (other.call === next.call ? next : other));
      return { ...desk, calls: calls.includes(next) ? calls : [...calls, next] };
    }
    case "call_back": {
      const others = desk.callBacks.filter(({ unit, ours }) => unit.id !== event.unit.id || ours !== event.ours);
      const open = event.state === "sent" || event.state === "waiting";
      return { ...desk, callBacks: open ? [...others, event].sort(byTurn) : others };
    }
    case "keyed":
      return change(desk, event.group, { keyed: event.down });
    case "floor":
      return change(desk, event.group, { floor: event });
    case "call":
      return event.state === "active" ? change(desk, event.group, { urgency: event.urgency }) : desk;
    case "group_urgency": {
      const urgencies = new Map(desk.urgencies);
      if (event.urgency) urgencies.set(event.group, event.urgency);
      else urgencies.delete(event.group);
      return change({ ...desk, urgencies }, event.group, { urgency: event.urgency });
    }
    case "link":
      return event.state === "online" ? desk : { ...desk, calls: desk.calls.map((call) => ({ ...call, floor: IDLE })) };
    case "stopped":
      return { ...desk, calls: [] };
    default:
      return desk;
  }
}

export function findCall({ calls }: Pick<Desk, "calls">, id: string | undefined): Call | undefined {
  return calls.find(({ call }) => call === id);
}

const IDLE: Floor = { state: "idle", at: 0 };

function change(desk: Desk, id: string, changes: Partial<Call>): Desk {
  if (!findCall(desk, id)) return desk;
  return { ...desk, calls: desk.calls.map((call) => (call.call === id ? { ...call, ...changes } : call)) };
}

function byTurn(a: CallBack, b: CallBack): number {
  const rank = { high: 0, normal: 1, low: 2 };
  return Number(a.ours) - Number(b.ours) || rank[a.urgency] - rank[b.urgency] || a.since - b.since;
}
