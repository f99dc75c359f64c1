// Sorts the messages by whom they are with.

import type { Message } from "../../protocol";
import type { Desk } from "../../state/fold";
import { UNKNOWN_TALKER } from "../../state/format";
import { awaitsReading } from "../../state/messages";

export interface Conversation {
  /** The unit's or the group's. It is empty for senders whom the system did not name. */
  readonly id: string;
  readonly kind: "unit" | "group";
  readonly name: string;
  /** Oldest first. */
  readonly messages: readonly Message[];
  readonly unread: number;
  /** Never a unit's status, which would keep the list shifting under the hand. */
  readonly latest?: Message;
}

/** Everybody who has written or can be written to: the latest first, then the groups, then the units by name. */
export function conversations(
  list: readonly Message[],
  { messaging, contacts }: Pick<Desk, "messaging" | "contacts">,
): Conversation[] {
  const all = new Map<string, Conversation & { messages: Message[] }>();
  const add = (id: string, kind: Conversation["kind"], name: string) => {
    const conversation = all.get(id) ?? { id, kind, name, messages: [], unread: 0 };
    all.set(id, conversation);
    return conversation;
  };
  for (const { id, name } of messaging?.groups ?? []) add(id, "group", name);
  for (const { id, name } of contacts.toSorted((a, b) => byName(a.name, b.name))) add(id, "unit", name);
  for (const message of list) {
    const { group, group_name, unit } = message;
    const conversation = group
      ? add(group, "group", group_name ?? group)
      : add(unit?.id ?? "", "unit", unit?.name ?? UNKNOWN_TALKER);
    conversation.messages.push(message);
    if (group && unit && !message.sent) add(unit.id, "unit", unit.name);
  }
  return [...all.values()]
    .map((one) => ({
      ...one,
      unread: one.messages.filter(awaitsReading).length,
      latest: one.messages.findLast(({ sent, status }) => sent || status === undefined),
    }))
    .sort((a, b) => (b.latest?.since ?? 0) - (a.latest?.since ?? 0));
}

/** One with a unit that the desk knows only by its ID. */
export function withStranger(id: string, name = id.replace(/^sips?:|@.*$/g, "")): Conversation {
  return { id, kind: "unit", name, messages: [], unread: 0 };
}

/** Those with that name, then those in which it was said. Of these, `latest` is the message that says it. */
export function search(all: readonly Conversation[], query: string): readonly Conversation[] {
  const wanted = query.trim().toLowerCase();
  if (!wanted) return all;
  const has = (text: string) => text.toLowerCase().includes(wanted);
  const isExact = ({ name, id }: Conversation) => name.toLowerCase() === wanted || id.toLowerCase() === wanted;
  const exact = all.filter(isExact);
  if (exact.length === 0 && /^sips?:[^\s@]+@[^\s@]+$/.test(query.trim())) exact.push(withStranger(query.trim()));
  const others = all.filter((one) => !isExact(one));
  const said = others.flatMap((one) => {
    const latest = has(one.name) ? undefined : one.messages.findLast(({ text }) => has(text));
    return latest ? [{ ...one, latest }] : [];
  });
  return [...exact, ...others.filter(({ name }) => has(name)), ...said];
}

export function authorOf({ sent, unit }: Message): string {
  return sent ? "You" : (unit?.name ?? UNKNOWN_TALKER);
}

/** Car 9 comes before Car 17. */
export const byName = new Intl.Collator("en-GB", { numeric: true }).compare;
