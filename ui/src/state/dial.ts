// Whom the picker offers, and what it asks of the console.

import type { Command, Permissions } from "../protocol";
import { mustBeAutomatic } from "./calls";
import type { Desk } from "./fold";

export interface Target {
  readonly kind: "unit" | "role";
  readonly id: string;
  readonly name: string;
}

export type Option = "automatic" | "duplex" | "emergency" | "first_to_answer";

export const optionWords: Record<Option, string> = {
  automatic: "Auto-answer",
  duplex: "Duplex",
  emergency: "Emergency",
  first_to_answer: "Ring all holders",
};

/** By name, with an exact match first so that "Car 1" is not passed over for "Car 17". */
export function targets({ contacts, roles }: Pick<Desk, "contacts" | "roles">, query: string): Target[] {
  const wanted = query.trim().toLowerCase();
  const inexact = ({ name }: Target) => Number(name.toLowerCase() !== wanted);
  return [
    ...contacts.map(({ id, name }): Target => ({ kind: "unit", id, name })),
    ...roles.map(({ id, name }): Target => ({ kind: "role", id, name })),
  ]
    .filter(({ name }) => name.toLowerCase().includes(wanted))
    .sort((a, b) => inexact(a) - inexact(b) || names.compare(a.name, b.name));
}

/** Units add up where `several` may be called. A role stands alone. */
export function toggled(chosen: readonly Target[], target: Target, several: boolean): Target[] {
  if (chosen.some(({ id }) => id === target.id)) return chosen.filter(({ id }) => id !== target.id);
  return several && target.kind === "unit" ? [...chosen.filter(({ kind }) => kind === "unit"), target] : [target];
}

/** A first-to-answer call always rings. */
export function optionsFor(chosen: readonly Target[], on: readonly Option[], permissions: Permissions): Option[] {
  const toHolders = chosen[0]?.kind === "role" && permissions.first_to_answer;
  const rings = chosen.length > 1 || (toHolders && on.includes("first_to_answer"));
  const offered: Record<Option, boolean> = {
    automatic: !rings && permissions.automatic_answer && permissions.manual_answer,
    duplex: true,
    emergency: permissions.emergency_private_call,
    first_to_answer: toHolders,
  };
  return (Object.keys(offered) as Option[]).filter((option) => offered[option]);
}

export function dial(chosen: readonly Target[], on: readonly Option[], permissions: Permissions): Command {
  const options = optionsFor(chosen, on, permissions).filter((option) => on.includes(option));
  if (mustBeAutomatic(permissions) && chosen.length === 1 && !options.includes("first_to_answer")) {
    options.push("automatic");
  }
  const whom = chosen[0]?.kind === "role" ? { role: chosen[0].id } : { users: chosen.map(({ id }) => id) };
  return { command: "call", ...whom, ...Object.fromEntries(options.map((option) => [option, true])) };
}

/** Whether the picker has anything to offer. */
export function canReachUnits({ permissions, messaging }: Desk): boolean {
  if (!permissions) return false;
  const { private_call, request_call_back, listen, start_remote_private_call, start_remote_group_call } = permissions;
  return (
    private_call || request_call_back || listen || start_remote_private_call || start_remote_group_call || !!messaging
  );
}

const names = new Intl.Collator("en-GB", { numeric: true });
