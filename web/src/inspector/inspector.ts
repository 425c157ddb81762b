// Walking a segment's tree from its root to a leaf, and looking at one move of a replay.

import { get, Latest } from "../api";
import { period } from "../clock";
import { type Palette, stepBadge, swatch } from "../colours";
import { button, type Content, element, fill, icon, pressed } from "../dom";
import { recall, remember } from "../location";
import type { Extent, Move, Overview, TreeNode } from "../types";
import { brief, counted, whole } from "../words";
import { childDetails, childRow, nodeHeading, runDetails, runRow } from "./entries";
import { ALL_FATES, FATES, fateLine, fateMarks } from "./fates";
import { levelName, lookedAt, Replay } from "./replay";
import { type Solid, Space } from "./space";

interface Listener {
  picked(trajectory: string): void;
  failed(error: unknown): void;
  loaded(): void;
}

/** Something that is both a box in the 3D view and a row beside it. */
interface Entry extends Solid {
  row: Content;
  details?(): Content;
  open(): void;
}

/** What names a segment in the URL. */
const keyOf = ({ shard, segment }: { shard: number; segment: number }) => `${shard}.${segment}`;

export class Inspector {
  readonly root: HTMLElement;
  readonly replay = new Replay((move) => this.showMove(move));
  private readonly trail = element("nav", "trail", [], { ariaLabel: "Path from the root" });
  private readonly panel = element("div", "node");
  private readonly details = element("div", "details");
  private readonly space: Space;
  private readonly loading: Latest;
  private entries: Entry[] = [];
  private rows: HTMLElement[] = [];
  private isOpen = false;
  private query: string | undefined;
  /** The shard and the query that the replay shows. */
  private replayed: [number, string | undefined] = [-1, undefined];

  constructor(
    private overview: Overview,
    private readonly palette: Palette,
    private readonly listener: Listener,
  ) {
    this.loading = new Latest((error) => {
      this.root.ariaBusy = "false";
      listener.failed(error);
    });
    this.space = new Space(overview.kind, {
      pointed: (index) => this.point(index),
      opened: (index) => this.entries[index]?.open(),
    });
    this.root = element("div", "inspector", [this.trail, this.space.root, this.panel]);
  }

  /** It shows once the query has been set again. */
  showVersion(overview: Overview): void {
    this.overview = overview;
  }

  setOpen(isOpen: boolean): void {
    this.isOpen = isOpen;
    this.load();
  }

  setQuery(query: string | undefined): void {
    this.query = query;
    this.replayed = [-1, undefined];
    this.load();
  }

  private go(segment: string, path: (number | string)[]): void {
    remember({ segment, path: path.join(".") }, true);
    this.load();
  }

  private load(): void {
    this.replay.stop();
    if (!this.isOpen) return;
    const known = this.overview.segments.find((segment) => keyOf(segment) === recall("segment"));
    const { shard = 0, segment } = known ?? this.overview.segments[0] ?? {};
    const [path, q] = [(known && recall("path")) ?? "", this.query];
    this.root.ariaBusy = "true";
    void this.loading.run(async (signal) => {
      this.showNode(await get("node", { shard, segment, path, q }, signal), path ? path.split(".") : []);
      if (this.replayed[0] !== shard || this.replayed[1] !== q) {
        this.replay.show(q === undefined ? undefined : await get("replay", { shard, q }, signal));
        this.replayed = [shard, q];
      }
      this.root.ariaBusy = "false";
      this.listener.loaded();
    });
  }

