import { expect, test } from "vitest";
import type { Emergency, Event } from "../protocol";
import { CALL, ENGINE, EVERYTHING, FIRE, NOTHING, NOW, POLICE, privateCall, stamp, well } from "./events";
import { enter, fire, get, open, sent, tell } from "./page";

const CAR = { id: "sip:car-9@town.invalid", name: "Car 9" };
const CHIEF = { id: "sip:chief@town.invalid", name: "Chief" };
const contacts: Event = { event: "contacts", units: [ENGINE, CAR], desks: [] };
const able: Event[] = [...well, contacts, { event: "permissions", ...EVERYTHING }];

const click = (testid: string, group?: string) => fire(get(testid, group), "click");
const press = (key: string, more = {}) =>
  fire(document.activeElement ?? document, "keydown", { key, code: key, ...more });
const has = (testid: string) => document.querySelector(`[data-testid=${testid}]`) !== null;

function find(name: string, more = {}) {
  enter("target-find", name, "input");
  press("Enter", more);
}

function raised(changes: Partial<Emergency>): Event {
  const from = { emergency: 1, unit: ENGINE, raised_at: NOW, alert: false, call: false };
  return { event: "emergency", urgency: "emergency", state: "untaken", ...from, ...changes };
}

test("a call rings on any view, and keys answer it, switch its microphone and end it, once for each press", async () => {
  open([...able, privateCall("ringing", { duplex: true, note: "Forwarded by Desk 2" })]);
  click("view-settings");
  expect(get("call").textContent).toMatch(/Duplex call ringing.*Engine 4.*Forwarded by Desk 2/s);
  for (const repeat of [false, true]) press("F3", { repeat });
  tell(stamp(privateCall("active", { duplex: true, microphone: true })));
  expect(get("call-microphone").textContent).toContain("MICROPHONE OPEN");
  press("F3", { shiftKey: true });
  press("F4", { altKey: true });
  press("F4");
  expect(await sent()).toEqual([
    { command: "answer", call: CALL },
    { command: "set_microphone", call: CALL, on: false },
    { command: "hang_up", call: CALL },
  ]);
});

test("a call's talk button is let go when the call ends, and its failure is explained", async () => {
  open([...able, privateCall("active")]);
  fire(get("call-talk"), "pointerdown", { button: 0, pointerId: 1 });
  tell(stamp(privateCall("ended", { ending: "failed", problem: { message: "It is out of reach.", code: "480" } })));
  expect(await sent()).toMatchObject([
    { group: CALL, down: true },
    { group: CALL, down: false },
  ]);
  expect(get("notice").textContent).toMatch(/Call failed.*Engine 4: It is out of reach.*480/s);
});

test("the tiles can still be reached by Tab while a private call is selected", () => {
  open([...able, privateCall("active"), { event: "selected", group: CALL }]);
  expect(get("tile-select", FIRE).tabIndex).toBe(0);
});

test("only what the user profile allows is shown", () => {
  const calls = [privateCall("active"), privateCall("ringing", { call: "private:2" })];
  const controls = ["private-call", "call-forward", "call-transfer", "call-urgency"];
  open([...able, ...calls]);
  expect(controls.filter(has)).toEqual(controls);
  tell(stamp({ event: "permissions", ...NOTHING }));
  expect(controls.filter(has)).toEqual([]);
  tell(stamp({ event: "permissions", ...NOTHING, listen: true }));
  press("F6");
  find("car");
  expect(["dial-call", "unit-listen", "unit-remote", "unit-call-back"].filter(has)).toEqual(["unit-listen"]);
});

test("the picker calls by keyboard: nobody on a stray Enter, one unit, or the first of two to answer", async () => {
  open(able);
  press("F6");
  press("Enter");
  find("nobody");
  find("car");
  expect(has("dial")).toBe(false);
  press("F6");
  find("car", { shiftKey: true });
  click("dial-duplex");
  find("eng");
  expect(await sent()).toEqual([
    { command: "call", users: [CAR.id] },
    { command: "call", users: [CAR.id, ENGINE.id], duplex: true },
  ]);
});

test("listening takes a second press, and is then plainly marked with no way to talk", async () => {
  open(able);
  click("private-call");
  click("target");
  click("unit-listen");
  fire(get("unit-choice"), "click", { detail: 2 });
  expect(await sent()).toEqual([]);
  click("unit-choice");
  expect(await sent()).toEqual([{ command: "listen", user: CAR.id }]);
  tell(stamp(privateCall("active", { kind: "ambient", incoming: false })));
  expect(get("call").textContent).toMatch(/Ambient listening.*not told.*Stop listening/s);
  expect(["call-talk", "call-microphone", "call-transfer"].filter(has)).toEqual([]);
});

