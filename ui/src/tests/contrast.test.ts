import { describe, expect, test } from "vitest";
import css from "../theme.css?raw";

const [dark = "", light = ""] = css.split(':root[data-theme="light"]');
const backgrounds = ["page", "panel", "raised", "blue-wash", "green-wash", "amber-wash"];

describe.each([
  ["dark", dark],
  ["light", dark + light],
])("the %s theme", (_, sheet) => {
  /** WCAG 2.2, "relative luminance". */
  function luminance(name: string): number {
    const hex = [...sheet.matchAll(new RegExp(`--${name}: #(\\w{6})`, "g"))].at(-1)?.[1] ?? "";
    return [0.2126, 0.7152, 0.0722].reduce((sum, weight, index) => {
      const value = parseInt(hex.slice(index * 2, index * 2 + 2), 16) / 255;
      return sum + weight * (value <= 0.04045 ? value / 12.92 : ((value + 0.055) / 1.055) ** 2.4);
    }, 0);
  }

  function contrast(...names: [string, string]): number {
    const levels = names.map((name) => luminance(name) + 0.05);
    return Math.max(...levels) / Math.min(...levels);
  }

  test.each(backgrounds)("meets WCAG AA on %s", (background) => {
    for (const ink of ["text", "quiet", "blue", "green", "amber"]) {
      expect(contrast(ink, background), ink).toBeGreaterThanOrEqual(4.5);
    }
    expect(contrast("edge", background)).toBeGreaterThanOrEqual(3);
  });

  test.each(["red", "violet"])("meets WCAG AA with %s", (colour) => {
    for (const ink of [colour, "text", "quiet", "blue", "amber"]) {
      expect(contrast(ink, `${colour}-wash`), ink).toBeGreaterThanOrEqual(4.5);
    }
    expect(contrast(colour, "page")).toBeGreaterThanOrEqual(4.5);
  });

  test("meets WCAG AA on solid amber, red and blue", () => {
    expect(contrast("on-red", "red-fill")).toBeGreaterThanOrEqual(4.5);
    expect(contrast("panel", "blue")).toBeGreaterThanOrEqual(4.5);
    expect(contrast("on-amber", "amber-fill")).toBeGreaterThanOrEqual(4.5);
  });
});
