// What the server sends. docs/view.md describes it.

export type Point = [x: number, y: number];
export type Box = [xMin: number, yMin: number, xMax: number, yMax: number];
export type Kind = "geographic" | "planar";

export interface Extent {
  box: Box;
  from: string;
  to: string;
}

export interface LabelCount {
  label: string;
  units: number;
}

export interface Segment {
  shard: number;
  segment: number;
  levels: number;
  units: number;
  deleted: number;
  bytes: number;
}

export interface Overview {
  name: string;
  version: number;
  kind: Kind;
  crs: string | null;
  trajectories: number;
  units: number;
  extent: Extent | null;
  focus: Box | null;
  label_count: number;
  labels: LabelCount[];
  histogram: number[][];
  segments: Segment[];
  tiles: string | null;
  attribution: string | null;
}

export interface Line {
  trajectory: string;
  class: number;
  path: number[];
}

/** Labels, or the numbers of steps. */
type Legend = (string | number)[];

export interface Tracks {
  detail: "tracks";
  legend: Legend;
  lines: Line[];
}

export interface Density {
  detail: "density";
  legend: Legend;
  box: Box;
  width: number;
  height: number;
  sampled: number;
  skips: number[];
  classes: number[];
  units: number[];
}

export type Drawing = Tracks | Density;

export interface Match {
  trajectory: string;
  episodes: number;
  start: string;
  end: string;
}

export interface Summary {
  count: number;
  episodes: number;
  units: number[];
  seconds?: number;
  warnings: string[];
  matches: Match[];
}

export interface Result extends Summary {
  extent: Extent | null;
  focus: Box | null;
}

export interface Span {
  label: string;
  start: string;
  end: string;
}

export interface Episode extends Span {
  step: number;
}

export interface Trajectory {
  trajectory: string;
  extent: Extent;
  spans: Span[];
  episodes: Episode[];
  complete: boolean;
}

export type Ids = { interval_count: number; intervals: [number, number][] } | { bits: number; bits_set: number };

export type Fate = "kept" | "box" | "label" | "window" | "ids";

export interface Move {
  phase: string;
  step: number | null;
  level: number | null;
  candidates: number;
  from: string | null;
  to: string | null;
  ids: number;
  fates: Record<Fate, number>;
  nodes: { segment: number; path: string; extent: Extent; fate: Fate }[];
}

export interface Replayed {
  rows: Move[];
  trajectories: number;
}

/** A step's window, whose ends may be open. */
export interface Window {
  from?: string;
  to?: string;
}

export interface Child {
  fates?: (Fate | null)[];
  offset: number;
  extent: Extent;
  units: number;
  ids: Ids;
  label_count: number;
  postings: { label: string | null; units: number; ids: Ids }[];
}

export interface Run {
  extent: Extent;
  trajectory: string | null;
  id: number;
  label: string;
  first_unit: number;
  units: number;
}

export interface TreeNode {
  shard: number;
  segment: number;
  offset: number;
  level: number;
  bytes: number;
  extent: Extent;
  capacity: number;
  overlap: number;
  children?: Child[];
  runs?: Run[];
}
