import { expect, test, vi } from "vitest";
import type { Emergency, Entry, Event } from "../protocol";
import { ACTIVITY_LIMIT } from "../state/history";
import { ENGINE, FIRE, NOTHING, NOW, POLICE, stamp, well } from "./events";
import { enter, fire, get, open, sent, store, tell } from "./page";

const F2 = { code: "F2", key: "F2" };
const TAKEN = { state: "taken", owner: "Desk 1" } as const;

function raised(emergency: number, changes: Partial<Emergency> = {}): Event {
  const from = { unit: ENGINE, group: FIRE, group_name: "Fire", raised_at: NOW - 11_000, alert: true, call: false };
  return { event: "emergency", emergency, urgency: "emergency", state: "untaken", ...from, ...changes };
}

const click = (testid: string, group?: string) => fire(get(testid, group), "click");

test("the strip says who, where, how long and whose, as text and on every view", () => {
  vi.setSystemTime(NOW);
  const location = { latitude: 51.50331, longitude: -0.0196, heard_at: NOW - 8000 };
  open([...well, raised(1, { unit: { ...ENGINE, name: "<b>4</b>" }, group: "sip:no-tile@town.invalid", location })]);
  click("view-settings");
  expect(get("emergency").textContent).toMatch(
    /EMERGENCY · <b>4<\/b>.*Fire.*51.5033, −0.0196 · 8 s ago.*0:11.*Nobody/s,
  );
  tell(stamp(raised(1, { ...TAKEN, cancelled_by: "Engine 4" })));
  expect(get("emergency").textContent).toMatch(/No location.*Taken by this desk.*Withdrawn by Engine 4/s);
  tell(stamp(raised(1, { state: "closed", outcome: "test", note: "<i>Drill</i>" })));
  expect(get("strip").textContent).toContain("No open emergencies");
  expect(get("activity-emergency").textContent).toContain("Closed: test · <i>Drill</i>");
  tell(stamp({ event: "link", state: "offline" }));
  expect(get("strip").textContent).toContain("cannot reach this desk");
});

test("the untaken come first, emergencies before peril, and no open one is ever dropped", () => {
  const closed = Array.from({ length: ACTIVITY_LIMIT + 9 }, (_, index) => raised(index + 5, { state: "closed" }));
  open([...well, raised(1, TAKEN), raised(2, { urgency: "imminent_peril" }), raised(4), raised(3), ...closed]);
  const rows = document.querySelectorAll<HTMLElement>("[data-testid=emergency]");
  expect([...rows].map(({ dataset }) => Number(dataset.emergency))).toEqual([3, 4, 2, 1]);
});

test("of twenty, each can be taken, and a held key or a double click takes only one", async () => {
  open([...well, ...Array.from({ length: 20 }, (_, index) => raised(index + 1))]);
  expect(get("queue").textContent).toContain("19 more open, 19 not taken");
  for (const repeat of [false, true]) fire(document.body, "keydown", { ...F2, repeat });
  const last = document.querySelectorAll("[data-testid=take]")[19] as HTMLElement;
  for (const detail of [1, 2]) fire(last, "click", { detail });
  expect(await sent()).toEqual([{ command: "take_emergency" }, { command: "take_emergency", emergency: 20 }]);
});

test("the key that takes gives way to the talk key", async () => {
  open([...well, { event: "talk_key", key: "F2" }, raised(1)]);
  fire(document.body, "keydown", F2);
  expect(await sent()).toEqual([]);
  fire(document.body, "keydown", { code: "F3", key: "F3" });
  expect(await sent()).toEqual([{ command: "take_emergency" }]);
});

test("a silence shows how long it lasts, and clears nothing", async () => {
  vi.setSystemTime(NOW);
  open([...well, raised(1)]);
  click("silence");
  expect(await sent()).toEqual([{ command: "silence_alarm" }]);
  tell(stamp({ event: "alarm", sounding: false, silenced_until: NOW + 15_000 }));
  expect(get("silence").textContent).toContain("15 s");
  expect(get("emergency").dataset.state).toBe("untaken");
});

test("closing needs an outcome, and the note keeps its keys and outlasts another emergency", async () => {
  open([...well, raised(1, TAKEN)]);
  fire(document.body, "keydown", { ...F2, shiftKey: true });
  enter("close-note", "Sat on it", "input");
  fire(get("close-form"), "submit");
  fire(get("close-note"), "keydown", { key: "k", code: "KeyK", ctrlKey: true });
  expect(document.activeElement).toBe(get("outcome-genuine"));
  tell(stamp(raised(2)));
  fire(get("close-note"), "keydown", F2);
  get("outcome-accidental").click();
  fire(get("close-form"), "submit");
  expect(await sent()).toEqual([
    { command: "take_emergency" },
    { command: "close_emergency", emergency: 1, outcome: "accidental", note: "Sat on it" },
  ]);
  tell(stamp(raised(1, { state: "closed" })));
  expect(() => get("close-form")).toThrow();
});

test("the desk's alert takes a second press within ten seconds, and shows how far it got", async () => {
  open();
  click("alert-raise");
  await vi.advanceTimersByTimeAsync(10_000);
  expect(() => get("alert-send")).toThrow();
  tell(...well.map(stamp));
  click("alert-raise");
  click("alert-send");
  tell(stamp({ event: "own_alert", group: FIRE, state: "unconfirmed" }));
  expect(get("own-alert").textContent).toMatch(/Not confirmed.*Say it on\s+Fire/s);
  click("alert-cancel");
  expect(await sent()).toEqual([{ command: "raise_alert" }, { command: "cancel_alert" }]);
});

test("a tile shows its group's urgency with no call, and starts, raises and ends it", async () => {
  open();
  for (const urgency of ["imminent_peril", "emergency", undefined] as const) {
    click("tile-more", POLICE);
    click(`tile-${urgency ?? "end"}`, POLICE);
    expect((await sent()).at(-1)).toEqual({ command: "set_urgency", group: POLICE, urgency });
    tell(stamp({ event: "group_urgency", group: POLICE, urgency }));
    expect(get("tile-status", POLICE).textContent.toLowerCase()).toContain(urgency?.replace("_", " ") ?? "idle");
  }
});

test("what the user profile forbids is disabled, with a reason that needs no hovering", async () => {
  open([...well, { event: "permissions", ...NOTHING, imminent_peril_call: true }]);
  click("tile-more", FIRE);
  expect(get("tile-imminent_peril", FIRE).getAttribute("aria-disabled")).toBe("false");
  expect(get("alert-raise")).toHaveProperty("disabled", true);
  expect(get("alert-ban").textContent).toContain("does not allow you to raise an alert");
  expect(get("tile-emergency", FIRE).getAttribute("aria-disabled")).toBe("true");
  click("tile-emergency", FIRE);
  expect(get("notice").textContent).toContain("does not allow you to start an emergency call");
  expect(await sent()).toEqual([]);
});

test.each([true, false])("an emergency can be started only on the window's own sandbox: %s", async (in_use) => {
  const entries: Entry[] = [{ source: { kind: "training" }, name: "Training", summary: "", in_use }];
  const cue = vi.fn(() => Promise.resolve());
  open(well, { cue, profiles: store({ list: () => Promise.resolve({ entries, first_run: false }) }) });
  await sent();
  document.querySelector<HTMLElement>("[data-testid=drill]")?.click();
  expect(cue.mock.calls).toEqual(in_use ? [[{ command: "emergency" }]] : []);
});
