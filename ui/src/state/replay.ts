// The desk as it stood, and the geometry of its timeline.

import type { Clip, Scene } from "../review";
import { blank, fold, type Desk } from "./fold";

/** Folds a scene up to a moment. Going forward, it folds only what is new. */
export class Projector {
  #scene: Scene | undefined;
  #desk = blank;
  #next = 0;

  show(scene: Scene, at: number): Desk {
    if (scene !== this.#scene || (scene.events[this.#next - 1]?.at ?? at) > at) {
      [this.#scene, this.#desk, this.#next] = [scene, scene.state.reduce(fold, blank), 0];
    }
    for (let event; (event = scene.events[this.#next]) && event.at <= at; this.#next++) {
      this.#desk = fold(this.#desk, event);
    }
    return this.#desk;
  }
}

export type Look = "received" | "sent" | "urgent" | "peril" | "unheard";

export function lookOf({ sent, urgency, heard }: Clip): Look {
  if (sent) return "sent";
  if (urgency) return urgency === "emergency" ? "urgent" : "peril";
  return heard ? "received" : "unheard";
}

/** SVG paths, by lane and look, in a box `width` wide and 100 high. Bursts within one pixel are drawn once. */
export function blocks(
  clips: readonly Clip[],
  from: number,
  to: number,
  width: number,
): Map<string, Map<Look, string>> {
  const [lanes, drawnTo] = [new Map<string, Map<Look, string>>(), new Map<string, number>()];
  const x = (at: number) => Math.round(Math.min(1, Math.max(0, (at - from) / (to - from))) * width);
  for (const clip of clips.filter(({ started_at, until }) => started_at < to && until > from)) {
    const [look, left] = [lookOf(clip), x(clip.started_at)];
    const right = Math.max(left + 2, x(clip.until));
    for (const lane of clip.lanes.filter((id) => right > (drawnTo.get(look + id) ?? -1))) {
      const paths = lanes.get(lane) ?? new Map<Look, string>();
      lanes.set(lane, paths.set(look, `${paths.get(look) ?? ""}M${left} 20H${right}V80H${left}Z`));
      drawnTo.set(look + lane, right);
    }
  }
  return lanes;
}

const STEPS = [1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10_800, 21_600, 43_200, 86_400];

/** No more than about `most` round local times, evenly spaced in real time. */
export function ticks(from: number, to: number, most: number): number[] {
  const least = (to - from) / 1000 / Math.max(1, most);
  const step = 1000 * (STEPS.find((seconds) => seconds >= least) ?? Math.ceil(least / 86_400) * 86_400);
  const offset = new Date(from).getTimezoneOffset() * 60_000;
  const first = Math.ceil((from - offset) / step) * step + offset;
  return Array.from({ length: Math.max(0, Math.ceil((to - first) / step)) }, (_, n) => first + n * step);
}
