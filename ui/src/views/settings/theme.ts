// The theme belongs to the window and not to the console, so the page keeps it.

export const themes = ["dark", "light"] as const;
export type Theme = (typeof themes)[number];

export function savedTheme(): Theme {
  try {
    return themes.find((theme) => theme === localStorage.getItem("theme")) ?? "dark";
  } catch {
    return "dark";
  }
}

/** Throws if the web view cannot store it. */
export function saveTheme(theme: Theme): void {
  localStorage.setItem("theme", theme);
}

export function applyTheme(theme: Theme): void {
  document.documentElement.dataset.theme = theme;
}
