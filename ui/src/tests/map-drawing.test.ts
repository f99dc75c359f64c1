import { expect, test } from "vitest";
import type { Shape } from "../views/map/chart";
import { centred, placeAlong, placeTags, Room, type Box, type Wish } from "../views/map/layout";
import { paint } from "../views/map/paint";

const SCREEN = { width: 700, height: 500 };
const DOT = 14;

function overlap(a: Box, b: Box): boolean {
  const across = Math.min(a.x + a.width, b.x + b.width) - Math.max(a.x, b.x);
  return across > 0 && Math.min(a.y + a.height, b.y + b.height) > Math.max(a.y, b.y);
}

test("twenty emergencies at one spot among a thousand units each have a tag that nothing covers", () => {
  const wishes = Array.from({ length: 1020 }, (_, n): Wish => {
    const at = n < 20 ? { x: 350, y: 250 } : { x: (n * 37) % 700, y: (n * 91) % 500 };
    return { ...at, width: 120, height: 34, insists: n < 20 };
  });
  const tags = placeTags(new Room(SCREEN), wishes, DOT);
  expect(tags.slice(0, 20)).not.toContain(undefined);
  const boxes = [centred({ x: 350, y: 250 }, 2 * DOT, 2 * DOT), ...tags.filter((tag) => tag !== undefined)];
  expect(boxes.length).toBeGreaterThan(30);
  expect(boxes.filter((a) => boxes.some((b) => a !== b && overlap(a, b)))).toEqual([]);
});

test("a tag at the edge goes to the side where there is room", () => {
  const [tag] = placeTags(new Room(SCREEN), [{ x: 690, y: 100, width: 120, height: 20, insists: false }], DOT);
  expect(tag?.x).toBeLessThan(570);
});

test("a street's name lies along it the right way up, if the street is long enough", () => {
  const place = (length: number) => {
    const street = [length, 0].map((step) => ({ x: 100 + step, y: 100 + step }));
    return placeAlong(new Room(SCREEN), street, { width: 80, height: 16 });
  };
  expect(place(200)?.angle).toBeCloseTo(Math.PI / 4);
  expect(place(50)).toBeUndefined();
});

test("an overlay keeps its own colour unless that would not show on the theme", () => {
  const line = (stroke: Shape["stroke"], land: string) => paint({ form: "line", parts: [], stroke }, () => land)?.color;
  expect(line([0, 0, 0], "#f0f1ec")).toBe("rgb(0,0,0)");
  expect(line([0, 0, 0], "#20252b")).toBe("rgb(128,128,128)");
  expect(line([255, 255, 0], "#20252b")).toBe("rgb(255,255,0)");
  expect(line([255, 255, 0], "#f0f1ec")).toBe("rgb(128,128,0)");
});
