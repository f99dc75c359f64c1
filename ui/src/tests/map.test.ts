import { expect, test } from "vitest";
import type { Emergency, Party, PositionSource, Stamped } from "../protocol";
import { emptyMap, findUnits, foldMap, mapUnits, OLD_MS } from "../state/map";
import { ageOf, noteOf } from "../views/map/words";
import { ENGINE, keyed, NOW, stamp } from "./events";

const unit = (name: string): Party => ({ id: `sip:${name}@town.invalid`, name });
const after = (...events: Stamped[]) => events.reduce(foldMap, emptyMap());

function heard(party: Party, latitude: number, at = NOW, source: PositionSource = "floor"): Stamped {
  return { event: "position", unit: party, latitude, longitude: 2.8, source, at };
}

function said(text: string, since: number, changes: object = {}): Stamped {
  const common = { message: `m${since}`, conversation: "c", wants_read_report: false, at: NOW };
  return {
    event: "message",
    ...common,
    state: "unread",
    sent: false,
    unit: ENGINE,
    status: 3,
    text,
    since,
    ...changes,
  };
}

function emergency(number: number, changes: Partial<Emergency>): Emergency {
  const common = { urgency: "emergency", state: "untaken", raised_at: NOW, alert: true, call: false } as const;
  return { emergency: number, ...common, ...changes };
}

test("a unit is where it was last heard, in whichever order the news comes", () => {
  const map = after(heard(ENGINE, 1), heard(ENGINE, 2, NOW + 9));
  expect(map.sightings.get(ENGINE.id)).toMatchObject({ latitude: 2, heard_at: NOW + 9 });
  expect(foldMap(map, heard(ENGINE, 3, NOW + 8))).toBe(map);
});

test("only the unit's own newer status changes its status", () => {
  const map = after(said("En route", 1), said("On scene", 5));
  expect(map.statuses.get(ENGINE.id)).toEqual({ text: "On scene", since: 5 });
  const others = [
    stamp(keyed),
    said("En route", 1, { state: "read" }),
    said("On scene", 5, { state: "read" }),
    said("Available", 6, { sent: true }),
    said("Hello", 7, { status: undefined }),
  ];
  for (const event of others) expect(foldMap(map, event)).toBe(map);
  expect(foldMap(map, said("Off", 8, { status: 0 })).statuses.get(ENGINE.id)?.text).toBe("Off");
});

test("a role outlasts a message, and ends when the unit talks without it", () => {
  const map = after(heard({ ...ENGINE, role: "Commander" }, 1), heard(ENGINE, 1, NOW + 1, "message"), said("Busy", 1));
  expect(mapUnits(map, [], []).map(noteOf)).toEqual(["Commander · Busy"]);
  expect(mapUnits(foldMap(map, heard(ENGINE, 1, NOW + 2)), [], []).map(noteOf)).toEqual(["Busy"]);
});

test("emergencies come first, then units with a position, then the other contacts, each once", () => {
  const map = after(heard(unit("Car 10"), 1), heard(unit("Car 9"), 1), heard(ENGINE, 1));
  const open = [emergency(1, { unit: ENGINE }), emergency(2, {}), emergency(3, { unit: ENGINE })];
  const units = mapUnits(map, [unit("Boat 1"), unit("Car 9"), ENGINE], open);
  expect(units.map(({ party }) => party?.name)).toEqual(["Engine 4", undefined, "Car 9", "Car 10", "Boat 1"]);
  expect(units[0]?.emergency?.emergency).toBe(1);
});

test("an emergency is at the newer of its own location and its unit's position", () => {
  const open = [emergency(1, { unit: ENGINE, location: { latitude: 5, longitude: 5, heard_at: NOW } })];
  const maps = [after(), after(heard(ENGINE, 1, NOW - 1)), after(heard(ENGINE, 1, NOW + 1))];
  expect(maps.map((map) => mapUnits(map, [], open)[0]?.place?.latitude)).toEqual([5, 5, 1]);
});

test("a position says that it is old from five minutes on", () => {
  const units = mapUnits(after(heard(ENGINE, 1)), [unit("Boat 1")], []);
  expect(units.map((one) => ageOf(one, NOW + OLD_MS - 1))).toEqual(["4 min ago", "No position"]);
  expect(units.map((one) => ageOf(one, NOW + OLD_MS))).toEqual(["5 min old", "No position"]);
});

test("a search takes words of the name, role or status, whatever their case and accents", () => {
  const units = mapUnits(after(said("On scene", 1)), [ENGINE, { ...unit("Équipe 4"), role: "Diver" }], []);
  const find = (query: string) => findUnits(units, query).map(({ party }) => party?.name);
  expect([" 4 ", "SCENE eng", "equipe div", "(.*"].map(find)).toEqual([
    ["Engine 4", "Équipe 4"],
    ["Engine 4"],
    ["Équipe 4"],
    [],
  ]);
});
