import type { Desk } from "./fold";

export type Keys = Record<"take" | "answer" | "hangUp" | "dial" | "recall", string>;

/** The talk key only talks, so these move up to give way to it. F5 is left out: people press it to reload. */
export function keysOf({ talkKey }: Pick<Desk, "talkKey">): Keys {
  const [take = "", answer = "", hangUp = "", dial = ""] = ["F2", "F3", "F4", "F6", "F7"].filter(
    (key) => key !== talkKey,
  );
  return { take, answer, hangUp, dial, recall: talkKey === "F9" ? "F8" : "F9" };
}
