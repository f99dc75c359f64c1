// Which view is on show, and what is open in the side column.

import { createContext } from "svelte";

export const views = ["Desk", "Groups", "Map", "Messages", "Log", "Drills", "Settings"] as const;
export type View = (typeof views)[number];

type Task = "dial" | "roles" | "cues" | `log-${"search" | "period" | "open" | "note" | "export" | "drill" | "keep"}`;

export type Panel = { readonly kind: Task } | { readonly kind: "pass"; readonly call: string };

export class Navigation {
  /** A new object for each request, so that asking for the same unit again goes back to it. */
  place = $state.raw<{ readonly view: View; readonly unit?: string }>({ view: "Desk" });
  panel = $state.raw<Panel>();
  /** A tile that is pressed joins the selection, or leaves it. */
  picking = $state(false);

  show(view: View, unit?: string): void {
    if (view !== this.place.view || unit !== undefined) this.place = { view, unit };
  }

  toggle(kind: Task): void {
    this.panel = this.panel?.kind === kind ? undefined : { kind };
  }

  readonly close = (): void => {
    this.panel = undefined;
  };
}

export const [getNavigation, setNavigation] = createContext<Navigation>();
