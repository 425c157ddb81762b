// One trajectory over time: its labels, its episodes, its silences and its columns.

import { moment, period, zoneName } from "../clock";
import { type Colour, categoryColour, css, type Palette, stepBadge, stepColour } from "../colours";
import { button, type Content, element, icon } from "../dom";
import type { Profile, Reading, Series, Span, Trajectory, Value } from "../types";
import { counted, duration, figure, labelName, whole } from "../words";
import { TimeAxis } from "./axis";

const CAUSES = {
  silence: "A silence",
  joined: "A silence whose fixes are joined",
  jump: "A jump",
  stated: "A break that the data states",
};

function lane(className: string, name: Content, bars: Content, title = ""): Content {
  return [element("div", "lane-name name", name, { title }), element("div", `lane ${className}`, bars)];
}

function bar(axis: TimeAxis, { label, start, end }: Span, colour?: Colour, isNamed = false): HTMLElement {
  const [first, last] = [Date.parse(start), Date.parse(end)];
  const title = `${label}\n${period(start, end)}${last > first ? ` (${duration(last - first)})` : ""}`;
  const style = { ...axis.place(first, last), ...(colour && { background: css(colour) }) };
  return element("div", last > first ? "span" : "span instant", isNamed && element("span", "", label), {
    title,
    style,
  });
}

function spell(value: Value, { type }: Series): string {
  if (typeof value === "number") return type === "integer" ? `${value}` : figure(value);
  return type === "time" ? moment(value, 19) : value;
}

function readingSpan([start, end, least, greatest]: Reading, series: Series): Span {
  const values = [...new Set([least, greatest].map((value) => spell(value, series)))];
  return { label: values.join(typeof least === "number" ? " to " : " … "), start, end };
}

const valuesOf = ({ readings }: Series) => [...new Set(readings.flatMap(([, , least, greatest]) => [least, greatest]))];

/** Numbers are a graph, in which a bar reaches from the least to the greatest value of its time. */
function seriesLane(axis: TimeAxis, series: Series): Content {
  const values = valuesOf(series);
  const numbers = values.filter((value) => typeof value === "number");
  if (numbers.length < values.length) {
    const bars = series.readings.map((reading) =>
      bar(axis, readingSpan(reading, series), categoryColour(values.indexOf(reading[2])), true),
    );
    return lane("texts", series.name, bars, series.name);
  }
  const [low, high] = [Math.min(...numbers), Math.max(...numbers)];
  const height = (value: Value) => (100 * (Number(value) - low)) / (high - low);
  const bars = series.readings.map((reading) => {
    const made = bar(axis, readingSpan(reading, series));
    made.style.setProperty("--low", `${height(reading[2])}%`);
    made.style.setProperty("--high", `${height(reading[3])}%`);
    return made;
  });
  const range = `${spell(low, series)} to ${spell(high, series)}`;
  return lane("graph", [series.name, element("small", "name", range)], bars, `${series.name}: ${range}`);
}

function profileLanes(axis: TimeAxis, { silences, series }: Profile): Content {
  const bars = silences.map(({ cause, start, end }) => bar(axis, { label: CAUSES[cause], start, end }));
  const changing = series.filter((own) => valuesOf(own).length > 1);
  return [bars.length > 0 && lane("silences", "Silences", bars), changing.map((own) => seriesLane(axis, own))];
}

/** The columns that keep one value need no lane. */
function constants({ series, silences, silence_count, columns_left_out }: Profile): HTMLElement {
  const facts = series.map((own) => {
    const [value, other] = valuesOf(own);
    if (value === undefined || other !== undefined) return null;
    return element("span", "", [element("span", "quiet", `${own.name} `), spell(value, own)]);
  });
  const omissions = [
    silence_count > silences.length && `Only the first ${whole(silences.length)} silences are shown`,
    columns_left_out > 0 && `${counted(columns_left_out, "more column")} not shown`,
  ];
  return element("p", "constants", [facts, omissions.map((text) => text && element("span", "quiet", text))]);
}

export function timeline(shown: Trajectory, profile: Profile | null, palette: Palette, close: () => void): HTMLElement {
  const { from, to } = shown.extent;
  const axis = new TimeAxis(from, to);
  const named = (span: Span) => ({ ...span, label: labelName(span.label) });
  const labels = shown.spans.map((span) => bar(axis, named(span), palette.of(span.label), true));
  const steps = [...new Set(shown.episodes.map(({ step }) => step))].map((step) => {
    const own = shown.episodes.filter((episode) => episode.step === step);
    const bars = own.map((episode) => bar(axis, named(episode), stepColour(step)));
    return lane("episodes", stepBadge(step), bars);
  });
  const facts = [
    `${period(from, to)} ${zoneName()}`,
    to !== from && duration(Date.parse(to) - Date.parse(from)),
    !shown.complete && "only the start is shown",
  ];
  return element("section", "timeline", [
    element("header", "", [
      element("h2", "id", shown.trajectory),
      element("span", "quiet when", facts.filter(Boolean).join(" · ")),
      button("tool", icon("close"), close, "Close the timeline"),
    ]),
    element("div", "scroller", [
      profile && constants(profile),
      element("div", "lanes", [lane("labels", "Label", labels), steps, profile && profileLanes(axis, profile)]),
      element("div", "lanes axis", [element("div"), axis.ticks()]),
    ]),
  ]);
}
