import { Channel, invoke } from "@tauri-apps/api/core";
import type { Command, Draft, Finding, Listing, Section, Source, Update } from "../protocol";

import { archive, drills, type Archive, type DrillStore } from "./archive";
/** What the training sandbox's next unit is to do. */
export type Cue =
  | { command: "emergency" | "call_back" | "two_talkers" | "locate" }
  | { command: "status"; status: number }
  | { command: "call"; duplex?: boolean; emergency?: boolean }
  | { command: "text"; text: string };

/** The way to a console. */
export interface Transport {
  /** Replaces any earlier subscription, and begins with a snapshot. Rejects with a `Problem` if there is no console. */
  subscribe(receive: (updates: Update[]) => void): Promise<void>;
  send(command: Command): Promise<void>;
  openBrowser(url: string): Promise<void>;
  cue(command: Cue): Promise<void>;
  readonly profiles: ProfileStore;
  readonly archive: Archive;
  readonly drills: DrillStore;
}

/** Each rejects with a `Problem`, which for a draft is an `Objection`. A test resolves to whether it passed. */
export interface ProfileStore {
  list(): Promise<Listing>;
  /** Puts another console in place of the running one. Subscribe again afterwards, whatever the outcome. */
  use(source: Source): Promise<void>;
  stayInTraining(): Promise<void>;
  form(source?: Source): Promise<Section[]>;
  save(draft: Draft): Promise<Source>;
  import(path: string): Promise<Source>;
  delete(source: Source): Promise<void>;
  test(source: Source, found: (finding: Finding) => void): Promise<boolean>;
  testDraft(draft: Draft, found: (finding: Finding) => void): Promise<boolean>;
}

export const shell: Transport = {
  subscribe: (receive) => invoke("subscribe", { updates: new Channel(receive) }),
  send: (command) => invoke("send", { command }),
  openBrowser: (url) => invoke("open_browser", { url }),
  cue: (command) => invoke("cue", { command }),
  archive,
  drills,
  profiles: {
    list: () => invoke("list_profiles"),
    use: (source) => invoke("use_profile", { source }),
    stayInTraining: () => invoke("stay_in_training"),
    form: (source) => invoke("profile_form", { source }),
    save: (draft) => invoke("save_profile", { draft }),
    import: (path) => invoke("import_profile", { path }),
    delete: (source) => invoke("delete_profile", { source }),
    test: (source, found) => invoke("test_profile", { source, findings: new Channel(found) }),
    testDraft: (draft, found) => invoke("test_draft", { draft, findings: new Channel(found) }),
  },
};