test("a call is passed to a role, and its picker goes if the call ends first", async () => {
  open([...able, { event: "roles", roles: [CHIEF] }, privateCall("ringing")]);
  click("call-forward");
  expect(get("pass-on").textContent).toMatch(/^Forward Engine 4(?!.*Engine 4)/s);
  find("chief");
  expect(await sent()).toEqual([{ command: "pass_on", call: CALL, role: CHIEF.id }]);
  click("call-forward");
  tell(stamp(privateCall("ended", { ending: "missed" })));
  expect(has("pass-on")).toBe(false);
});

test("a call-back is returned or dismissed, and our own is cancelled", async () => {
  const request = { event: "call_back", state: "waiting", missed: false, urgency: "high", since: NOW } as const;
  open([...able, { ...request, unit: ENGINE, ours: false }, { ...request, unit: CAR, ours: true }]);
  for (const button of ["call", "dismiss", "cancel"]) click(`call-back-${button}`);
  expect(await sent()).toEqual([
    { command: "call", users: [ENGINE.id] },
    { command: "dismiss_call_back", user: ENGINE.id },
    { command: "cancel_call_back", user: CAR.id },
  ]);
});

test("a role that another holds is taken over, and then shows in the top bar", async () => {
  open([...able, { event: "roles", roles: [{ ...CHIEF, state: "held_elsewhere" }] }]);
  expect(get("role-button").textContent).toContain("No role");
  click("role-button");
  click("role-change");
  tell(stamp({ event: "roles", roles: [{ ...CHIEF, state: "held" }] }));
  expect(get("role-button").textContent).toContain("Chief");
  click("role-change");
  expect(await sent()).toEqual([
    { command: "set_role", role: CHIEF.id, on: true, take_over: true },
    { command: "set_role", role: CHIEF.id, on: false },
  ]);
});

test("a group that rings is answered from its tile or by the key", async () => {
  open([...able, { event: "call", group: POLICE, state: "ringing", caller: CAR }]);
  expect(get("tile-status", POLICE).textContent).toContain("Ringing");
  expect(get("call").textContent).toMatch(/Police.*From Car 9/s);
  click("tile-decline", POLICE);
  press("F3");
  expect(await sent()).toEqual([
    { command: "hang_up", call: POLICE },
    { command: "answer", call: POLICE },
  ]);
});

test("the broadcast button outlasts the start of its own call, and is not offered in another's", async () => {
  open([...able, { event: "call", group: FIRE, state: "active", broadcast: true }]);
  tell(stamp({ event: "floor", group: FIRE, state: "taken", talker: CAR }));
  expect(get("tile-status", FIRE).textContent).toContain("Receiving a broadcast");
  click("tile-more", FIRE);
  expect(has("tile-broadcast")).toBe(false);
  click("tile-more", POLICE);
  fire(get("tile-broadcast", POLICE), "pointerdown", { button: 0, pointerId: 1 });
  tell(stamp({ event: "call", group: POLICE, state: "connecting" }));
  expect(await sent()).toMatchObject([{ command: "ptt", down: true, group: POLICE, broadcast: true }]);
});

test("an emergency is taken in the dispatcher's name, and its unit called and shown on the map", async () => {
  open([...able, raised({ private_call: CALL })]);
  expect(get("emergency").textContent).toContain("Private call");
  expect(["emergency-call", "emergency-map"].filter(has)).toEqual([]);
  click("view-settings");
  enter("dispatcher-name", " Night shift ", "input");
  press("F2");
  localStorage.clear();
  tell(stamp(raised({ state: "taken", location: { latitude: 1, longitude: 2, heard_at: NOW } })));
  click("emergency-call");
  expect(await sent()).toEqual([
    { command: "take_emergency", by: "Night shift" },
    { command: "call", users: [ENGINE.id] },
  ]);
  click("emergency-map");
  expect(get("view-map").getAttribute("aria-current")).toBe("page");
});

test("voice is logged off and on in Settings, and the health bar says so meanwhile", async () => {
  open(able);
  click("view-settings");
  click("service-voice");
  tell(stamp({ event: "voice", logged_off: true }), stamp({ event: "link", state: "offline" }));
  expect(get("health-link").textContent).toContain("Voice off");
  click("service-voice");
  expect(await sent()).toEqual([false, true].map((on) => ({ command: "set_service", service: "voice", on })));
});
