import { flushSync } from "svelte";
import { afterEach, beforeEach, expect, test, vi } from "vitest";
import type { Event, Permissions } from "../protocol";
import { drafts, PATIENCE_MS } from "../views/messages/drafts.svelte";
import { ENGINE, FIRE, stamp, well } from "./events";
import { CAR, message, messaging, ours, report } from "./messages-events";
import { enter, fire, get, open, sent, tell } from "./page";

/** For each element that is watched, what tells the page that it has come onto the screen. */
let watched: Map<Element, () => void>;

beforeEach(() => {
  watched = new Map();
  vi.stubGlobal(
    "IntersectionObserver",
    function (receive: (entries: { isIntersecting: boolean }[]) => void): Partial<IntersectionObserver> {
      let target: Element;
      return {
        observe(element) {
          watched.set((target = element), () => receive([{ isIntersecting: true }]));
          receive([{ isIntersecting: false }]);
        },
        disconnect: () => void watched.delete(target),
      };
    },
  );
});

afterEach(() => {
  for (const id of [ENGINE.id, CAR.id, FIRE]) drafts.write(id, "");
  drafts.open = undefined;
  vi.restoreAllMocks();
});

function click(element: HTMLElement | null) {
  if (!element) throw new Error("it is not on the page");
  element.click();
  flushSync();
}

const visit = (view: string) => click(get(`view-${view}`));
const choose = (id: string) => click(document.querySelector(`[data-testid="conversation"][data-id="${id}"]`));
const say = (...events: Event[]) => tell(...events.map(stamp));
const draft = () => (get("composer") as HTMLTextAreaElement).value;
const press = (key: string, fields = {}) => fire(get("composer"), "keydown", { key, code: key, ...fields });

function write(text: string) {
  enter("composer", text, "input");
  press("Enter");
}

function show(id: string, ...events: Event[]) {
  open([...well, messaging, { event: "contacts", units: [ENGINE, CAR], desks: [] }, ...events]);
  visit("messages");
  choose(id);
}

test("only a message that comes onto the screen is read, and not while the window is hidden", async () => {
  show(ENGINE.id, message(1), message(2), message(3, { unit: CAR }));
  expect([watched.size, await sent()]).toEqual([2, []]);
  [...watched.values()][1]?.();
  expect(await sent()).toEqual([{ command: "read_message", message: "2" }]);
  vi.spyOn(document, "visibilityState", "get").mockReturnValue("hidden");
  fire(document, "visibilitychange");
  expect(watched.size).toBe(0);
});

test("a draft goes once, and is cleared only when the console has it", async () => {
  show(ENGINE.id, ours(1, { text: "Go" }));
  write("Go ");
  press("Enter");
  expect(await sent()).toEqual([{ command: "send_message", user: ENGINE.id, text: "Go" }]);
  expect(draft()).toBe("Go ");
  enter("composer", "Go and", "input");
  say(ours(2, { text: "Go", state: "sending" }));
  expect(draft()).toBe("and");
});

test("a draft outlasts a refusal, another conversation and another view", async () => {
  show(FIRE);
  write("Hold");
  say({ event: "error", message: "No." });
  choose(CAR.id);
  expect(draft()).toBe("");
  choose(FIRE);
  visit("desk");
  visit("messages");
  expect(draft()).toBe("Hold");
  vi.advanceTimersByTime(PATIENCE_MS);
  press("Enter");
  expect(await sent()).toEqual(Array(2).fill({ command: "send_message", group: FIRE, text: "Hold" }));
});

test("the limit is in bytes, and a text that is over it or blank does not go", async () => {
  show(CAR.id);
  write(" \n");
  write("🚒".repeat(5) + "!");
  expect(get("composer-note").textContent).toContain("Too long: 21 of 20 bytes");
  enter("composer", "🚒".repeat(5), "input");
  press("Enter", { shiftKey: true });
  press("Enter", { isComposing: true });
  expect(await sent()).toEqual([]);
  press("Enter");
  expect(await sent()).toMatchObject([{ text: "🚒".repeat(5) }]);
});

test("a message that failed gives its cause and can be sent again, once", async () => {
  show(ENGINE.id, ours(1, { state: "failed", problem: { message: "Engine 4 is not logged on.", code: "480" } }));
  expect(get("message").textContent).toMatch(/Not sent.*Engine 4 is not logged on.*480/s);
  click(get("message-again"));
  expect(await sent()).toEqual([{ command: "send_message", user: ENGINE.id, text: "Text 1" }]);
  say(ours(2, { text: "Text 1" }), report(2, "delivered"));
  expect(() => get("message-again")).toThrow();
});

test("the talk key talks from the composer, and sends nothing even if it is an Enter key", async () => {
  const problem = { message: "No global key." };
  show(ENGINE.id, { event: "talk_key", key: "NumpadEnter" }, { event: "health", part: "talk_key", problem });
  enter("composer", "Wait", "input");
  press("Enter", { code: "NumpadEnter" });
  fire(get("composer"), "keyup", { key: "Enter", code: "NumpadEnter" });
  expect(await sent()).toMatchObject([true, false].map((down) => ({ command: "ptt", down })));
});

test("a status goes to a group, and the board leads to a unit that can be called", async () => {
  const permissions = { private_call: true, manual_answer: true } as Permissions;
  show(FIRE, { event: "permissions", ...permissions }, message(1, { group: FIRE, status: 3, text: "On scene" }));
  click(get("send-status"));
  expect(get("unit-status").textContent).toMatch(/Engine 4.*On scene/s);
  click(get("unit-status"));
  click(get("thread-call"));
  expect(await sent()).toMatchObject([
    { command: "send_message", group: FIRE, status: 3 },
    { command: "call", users: [ENGINE.id] },
  ]);
});

test("a service that is not online says so, sends nothing, and can be logged off and on", async () => {
  show(CAR.id, { event: "link", state: "offline" });
  expect(get("message-service").textContent).toContain("Messages online");
  say({ ...messaging, state: "offline", problem: { message: "The system refused this user." } });
  expect(get("message-service").textContent).toMatch(/Messages offline.*refused this user/s);
  write("Later");
  click(get("message-log"));
  say({ ...messaging, state: "logged_off" });
  expect(get("message-log").textContent).toContain("Log on");
  click(get("message-log"));
  expect(await sent()).toEqual([false, true].map((on) => ({ command: "set_service", service: "messages", on })));
  expect(draft()).toBe("Later");
});

test("a desk with no message service says so and offers nothing", () => {
  open();
  visit("messages");
  expect(get("messages").textContent).toContain("No message service");
  expect(get("messages").querySelector("button, input")).toBeNull();
});
