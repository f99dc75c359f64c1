import { expect, test, vi } from "vitest";
import { SILENCE_MS, SILENCE_ON_AIR_MS } from "../live/session.svelte";
import type { Transport } from "../live/transport";
import { ended, FIRE, granted, keyed, listed, NOW, POLICE, restricted, stamp, well } from "./events";
import { enter, fire, get, open, sent, subscribers, tell } from "./page";

const presses = async () => (await sent()).map((command) => command.command === "ptt" && command.down);
const finger = (pointerId: number) => ({ button: 0, pointerId });
const F12 = { code: "F12", key: "F12" };

test.each<[string, () => void]>([
  ["the finger lifts", () => fire(get("tile-talk", POLICE), "pointerup", finger(1))],
  ["the touch is cancelled", () => fire(get("tile-talk", POLICE), "pointercancel", finger(1))],
  ["the pointer is taken away", () => fire(get("tile-talk", POLICE), "lostpointercapture", finger(1))],
  ["the window loses the focus", () => fire(window, "blur")],
  ["the page is left", () => fire(window, "pagehide")],
  ["talking there is forbidden", () => tell(stamp(listed(FIRE, restricted(POLICE, "listen_only"))))],
  ["the view changes", () => fire(get("view-settings"), "click")],
])("a tile's key is let go when %s", async (_, lose) => {
  open();
  fire(get("tile-talk", POLICE), "pointerdown", finger(1));
  lose();
  const ptt = { command: "ptt", group: POLICE, control: `tile/${POLICE}/pointer-1` };
  expect(await sent()).toEqual([
    { ...ptt, down: true },
    { ...ptt, down: false },
  ]);
});

test("two controls have two names, and letting go of one leaves the other held", async () => {
  open();
  fire(get("talk"), "pointerdown", finger(1));
  fire(get("talk"), "keydown", { key: " ", code: "Space" });
  fire(get("talk"), "keydown", { key: " ", code: "Space", repeat: true });
  fire(get("talk"), "pointerup", finger(1));
  expect(await sent()).toMatchObject([
    { control: "bar/pointer-1", down: true },
    { control: "bar/key-Space", down: true },
    { control: "bar/pointer-1", down: false },
  ]);
});

test("the page handles the talk key only when there is no global one, and once for each hold", async () => {
  open();
  const hold = () => {
    for (const type of ["keydown", "keydown", "keydown", "keyup"]) fire(document.body, type, F12);
  };
  hold();
  expect(await presses()).toEqual([]);
  tell(stamp({ event: "health", part: "talk_key", problem: { message: "Window only." } }));
  hold();
  expect(await presses()).toEqual([true, false]);
});

test("a release waits for its press to arrive", async () => {
  const arrivals: (() => void)[] = [];
  open(well, { send: () => new Promise((arrive) => arrivals.push(arrive)) });
  fire(get("talk"), "pointerdown", finger(1));
  fire(get("talk"), "pointerup", finger(1));
  await sent();
  expect(arrivals).toHaveLength(1);
  arrivals[0]?.();
  await sent();
  expect(arrivals).toHaveLength(2);
});

test("when updates stop the page says so, subscribes again, and trusts only fresh news", async () => {
  open();
  await vi.advanceTimersByTimeAsync(SILENCE_MS - 1000);
  tell({ reading: "round_trip", ms: 7 });
  await vi.advanceTimersByTimeAsync(SILENCE_MS - 1000);
  expect(get("health-link").textContent).toBe("System 7 ms");

  await vi.advanceTimersByTimeAsync(1000);
  expect(get("health-link").textContent).toBe("No updates");
  expect(get("transmit").dataset.state).toBe("cannot");
  expect(subscribers).toHaveLength(2);

  tell(...well.map(stamp));
  expect(get("health-link").textContent).toBe("No answer");
  tell({ reading: "round_trip", ms: 9 });
  expect(get("transmit").dataset.state).toBe("ready");
});

