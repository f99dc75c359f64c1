import { expect, test } from "vitest";
import type { Event } from "../protocol";
import { fold } from "../state/fold";
import { ACTIVITY_LIMIT, history } from "../state/history";
import {
  after,
  burst,
  ended,
  ENGINE,
  FIRE,
  granted,
  keyed,
  listed,
  NOW,
  POLICE,
  restricted,
  stamp,
  started,
  well,
} from "./events";

test("a new run forgets everything before it", () => {
  expect(after(...well, keyed, granted, ended(1), started)).toEqual(after(started));
});

test("an event changes neither the earlier state nor the other groups", () => {
  const before = after(...well);
  const next = fold(before, stamp(granted));
  expect(before).toEqual(after(...well));
  expect(next.groups[0]?.floor.state).toBe("granted");
  expect(next.groups[1]).toBe(before.groups[1]);
});

test("groups keep their order whatever happens on them", () => {
  const desk = after(...well, ended(1, { group: POLICE }), { event: "selected", group: POLICE });
  expect(desk.groups.map(({ id }) => id)).toEqual([FIRE, POLICE]);
});

test("a burst is one row from its start, through a late talker, to its end", () => {
  const anonymous: Event = { event: "burst_started", ...burst(1, { talker: undefined }) };
  const named: Event = { event: "burst_started", ...burst(1) };
  expect(after(...well, anonymous, named).activity).toMatchObject([{ talker: ENGINE }]);
  expect(after(...well, anonymous, named).activity[0]?.duration_ms).toBeUndefined();
  expect(after(...well, anonymous, named, ended(1)).activity).toMatchObject([{ duration_ms: 2000 }]);
});

test("bursts are listed by their start, in whatever order they end", () => {
  const desk = after(...well, ended(2), ended(3), ended(1));
  expect(desk.activity.map((item) => item.burst)).toEqual([3, 2, 1]);
});

test("the activity list is bounded, and a quiet group still knows who was last heard", () => {
  const flood = Array.from({ length: ACTIVITY_LIMIT + 50 }, (_, index) => ended(index + 2));
  const desk = after(...well, ended(1, { group: POLICE }), ...flood);
  expect(desk.activity).toHaveLength(ACTIVITY_LIMIT);
  expect(desk.activity[0]?.burst).toBe(ACTIVITY_LIMIT + 51);
  expect(desk.groups[1]?.recent).toMatchObject([{ burst: 1 }]);
});

test("a burst on a group that the desk no longer has is listed and makes no tile", () => {
  const desk = after(...well, ended(1, { group: "sip:gone@town.invalid" }));
  expect([desk.activity.length, desk.groups.length]).toEqual([1, 2]);
});

test.each<[string, Event]>([
  ["the link", { event: "link", state: "offline" }],
  ["the call", { event: "call", group: FIRE, state: "none" }],
  ["the run", { event: "stopped" }],
])("a grant does not outlive %s", (_, end) => {
  expect(after(...well, keyed, granted, end).groups[0]?.floor.state).toBe("idle");
});

test("a refusal stays after the key is let go, until the next attempt", () => {
  const problem = { message: "Another unit has the floor.", code: "cause 1" };
  const refused: Event[] = [
    ...well,
    keyed,
    { event: "floor", group: FIRE, state: "denied", problem },
    { event: "keyed", group: FIRE, down: false },
    { event: "floor", group: FIRE, state: "idle" },
  ];
  expect(after(...refused).refusal).toEqual({ where: "on Fire", state: "denied", at: NOW, problem });
  expect(after(...refused, keyed).refusal).toBeUndefined();
});

test("the end of one playback does not stop the next", () => {
  const playback = (burst: number, playing: boolean): Event => ({ event: "playback", burst, playing });
  expect(after(...well, playback(1, true), playback(2, true), playback(1, false)).playing).toBe(2);
  expect(after(...well, playback(2, true), playback(2, false)).playing).toBeUndefined();
});

const MARINE = "sip:marine@town.invalid";

test("until the desk can talk, the groups are those last listed", () => {
  const desk = after(started, listed(), listed(MARINE, POLICE), { event: "link", state: "online" });
  expect([desk.groups.map(({ id }) => id), desk.laidOutFor]).toEqual([[MARINE, POLICE], 2]);
});

test("after that a group keeps its place and its state, a removed one leaves its tile, and a new one comes last", () => {
  const events = [...well, listed(MARINE, { ...restricted(POLICE, "listen_only"), name: "Police North" })];
  expect(after(...events).laidOutFor).toBe(2);
  expect(after(...events).groups).toMatchObject([
    { id: FIRE, removed: true, affiliation: { state: "not_affiliated" } },
    { name: "Police North", affiliation: { state: "affiliated" }, restriction: { kind: "listen_only" } },
    { id: MARINE, removed: false },
  ]);
  expect(after(...events, listed(POLICE, MARINE, FIRE)).groups).toMatchObject([
    { id: FIRE, removed: false },
    { id: POLICE, restriction: undefined },
    { id: MARINE },
  ]);
});

test("a gap is listed among the bursts by its start", () => {
  const desk = after(...well, ended(1), ended(9), { event: "gap", since: NOW + 4, until: NOW + 8 });
  expect(history(desk)).toMatchObject([{ burst: 9 }, { since: NOW + 4 }, { burst: 1 }]);
});
