// The events that the tests of messages have in common.

import type { Event, Message, Messaging, Party, Receipt } from "../protocol";
import { ENGINE, FIRE, NOW, POLICE } from "./events";

export const CAR = { id: "sip:car-9@town.invalid", name: "Car 9" };

export const messaging: Messaging & { event: "messaging" } = {
  event: "messaging",
  state: "online",
  longest: 20,
  groups: [
    { id: FIRE, name: "Fire", statuses: [{ status: 3, text: "On scene" }] },
    { id: POLICE, name: "Police", statuses: [] },
  ],
};

export function message(number: number, changes: Partial<Message> = {}): Event {
  return {
    event: "message",
    message: String(number),
    conversation: "1",
    state: "unread",
    sent: false,
    unit: ENGINE,
    text: `Text ${number}`,
    wants_read_report: true,
    since: NOW + number,
    ...changes,
  };
}

export function ours(number: number, changes: Partial<Message> = {}): Event {
  return message(number, { sent: true, state: "sent", ...changes });
}

export function report(number: number, receipt: Receipt, unit: Party = ENGINE): Event {
  return { event: "message_report", message: String(number), unit, receipt };
}
