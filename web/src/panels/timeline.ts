// One trajectory's labels over time, with its episodes marked beneath.

import { type Colour, css, type Palette, stepBadge, stepColour } from "../colours";
import { button, type Content, element, icon } from "../dom";
import type { Span, Trajectory } from "../types";
import { duration, labelName, period } from "../words";
import { TimeAxis } from "./axis";

export function timeline(shown: Trajectory, palette: Palette, close: () => void): HTMLElement {
  const { from, to } = shown.extent;
  const axis = new TimeAxis(from, to);
  const bar = ({ label, start, end }: Span, colour: Colour, text: Content) => {
    const [first, last] = [Date.parse(start), Date.parse(end)];
    const title = `${labelName(label)}\n${period(start, end)} (${duration(last - first)})`;
    return element("div", "span", text, { title, style: { ...axis.place(first, last), background: css(colour) } });
  };
  const lane = (className: string, name: Content, bars: Content) => [
    element("div", "lane-name", name),
    element("div", `lane ${className}`, bars),
  ];
  const labels = shown.spans.map((span) =>
    bar(span, palette.of(span.label), element("span", "", labelName(span.label))),
  );
  const steps = [...new Set(shown.episodes.map(({ step }) => step))].map((step) => {
    const bars = shown.episodes.filter((episode) => episode.step === step).map((one) => bar(one, stepColour(step), []));
    return lane("episodes", stepBadge(step), bars);
  });
  const facts = `${period(from, to)} UTC · ${duration(Date.parse(to) - axis.from)}${shown.complete ? "" : " · only the start is shown"}`;
  return element("section", "timeline", [
    element("header", "", [
      element("h2", "id", shown.trajectory),
      element("span", "quiet name", facts),
      button("tool", icon("close"), close, "Close the timeline"),
    ]),
    element("div", "lanes", [lane("labels", "Label", labels), steps, element("div"), axis.ticks()]),
  ]);
}
