// The entries of a node as rows: children with their postings, or runs.

import { period } from "../clock";
import { css, type Palette, swatch } from "../colours";
import { type Content, element } from "../dom";
import type { Child, Ids, Run, TreeNode } from "../types";
import { brief, bytes, counted, labelName, percent, whole } from "../words";

function idText(ids: Ids): string {
  if ("bits" in ids) return `a filter with ${whole(ids.bits_set)} of ${whole(ids.bits)} bits set`;
  const listed = ids.intervals.map(([first, last]) => (first === last ? `${first}` : `${first}–${last}`));
  const rest = ids.interval_count - listed.length;
  return listed.join(", ") + (rest > 0 ? ` and ${counted(rest, "more interval")}` : "");
}

const postingName = (label: string | null) => (label === null ? "too many labels to list" : labelName(label));

export function nodeHeading(node: TreeNode): Content {
  const entries = node.children ?? node.runs ?? [];
  const units = entries.reduce((sum, entry) => sum + entry.units, 0);
  const fact = (name: string, value: string, title: string) =>
    element("div", "", [element("dt", "", name), element("dd", "", value)], { title });
  const facts = [
    fact("Fill", percent(entries.length / node.capacity), `${entries.length} of ${node.capacity} entries`),
    fact("Overlap", percent(node.overlap), "The share of the entries' volume that is counted more than once"),
    fact("Units", brief(units), whole(units)),
    fact("Size", bytes(node.bytes), `At byte ${whole(node.offset)} of the segment`),
  ];
  const title = node.runs
    ? `Leaf with ${counted(entries.length, "run")}`
    : `Level ${node.level} node with ${counted(entries.length, "child", "children")}`;
  return [element("h2", "count", title), element("dl", "facts", facts)];
}

export function childRow(child: Child, palette: Palette): Content {
  const shares = child.postings.map(({ label, units }) => {
    const style = { width: `${(100 * units) / child.units}%`, background: css(palette.of(label)) };
    return element("i", "", [], { style, title: `${postingName(label)}: ${counted(units, "unit")}` });
  });
  return [element("span", "shares", shares), element("span", "figure", whole(child.units))];
}

export function runRow(run: Run, palette: Palette): Content {
  return [
    swatch(palette.of(run.label)),
    element("span", "name", run.trajectory ?? "(deleted)"),
    element("span", "quiet label", run.labels.map(labelName).join(", ")),
    element("span", "figure", whole(run.units)),
  ];
}

function place({ extent }: Child | Run): HTMLElement {
  const box = extent.box.map((edge) => Number(edge.toPrecision(7))).join(", ");
  return element("p", "quiet", [period(extent.from, extent.to), element("br"), `box(${box})`]);
}

export function childDetails(child: Child, palette: Palette): Content {
  const row = (name: Content, units: number, ids: Ids) =>
    element("tr", "", [
      element("td", "", element("div", "line", name)),
      element("td", "figure", whole(units)),
      element("td", "", element("div", "ids", idText(ids), { title: idText(ids) })),
    ]);
  const rest = child.label_count - child.postings.length;
  const head = [element("th", "", "Label"), element("th", "figure", "Units"), element("th", "", "Trajectory numbers")];
  const postings = child.postings.map(({ label, units, ids }) => {
    return row([swatch(palette.of(label)), element("span", "name", postingName(label))], units, ids);
  });
  return [
    place(child),
    element("table", "postings", [element("tr", "", head), postings, row("All", child.units, child.ids)]),
    rest > 0 && element("p", "quiet", `and ${counted(rest, "rarer label")}`),
  ];
}

export function runDetails(run: Run): Content {
  const units = `Units ${whole(run.first_unit)} to ${whole(run.first_unit + run.units - 1)}`;
  return [place(run), element("p", "", `${units} of trajectory number ${whole(run.id)}`)];
}
