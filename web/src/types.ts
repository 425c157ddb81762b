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
  /** As a query spells it. */
  text: string;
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

export interface Clock {
  name: string;
  offsets: [since: number, offset: number][];
}

export type ColumnType = "empty" | "boolean" | "integer" | "float" | "time" | "text";

export interface News {
  is_newer: boolean;
  units: number;
}

export interface Alert {
  number: number;
  kind: "match" | "retract";
  trajectory: string;
  start: string;
}

export interface Overview {
  name: string;
  version: number;
  snapshot: string;
  /** False for a file, which gets no commits. */
  is_live: boolean;
  kind: Kind;
  crs: string | null;
  metres_a_unit: number | null;
  trajectories: number;
  units: number;
  extent: Extent | null;
  around: Box | null;
  focus: Box | null;
  clock: Clock;
  columns: { name: string; type: ColumnType }[];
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

/** Labels, the numbers of steps, or the classes of a scale. */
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

export type Scale = { name: string; type: ColumnType } & ({ categories: string[] } | { breaks: number[] });

export type StopRule = { radius?: string; for?: string };

export interface Mark {
  trajectory: string;
  step: number | null;
  kind: "stop" | "silence";
  point: Point;
  start: string;
  end: string;
}

export interface Marks {
  count: number;
  marks: Mark[];
}

export type Shape =
  | { box: Box }
  | { circle: [x: number, y: number, radius: number] }
  | { halfplane: [a: number, b: number, c: number] }
  | { polygon: Point[][] }
  | { line: Point[] }
  | { point: Point };

export interface Zone {
  name: string;
  shapes: Shape[];
}

export interface ZoneFile {
  id: string;
  name: string;
  zones: Zone[];
}

export interface Flow {
  origin: number;
  destination: number;
  trips: number;
}

export interface Flows {
  flows: Flow[];
  flow_count: number;
  trips_between: number;
  trips_within: number;
  trips_outside: number;
}

export type PartKind =
  | ("step" | "anchor" | "head" | "labels" | "not" | "label")
  | ("region" | "site" | "window" | "schedule" | "zone" | "clause")
  | ("then" | "gap" | "limit" | "open" | "or" | "close" | "rounds" | "ending");

export interface Part {
  kind: PartKind;
  at: [start: number, end: number];
  step: number;
  label?: string;
}

export interface ShownStep {
  head: "units" | "stop" | "silence";
  from: string | null;
  to: string | null;
}

export interface ShownQuery {
  text: string;
  parts: Part[];
  keywords: [start: number, end: number][];
  steps: ShownStep[];
  regions: { step: number | null; shapes: Shape[] }[];
  fault: { error: string; column: number | null } | null;
}

export interface Offer {
  text: string;
  label?: string;
  units?: number;
  type?: ColumnType;
}

export type Edit =
  | { do: "add_step" }
  | { do: "remove_step"; step: number }
  | { do: "remove_part"; part: number }
  | { do: "toggle_label"; step: number; label: string }
  | { do: "set_head"; step: number; head: string }
  | { do: "set_area"; step: number; area: string }
  | { do: "set_line"; step: number; line: string }
  | { do: "set_window"; step: number; window: string }
  | { do: "set_gap"; gap: string; number: number };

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
  around: Box;
  spans: Span[];
  episodes: Episode[];
  complete: boolean;
}

export type Value = number | string;
export type Reading = [start: string, end: string, least: Value, greatest: Value];

export interface Series {
  name: string;
  type: ColumnType;
  readings: Reading[];
}

export interface Profile {
  silences: { cause: "silence" | "joined" | "jump" | "stated"; start: string; end: string }[];
  silence_count: number;
  series: Series[];
  columns_left_out: number;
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
  /** That of its first unit. */
  label: string;
  /** Those of its spells, in order. */
  labels: string[];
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
