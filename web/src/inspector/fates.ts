// What becomes of a node in a query.

import { type Colour, colour, css, swatch } from "../colours";
import { type Content, element } from "../dom";
import type { Fate } from "../types";

export const FATES: Record<Fate, { name: string; meaning: string; colour: Colour }> = {
  kept: { name: "Kept", meaning: "It may hold part of the answer", colour: colour(0x4be39a) },
  box: { name: "Box", meaning: "Its box misses the step's region or time", colour: colour(0x6f7d94) },
  label: { name: "Label", meaning: "It has none of the step's labels", colour: colour(0xffa63d) },
  window: { name: "Window", meaning: "It is too early or too late for the other steps", colour: colour(0xb18cff) },
  ids: { name: "Ids", meaning: "None of its trajectories is in every other step", colour: colour(0xff6b7d) },
};

export const ALL_FATES = Object.keys(FATES) as Fate[];

export function fateLine(fate: Fate, figure: Content): HTMLElement {
  const { name, meaning, colour } = FATES[fate];
  const content = [swatch(colour), element("b", "", name), element("span", "quiet meaning", meaning), figure];
  return element("div", "line", content, { title: meaning });
}

/** A mark for each step that looked at a node. */
export function fateMarks(fates: (Fate | null)[] = []): Content {
  if (!fates.some(Boolean)) return [];
  return fates.map((fate, index) => {
    if (!fate) return element("span", "fate", [], { title: `Step ${index + 1} did not look at it` });
    const { name, meaning, colour } = FATES[fate];
    const title = `Step ${index + 1}: ${meaning}`;
    return element("span", "fate", fates.length > 3 ? name.charAt(0) : name, { title, style: { color: css(colour) } });
  });
}
