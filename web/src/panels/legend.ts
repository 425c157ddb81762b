// What the colours and sizes on the map stand for. It lies beside the map, so that it covers no data.

import { OTHER, type Palette, scaleClasses, scaleKey, stepBadge, swatch } from "../colours";
import { button, type Content, element, pressed } from "../dom";
import { markRadius } from "../map/marks";
import type { Overview, Scale, ShownQuery } from "../types";
import { brief, counted, DAY, HOUR, labelName, MINUTE, whole } from "../words";

function entry(mark: Content, name: string, units?: number): Content {
  const figure = units !== undefined && element("span", "quiet", brief(units), { title: counted(units, "unit") });
  return [mark, element("span", "name", name), figure];
}

function row(className: string, title: string, entries: Content): HTMLElement {
  return element("div", `key ${className}`, [element("h2", "name", title), entries]);
}

/** The labels with their colours. Pressing one adds it to the active step, which has `named`, or takes it away. */
export function labelLegend(
  overview: Overview,
  palette: Palette,
  named: string[],
  toggle: (label: string) => void,
): Content {
  const shown = overview.labels.filter(({ label }) => palette.has(label));
  const entries = shown.map(({ label, units }) => {
    const made = button("line", entry(swatch(palette.of(label)), labelName(label), units), () => toggle(label));
    made.dataset.key = label;
    return pressed(made, named.includes(label));
  });
  const [others, units] = [overview.label_count - shown.length, shown.reduce((sum, { units }) => sum + units, 0)];
  const rest =
    others > 0 && element("div", "line", entry(swatch(OTHER), `${whole(others)} more`, overview.units - units));
  return row("labels", "Labels", [entries, rest]);
}

export function stepLegend(query: ShownQuery, units: number[]): Content {
  const entries = units.map((count, index) => {
    const own = query.parts.filter(({ step }) => step === index + 1);
    const words = own.flatMap(({ kind, at, label }) => {
      if (kind !== "label" && kind !== "head") return [];
      return label === undefined ? query.text.slice(...at) : labelName(label);
    });
    const name = `${own.some(({ kind }) => kind === "not") ? "not " : ""}${words.join(" or ") || "any label"}`;
    return element("div", "line", entry(stepBadge(index + 1), name, count));
  });
  return row("steps", "Steps", entries);
}

export function scaleLegend(scale: Scale): Content {
  const key = scaleKey(scale);
  const entries = scaleClasses(scale).map((own) =>
    element("div", "line", entry(swatch(key.colour(own)), key.name(own))),
  );
  return row("scale-key", scale.name, entries);
}

export function sizeLegend(): Content {
  const lengths = { "5 min": 5 * MINUTE, "1 h": HOUR, "1 day": DAY };
  const entries = Object.entries(lengths).map(([name, length]) => {
    const disc = element("i", "disc", [], { style: { width: `${2 * markRadius(length)}px` } });
    return element("div", "line", entry(disc, name));
  });
  return row("sizes", "Duration", entries);
}
