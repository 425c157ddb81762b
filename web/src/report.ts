// The page of `irwi query --format html`: one answer, with no server behind it.

import { setClock } from "./clock";
import { Palette, STEP_KEY } from "./colours";
import { brand, element, fill } from "./dom";
import { picture, regionLayers } from "./map/layers";
import { markLayer } from "./map/marks";
import { boxAroundLines, Projection, pairs, shifted, turnedTo, turnsOnto } from "./map/projection";
import { type Scene, sceneLayers } from "./map/scene";
import { queryOutlines, unwrapped } from "./map/shapes";
import { Surface } from "./map/surface";
import { sizeLegend, stepLegend } from "./panels/legend";
import { Results } from "./panels/results";
import { timeline } from "./panels/timeline";
import { highlight } from "./query/highlight";
import type { Clock, Episode, Kind, Mark, Match, Point, ShownQuery } from "./types";

const PAGE = 200;
/** A query with a file of zones has them all written out. */
const LONGEST_QUERY = 3000;

interface Written extends Episode {
  trajectory: string;
  stay: number | null;
  path: number[];
}

interface Traced extends Written {
  points: Point[];
}

export interface Report {
  kind: Kind;
  query: ShownQuery | null;
  /** Whether the rows are those of `irwi stops`. */
  are_stops: boolean;
  clock: Clock;
  units: number[];
  warnings: string[];
  /** One fix in this many is kept. */
  stride: number;
  episodes: Written[];
}

function grouped(episodes: Traced[], keyOf: (episode: Traced, index: number) => string): Map<string, Traced[]> {
  const groups = new Map<string, Traced[]>();
  episodes.forEach((episode, index) => {
    const key = keyOf(episode, index);
    if (!groups.get(key)?.push(episode)) groups.set(key, [episode]);
  });
  return groups;
}

function summarise(trajectory: string, episodes: Traced[]): Match {
  const times = episodes.flatMap(({ start, end }) => [start, end]).sort((a, b) => Date.parse(a) - Date.parse(b));
  return { trajectory, episodes: episodes.length, start: times[0] ?? "", end: times.at(-1) ?? "" };
}

/** One for each stay of a stop or a silence, the longest first. The file has only the fixes to find a centre from. */
function marksOf({ query, are_stops, kind }: Report, episodes: Traced[]): Mark[] {
  const headOf = ({ step, stay }: Traced) => {
    // Only an episode has a stay. An occurrence spans all steps, whatever the first one is.
    if (stay === null) return are_stops ? "stop" : "units";
    return query?.steps[step - 1]?.head ?? "units";
  };
  const marked = episodes.filter((episode) => headOf(episode) !== "units");
  const stays = grouped(marked, ({ trajectory, step, stay }, index) => `${step} ${stay ?? index} ${trajectory}`);
  const marks = [...stays.values()].flatMap((own): Mark[] => {
    const [first] = own;
    if (!first) return [];
    const isSilence = headOf(first) === "silence";
    const points = isSilence
      ? first.points.slice(0, 1)
      : unwrapped(
          own.flatMap(({ points }) => points),
          kind,
        );
    // The last fix of a stop is the one that leaves it.
    const inner = points.slice(0, Math.max(1, points.length - 1));
    const mean = (axis: 0 | 1) => inner.reduce((sum, point) => sum + point[axis], 0) / inner.length;
    const point: Point = [kind === "geographic" ? turnedTo(mean(0), 0) : mean(0), mean(1)];
    return [{ ...summarise(first.trajectory, own), step: first.step, kind: isSilence ? "silence" : "stop", point }];
  });
  const length = ({ start, end }: Mark) => Date.parse(end) - Date.parse(start);
  return marks.filter((mark) => length(mark) > 0).sort((a, b) => length(b) - length(a));
}

function queryText(query: ShownQuery): HTMLElement {
  const text = highlight(query.text.slice(0, LONGEST_QUERY), query);
  return element("section", "editor", element("pre", "asked", [text, query.text.length > LONGEST_QUERY && "…"]));
}

export function showReport(report: Report): void {
  const { kind, query, units, warnings, stride } = report;
  setClock(report.clock);
  const episodes = report.episodes.map((episode) => ({ ...episode, points: unwrapped(pairs(episode.path), kind) }));
  const around = (some: Traced[]) =>
    boxAroundLines(
      some.map(({ points }) => points),
      kind,
    );
  const outlines = (projection: Projection) => (query ? queryOutlines(query, projection) : []);
  const rings = () => outlines(new Projection(kind)).flatMap(({ rings }) => rings);
  const extent = around(episodes) ?? boxAroundLines(rings(), kind);
  const projection = new Projection(kind, extent);
  const regions = regionLayers("regions", outlines(projection), projection);
  const labels = [...grouped(episodes, ({ label }) => label)].sort(([, a], [, b]) => b.length - a.length);
  const palette = new Palette();
  palette.assign(labels.map(([label]) => label));
  const byTrajectory = grouped(episodes, ({ trajectory }) => trajectory);
  const matches = [...byTrajectory].map(([trajectory, own]) => summarise(trajectory, own));
  const paint = (some: Traced[]) => {
    const lines = some.flatMap(({ trajectory, step, points }) =>
      turnsOnto(points, kind).map((shift) => ({ trajectory, class: step - 1, path: shifted(points, shift).flat() })),
    );
    return picture({ detail: "tracks", legend: units.map((_, index) => index + 1), lines }, projection, STEP_KEY, true);
  };
  const scene: Scene = { answer: paint(episodes) };
  const allMarks = marksOf(report, episodes);
  let marks = markLayer("marks", allMarks, projection);

  const results = new Results({ picked: pick, more: (offset) => results.append(matches.slice(offset, offset + PAGE)) });
  const legend = element("div", "legend", [
    query?.steps.length === units.length && stepLegend(query, units),
    allMarks.length > 0 && sizeLegend(),
  ]);
  const [stage, dock] = [element("div", "stage"), element("div", "dock")];
  const side = [element("header", "top", brand()), query && queryText(query), results.remarks, results.root];
  const main = element("main", "", [element("div", "bar", legend), stage, dock]);
  document.body.append(element("div", "page report", [element("aside", "", side), main]));
  const surface = new Surface(stage, projection, { picked: pick, moved: draw });
  surface.addFitter("fit", "Show everything", () => extent);
  const summary = { count: matches.length, episodes: episodes.length, units, warnings };
  results.show({ ...summary, matches: matches.slice(0, PAGE) }, []);
  if (extent) surface.fit(extent);

  function draw(): void {
    const status = stride > 1 && `1 fix in ${stride} is drawn`;
    surface.show([regions, sceneLayers(scene, surface.camera.zoom), marks], status);
  }

  function pick(trajectory?: string): void {
    const own = byTrajectory.get(trajectory ?? "");
    const box = own && around(own);
    scene.emphasis = own && paint(own);
    marks = markLayer("marks", own ? allMarks.filter((mark) => mark.trajectory === trajectory) : allMarks, projection);
    results.mark(trajectory);
    fill(dock, []);
    draw();
    if (trajectory === undefined || !own || !box) return;
    const { start: from, end: to } = summarise(trajectory, own);
    const shown = { trajectory, extent: { box, from, to }, around: box, spans: own, episodes: own, complete: true };
    dock.append(timeline(shown, null, palette, () => pick()));
    surface.fit(box);
    stage.scrollIntoView({ block: "nearest" });
  }
}
