import { describe, expect, test } from "vitest";
import type { Event, FloorState, Part } from "../protocol";
import { blank } from "../state/fold";
import { age, keyName, length, listOf } from "../state/format";
import { checks, faults } from "../state/health";
import { outage } from "../state/status";
import { tileStatus } from "../state/tile";
import { transmitStatus } from "../state/transmit";
import { after, burst, ENGINE, FIRE, granted, IN_TOUCH, keyed, NOW, online, POLICE, started, well } from "./events";

const problem = { message: "It broke.", remedy: "Mend it.", code: "E1" };
const broken = (part: Part): Event => ({ event: "health", part, problem });
const floor = (state: FloorState, more = {}): Event => ({ event: "floor", group: FIRE, state, ...more });
const offline: Event = { event: "link", state: "offline", problem };
const left: Event = { event: "call", group: FIRE, state: "left" };
const unheard: Event = { event: "call", group: FIRE, state: "unheard", problem };
const SILENT = { ...IN_TOUCH, current: false };

describe("the transmit bar", () => {
  function says(events: Event[], contact = IN_TOUCH, now = NOW) {
    const { state, title, detail } = transmitStatus(after(...events), contact, now);
    return `${state}: ${title} / ${detail}`;
  }

  test.each<[string, Event[]]>([
    ["ready: Talk on Fire / Hold F12 or this button", []],
    ["ready: Talk on Fire / Engine 4 is talking", [floor("taken", { talker: ENGINE })]],
    ["requesting: Requesting Fire… / Wait for the tone", [keyed]],
    ["requesting: Requesting Police… / Wait for the tone", [{ event: "keyed", group: POLICE, down: true }]],
    ["transmitting: Transmitting on Fire / 30 s left", [keyed, granted]],
    ["transmitting: Transmitting on Fire / Speak now", [keyed, floor("granted")]],
    [
      "transmitting: Transmitting on Fire and Police / 10 s left",
      [granted, floor("granted", { group: POLICE, seconds: 10 })],
    ],
    [
      "transmitting: Transmitting on Fire / Nobody hears you: the microphone is not working",
      [keyed, granted, broken("microphone")],
    ],
    ["queued: Queued on Fire / You are next · Keep holding", [keyed, floor("queued", { position: 1 })]],
    [
      "queued: Queued on Fire / Number 3 in line · Engine 4 is talking · Keep holding",
      [keyed, floor("queued", { position: 3, talker: ENGINE })],
    ],
    ["denied: Denied on Fire / It broke.", [keyed, floor("denied", { problem })]],
    ["revoked: Cut off on Fire / It broke.", [keyed, granted, floor("revoked", { problem })]],
    ["cannot: Cannot talk / It broke.", [keyed, granted, offline]],
    ["cannot: Cannot talk / It broke.", [broken("microphone")]],
    ["cannot: Cannot talk / The console has stopped.", [{ event: "stopped" }]],
    ["cannot: Cannot talk / Fire: Not affiliated", [{ event: "affiliation", group: FIRE, state: "not_affiliated" }]],
    ["impaired: Talk on Fire / It broke.", [broken("headset")]],
    ["impaired: Talk on Fire / It broke.", [unheard]],
    ["impaired: Talk on Fire / You left this call and do not hear it", [left]],
  ])("says %s", (words, events) => {
    expect(says([...well, ...events])).toBe(words);
  });

  test("counts the time left down to nothing and no further", () => {
    expect(says([...well, keyed, granted], IN_TOUCH, NOW + 4200)).toMatch(/ 26 s left$/);
    expect(says([...well, keyed, granted], IN_TOUCH, NOW + 31_000)).toMatch(/ 0 s left$/);
  });

  test("is not ready before the link and the microphone are known to work", () => {
    expect(says([])).toBe("cannot: Cannot talk / Starting…");
    expect(says([started])).toBe("cannot: Cannot talk / Connecting…");
    expect(says(online)).toBe("cannot: Cannot talk / Waiting for the microphone");
  });

  test("does not take its own burst for a grant", () => {
    expect(says([...well, keyed, { event: "burst_started", ...burst(1, { sent: true }) }])).toMatch(/^requesting/);
  });

  test("stops saying Transmitting when updates stop", () => {
    expect(says([...well, keyed, granted], SILENT)).toMatch(/^cannot: Talk state unknown/);
  });
});

