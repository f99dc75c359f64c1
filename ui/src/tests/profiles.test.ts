import { expect, test, vi } from "vitest";
import type { ProfileStore, Transport } from "../live/transport";
import type { Entry, Field, Section } from "../protocol";
import { stamp, well } from "./events";
import { fire, get, open, sent, store, subscribers, tell } from "./page";

const county: Entry = { source: { kind: "saved", name: "County" }, name: "County", summary: "", in_use: false };
const field: Field = { key: "sip.user", label: "", hint: "", kind: "text", choices: [], value: "", saved: false };
const sections: Section[] = [
  { title: "Account", help: "", folded: false, fields: [field] },
  { title: "AKA", help: "", folded: true, fields: [{ ...field, key: "sip.aka.k", kind: "secret", saved: true }] },
];

async function click(...testids: string[]) {
  for (const testid of testids) {
    await sent();
    get(testid).click();
  }
  await sent();
}

async function openSettings(changes: Partial<ProfileStore>) {
  const list = () => Promise.resolve({ entries: [county], first_run: false });
  open(well, { profiles: store({ list, form: () => Promise.resolve(sections), ...changes }) });
  await click("view-settings");
}

function input(key: string): HTMLInputElement {
  const found = document.querySelector<HTMLInputElement>(`[data-field="${key}"]`);
  if (!found) throw new Error(`${key} is not on the page`);
  return found;
}

test("a refused form unfolds the field at fault, and loses nothing, not even to a look at the desk", async () => {
  const save = vi.fn<ProfileStore["save"]>().mockRejectedValue({ message: "K is missing.", keys: ["sip.aka.k"] });
  await openSettings({ save });
  await click("profile-edit");
  input("sip.user").value = "sip:desk@town.invalid";
  fire(input("sip.user"), "input");
  await click("forget-sip.aka.k", "form-save");
  const values = { "sip.user": "sip:desk@town.invalid", "sip.aka.k": "" };
  expect(save).toHaveBeenCalledWith({ source: county.source, name: "County", values, forget: ["sip.aka.k"] });
  expect(input("sip.aka.k").closest("details")?.open).toBe(true);
  await click("view-desk", "view-settings");
  expect(input("sip.user").value).toBe("sip:desk@town.invalid");
  expect(get("objection").textContent).toContain("K is missing.");
});

test("findings are listed as they come, and a step's outcome takes the place of its wait", async () => {
  const run = vi.fn<ProfileStore["test"]>().mockReturnValue(new Promise(() => undefined));
  await openSettings({ test: run });
  await click("profile-test");
  const found = run.mock.calls[0]?.[1];
  found?.({ step: "Sign-in", verdict: "waiting", detail: "https://town.invalid/in" });
  await sent();
  expect(get("finding").textContent).toContain("Open browser");
  found?.({ step: "Sign-in", verdict: "failed", problem: { message: "No.", remedy: "Ask.", code: "access_denied" } });
  await sent();
  expect(get("finding").textContent).toMatch(/Sign-in\s+Failed\s+No\.\s+Ask\..*access_denied/s);
});

test("a switch shows neither the old desk nor a fault, and then follows the new console", async () => {
  let done: () => void = () => undefined;
  await openSettings({ use: () => new Promise((resolve) => (done = resolve)) });
  await click("profile-use");
  tell(stamp({ event: "stopped" }));
  expect([get("health-link").textContent, get("desk-name").textContent]).toEqual(["Starting…", ""]);
  done();
  await sent();
  expect(subscribers).toHaveLength(2);
  tell(...well.map(stamp));
  expect(get("tile-name").textContent).toBe("Fire");
});

test("a switch that leaves no console says why, and still offers the profiles", async () => {
  const problem = { message: "The log is in use." };
  const subscribe = vi.fn<Transport["subscribe"]>((receive) => {
    receive(well.map(stamp));
    return Promise.resolve();
  });
  const list = () => Promise.resolve({ entries: [county], first_run: false });
  open([], { subscribe, profiles: store({ list, use: vi.fn<ProfileStore["use"]>().mockRejectedValue(problem) }) });
  subscribe.mockRejectedValue(problem);
  await click("view-settings", "profile-use");
  expect(get("failure").textContent).toContain(problem.message);
  expect(get("profile-use")).toHaveProperty("disabled", false);
});

test("a profile is deleted only after a second click", async () => {
  const remove = vi.fn<ProfileStore["delete"]>().mockResolvedValue();
  await openSettings({ delete: remove });
  await click("profile-delete", "profile-keep", "profile-delete");
  expect(remove).not.toHaveBeenCalled();
  await click("profile-really-delete");
  expect(remove).toHaveBeenCalledWith(county.source);
});
