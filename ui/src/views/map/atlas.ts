// The way to the base map. It belongs to the profile and not to the console, so it does not come as events.

import { convertFileSrc, invoke } from "@tauri-apps/api/core";
import { asProblem } from "../../live/session.svelte";
import type { Problem } from "../../protocol";
import type { Chart, Tiles } from "./chart";

/** Reads the files again. */
export async function openChart(): Promise<Chart> {
  try {
    return await invoke<Chart>("open_map");
  } catch (error) {
    return { shapes: [], problems: [asProblem(error, "The map could not be opened.")] };
  }
}

export function tileUrl({ edition }: Tiles): string {
  return `${convertFileSrc("", "tiles")}${edition}/{z}/{x}/{y}`;
}

/** Why a tile has failed since this was last asked. */
export async function tileFailure(): Promise<Problem | undefined> {
  return (await invoke<Problem | null>("tile_failure")) ?? undefined;
}
