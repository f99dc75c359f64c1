import type { Review } from "../../live/review.svelte";

const own: Record<string, string> = { live: "Live log", training: "Training log", drill: "This drill's log" };

export function logName({ logs }: Review, path: string): string {
  const kind = logs.find(([, known]) => known === path)?.[0];
  return own[kind ?? ""] ?? (path.includes("drill-runs") ? "A drill's log" : (path.split(/[/\\]/).at(-1) ?? path));
}
