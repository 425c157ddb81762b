// The served page: it ties the query, the map, the panels and the inspector together.

import { Answer, type Answered } from "./answer";
import { get, holdNewest, Latest } from "./api";
import { setClock } from "./clock";
import { Palette, scaleKey } from "./colours";
import { brand, button, element, fill, pressed } from "./dom";
import { Inspector } from "./inspector/inspector";
import { recall, remember } from "./location";
import { LiveMap } from "./map/live";
import { Sketch } from "./map/sketch";
import { advice } from "./panels/advice";
import { Alerts } from "./panels/alerts";
import { Dock } from "./panels/dock";
import { Freshness } from "./panels/freshness";
import { labelLegend, scaleLegend, sizeLegend, stepLegend } from "./panels/legend";
import { Toolbar } from "./panels/toolbar";
import type { Trouble } from "./panels/trouble";
import { Zones } from "./panels/zones";
import { Draft, faultOf } from "./query/draft";
import type { Box, Overview, Scale, Zone } from "./types";
import { counted, trajectories } from "./words";

export class Explorer {
  private readonly palette = new Palette();
  private readonly draft: Draft;
  private readonly answer: Answer;
  private readonly dock: Dock;
  private readonly zones: Zones;
  private readonly toolbar: Toolbar;
  private readonly freshness: Freshness;
  private readonly alerts: Alerts;
  private readonly map: LiveMap;
  private readonly sketch: Sketch;
  private readonly inspector: Inspector;
  private readonly page = element("div", "page");
  private readonly tabs = element("nav", "tabs");
  private readonly about = element("div", "about");
  private readonly legend = element("div", "legend");
  private readonly stage = element("div", "stage");
  private readonly running = new Latest((error) => this.draft.fail(error));
  private readonly scaling = new Latest((error) => this.trouble.report(error));
  private scale: Scale | undefined;

  constructor(
    private overview: Overview,
    private readonly trouble: Trouble,
  ) {
    const { palette } = this;
    const picked = (trajectory: string) => this.choose(trajectory);
    const failed = (error: unknown) => trouble.report(error);
    this.draft = new Draft(palette, {
      typed: () => this.markAge(),
      outlined: (query) => {
        if (!query.fault) this.map.showRegions(query);
        this.showStep();
      },
      switched: () => this.switchStep(),
      submitted: () => this.submit(),
      failed,
    });
    this.answer = new Answer({ picked, failed });
    this.dock = new Dock(overview, palette, {
      brushed: (window) => this.draft.edit({ do: "set_window", step: this.draft.builder.active, window }),
      closed: () => this.choose(undefined),
      failed: (error) => {
        this.pick(undefined);
        trouble.mention(error);
      },
    });
    this.zones = new Zones({
      changed: (zones, areNew) => this.showZones(zones, areNew),
      counted: (flows) => this.map.showFlows(flows),
      failed,
    });
    this.toolbar = new Toolbar(this.zones.opener, () => {
      trouble.clear();
      this.showChoices();
    });
    this.alerts = new Alerts(picked);
    this.freshness = new Freshness(overview.is_live, {
      update: () => this.update(),
      polled: () => this.alerts.poll(),
      switched: () => this.showAlerts(),
      failed: (error) => trouble.mention(error),
    });
    this.inspector = new Inspector(overview, palette, { ...trouble.channel(), picked: (id) => this.visit(id) });
    this.layOut();
    this.map = new LiveMap(this.stage, overview, palette, { ...trouble.channel(), picked });
    this.sketch = new Sketch(this.map.surface, overview.metres_a_unit ?? 1, {
      previewed: (shape) => this.map.showDraft(shape, this.draft.builder.active),
      finished: (text) => this.finishSketch(text),
    });
  }

  start(): void {
    this.showVersion();
    this.restore();
    addEventListener("popstate", () => this.restore());
    void this.freshness.watch();
  }

  private layOut(): void {
    const { editor, builder } = this.draft;
    const { results } = this.answer;
    const top = [element("header", "top", [brand(), this.tabs]), this.about, this.freshness.root];
    const side = [builder.root, this.alerts.root, this.zones.root, results.root, this.inspector.replay.root];
    const bar = element("div", "bar", [this.toolbar.root, this.legend]);
    fill(this.page, [
      element("aside", "", [top, editor.root, results.remarks, side]),
      element("main", "", [bar, this.stage, this.dock.root, this.inspector.root]),
    ]);
    document.body.append(this.page);
  }

  /** Shows what the URL says. */
  private restore(): void {
    this.trouble.clear();
    this.draft.editor.text = recall("q") ?? "";
    this.freshness.restore();
    this.zones.restore();
    this.showTab();
    this.showChoices();
    const hasView = this.map.restoreCamera();
    void this.run(!hasView);
  }

  private async update(): Promise<void> {
    const overview = await holdNewest();
    // The map and its panels are made for some data of one kind.
    if (!overview.extent || overview.kind !== this.overview.kind) return location.reload();
    this.overview = overview;
    this.showVersion();
    this.showChoices();
    await this.run(false);
  }

  private showVersion(): void {
    const { overview } = this;
    const labels = overview.labels.map(({ label }) => label);
    const facts = [trajectories(overview.trajectories), counted(overview.units, "unit"), overview.crs];
    setClock(overview.clock);
    this.palette.assign(labels);
    fill(this.about, [
      element("b", "name", overview.name),
      element("span", "quiet name", facts.filter(Boolean).join(" · ")),
    ]);
    this.draft.builder.offerLabels(labels);
    this.dock.histogram.showVersion(overview);
    this.inspector.showVersion(overview);
    this.map.showVersion(overview);
  }

