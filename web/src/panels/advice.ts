// What stands in the place of an answer before there is one.

import { button, element } from "../dom";
import type { Overview } from "../types";

export function advice({ labels }: Overview, submit: (text: string) => void): HTMLElement {
  const [first, second = first, third = first] = labels.filter(({ label }) => label).map(({ text }) => text);
  const byLabel = first ? [`${first} then ${second}`, `${second} then within 10min ${third}`] : [];
  const examples = [...byLabel, "stop(200m, 30min)", "silence(1h)"];
  const offers = examples.map((text) => button("example", text, () => submit(text)));
  const how = "Type a query, or build one: pick labels, draw a region, and drag across the time below the map.";
  return element("div", "advice", [element("p", "quiet", how), element("h2", "", "Try"), offers]);
}
