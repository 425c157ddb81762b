// The served map: it asks for what shows whenever the camera or the subject changes.

import { get, Latest } from "../api";
import { OTHER, type Palette, WHITE } from "../colours";
import { button, icon } from "../dom";
import { recall, remember } from "../location";
import { type Outline, outline, outlinesOf } from "../query/regions";
import type { Box, Drawing, Overview } from "../types";
import { whole } from "../words";
import { type Picture, picture, regionLayers } from "./layers";
import { Projection } from "./projection";
import { type Scene, sceneLayers } from "./scene";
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
}

export class LiveMap {
  readonly surface: Surface;
  private readonly baseMap: BaseMap | undefined;
  private readonly loading: Latest;
  /** Offered while most of the data is a speck. */
  private readonly shortcut: HTMLElement;
  private subject: { q?: string; trajectory?: string } = {};
  private scene: Scene = {};
  private detail = "";
  private regions: Outline[] = [];
  private draft: Outline[] = [];
  /** Counts the changes, so that a reply can tell whether it is still wanted. */
  private changes = 0;
  private isLoading = false;

  constructor(
    parent: HTMLElement,
    private readonly overview: Overview,
    private readonly palette: Palette,
    listener: Listener,
  ) {
    const projection = new Projection(overview.kind, overview.extent?.box);
    this.surface = new Surface(parent, projection, { picked: listener.picked, moved: () => this.refresh() });
    this.baseMap = overview.tiles ? new BaseMap(overview.tiles, () => this.draw()) : undefined;
    this.loading = new Latest((error) => {
      this.setLoading(false);
      listener.failed(error);
    });
    const approach = () => overview.focus && this.surface.fit(overview.focus);
    this.shortcut = button("ghost shortcut", [icon("focus"), "Zoom in on most of the data"], approach);
    this.shortcut.hidden = true;
    this.surface.root.append(this.shortcut);
    this.surface.addFitter("fit", "Show everything", () => overview.extent?.box);
    this.surface.addFitter("focus", "Go to where most of the data is", () => overview.focus);
    const [longitude = NaN, latitude = NaN, zoom = NaN] = recall("at")?.split(",").map(Number) ?? [];
    if (Math.abs(longitude) <= 540 && Math.abs(latitude) < 86 && zoom >= 0)
      this.surface.look({ longitude, latitude, zoom });
    else if (overview.extent) this.surface.fit(overview.extent.box);
  }

  setSubject(q: string | undefined, trajectory: string | undefined): void {
    this.subject = { q, trajectory };
    this.loading.abandon();
    this.isLoading = false;
    this.refresh();
  }

  showRegions(query: string): void {
    this.regions = outlinesOf(query, this.overview.kind);
    this.draw();
  }

  showDraft(region: string, step: number): void {
    this.draft = outline(region, this.overview.kind, step);
    this.draw();
  }

  /** Moves to a box unless it is in sight and large enough to make out. */
  reveal(box: Box): void {
    const [west, south, east, north] = this.surface.frame.box;
    const isInSight = box[0] < east && west < box[2] && box[1] < north && south < box[3];
    if (!isInSight || this.share(box) < SPECK) this.surface.fit(box);
  }

  private share(box: Box): number {
    const [west, south, east, north] = this.surface.frame.box;
    return Math.max((box[2] - box[0]) / (east - west), (box[3] - box[1]) / (north - south));
  }

  refresh(): void {
    this.changes += 1;
    if (this.isLoading) return;
    this.setLoading(true);
    void this.loading.run(async (signal) => {
      for (let loaded = 0; loaded < this.changes; ) {
        await new Promise((resolve) => setTimeout(resolve, PAUSE));
        signal.throwIfAborted();
        loaded = this.changes;
        const { longitude, latitude, zoom } = this.surface.camera;
        const digits = Math.ceil(zoom / 3) + 1;
        remember({ at: [longitude.toFixed(digits), latitude.toFixed(digits), zoom.toFixed(2)].join() });
        await this.load(signal);
      }
      this.setLoading(false);
    });
  }

  private setLoading(isLoading: boolean): void {
    this.isLoading = isLoading;
    this.surface.root.ariaBusy = `${isLoading}`;
  }

  private async load(signal: AbortSignal): Promise<void> {
    const { box, width, height } = this.surface.frame;
    const cell = Math.max(1, Math.max(width, height) / MOST_CELLS_A_SIDE);
    const frame = { box: box.join(), width: Math.floor(width / cell), height: Math.floor(height / cell) };
    const { q, trajectory } = this.subject;
    const ask = (subject: typeof this.subject) => get("map", { ...frame, ...subject }, signal);
    const [all, answer, picked, episodes] = await Promise.all([
      ask({}),
      q ? ask({ q }) : undefined,
      trajectory ? ask({ trajectory }) : undefined,
      q && trajectory ? ask({ q, trajectory }) : undefined,
    ]);
    const paint = (drawing?: Drawing, plain?: typeof OTHER): Picture | undefined =>
      drawing && picture(drawing, this.surface.projection, this.palette, plain);
    this.scene = {
      all: paint(all, q ? OTHER : undefined),
      answer: paint(answer),
      picked: paint(picked, WHITE),
      emphasis: paint(episodes ?? picked),
    };
    const main = answer ?? all;
    const sample = main.detail === "density" && main.sampled > 1 ? `, from 1 run in ${whole(main.sampled)}` : "";
    this.detail = main.detail === "tracks" ? "Tracks" : `Density${sample}. Zoom in for tracks`;
    this.draw();
  }

  private draw(): void {
    const { projection, frame, camera } = this.surface;
    const layers = [
      this.baseMap?.layers(frame.box, camera.zoom),
      sceneLayers(this.scene),
      regionLayers("regions", this.regions, projection),
      regionLayers("draft", this.draft, projection),
    ];
    const { focus } = this.overview;
    this.shortcut.hidden = !focus || camera.zoom > 10 || this.share(focus) > SPECK || this.scene.answer !== undefined;
    this.surface.show(layers, [this.overview.attribution, this.detail].filter(Boolean).join(" · "));
  }
}