test("Transmitting is withdrawn sooner", async () => {
  open([...well, keyed, granted]);
  expect(document.body.textContent).toContain("Transmitting");
  await vi.advanceTimersByTimeAsync(SILENCE_ON_AIR_MS);
  expect(document.body.textContent).not.toContain("Transmitting");
});

test("the time left is counted on the console's clock", async () => {
  vi.setSystemTime(NOW - 3_600_000);
  open([...well, keyed, granted]);
  await vi.advanceTimersByTimeAsync(2000);
  expect(get("transmit-detail").textContent).toBe("28 s left");
});

test("a start-up problem takes the window", async () => {
  const subscribe = vi.fn<Transport["subscribe"]>().mockRejectedValue({ message: "Bad profile.", remedy: "Mend it." });
  open([], { subscribe });
  await sent();
  expect(get("failure").textContent).toMatch(/Bad profile\.\s+Mend it\./);
  expect(document.querySelector('[data-testid="transmit"]')).toBeNull();
});

test("an error is shown as text, with its code folded away, until it is dismissed", () => {
  open([...well, { event: "error", message: "<b>No.</b>", remedy: "Ask.", code: "403 Forbidden" }]);
  expect(get("problem-message").textContent).toBe("<b>No.</b>");
  expect(get("problem-code").closest("details")?.open).toBe(false);
  fire(get("notice-dismiss"), "click");
  expect(document.body.textContent).not.toContain("Ask.");
});

test("a tile's controls act on its group", async () => {
  open([...well, { event: "call", group: POLICE, state: "active" }, ended(5, { group: POLICE })]);
  const click = (...names: string[]) => names.forEach((name) => fire(get(`tile-${name}`, POLICE), "click"));
  click("select", "mute", "replay", "more", "leave");
  tell(stamp({ event: "call", group: POLICE, state: "left" }));
  click("join", "more", "deaffiliate");
  tell(stamp({ event: "affiliation", group: POLICE, state: "not_affiliated" }));
  click("affiliate");
  enter("tile-volume", "35", "input");
  expect(await sent()).toEqual([
    { command: "select", group: POLICE },
    { command: "mute", group: POLICE, muted: true },
    { command: "recall", group: POLICE },
    { command: "leave", group: POLICE },
    { command: "join", group: POLICE },
    { command: "affiliate", group: POLICE, on: false },
    { command: "affiliate", group: POLICE, on: true },
    { command: "set_volume", group: FIRE, volume: 35 },
  ]);
});

test("a tile asks who is in its call, and the names are shown as text", async () => {
  open([...well, { event: "call", group: FIRE, state: "active" }]);
  fire(get("tile-participants", FIRE), "click");
  expect(await sent()).toEqual([{ command: "list_participants", group: FIRE }]);
  const users = ["<b>Car 9</b>", "Desk 1"].map((name) => ({ id: `sip:${name}`, name }));
  tell(stamp({ event: "participants", group: FIRE, users }));
  expect(get("notice").textContent).toContain("(2): <b>Car 9</b>, Desk 1.");
});

test("a burst's button plays it, and stops it while it plays", async () => {
  open([...well, ended(5)]);
  fire(get("burst-play"), "click");
  tell(stamp({ event: "playback", burst: 5, playing: true }));
  fire(get("burst-play"), "click");
  expect(await sent()).toEqual([{ command: "play", burst: 5 }, { command: "stop_playback" }]);
});

test("the tiles are where they were after a visit to Settings", () => {
  open();
  get("tiles").scrollTop = 300;
  fire(get("tiles"), "scroll");
  fire(get("view-settings"), "click");
  fire(get("view-desk"), "click");
  expect(get("tiles").scrollTop).toBe(300);
});

test("Enter selects the group that was found", async () => {
  open();
  enter("find", "pol", "input");
  fire(get("find"), "keydown", { key: "Enter", code: "Enter" });
  expect(await sent()).toEqual([{ command: "select", group: POLICE }]);
});

