// What the transmit bar says.

import { findGroup, type Desk, type GroupState } from "./fold";
import { keyName, listOf } from "./format";
import { checkPart } from "./health";
import { isBlind, outage, type Contact, type Mark } from "./status";
import { talkBan, tileStatus } from "./tile";

export interface TransmitStatus {
  readonly state: "ready" | "impaired" | "cannot" | "requesting" | "queued" | "transmitting" | "denied" | "revoked";
  readonly mark: Mark;
  readonly title: string;
  readonly detail: string;
}

export const refusalWords = { denied: "Denied", revoked: "Cut off" };

export function transmitStatus(desk: Desk, contact: Contact, now: number): TransmitStatus {
  const down = outage(desk, contact);
  if (down) {
    const title = isBlind(down) && desk.run === "running" ? "Talk state unknown" : "Cannot talk";
    return { state: "cannot", mark: down.mark, title, detail: down.problem?.message ?? down.word };
  }
  const granted = desk.groups.filter((group) => group.floor.state === "granted");
  if (granted.length > 0) return transmitting(desk, granted, now);
  const asking = desk.groups.find((group) => group.keyed || group.floor.state === "queued");
  return asking ? attempt(asking) : standby(desk, contact);
}

function transmitting(desk: Desk, groups: GroupState[], now: number): TransmitStatus {
  const state = "transmitting";
  const title = `Transmitting on ${listOf(groups.map((group) => group.name))}`;
  if (desk.health.microphone?.problem) {
    return { state, mark: "warning", title, detail: "Nobody hears you: the microphone is not working" };
  }
  const end = Math.min(...groups.map(({ floor }) => floor.at + (floor.seconds ?? Infinity) * 1000));
  const detail = end === Infinity ? "Speak now" : `${Math.max(0, Math.ceil((end - now) / 1000))} s left`;
  return { state, mark: "ready", title, detail };
}

function attempt({ name, floor }: GroupState): TransmitStatus {
  const talking = floor.talker && `${floor.talker.name} is talking`;
  switch (floor.state) {
    case "queued": {
      const place = floor.position === 1 ? "You are next" : floor.position ? `Number ${floor.position} in line` : "";
      const detail = [place, talking, "Keep holding"].filter(Boolean).join(" · ");
      return { state: "queued", mark: "queued", title: `Queued on ${name}`, detail };
    }
    case "denied":
    case "revoked": {
      const detail = floor.problem?.message ?? talking ?? "Let go and try again";
      return { state: floor.state, mark: "refused", title: `${refusalWords[floor.state]} on ${name}`, detail };
    }
    default:
      return { state: "requesting", mark: "waiting", title: `Requesting ${name}…`, detail: "Wait for the tone" };
  }
}

function standby(desk: Desk, contact: Contact): TransmitStatus {
  const cannot = (mark: Mark, detail: string): TransmitStatus => ({
    state: "cannot",
    mark,
    title: "Cannot talk",
    detail,
  });
  const microphone = checkPart(desk, "microphone");
  if (microphone.mark !== "well") {
    return cannot(microphone.mark, microphone.problem?.message ?? "Waiting for the microphone");
  }
  const group = findGroup(desk, desk.selected);
  if (!group) return cannot("off", "Select a group");
  const ban = talkBan(group);
  if (ban) return { ...cannot("off", ban.message), title: `Cannot talk on ${group.name}` };
  const tile = tileStatus(group, undefined);
  if (group.affiliation.state !== "affiliated") {
    return cannot(tile.mark === "waiting" ? "waiting" : "warning", `${group.name}: ${tile.word}`);
  }

  const title = `Talk on ${group.name}`;
  const doubt = impairment(desk, contact, group);
  if (doubt) return { state: "impaired", mark: "warning", title, detail: doubt };
  const hint = desk.talkKey ? `Hold ${keyName(desk.talkKey)} or this button` : "Hold this button";
  return { state: "ready", mark: "ready", title, detail: tile.live ? `${tile.live.talker} is talking` : hint };
}

/** Why a call on the selected group, or the answer to one, might be missed. */
function impairment(desk: Desk, contact: Contact, group: GroupState): string | undefined {
  if (!contact.answering) return "The system has stopped answering";
  const headset = checkPart(desk, "headset");
  if (headset.mark !== "well") return headset.problem?.message ?? "Waiting for the headset";
  if (group.call.state === "unheard") return group.call.problem?.message ?? "This group is not heard";
  if (group.call.state === "left") return "You left this call and do not hear it";
  if (group.volume === 0) return "This group is turned all the way down";
  return undefined;
}
