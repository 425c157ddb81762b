// The served map: it asks for what shows whenever the camera or the subject changes.

import type { LayersList } from "@deck.gl/core";
import { get, Latest } from "../api";
import { type Key, OTHER, type Palette, plainKey, STEP_KEY, stepColour, WHITE } from "../colours";
import { button, element, icon } from "../dom";
import type { Box, Drawing, Flow, Marks, Overview, Shape, ShownQuery, StopRule, Zone } from "../types";
import { counted, whole } from "../words";
import { recallCamera, rememberCamera } from "./camera";
import { flowLayer, type Place } from "./flows";
import { picture, regionLayers } from "./layers";
import { markLayer } from "./marks";
import { boxAroundLines, Projection, turnedTo } from "./projection";
import { type Scene, sceneLayers } from "./scene";
import { centreOf, type Outline, outlineOf, queryOutlines } from "./shapes";
import { Surface } from "./surface";
import { BaseMap } from "./tiles";

/** The pause between requests while the camera moves, in milliseconds. */
const PAUSE = 90;
/** The share of the view below which a box is too small to make out. */
const SPECK = 0.03;
const MOST_CELLS_A_SIDE = 2048;

interface Listener {
  picked(trajectory: string): void;
  failed(error: unknown): void;
  loaded(): void;
}

/** What is drawn, and how. */
export interface Subject {
  /** A query that something matches. */
  query?: ShownQuery;
  trajectory?: string;
  colouring?: { colour: string; key: Key };
  stops?: StopRule;
}

export class LiveMap {
  readonly surface: Surface;
  private readonly baseMap: BaseMap | undefined;
  private readonly loading: Latest;
  /** Offered while most of the data is a speck. */
  private readonly shortcut: HTMLElement;
  private subject: Subject = {};
  private scene: Scene = {};
  private marks: LayersList = [];
  private detail: string[] = [];
  private outlines: Record<"zones" | "regions" | "draft", Outline[]> = { zones: [], regions: [], draft: [] };
  private outlineLayers: Record<string, LayersList> = {};
  private places: Place[] = [];
  private flows: Flow[] = [];
  /** Counts the changes, so that a reply can tell whether it is still wanted. */
  private changes = 0;
  private isLoading = false;

  constructor(
    parent: HTMLElement,
    private overview: Overview,
    private readonly palette: Palette,
    private readonly listener: Listener,
  ) {
    const projection = new Projection(overview.kind, overview.extent?.box);
    this.surface = new Surface(parent, projection, { picked: listener.picked, moved: () => this.refresh() });
    this.baseMap = overview.tiles ? new BaseMap(overview.tiles, () => this.draw()) : undefined;
    this.loading = new Latest((error) => {
      this.setLoading(false);
      listener.failed(error);
    });
    const approach = () => this.overview.focus && this.surface.fit(this.overview.focus);
    this.shortcut = button("ghost shortcut", [icon("focus"), "Zoom in on most of the data"], approach);
    this.shortcut.hidden = true;
    this.surface.root.append(this.shortcut);
    this.surface.addFitter("fit", "Show everything", () => this.overview.around);
    this.surface.addFitter("focus", "Go to where most of the data is", () => this.overview.focus);
  }

  /** Looks where the URL says, or else at everything. Tells whether the URL said. */
  restoreCamera(): boolean {
    const isRecalled = recallCamera(this.surface);
    if (!isRecalled && this.overview.around) this.surface.fit(this.overview.around);
    return isRecalled;
  }

  showVersion(overview: Overview): void {
    const hasGrown = `${overview.extent?.box}` !== `${this.overview.extent?.box}`;
    this.overview = overview;
    if (hasGrown && overview.kind === "planar") {
      const { view } = this.surface;
      this.surface.projection = new Projection(overview.kind, overview.extent?.box);
      this.surface.view = view;
      [this.scene, this.marks] = [{}, []];
      for (const name of ["zones", "regions", "draft"] as const) this.showOutlines(name, this.outlines[name]);
    }
    this.change({});
  }

  change(changes: Subject): void {
    this.subject = { ...this.subject, ...changes };
    this.loading.abandon();
    this.isLoading = false;
    this.refresh();
  }

  showRegions(query: ShownQuery): void {
    this.showOutlines("regions", queryOutlines(query, this.surface.projection));
  }

  showDraft(shape: Shape | undefined, step: number): void {
    this.showOutlines("draft", shape ? [outlineOf(shape, this.surface.projection, stepColour(step))] : []);
  }

  /** Gives the box around them. */
  showZones(zones: Zone[]): Box | undefined {
    const { projection } = this.surface;
    const outlines = zones.map(({ name, shapes }) =>
      shapes.map((shape) => ({ ...outlineOf(shape, projection, OTHER), title: name })),
    );
    this.places = zones.map(({ name }, number) => ({ name, centre: centreOf(outlines[number] ?? []) }));
    this.flows = [];
    this.showOutlines("zones", outlines.flat());
    const rings = outlines.flat().flatMap(({ rings }) => rings);
    return boxAroundLines(rings, projection.kind);
  }

  showFlows(flows: Flow[]): void {
    this.flows = flows;
    this.draw();
  }

