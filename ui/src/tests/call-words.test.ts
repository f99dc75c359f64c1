import { describe, expect, test } from "vitest";
import type { CallBack, Event, Message, PrivateCall } from "../protocol";
import { nextToAnswer, nextToEnd, plainCall } from "../state/calls";
import { dial, targets, toggled, type Target } from "../state/dial";
import { fold } from "../state/fold";
import { checks, faults } from "../state/health";
import { keysOf } from "../state/keys";
import { tileStatus } from "../state/tile";
import { transmitStatus } from "../state/transmit";
import { after, CALL, ENGINE, EVERYTHING, FIRE, granted, IN_TOUCH, keyed, NOW } from "./events";
import { privateCall, stamp, started, well } from "./events";

const CAR = { id: "sip:car-9@town.invalid", name: "Car 9", role: "Commander" };
const selected: Event = { event: "selected", group: CALL };
const ours: Event = { event: "floor", group: CALL, state: "granted" };
const open = privateCall("active", { duplex: true, microphone: true });

describe("the fold", () => {
  test("a call keeps its place, floor and urgency until it ends, and forgets what a later event leaves out", () => {
    const desk = after(
      ...well,
      privateCall("ringing", { note: "Forwarded by Desk 2" }),
      privateCall("ringing", { call: "private:2" }),
      { event: "group_urgency", group: CALL, urgency: "emergency" },
      ours,
      privateCall("active"),
    );
    expect(desk.calls).toMatchObject([{ call: CALL, urgency: "emergency", floor: ours }, { call: "private:2" }]);
    expect(desk.calls[0]?.note).toBeUndefined();
    expect(fold(desk, stamp(privateCall("ended"))).calls).toMatchObject([{ call: "private:2" }]);
    expect(fold(desk, stamp({ event: "link", state: "offline" })).calls[0]?.floor.state).toBe("idle");
    expect(fold(desk, stamp({ event: "stopped" })).calls).toEqual([]);
    expect(fold(desk, stamp(started))).toEqual(after(started));
    expect(fold(desk, stamp({ event: "notice", message: "Nothing." }))).toBe(desk);
  });

  test("a call rings as an emergency even if its urgency was told first", () => {
    const desk = after(...well, { event: "group_urgency", group: CALL, urgency: "emergency" }, privateCall("ringing"), {
      event: "call",
      group: CALL,
      state: "ringing",
    });
    expect(desk.calls).toMatchObject([{ urgency: "emergency" }]);
    const calmed = fold(desk, stamp({ event: "group_urgency", group: CALL }));
    expect(fold(calmed, stamp(privateCall("active"))).calls[0]).toMatchObject({ state: "active", urgency: undefined });
  });

  test("call-backs wait by urgency and then age, ours last, with one each way for a unit", () => {
    const asks = (name: string, since: number, changes: Partial<CallBack> = {}): Event => {
      const plain = { state: "waiting", ours: false, missed: false, urgency: "normal" } as const;
      return { event: "call_back", unit: { id: name, name }, since, ...plain, ...changes };
    };
    const { callBacks } = after(
      asks("a", 0, { ours: true, urgency: "high" }),
      asks("b", 1, { urgency: "low" }),
      asks("a", 4),
      asks("c", 3),
      asks("d", 5),
      asks("d", 5, { urgency: "high" }),
      asks("e", 2),
      asks("e", 2, { state: "returned" }),
    );
    expect(callBacks.map(({ unit }) => unit.name).join("")).toBe("dcaba");
  });
});

describe("the activity list", () => {
  const problem = { message: "It is off." };

  test.each<[string, Partial<PrivateCall>]>([
    ["Missed call", { ending: "missed" }],
    ["Private call in · declined", { ending: "declined" }],
    ["Private call out · not answered", { incoming: false, ending: "hung_up" }],
    ["Ambient listening · failed · It is off.", { incoming: false, kind: "ambient", ending: "failed", problem }],
  ])("%s", (detail, changes) => {
    expect(after(privateCall("ringing"), privateCall("ended", changes)).entries).toMatchObject([{ detail }]);
  });

  test("a call is listed from when it rang, and timed from when it was answered", () => {
    const desk = after(privateCall("ringing", { since: NOW - 70_000 }), privateCall("active", { since: NOW - 65_000 }));
    expect(fold(desk, stamp(privateCall("ended", { ending: "hung_up" }))).entries).toMatchObject([
      { at: NOW - 70_000, title: "Engine 4", detail: "Private call in · 1:05" },
    ]);
  });

  test("a message is listed once, and a status and a refusal are told as such", () => {
    const plain = { conversation: "c", sent: false, unit: ENGINE, text: "On scene", wants_read_report: false };
    const message = (id: string, state: Message["state"], more = {}): Event => {
      return { event: "message", message: id, state, since: NOW - Number(id), ...plain, ...more };
    };
    const { entries } = after(
      message("1", "sending", { sent: true }),
      message("2", "unread", { status: 3, group_name: "Fire" }),
      message("1", "failed", { sent: true }),
      { event: "remote_control", action: "listen", state: "refused", unit: CAR, message: "Refused." },
    );
    expect(entries).toMatchObject([
      { title: "Car 9", detail: "Refused.", amiss: true },
      { title: "You to Engine 4", detail: "Not sent: On scene", amiss: true },
      { title: "Engine 4", detail: "Status on Fire: On scene", amiss: false },
    ]);
  });
});