  private showTab(): void {
    const shown = recall("tab") === "index" ? "index" : "map";
    const tab = (name: string, title: string) => {
      const open = () => {
        remember({ tab: name === "map" ? undefined : name }, true);
        this.showTab();
      };
      return pressed(button("", title, open), name === shown);
    };
    fill(this.tabs, [tab("map", "Map"), tab("index", "Index")]);
    this.page.dataset.tab = shown;
    this.inspector.setOpen(shown === "index");
  }

  /** The colours, the stops and the flows. */
  private showChoices(): void {
    this.toolbar.restore(this.overview);
    const { colour, showsStops, stopRule } = this.toolbar;
    this.zones.count(stopRule);
    this.map.change({ stops: showsStops ? stopRule : undefined });
    this.legend.ariaBusy = "true";
    void this.scaling.run(async (signal) => {
      let scale: Scale | undefined;
      try {
        if (colour) scale = await get("scale", { colour }, signal);
      } finally {
        if (!signal.aborted) this.showScale(colour, scale);
      }
    });
  }

  private showScale(colour: string | undefined, scale: Scale | undefined): void {
    this.scale = scale;
    this.map.change({ colouring: colour && scale ? { colour, key: scaleKey(scale) } : undefined });
    this.showLegend();
    this.legend.ariaBusy = "false";
  }

  private showZones(zones: Zone[], areNew: boolean): void {
    const box = this.map.showZones(zones);
    this.showChoices();
    if (!areNew) return;
    if (box) this.map.reveal(box);
    // The query may name the file.
    void this.run(false);
  }

  private showLegend(): void {
    const { overview, palette, scale } = this;
    const { builder } = this.draft;
    const { matched, shown } = this.answer;
    const toggle = (label: string) => this.draft.edit({ do: "toggle_label", step: builder.active, label });
    const hasMarks = this.toolbar.showsStops || matched?.steps.some(({ head }) => head !== "units");
    const hasLabels = overview.labels.some(({ label }) => label !== "");
    fill(this.legend, [
      scale ? scaleLegend(scale) : matched && stepLegend(matched, shown?.result.units ?? []),
      hasMarks && sizeLegend(),
      hasLabels && labelLegend(overview, palette, builder.labelsOf(builder.active), toggle),
    ]);
  }

  private showStep(): void {
    const { query, active, tool } = this.draft.builder;
    this.showLegend();
    this.dock.histogram.showWindows(query?.steps ?? [], active);
    this.sketch.hold(tool);
  }

  private switchStep(): void {
    this.showStep();
    // On a phone the cards lie below the map.
    if (this.draft.builder.tool) this.stage.scrollIntoView({ block: "nearest" });
  }

  private finishSketch(text: string): void {
    const { builder } = this.draft;
    const { active: step, tool } = builder;
    builder.activate(step);
    if (text)
      this.draft.edit(tool === "line" ? { do: "set_line", step, line: text } : { do: "set_area", step, area: text });
  }

  private submit(): void {
    const { text } = this.draft.editor;
    this.trouble.clear();
    remember({ q: text.trim() && text, trajectory: undefined }, true);
    void this.run(true);
  }

  /** Answers the query that the URL holds, which the text may have gone on from. */
  private run(mayMove: boolean): Promise<void> {
    const { editor } = this.draft;
    const text = recall("q") ?? "";
    this.answer.results.root.ariaBusy = "true";
    return this.running.run(async (signal) => {
      let answered: Answered | undefined;
      try {
        const query = await this.draft.outline(text, signal);
        if (!text) return;
        if (query.fault) throw faultOf(query);
        // JSON is turned into text. That is no step of its own, or Back would lead to the JSON and so here again.
        remember({ q: query.text });
        if (editor.text === text && query.text !== text) editor.text = query.text;
        answered = await this.answer.fetch(query, signal);
        if (editor.text === query.text) editor.showFault();
        if (mayMove && answered.result.focus) this.map.reveal(answered.result.focus);
      } finally {
        // An answer to other text must not stay beside a query that failed.
        if (!signal.aborted) this.showAnswer(answered, mayMove);
      }
    });
  }

  private showAnswer(answered: Answered | undefined, mayMove: boolean): void {
    this.answer.show(
      answered,
      advice(this.overview, (text) => this.draft.submit(text)),
    );
    this.markAge();
    this.showAlerts();
    this.inspector.setQuery(answered?.query.text);
    this.showLegend();
    this.pick(recall("trajectory"), mayMove);
    this.answer.results.root.ariaBusy = "false";
  }

  private showAlerts(): void {
    this.alerts.follow(this.freshness.isFollowing ? this.answer.shown?.query.text : undefined);
  }

  private markAge(): void {
    const answered = this.answer.shown?.query.text;
    const isOld = answered !== undefined && answered.trim() !== this.draft.editor.text.trim();
    this.page.classList.toggle("old", isOld);
    this.answer.results.markOld(isOld ? answered : undefined);
  }

  private visit(trajectory: string): void {
    remember({ tab: undefined }, true);
    this.showTab();
    this.choose(trajectory);
  }

  private choose(trajectory: string | undefined): void {
    this.trouble.clear();
    this.pick(trajectory, true);
    if (trajectory !== undefined) this.stage.scrollIntoView({ block: "nearest" });
  }

  private pick(trajectory: string | undefined, mayMove = false): void {
    const query = this.answer.matched;
    remember({ trajectory });
    this.answer.results.mark(trajectory);
    this.map.change({ query, trajectory });
    const locate = (box: Box) => mayMove && this.map.surface.fit(box);
    if (trajectory === undefined) this.dock.showHistogram();
    else this.dock.showTimeline(trajectory, query?.text, locate);
  }
}
