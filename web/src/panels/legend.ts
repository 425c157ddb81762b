import { OTHER, type Palette, stepBadge, swatch } from "../colours";
import { button, type Content, element, pressed } from "../dom";
import { readSteps, type Step, unspell } from "../query/text";
import type { Overview } from "../types";
import { brief, labelName, whole } from "../words";

function entry(mark: Content, name: string, units: number): Content {
  return [mark, element("span", "name", name), element("span", "quiet", brief(units))];
}

function heading(title: string): HTMLElement {
  return element("h2", "line", [element("span", "name", title), "Units"]);
}

/** The labels with their colours. Pressing one adds it to `step`, or takes it away. */
export function labelLegend(
  overview: Overview,
  palette: Palette,
  step: Step,
  toggle: (label: string) => void,
): Content {
  const shown = overview.labels.slice(0, palette.labels.length);
  const rows = shown.map(({ label, units }) => {
    const row = button("line", entry(swatch(palette.of(label)), labelName(label), units), () => toggle(label));
    return pressed(row, step.labels.map(unspell).includes(label));
  });
  const [others, units] = [overview.label_count - shown.length, shown.reduce((sum, { units }) => sum + units, 0)];
  const rest =
    others > 0 && element("div", "line", entry(swatch(OTHER), `${whole(others)} more`, overview.units - units));
  return [heading("Labels"), rows, rest];
}

export function stepLegend(query: string, units: number[]): Content {
  const steps = query ? readSteps(query) : [];
  const rows = units.map((count, index) => {
    const step = steps[index];
    const labels = step?.labels.map((label) => labelName(unspell(label))).join(" or ") || "any label";
    const name = step ? `${step.negated ? "not " : ""}${labels}` : `Step ${index + 1}`;
    return element("div", "line", entry(stepBadge(index + 1), name, count));
  });
  return [heading("Steps"), rows];
}