  /** Moves to a box unless it is in sight and large enough to make out. */
  reveal(box: Box): void {
    const [west, south, east, north] = this.surface.frame.box;
    const middle = (box[0] + box[2]) / 2;
    const shift = this.overview.kind === "geographic" ? turnedTo(middle, (west + east) / 2) - middle : 0;
    const isInSight = box[0] + shift < east && west < box[2] + shift && box[1] < north && south < box[3];
    if (!isInSight || this.share(box) < SPECK) this.surface.fit(box);
  }

  private showOutlines(name: keyof typeof this.outlines, outlines: Outline[]): void {
    // Most keys that are typed change no region, and a frame may take long to draw.
    if (!outlines.length && !this.outlines[name].length) return;
    this.outlines[name] = outlines;
    this.outlineLayers[name] = regionLayers(name, outlines, this.surface.projection);
    this.draw();
  }

  private share(box: Box): number {
    const [west, south, east, north] = this.surface.frame.box;
    return Math.max((box[2] - box[0]) / (east - west), (box[3] - box[1]) / (north - south));
  }

  private refresh(): void {
    this.changes += 1;
    if (this.isLoading) return;
    this.setLoading(true);
    void this.loading.run(async (signal) => {
      for (let loaded = 0; loaded < this.changes; ) {
        await new Promise((resolve) => setTimeout(resolve, PAUSE));
        signal.throwIfAborted();
        loaded = this.changes;
        rememberCamera(this.surface);
        await this.load(signal);
      }
      this.setLoading(false);
      this.listener.loaded();
    });
  }

  private setLoading(isLoading: boolean): void {
    this.isLoading = isLoading;
    this.surface.root.ariaBusy = `${isLoading}`;
  }

  private async load(signal: AbortSignal): Promise<void> {
    const { projection, frame } = this.surface;
    const cell = Math.max(1, Math.max(frame.width, frame.height) / MOST_CELLS_A_SIDE);
    const grid = { width: Math.floor(frame.width / cell), height: Math.floor(frame.height / cell) };
    const { query, trajectory, colouring, stops } = this.subject;
    const [box, q, colour] = [frame.box.join(), query?.text, colouring?.colour];
    const hasMarks = query?.steps.some(({ head }) => head !== "units");
    const ask = (subject: Record<string, string | undefined>) => get("map", { box, ...grid, ...subject }, signal);
    const [all, answer, picked, episodes, answerMarks, stopMarks] = await Promise.all([
      ask({ colour: q ? undefined : colour }),
      q ? ask({ q, colour }) : undefined,
      trajectory ? ask({ trajectory, colour: q ? undefined : colour }) : undefined,
      q && trajectory ? ask({ q, trajectory, colour }) : undefined,
      hasMarks ? get("stops", { box, q, trajectory }, signal) : undefined,
      stops ? get("stops", { box, trajectory, ...stops }, signal) : undefined,
    ]);
    const [unitKey, answerKey] = [colouring?.key ?? this.palette.key, colouring?.key ?? STEP_KEY];
    const paint = (drawing: Drawing | undefined, key: Key) =>
      drawing && picture(drawing, projection, key, key === STEP_KEY);
    this.scene = {
      all: paint(all, q ? plainKey(OTHER) : unitKey),
      answer: paint(answer, answerKey),
      picked: q ? paint(picked, plainKey(WHITE)) : undefined,
      emphasis: q ? paint(episodes, answerKey) : paint(picked, unitKey),
    };
    this.marks = [stopMarks, answerMarks].map((found, place) =>
      markLayer(`marks ${place}`, found?.marks ?? [], projection),
    );
    const main = answer ?? all;
    const sample = main.detail === "density" && main.sampled > 1 ? `, from 1 run in ${whole(main.sampled)}` : "";
    this.detail = [
      stopMarks ? markCount(stopMarks, "stop") : "",
      answerMarks && answerMarks.count > answerMarks.marks.length ? markCount(answerMarks, "stay") : "",
      main.detail === "tracks" ? "Tracks" : `Density${sample}. Zoom in for tracks`,
    ];
    this.draw();
  }

  private draw(): void {
    const { projection, frame, camera } = this.surface;
    const { zones = [], regions = [], draft = [] } = this.outlineLayers;
    const layers = [
      this.baseMap?.layers(frame.box, camera.zoom),
      zones,
      regions,
      sceneLayers(this.scene, camera.zoom, this.flows.length > 0 || this.subject.stops !== undefined),
      this.marks,
      flowLayer(this.flows, this.places, projection, camera.zoom),
      draft,
    ];
    const { focus, attribution } = this.overview;
    this.shortcut.hidden = !focus || camera.zoom > 10 || this.share(focus) > SPECK || this.scene.answer !== undefined;
    const failure = this.baseMap?.failure;
    const status = [attribution, ...this.detail].filter(Boolean).join(" · ");
    this.surface.show(layers, [failure && element("span", "bad", `${failure} `, { role: "alert" }), status]);
  }
}

function markCount({ count, marks }: Marks, noun: string): string {
  const all = `${counted(count, noun)} in sight`;
  return count > marks.length ? `The ${whole(marks.length)} longest of ${all}` : all;
}