describe("the health bar", () => {
  const unwell = (events: Event[], contact = IN_TOUCH) =>
    checks(after(...events), contact).flatMap(({ mark, label }) => (mark === "well" ? [] : [label]));

  test("shows every part and the round trip when all is well", () => {
    const labels = checks(after(...well), IN_TOUCH).map(({ label }) => label);
    expect(labels).toEqual(["System 12 ms", "Headset", "Speaker", "Microphone", "Recorder", "Talk key"]);
    expect(unwell(well)).toEqual([]);
  });

  test("calls nothing well before it is reported, after updates stop, or after the console does", () => {
    expect(checks(blank, IN_TOUCH).map(({ mark }) => mark)).not.toContain("well");
    expect(unwell(online)).toHaveLength(5);
    expect(unwell(well, SILENT)).toHaveLength(6);
    expect(unwell([...well, { event: "stopped" }])).toHaveLength(6);
  });

  test.each<[string, Event]>([
    ["No link", offline],
    ["Recorder fault", broken("recorder")],
    ["Key: window only", broken("talk_key")],
    ["Speaker silent", { event: "output_volume", output: "speaker", volume: 0 }],
  ])("warns of %s", (label, event) => {
    expect(unwell([...well, event])).toEqual([label]);
  });

  test("clears a warning when the part recovers", () => {
    expect(unwell([...well, broken("headset"), { event: "health", part: "headset" }])).toEqual([]);
  });

  test("tells one problem once, with all that it affects", () => {
    const desk = after(...well, broken("headset"), broken("speaker"), unheard);
    expect(faults(desk, IN_TOUCH)).toMatchObject([{ subject: "Headset, Speaker and Fire", problem }]);
  });
});

describe("a tile", () => {
  function status(events: Event[], contact = IN_TOUCH) {
    const desk = after(...well, ...events);
    return desk.groups.map((group) => tileStatus(group, outage(desk, contact)))[0];
  }

  test.each<[string, Event[]]>([
    ["Idle", []],
    ["Not affiliated", [{ event: "affiliation", group: FIRE, state: "not_affiliated" }]],
    ["Affiliating…", [{ event: "affiliation", group: FIRE, state: "affiliating" }]],
    ["De-affiliating…", [{ event: "affiliation", group: FIRE, state: "deaffiliating" }]],
    ["Connecting…", [{ event: "call", group: FIRE, state: "connecting" }]],
    ["Left the call", [floor("taken"), left]],
    ["Not heard", [unheard]],
    ["Receiving", [floor("taken")]],
    ["Requesting…", [keyed]],
    ["Queued, number 2", [keyed, floor("queued", { position: 2 })]],
    ["Transmitting", [keyed, granted]],
    ["No link", [keyed, granted, offline]],
  ])("says %s", (word, events) => {
    expect(status(events)?.word).toBe(word);
  });

  test("gives the reason why its group is not heard", () => {
    expect(status([unheard])?.problem).toEqual(problem);
  });

  test("shows speech that comes before Floor Taken", () => {
    const early = status([{ event: "burst_started", ...burst(1, { talker: undefined }) }]);
    expect(early).toMatchObject({ word: "Receiving", live: { talkers: ["Unknown unit"] } });
  });

  test("shows no talker once updates stop", () => {
    expect(status([floor("taken", { talker: ENGINE })], SILENT)).toEqual({
      state: "down",
      word: "Unknown",
      mark: "warning",
    });
  });
});

test("times, lists and keys are written for people", () => {
  expect([-5, 59_999, 60_000, 7_200_000, 172_800_000].map(age)).toEqual(["0 s", "59 s", "1 min", "2 h", "2 d"]);
  expect([120, 4600, 65_000].map(length)).toEqual(["0:01", "0:05", "1:05"]);
  expect(listOf(["A", "B", "C", "D", "E"])).toBe("A, B, C and 2 more");
  const keys = ["F12", "ControlRight", "KeyT", "Numpad0", "ScrollLock"];
  expect(keys.map(keyName)).toEqual(["F12", "Right Ctrl", "T", "Numpad 0", "Scroll Lock"]);
});
