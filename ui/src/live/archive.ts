// The way to logs and drills. Each call rejects with a `Problem`.

import { Channel, invoke } from "@tauri-apps/api/core";
import type {
  Catalogue,
  Control,
  Export,
  Keeping,
  Overview,
  Period,
  Play,
  Playhead,
  Results,
  Scene,
  Search,
  Status,
} from "../review";

export type Span = readonly [from: number, to: number];
/** Is told what share of a long job is done. */
export type Progress = (share: number) => void;

export type Archive = typeof archive;
export type DrillStore = typeof drills;

export const archive = {
  /** This desk's logs, and the folder to offer for exports. */
  list: () => invoke<[[kind: string, path: string][], string]>("list_logs"),
  browse: (typed: string) => invoke<string[]>("browse_logs", { typed }),
  time: (text: string) => invoke<number>("read_time", { text }),
  overview: (path: string) => invoke<Overview>("read_overview", { path }),
  period: (path: string, span: Span) => invoke<Period>("read_period", { path, span }),
  scene: (path: string, at: number) => invoke<Scene>("read_scene", { path, at }),
  search: (path: string, search: Search) => invoke<Results>("search_log", { path, search }),
  play: (path: string, span: Span, play: Play, head: (playhead: Playhead) => void) =>
    invoke<null>("play_log", { path, span, play, head: new Channel(head) }),
  pause: () => invoke<null>("pause_log"),
  /** With an end it is a hold. */
  mark: (path: string, span: [number, number | null], text: string, author: string) =>
    invoke<number>("add_mark", { path, span, text, author }),
  unmark: (path: string, mark: number) => invoke<null>("remove_mark", { path, mark }),
  keep: (path: string, keeping: Keeping) => invoke<null>("keep_log", { path, keeping }),
  export: (path: string, what: Export, to: string, done: Progress) =>
    invoke<string>("export_log", { path, export: what, to, done: new Channel(done) }),
  verify: (path: string, done: Progress) => invoke<string>("verify_log", { path, done: new Channel(done) }),
  makeDrill: (path: string, span: Span, name: string, done: Progress) =>
    invoke<string>("make_drill", { path, span, name, done: new Channel(done) }),
  cancel: () => invoke<null>("cancel_job"),
};

/** `start` and `leave` put another console in place of the running one. */
export const drills = {
  list: () => invoke<Catalogue>("list_drills"),
  delete: (id: string, run: boolean) => invoke<null>("delete_drill", { id, run }),
  start: (id: string) => invoke<null>("start_drill", { id }),
  /** Resolves to null if no drill is on. */
  control: (control?: Control) => invoke<Status | null>("control_drill", { control }),
  leave: () => invoke<null>("leave_drill"),
};
