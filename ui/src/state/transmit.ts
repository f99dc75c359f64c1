// What the transmit bar says.

import { microphoneOf } from "./calls";
import { findGroup, type Desk, type Floor, type GroupState } from "./fold";
import { findCall, type Call } from "./fold-calls";
import { keyName, listOf, partyOf } from "./format";
import { checkPart } from "./health";
import { isBlind, outage, type Contact, type Mark } from "./status";
import { carrierOf } from "./supervision";
import { talkBan, tileStatus } from "./tile";

export interface TransmitStatus {
  readonly state: "ready" | "impaired" | "cannot" | "requesting" | "queued" | "transmitting" | "denied" | "revoked";
  readonly mark: Mark;
  readonly title: string;
  readonly detail: string;
}

/** A group, or a private call with floor control. */
interface Channel {
  readonly id: string;
  readonly name: string;
  readonly preposition: "on" | "privately to";
  readonly floor: Floor;
  readonly keyed: boolean;
  readonly broadcast?: boolean;
}

export const refusalWords = { denied: "Denied", revoked: "Cut off" };

export function transmitStatus(desk: Desk, contact: Contact, now: number): TransmitStatus {
  const down = outage(desk, contact);
  if (down) {
    const title = isBlind(down) && desk.run === "running" ? "Talk state unknown" : "Cannot talk";
    return { state: "cannot", mark: down.mark, title, detail: down.problem?.message ?? down.word };
  }
  const channels = channelsOf(desk);
  const granted = channels.filter(({ floor }) => floor.state === "granted");
  const missed = channels.filter(({ keyed, floor }) => keyed && floor.state !== "granted");
  if (granted.length > 0) return transmitting(desk, granted, missed, now);
  const open = desk.calls.find((call) => microphoneOf(desk, call) === "open");
  if (open) return openMicrophone(desk, open);
  const asking =
    missed.find(({ floor }) => !(floor.state in refusalWords)) ??
    channels.find(({ keyed, floor }) => keyed || floor.state === "queued");
  return asking ? attempt(asking) : standby(desk, contact);
}

const UNHEARD = "Nobody hears you: the microphone is not working";

/** A part shows its regroup's floor, and is no channel of its own unless its own call is in use. */
function channelsOf({ groups, calls, supervision }: Desk): Channel[] {
  return [
    ...groups
      .filter(({ id, keyed }) => keyed || carrierOf(supervision, id) === id)
      .map((group): Channel => ({ ...group, preposition: "on", broadcast: group.call.broadcast })),
    ...calls
      .filter(({ duplex }) => !duplex)
      .map((call): Channel => ({ ...call, id: call.call, preposition: "privately to" })),
  ];
}

function whereTo(channels: Channel[]): string {
  const words = channels.map(({ name, preposition }, index) =>
    preposition === channels[index - 1]?.preposition ? name : `${preposition} ${name}`,
  );
  return listOf(words);
}

function openMicrophone(desk: Desk, call: Call): TransmitStatus {
  const state = "transmitting";
  const title = `Microphone open to ${call.name}`;
  if (desk.health.microphone?.problem) return { state, mark: "warning", title, detail: UNHEARD };
  const selected = channelsOf(desk).filter(({ id }) => id === desk.selected);
  const detail = selected.length > 0 ? `Hold this to talk ${whereTo(selected)} instead` : "They hear all that you say";
  return { state, mark: "microphone", title, detail };
}

function transmitting(desk: Desk, channels: Channel[], missed: Channel[], now: number): TransmitStatus {
  const state = "transmitting";
  const title = `${channels.every(({ broadcast }) => broadcast) ? "Broadcasting" : "Transmitting"} ${whereTo(channels)}`;
  if (desk.health.microphone?.problem) return { state, mark: "warning", title, detail: UNHEARD };
  const end = Math.min(...channels.map(({ floor }) => floor.at + (floor.seconds ?? Infinity) * 1000));
  const detail = end === Infinity ? "Speak now" : `${Math.max(0, Math.ceil((end - now) / 1000))} s left`;
  if (missed.length > 0) return { state, mark: "warning", title, detail: `Not ${whereTo(missed)} · ${detail}` };
  return { state, mark: "ready", title, detail };
}

function attempt({ name, floor, preposition }: Channel): TransmitStatus {
  const where = preposition === "on" ? `on ${name}` : `in the call with ${name}`;
  const talking = floor.talker && `${partyOf(floor.talker)} is talking`;
  switch (floor.state) {
    case "queued": {
      const place = floor.position === 1 ? "You are next" : floor.position ? `Number ${floor.position} in line` : "";
      const detail = [place, talking, "Keep holding"].filter(Boolean).join(" · ");
      return { state: "queued", mark: "queued", title: `Queued ${where}`, detail };
    }
    case "denied":
    case "revoked": {
      const detail = floor.problem?.message ?? talking ?? "Let go and try again";
      return { state: floor.state, mark: "refused", title: `${refusalWords[floor.state]} ${where}`, detail };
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
  const call = findCall(desk, desk.selected);
  if (call && (call.state !== "active" || call.kind === "ambient")) {
    return cannot(
      "off",
      call.state === "active" ? `You are only listening to ${call.name}` : "The call is not answered",
    );
  }
  if (call) {
    const talking = call.floor.state === "taken" ? `${call.name} is talking` : undefined;
    return ready(desk, `Talk privately to ${call.name}`, impairment(desk, contact), talking);
  }
  const group = findGroup(desk, desk.selected);
  if (!group) return cannot("off", "Select a group");
  const ban = talkBan(group);
  if (ban) return { ...cannot("off", ban.message), title: `Cannot talk on ${group.name}` };
  const tile = tileStatus(group, undefined);
  if (group.affiliation.state !== "affiliated") {
    return cannot(tile.mark === "waiting" ? "waiting" : "warning", `${group.name}: ${tile.word}`);
  }

  const talkers = tile.live?.talkers ?? [];
  const doing = group.call.broadcast ? "is broadcasting: no reply" : talkers.length > 1 ? "are talking" : "is talking";
  const talking = tile.live && `${listOf(talkers)} ${doing}`;
  const carrier = findGroup(desk, carrierOf(desk.supervision, group.id)) ?? group;
  const selection = new Set([group.id, ...desk.supervision.multi].map((id) => carrierOf(desk.supervision, id)));
  const names = [...selection].map((id) => desk.names.get(id) ?? group.name);
  return ready(desk, `Talk on ${listOf(names)}`, impairment(desk, contact, carrier), talking);
}

function ready(
  { talkKey }: Desk,
  title: string,
  doubt: string | undefined,
  talking: string | undefined,
): TransmitStatus {
  if (doubt) return { state: "impaired", mark: "warning", title, detail: doubt };
  const hint = talkKey ? `Hold ${keyName(talkKey)} or this button` : "Hold this button";
  return { state: "ready", mark: "ready", title, detail: talking ?? hint };
}

/** Why a call on the selected group, or an answer, might be missed. */
function impairment(desk: Desk, contact: Contact, group?: GroupState): string | undefined {
  if (!contact.answering) return "The system has stopped answering";
  const headset = checkPart(desk, "headset");
  if (headset.mark !== "well") return headset.problem?.message ?? "Waiting for the headset";
  if (!group) return undefined;
  if (group.call.state === "unheard") return group.call.problem?.message ?? "This group is not heard";
  if (group.call.state === "left") return "You left this call and do not hear it";
  if (group.volume === 0) return "This group is turned all the way down";
  return undefined;
}