test("settings send only valid choices, and keep the other devices", async () => {
  const outputs = ["usb", "usb-2"].map((name) => ({ name, description: "Headset" }));
  open([...well, { event: "devices", inputs: [], outputs, chosen: { microphone: "desk" } }]);
  fire(get("view-settings"), "click");
  expect(get("device-microphone").textContent).toContain("desk (not connected)");
  expect(get("device-headset").textContent).toContain("Headset (usb-2)");
  enter("device-headset", "usb");
  for (const priority of ["0", "256", "1.5", "", "255"]) enter("priority", priority);
  fire(get("talk-key-change"), "click");
  for (const type of ["keydown", "keyup"]) fire(get("talk-key-change"), type, { code: "ControlRight", key: "Control" });
  expect(await sent()).toEqual([
    { command: "set_devices", microphone: "desk", headset: "usb" },
    { command: "set_priority", priority: 255 },
    { command: "set_talk_key", key: "ControlRight" },
  ]);
});

test("an urgent call is named on its tile, also while we transmit", () => {
  open([...well, { event: "call", group: FIRE, state: "active", urgency: "imminent_peril" }]);
  expect(get("tile-status", FIRE).textContent).toContain("Imminent peril");
  tell(stamp(keyed), stamp(granted));
  expect(get("tile").textContent).toMatch(/Transmitting.*Imminent peril/s);
  tell(stamp({ event: "call", group: FIRE, state: "none" }));
  expect(get("tile").dataset.urgency).toBeUndefined();
});

test("what a restriction forbids is disabled, with its reason", () => {
  open([...well, listed(restricted(FIRE, "no_new_calls"), restricted(POLICE, "unusable"))]);
  tell(stamp({ event: "affiliation", group: POLICE, state: "not_affiliated" }));
  for (const group of [FIRE, POLICE]) {
    expect(get("tile-talk", group)).toHaveProperty("disabled", true);
    expect(get("tile-reason", group).textContent).toBe("Forbidden.");
  }
  expect(() => get("tile-affiliate", POLICE)).toThrow();
  expect(get("transmit-detail").textContent).toBe("Forbidden.");
  tell(stamp({ event: "call", group: FIRE, state: "active" }));
  expect(get("tile-talk", FIRE)).toHaveProperty("disabled", false);
  expect(get("transmit").dataset.state).toBe("ready");
});

test("a sign-in warns half an hour before its end, and can be finished with a pasted address", async () => {
  vi.setSystemTime(NOW);
  open([...well, { event: "sign_in", state: "signed_in", ends_at: NOW + 30 * 60_000 + 400 }]);
  expect(() => get("sign-in")).toThrow();
  await vi.advanceTimersByTimeAsync(500);
  fire(get("sign-in-start"), "click");
  tell(stamp({ event: "sign_in", state: "waiting", url: "https://town.invalid/in" }));
  enter("sign-in-redirect", " http://127.0.0.1/?code=1 ", "input");
  get("sign-in-finish").click();
  expect(await sent()).toEqual([{ command: "sign_in" }, { command: "sign_in", redirect: "http://127.0.0.1/?code=1" }]);
});

test("settings choose the user profile, change the alias and sign out", async () => {
  const profiles = ["Day", "Night"].map((name, index) => ({ index, name }));
  open([...well, { event: "sign_in", state: "signed_in" }, { event: "user_profiles", profiles, chosen: 0 }]);
  fire(get("view-settings"), "click");
  enter("user-profile", "1");
  enter("alias", "North ", "input");
  tell(stamp(ended(1)));
  get("alias-change").click();
  fire(get("sign-out"), "click");
  expect(await sent()).toEqual([
    { command: "choose_user_profile", index: 1 },
    { command: "set_alias", alias: "North" },
    { command: "sign_out" },
  ]);
});

test("a notice, a gap and the health of a part that only some profiles have show once they are told", () => {
  open();
  expect(() => get("health-configuration")).toThrow();
  tell(stamp({ event: "health", part: "configuration" }), stamp({ event: "notice", message: "Regrouped." }));
  tell(stamp({ event: "gap", since: NOW - 12_000, until: NOW }));
  expect(get("health-configuration").dataset.state).toBe("well");
  expect(get("notice").textContent).toMatch(/Notice at.*Regrouped\./s);
  expect(get("gap").textContent).toContain("No link for 12 s");
});