  private showNode(node: TreeNode, path: string[]): void {
    const { palette } = this;
    const number = (index: number) => element("span", "index", `${index}`);
    const children = (node.children ?? []).map((child, index) => ({
      extent: child.extent,
      colour: palette.of(child.postings[0]?.label ?? null),
      strength: child.fates?.some(Boolean) && !child.fates.includes("kept") ? 0.35 : 0.9,
      row: [number(index), childRow(child, palette), fateMarks(child.fates)],
      details: () => [element("h2", "", `Postings of child ${index}`), childDetails(child, palette)],
      open: () => this.go(keyOf(node), [...path, index]),
    }));
    const runs = (node.runs ?? []).map((run, index) => ({
      extent: run.extent,
      colour: palette.of(run.label),
      strength: 0.85,
      row: [number(index), runRow(run, palette)],
      details: () => [element("h2", "", `Run ${index}`), runDetails(run)],
      open: () => run.trajectory && this.listener.picked(run.trajectory),
    }));
    const stops = ["Root", ...path.map((child) => `Child ${child}`)].map((name, depth) => {
      const stop = button("ghost", name, () => this.go(keyOf(node), path.slice(0, depth)));
      return [icon("down"), pressed(stop, depth === path.length)];
    });
    fill(this.trail, [this.segmentChoice(node), stops]);
    this.show(nodeHeading(node), node.extent, [...children, ...runs]);
  }

  private showMove(move: Move): void {
    const entries = move.nodes.map(({ segment, path, extent, fate }) => ({
      extent,
      colour: FATES[fate].colour,
      strength: fate === "kept" ? 1 : 0.42,
      row: [
        swatch(FATES[fate].colour),
        element("span", "name", path ? `Node ${path}` : `Root of segment ${segment}`),
        element("span", "quiet", period(extent.from, extent.to)),
      ],
      open: () => this.go(keyOf({ shard: this.replayed[0], segment }), [path]),
    }));
    const total = lookedAt(move);
    const heading = [
      element("h2", "count", `${levelName(move)}: ${counted(total, "node")} looked at`),
      element(
        "div",
        "fates",
        ALL_FATES.map((fate) => fateLine(fate, whole(move.fates[fate]))),
      ),
      entries.length < total && element("p", "quiet", `A sample of ${whole(entries.length)} is shown.`),
    ];
    const back = button("ghost", "Back to the tree", () => this.load());
    fill(this.trail, [stepBadge(move.step ?? 1), element("b", "name", `Replay of step ${move.step}`), back]);
    const [first, ...rest] = move.nodes.map(({ extent }) => extent);
    if (first) this.show(heading, rest.reduce(union, first), entries);
  }

  private show(heading: Content, frame: Extent, entries: Entry[]): void {
    this.entries = entries;
    this.rows = entries.map((entry, index) => {
      const row = button("line", [entry.row, icon("down")], entry.open);
      row.onpointerenter = row.onfocus = () => this.point(index);
      row.onpointerleave = () => this.point(-1);
      return row;
    });
    fill(this.panel, [element("header", "", heading), element("div", "entries", this.rows), this.details]);
    fill(this.details, entries[0]?.details?.());
    this.space.show(frame, entries);
  }

  private point(index: number): void {
    this.space.highlight(index);
    if (index < 0) return;
    for (const [place, row] of this.rows.entries()) pressed(row, place === index);
    fill(this.details, this.entries[index]?.details?.());
  }

  private segmentChoice(node: TreeNode): HTMLElement {
    const isSharded = this.overview.segments.some(({ shard }) => shard > 0);
    const options = this.overview.segments.map(({ shard, segment, units, levels, deleted }) => {
      const name = isSharded ? `Shard ${shard}, segment ${segment}` : `Segment ${segment}`;
      const facts = [name, `${brief(units)} units`, `${levels} levels`, deleted && `${whole(deleted)} deleted`];
      return new Option(facts.filter(Boolean).join(" · "), keyOf({ shard, segment }));
    });
    const choice = element("select", "", options, { ariaLabel: "Segment", onchange: () => this.go(choice.value, []) });
    choice.value = keyOf(node);
    return choice;
  }
}

function union(a: Extent, b: Extent): Extent {
  const { min, max } = Math;
  return {
    box: [min(a.box[0], b.box[0]), min(a.box[1], b.box[1]), max(a.box[2], b.box[2]), max(a.box[3], b.box[3])],
    from: Date.parse(a.from) < Date.parse(b.from) ? a.from : b.from,
    to: Date.parse(a.to) > Date.parse(b.to) ? a.to : b.to,
  };
}
