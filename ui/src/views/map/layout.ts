// Finds room for the names on the map, so that none covers another. All is in pixels from the map's top left corner.

export interface Point {
  readonly x: number;
  readonly y: number;
}

export interface Size {
  readonly width: number;
  readonly height: number;
}

export type Box = Point & Size;

export interface Wish extends Box {
  /** It gets a tag even if that has to go far from its dot, and no later tag covers either. */
  readonly insists: boolean;
}

/** More than this are clutter, and the list has them all. */
const MOST_TAGS = 120;
const FURTHEST_ROW = 24;
/** Enough to clear an emergency's tag at the same spot. */
const NEAR_ROWS = 2;

export class Room {
  readonly #size: Size;
  readonly #taken: Box[] = [];

  constructor(size: Size) {
    this.#size = size;
  }

  reserve(box: Box): void {
    this.#taken.push(box);
  }

  /** Takes the box if it is on the map and free. */
  claim(box: Box): boolean {
    const { x, y, width, height } = box;
    if (x < 0 || y < 0 || x + width > this.#size.width || y + height > this.#size.height) return false;
    const covers = (other: Box) =>
      x < other.x + other.width && other.x < x + width && y < other.y + other.height && other.y < y + height;
    if (this.#taken.some(covers)) return false;
    this.reserve(box);
    return true;
  }
}

/** A box beside each dot that there is room for. The earlier wishes choose first. */
export function placeTags(room: Room, wishes: readonly Wish[], dot: number): (Box | undefined)[] {
  const reserveDots = (insisting: boolean) => {
    const size = dot * (insisting ? 2 : 1);
    for (const wish of wishes) if (wish.insists === insisting) room.reserve(centred(wish, size, size));
  };
  reserveDots(true);
  // In a crowd, tags that kept clear of every dot would have nowhere to go.
  if (wishes.length <= MOST_TAGS) reserveDots(false);

  let placed = 0;
  return wishes.map((wish) => {
    if (!wish.insists && placed >= MOST_TAGS) return undefined;
    for (const box of beside(wish, dot * (wish.insists ? 1.1 : 0.6))) {
      if (!room.claim(box)) continue;
      placed += 1;
      return box;
    }
    return undefined;
  });
}

export function centred({ x, y }: Point, width: number, height: number): Box {
  return { x: x - width / 2, y: y - height / 2, width, height };
}

/** Where a name of this width lies along a line, if the line has room and runs straight enough there. */
export function placeAlong(room: Room, line: readonly Point[], size: Size): (Point & { angle: number }) | undefined {
  const steps = line.slice(1).map((to, index) => distance(line[index] ?? to, to));
  const length = steps.reduce((sum, step) => sum + step, 0);
  const reach = (wanted: number): Point | undefined => {
    for (const [index, step] of steps.entries()) {
      const [from, to] = [line[index], line[index + 1]];
      if (from && to && wanted >= 0 && wanted < step) return between(from, to, wanted / step);
      wanted -= step;
    }
    return undefined;
  };
  for (const share of [0.5, 0.35, 0.65, 0.2, 0.8, 0.1, 0.9]) {
    const [from, to] = [-0.5, 0.5].map((side) => reach(length * share + size.width * side));
    if (!from || !to || distance(from, to) < size.width * 0.97) continue;
    const middle = between(from, to, 0.5);
    const box = centred(middle, Math.abs(to.x - from.x) + size.height, Math.abs(to.y - from.y) + size.height);
    if (room.claim(box)) return { ...middle, angle: Math.atan((to.y - from.y) / (to.x - from.x)) };
  }
  return undefined;
}

function* beside({ x, y, width, height, insists }: Wish, gap: number): Generator<Box> {
  for (let row = 0; row <= (insists ? FURTHEST_ROW : NEAR_ROWS); row += 1) {
    for (const down of row ? [-row, row] : [0]) {
      const top = y - height / 2 + down * (height * 0.5 + 1) * (insists ? 1 : 1.6);
      yield { x: x + gap, y: top, width, height };
      yield { x: x - gap - width, y: top, width, height };
    }
  }
}

function distance(from: Point, to: Point): number {
  return Math.hypot(to.x - from.x, to.y - from.y);
}

function between(from: Point, to: Point, share: number): Point {
  return { x: from.x + (to.x - from.x) * share, y: from.y + (to.y - from.y) * share };
}
