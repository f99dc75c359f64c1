import { expect, test } from "vitest";
import type { Event } from "../protocol";
import { emptyMessages, foldMessages, MESSAGE_LIMIT, STATUS_LIMIT, unreadCount } from "../state/messages";
import { conversations, search } from "../views/messages/conversations";
import { progressOf } from "../views/messages/words";
import { ENGINE, FIRE, keyed, NOW, POLICE, stamp, started } from "./events";
import { CAR, message, messaging, ours, report } from "./messages-events";

const after = (...events: Event[]) => events.map(stamp).reduce(foldMessages, emptyMessages());
const many = <Item>(length: number, make: (index: number) => Item) => Array.from({ length }, (_, index) => make(index));

test("an event that changes nothing gives the same state back", () => {
  const state = after(message(1), report(1, "read"));
  for (const event of [keyed, message(1), report(1, "read"), report(1, "delivered")]) {
    expect(foldMessages(state, stamp(event))).toBe(state);
  }
  expect(foldMessages(state, stamp(started))).toEqual(emptyMessages());
});

test("a message that is read keeps its place, whatever the order of the snapshot", () => {
  const state = after(message(2), message(1), message(3), message(1, { state: "read" }));
  expect(state.list.map(({ message, state }) => `${message} ${state}`)).toEqual(["1 read", "2 unread", "3 unread"]);
  expect(unreadCount(state)).toBe(2);
});

test("the board has each unit's latest status, which is not counted as unread", () => {
  const status = (number: number, text: string) => message(number, { group: FIRE, status: number, text });
  const state = after(status(2, "On scene"), status(1, "En route"), ours(3, { group: FIRE, status: 1 }));
  expect([...state.statuses.values()]).toEqual([{ unit: ENGINE, text: "On scene", since: NOW + 2 }]);
  expect(unreadCount(state)).toBe(0);
});

test("a flood stays within the limits and pushes out no unread text", () => {
  const flood = many(MESSAGE_LIMIT + 5, (index) => [
    message(index + 2, { group: FIRE, status: 1, unit: { id: `sip:${index}@town.invalid`, name: "" } }),
    report(index, "read"),
  ]);
  const { list, reports, statuses } = after(message(1), ...flood.flat());
  expect([list.length, reports.size, statuses.size]).toEqual([MESSAGE_LIMIT, MESSAGE_LIMIT, STATUS_LIMIT]);
  expect([list[0]?.message, list.at(-1)?.message]).toEqual(["1", String(MESSAGE_LIMIT + 6)]);
});

test.each<[Event[], string[]]>([
  [[ours(1, { state: "sending" })], ["Sending…"]],
  [[ours(1)], ["Sent, no report yet"]],
  [[ours(1, { state: "failed" })], ["Not sent"]],
  [[ours(1), report(1, "undelivered")], ["Not delivered"]],
  [[report(1, "delivered"), ours(1, { state: "failed" })], ["Delivered"]],
  [[ours(1), report(1, "read"), report(1, "delivered")], ["Read"]],
  [[ours(1, { group: FIRE }), report(1, "read"), report(1, "read", CAR)], ["Read by 2: Engine 4 and Car 9"]],
  [
    [ours(1, { group: FIRE }), report(1, "undelivered"), report(1, "delivered", CAR)],
    ["Delivered to 1: Car 9", "Not delivered to 1: Engine 4"],
  ],
])("a message says only what is known of it: case %#", (events, words) => {
  const { list, reports } = after(...events);
  expect(list.flatMap((one) => progressOf(one, reports.get("1"))).map(({ word }) => word)).toEqual(words);
});

test("conversations go by the latest text, and the search finds names before texts", () => {
  const { list } = after(
    message(1, { text: "Which car?" }),
    message(2, { group: POLICE }),
    message(3, { group: FIRE, status: 1 }),
    message(4, { text: "Never mind" }),
  );
  const all = conversations(list, { messaging, contacts: [{ id: "sip:car-17@town.invalid", name: "Car 17" }, CAR] });
  expect(all.map(({ name, unread }) => `${name} ${unread}`)).toEqual([
    "Engine 4 2",
    "Police 1",
    "Fire 0",
    "Car 9 0",
    "Car 17 0",
  ]);
  expect(search(all, " CAR").map(({ name, latest }) => latest?.text ?? name)).toEqual([
    "Car 9",
    "Car 17",
    "Which car?",
  ]);
  expect(search(all, "sip:Boat-1@town.invalid")).toMatchObject([{ id: "sip:Boat-1@town.invalid", name: "Boat-1" }]);
});
