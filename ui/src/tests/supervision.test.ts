import { expect, test } from "vitest";
import type { Event } from "../protocol";
import { transmitStatus } from "../state/transmit";
import { searcher, standingOf } from "../views/groups/rows";
import { after, ended, ENGINE, FIRE, IN_TOUCH, listed, NOW, POLICE, well } from "./events";

const regrouped: Event = {
  event: "regrouped",
  group: "r",
  groups: [FIRE, POLICE],
  name: "r",
  method: "temporary",
  ours: false,
  since: NOW,
  ends_soon: false,
};

test("no tile moves when a regroup ends, and the next new group takes its place", () => {
  const events: Event[] = [
    ...well,
    listed(FIRE, POLICE, "r", "s"),
    { event: "group_gone", group: "r" },
    listed(FIRE, POLICE, "s"),
  ];
  const places = (...more: Event[]) => after(...events, ...more).groups.map(({ id, gone }) => (gone ? "" : id));
  expect(places()).toEqual([FIRE, POLICE, "", "s"]);
  expect(places(listed(FIRE, POLICE, "s", "t"))).toEqual([FIRE, POLICE, "t", "s"]);
  expect(places({ event: "group_gone", group: "s" })).toEqual([FIRE, POLICE]);
});

test("a regrouped burst is listed once, and on the tile of every part", () => {
  const desk = after(...well, ended(1, { group: "r", also_on: [FIRE, POLICE] }));
  expect([desk.activity, ...desk.groups.map(({ recent }) => recent)].map(({ length }) => length)).toEqual([1, 1, 1]);
});

test("the bar names the regroup that the key talks on, and not its parts too", () => {
  const events = [...well, listed(FIRE, POLICE, "r"), regrouped];
  expect(transmitStatus(after(...events), IN_TOUCH, NOW).title).toBe("Talk on r");
  const granted = ["r", FIRE, POLICE].map((group): Event => ({ event: "floor", group, state: "granted" }));
  expect(transmitStatus(after(...events, ...granted), IN_TOUCH, NOW).title).toBe("Transmitting on r");
});

test("an order that is only delivered does not make a unit affiliated", () => {
  const { supervision } = after(
    ...well,
    { event: "unit_affiliations", user: ENGINE.id, groups: { [POLICE]: "deaffiliating" } },
    { event: "unit_order", unit: ENGINE, group: FIRE, action: "affiliate", negotiated: false, state: "delivered" },
  );
  expect(standingOf(supervision, ENGINE.id, FIRE)).toMatchObject({
    word: "Not affiliated",
    order: "Affiliate: sent, not yet confirmed",
  });
  expect(standingOf(supervision, ENGINE.id, POLICE).word).toBe("De-affiliating…");
  expect(standingOf(supervision, "sip:other@x", FIRE).word).toBe("Not known");
});

test("a search takes words in any order, without accents, and in the address", () => {
  const search = searcher([
    { id: "sip:e4@x", name: "Löschzug Nord" },
    { id: "sip:m1@x", name: "Medic" },
  ]);
  expect(["nord losch", "M1", "x", ""].map((query) => search(query).length)).toEqual([1, 1, 0, 2]);
});
