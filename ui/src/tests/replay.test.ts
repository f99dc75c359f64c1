import { afterEach, expect, test, vi } from "vitest";
import { archive } from "../live/archive";
import type { Event as ConsoleEvent } from "../protocol";
import type { Period, Play, Scene } from "../review";
import { blank, fold } from "../state/fold";
import { exactTime, fullTime } from "../state/format";
import { Projector, ticks } from "../state/replay";
import { FIRE, POLICE, stamp, well } from "./events";
import { fire, get, open, sent, tell } from "./page";

const emergency: ConsoleEvent = {
  event: "emergency",
  emergency: 1,
  urgency: "emergency",
  state: "untaken",
  group: FIRE,
  raised_at: 0,
  alert: true,
  call: false,
};
const later: ConsoleEvent[] = [{ event: "floor", group: POLICE, state: "taken" }, emergency, { event: "stopped" }];
const scene: Scene = {
  since: 0,
  until: null,
  removed: false,
  state: well.map(stamp),
  events: later.map((event, n) => ({ ...event, at: 1000 * n })),
};
const counts = { transmissions: 0, sent: 0, unheard: 0, emergencies: 0, not_taken: 0, not_answered: 0 };
const period: Period = {
  from: 1000,
  to: 60_000,
  cut_short: false,
  desk: "Desk 1",
  lanes: [FIRE, POLICE].map((id) => ({ id, name: id, busy_ms: 0 })),
  clips: [],
  emergencies: [],
  happenings: [],
  figures: { ...counts, unanswered: 0, denied: 0 },
};

/** Returns what the player is told. */
async function openLog(shown = period): Promise<(Play | "pause")[]> {
  const orders: (Play | "pause")[] = [];
  const keeping = { days: 100, megabytes: null };
  open(well, {
    archive: {
      ...archive,
      list: () => Promise.resolve([[["live", "log"]], ""]),
      overview: (path) => Promise.resolve({ path, span: [0, 1], groups: [], bytes: 0, keeping, holds: [] }),
      period: () => Promise.resolve(shown),
      scene: () => Promise.resolve(scene),
      play: (_path, _span, play) => Promise.resolve((orders.push(play), null)),
      pause: () => Promise.resolve((orders.push("pause"), null)),
    },
  });
  fire(get("view-log"), "click");
  await sent();
  return orders;
}

afterEach(() => vi.unstubAllEnvs());

test("the hour that comes twice is told apart, and the ticks run evenly through it", () => {
  open();
  vi.stubEnv("TZ", "Europe/Berlin");
  const at = (time: string) => Date.parse(`2026-10-25T${time}Z`);
  const labels = ticks(at("00:00") - 3_600_000, at("02:30"), 4).map(exactTime);
  expect(labels).toEqual(["01:00:00", "02:00:00+02:00", "02:00:00+01:00", "03:00:00"]);
  expect(fullTime(at("00:59:59"))).toBe("2026-10-25 02:59:59+02:00");
  expect(exactTime(Date.parse("2026-03-29T01:00Z"))).toBe("03:00:00");
});

test("a moment is the same whether it is reached forwards or backwards", () => {
  open();
  const projector = new Projector();
  for (const at of [0, 2000, 999, 1000, -1, 5000]) {
    const events = [...scene.state, ...scene.events.filter((event) => event.at <= at)];
    expect(projector.show(scene, at)).toEqual(events.reduce(fold, blank));
  }
});

test("no control or key of a replay reaches the console, and a live emergency keeps its key", async () => {
  await openLog();
  expect(get("replayed-strip").textContent).toContain("EMERGENCY");
  for (const button of get("stage").querySelectorAll("button")) {
    for (const type of ["pointerdown", "click", "keydown"]) fire(button, type, { button: 0, key: " ", code: "Space" });
  }
  fire(window, "keydown", { code: "F2" });
  expect(await sent()).toEqual([]);
  tell(stamp(emergency));
  fire(window, "keydown", { code: "F2" });
  expect(await sent()).toEqual([{ command: "take_emergency" }]);
});

test("a log that cannot be drawn is closed, and the live screen goes on", async () => {
  await openLog({ ...period, to: 9e15 });
  await vi.advanceTimersByTimeAsync(10);
  tell(stamp(emergency));
  expect(get("log-problem").textContent).toContain("cannot be shown");
  expect([get("log").textContent, get("strip").textContent]).toEqual([
    expect.stringContaining("No log is open"),
    expect.stringContaining("EMERGENCY"),
  ]);
});

test.each<ConsoleEvent>([emergency, { event: "keyed", group: FIRE, down: true }])(
  "solo and mute choose the lanes, and a live $event pauses the replay",
  async (event) => {
    const orders = await openLog();
    for (const control of ["replay-play", "lane-mute", "lane-solo"]) {
      fire(get(control), "click");
      await sent();
    }
    tell(stamp(event));
    await sent();
    expect(orders.map((order) => (order === "pause" ? order : order.lanes))).toEqual([
      undefined,
      [POLICE],
      [FIRE],
      "pause",
    ]);
  },
);