test.each<[string, Event[]]>([
  ["ready: Talk on Fire / Hold F12 or this button", [privateCall("active", { duplex: true })]],
  ["ready: Talk privately to Engine 4 / Hold F12 or this button", [privateCall("active"), selected]],
  ["transmitting: Transmitting privately to Engine 4 / Speak now", [privateCall("active"), ours]],
  ["transmitting: Transmitting on Fire and privately to Engine 4 / 30 s left", [privateCall("active"), ours, granted]],
  ["transmitting: Microphone open to Engine 4 / Hold this to talk on Fire instead", [open]],
  ["transmitting: Microphone open to Engine 4 / Hold this to talk on Fire instead", [open, ours, keyed]],
  ["transmitting: Microphone open to Engine 4 / They hear all that you say", [open, ours, selected]],
  ["requesting: Requesting Fire… / Wait for the tone", [open, keyed]],
  ["transmitting: Transmitting on Fire / 30 s left", [open, keyed, granted]],
  ["cannot: Cannot talk / You are only listening to Engine 4", [privateCall("active", { kind: "ambient" }), selected]],
  [
    "cannot: Cannot talk / Voice is logged off.",
    [
      { event: "voice", logged_off: true },
      { event: "link", state: "offline" },
    ],
  ],
  [
    "transmitting: Broadcasting on Fire / 30 s left",
    [{ event: "call", group: FIRE, state: "active", broadcast: true }, granted],
  ],
  [
    "ready: Talk on Fire / Engine 4 and Car 9 (Commander) are talking",
    [{ event: "floor", group: FIRE, state: "taken", talker: CAR, talkers: [ENGINE, CAR] }],
  ],
])("the transmit bar says %s", (words, events) => {
  const { state, title, detail } = transmitStatus(after(...well, ...events), IN_TOUCH, NOW);
  expect(`${state}: ${title} / ${detail}`).toBe(words);
});

test("a tile names those who share the floor with us", () => {
  const { groups } = after(...well, { event: "floor", group: FIRE, state: "granted", talkers: [CAR] });
  expect(groups.map((group) => tileStatus(group, undefined).live?.talkers)).toEqual([
    ["You", "Car 9 (Commander)"],
    undefined,
  ]);
});

test("the health bar shows messages only where there are any, and a lost link is told once", () => {
  const down: Event = { event: "messaging", state: "offline", problem: { message: "No." }, groups: [], longest: 9 };
  const check = (...events: Event[]) => checks(after(...events), IN_TOUCH).find(({ part }) => part === "messages");
  expect(check(...well)).toBeUndefined();
  expect(check(...well, down)).toMatchObject({ label: "No messages", mark: "warning" });
  expect(faults(after(...well, down), IN_TOUCH)).toMatchObject([{ subject: "Messages" }]);
  expect(faults(after(...well, down, { event: "link", state: "offline" }), IN_TOUCH)).toMatchObject([
    { subject: "System" },
  ]);
});

describe("the keys", () => {
  const urgent: Event[] = [
    privateCall("ringing", { call: "urgent" }),
    { event: "group_urgency", group: "urgent", urgency: "emergency" },
  ];

  test("answer an emergency first, and never decline one", () => {
    expect(nextToAnswer(after(...well, privateCall("ringing"), ...urgent))).toBe("urgent");
    expect(nextToEnd(after(...well, ...urgent))).toBeUndefined();
  });

  test("end the call that has the microphone before a newer one or one that rings", () => {
    const others = [privateCall("active", { call: "newer" }), privateCall("ringing", { call: "newest" })];
    expect(nextToEnd(after(...well, open, ...others))).toBe(CALL);
    expect(nextToEnd(after(...well, ...others))).toBe("newer");
  });

  test("give way to the talk key", () => {
    expect(keysOf({ talkKey: "F3" })).toEqual({ take: "F2", answer: "F4", hangUp: "F6", dial: "F7", recall: "F9" });
    expect(keysOf({ talkKey: "F9" }).recall).toBe("F8");
  });
});

describe("the picker", () => {
  const unit = (name: string): Target => ({ kind: "unit", id: name, name });
  const role: Target = { kind: "role", id: "chief", name: "Chief" };

  test("sorts by number and puts an exact match first", () => {
    const contacts = ["Car 17", "Boxcar 1", "Car 1", "Car 9"].map(unit);
    const found = (query: string) => targets({ contacts, roles: [role] }, query).map(({ name }) => name);
    expect(found("")).toEqual(["Boxcar 1", "Car 1", "Car 9", "Car 17", "Chief"]);
    expect(found(" car 1")).toEqual(["Car 1", "Boxcar 1", "Car 17"]);
  });

  test("never mixes a role with units", () => {
    expect(toggled([unit("a")], role, true)).toEqual([role]);
    expect(toggled([role], unit("a"), true)).toEqual([unit("a")]);
    expect(toggled([unit("a")], unit("b"), false)).toEqual([unit("b")]);
  });

  test("sends only the options that apply and are allowed", () => {
    const on = ["automatic", "emergency", "first_to_answer"] as const;
    const command = "call";
    expect(dial([role], on, EVERYTHING)).toEqual({ command, role: "chief", emergency: true, first_to_answer: true });
    expect(dial([unit("a"), unit("b")], on, { ...EVERYTHING, emergency_private_call: false })).toEqual({
      command,
      users: ["a", "b"],
    });
    const automaticOnly = { ...EVERYTHING, manual_answer: false };
    expect(dial([unit("a")], [], automaticOnly)).toEqual({ command, users: ["a"], automatic: true });
    expect(plainCall(automaticOnly, "a")).toEqual({ command, users: ["a"], automatic: true });
  });
});
