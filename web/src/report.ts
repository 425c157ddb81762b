// The page of `irwi query --format html`: one answer, with no server behind it.

import { Palette } from "./colours";
import { brand, element, fill } from "./dom";
import { picture, regionLayers } from "./map/layers";
import { boxAround, Projection, pairs } from "./map/projection";
import { sceneLayers } from "./map/scene";
import { Surface } from "./map/surface";
import { stepLegend } from "./panels/legend";
import { Results } from "./panels/results";
import { timeline } from "./panels/timeline";
import { highlight } from "./query/highlight";
import { outlinesOf, unwrapped } from "./query/regions";
import type { Episode, Kind, Match } from "./types";

const PAGE = 200;

interface Traced extends Episode {
  trajectory: string;
  path: number[];
}

export interface Report {
  kind: Kind;
  query: string | null;
  units: number[];
  warnings: string[];
  /** One fix in this many is kept. */
  stride: number;
  episodes: Traced[];
}

function grouped(episodes: Traced[], key: "trajectory" | "label"): Map<string, Traced[]> {
  const groups = new Map<string, Traced[]>();
  for (const episode of episodes) {
    if (!groups.get(episode[key])?.push(episode)) groups.set(episode[key], [episode]);
  }
  return groups;
}

function summarise(trajectory: string, episodes: Traced[]): Match {
  const times = episodes.flatMap(({ start, end }) => [start, end]).sort((a, b) => Date.parse(a) - Date.parse(b));
  return { trajectory, episodes: episodes.length, start: times[0] ?? "", end: times.at(-1) ?? "" };
}

export function showReport({ kind, query, units, warnings, stride, episodes }: Report): void {
  for (const episode of episodes) episode.path = unwrapped(pairs(episode.path), kind).flat();
  const around = (some: Traced[]) => boxAround(some.flatMap(({ path }) => pairs(path)));
  const regions = outlinesOf(query ?? "", kind);
  const extent = around(episodes) ?? boxAround(regions.flatMap(({ rings }) => rings.flat()));
  const projection = new Projection(kind, extent);
  const labels = [...grouped(episodes, "label")].sort(([, a], [, b]) => b.length - a.length);
  const palette = new Palette(labels.map(([label]) => label));
  const byTrajectory = grouped(episodes, "trajectory");
  const matches = [...byTrajectory].map(([trajectory, own]) => summarise(trajectory, own));
  const paint = (some: Traced[]) => {
    const lines = some.map(({ trajectory, step, path }) => ({ trajectory, class: step - 1, path }));
    return picture({ detail: "tracks", legend: units.map((_, index) => index + 1), lines }, projection, palette);
  };
  const answer = paint(episodes);

  const results = new Results({ picked: pick, more: (offset) => results.append(matches.slice(offset, offset + PAGE)) });
  const stage = element("div", "stage", element("div", "legend", stepLegend(query ?? "", units)));
  const dock = element("div", "dock");
  const asked = query && element("section", "editor", element("pre", "asked", highlight(query)));
  const side = element("aside", "", [element("header", "top", brand()), asked, results.root]);
  document.body.append(element("div", "page report", [side, element("main", "", [stage, dock])]));
  const surface = new Surface(stage, projection, { picked: pick });
  surface.addFitter("fit", "Show everything", () => extent);
  results.show(
    { count: matches.length, episodes: episodes.length, units, warnings, matches: matches.slice(0, PAGE) },
    [],
  );
  pick();
  if (extent) surface.fit(extent);

  function pick(trajectory = ""): void {
    const own = byTrajectory.get(trajectory);
    const box = own && around(own);
    const layers = [sceneLayers({ answer, emphasis: own && paint(own) }), regionLayers("regions", regions, projection)];
    surface.show(layers, stride > 1 && `1 fix in ${stride} is drawn`);
    results.mark(trajectory);
    fill(dock, []);
    if (!own || !box) return;
    const { start: from, end: to } = summarise(trajectory, own);
    const shown = { trajectory, extent: { box, from, to }, spans: own, episodes: own, complete: true };
    dock.append(timeline(shown, palette, () => pick()));
    surface.fit(box);
  }
}
