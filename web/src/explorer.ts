// The served page: it ties the query, the map, the panels and the inspector together.

import { address, get, Latest, Refusal, request } from "./api";
import { Palette } from "./colours";
import { brand, button, element, fill, icon, notice, pressed } from "./dom";
import { Inspector } from "./inspector/inspector";
import { recall, remember } from "./location";
import { LiveMap } from "./map/live";
import { Sketch } from "./map/sketch";
import { Histogram } from "./panels/histogram";
import { labelLegend, stepLegend } from "./panels/legend";
import { Results } from "./panels/results";
import { timeline } from "./panels/timeline";
import { Trouble } from "./panels/trouble";
import { Builder } from "./query/builder";
import { Editor } from "./query/editor";
import { setRegion, setWindow, spell, toggleLabel } from "./query/text";
import type { Overview, Result, Window } from "./types";
import { counted, trajectories } from "./words";

/** How long typing must pause before the text is checked, in milliseconds. */
const TYPING_PAUSE = 350;

export async function explore(): Promise<void> {
  // The server may have come back with other data, and the URL holds all that the user has done.
  const trouble = new Trouble(() => location.reload());
  document.body.append(trouble.root);
  try {
    const overview = await get("overview", {});
    document.title = `${overview.name} · irwi`;
    if (overview.extent) new Explorer(overview, trouble).restore();
    else document.body.append(emptyPage(overview));
  } catch (error) {
    trouble.report(error);
  }
}

function emptyPage({ name }: Overview): HTMLElement {
  const command = element("code", "command", `irwi load ${name} trips.csv`);
  const reload = button("primary", "Reload", () => location.reload());
  return element("div", "empty", [
    brand(),
    notice(`${name} is empty`, "Load some trajectories, and they will show here.", command, reload),
  ]);
}

class Explorer {
  private readonly palette: Palette;
  private readonly editor: Editor;
  private readonly builder: Builder;
  private readonly results: Results;
  private readonly histogram: Histogram | null;
  private readonly map: LiveMap;
  private readonly sketch: Sketch;
  private readonly inspector: Inspector;
  private readonly page = element("div", "page");
  private readonly tabs = element("nav", "tabs");
  private readonly legend = element("div", "legend");
  private readonly dock = element("div", "dock");
  private readonly checking = new Latest((error) => this.fail(error));
  private readonly running = new Latest((error) => this.fail(error));
  private readonly paging = new Latest((error) => this.trouble.report(error));
  private readonly picking = new Latest((error) => this.trouble.report(error));
  /** The query whose answer shows. */
  private answered: { q: string; result: Result } | undefined;
  private windows: Window[] = [];

  constructor(
    private readonly overview: Overview,
    private readonly trouble: Trouble,
  ) {
    const labels = overview.labels.map(({ label }) => label);
    const picked = (trajectory: string) => this.pick(trajectory, true);
    const failed = (error: unknown) => trouble.report(error);
    this.palette = new Palette(labels);
    this.editor = new Editor(this.palette, { typed: () => this.follow(TYPING_PAUSE), submitted: () => this.submit() });
    this.builder = new Builder(this.palette, labels, {
      rewritten: (text) => this.submit(text),
      switched: () => this.showStep(),
    });
    this.results = new Results({ picked, more: (offset) => this.more(offset) });
    const brushed = (window: string) => this.builder.edit((step) => setWindow(step, window));
    this.histogram = overview.extent && new Histogram(overview.extent, overview.histogram, this.palette, brushed);
    this.inspector = new Inspector(overview, this.palette, { failed, picked: (id) => this.visit(id) });

    const stage = element("div", "stage", this.legend);
    const facts = [trajectories(overview.trajectories), counted(overview.units, "unit"), overview.crs];
    const about = element("div", "about", [
      element("b", "name", overview.name),
      element("span", "quiet name", facts.filter(Boolean).join(" · ")),
    ]);
    const side = [this.editor.root, this.builder.root, this.results.root, this.inspector.replay.root];
    fill(this.page, [
      element("aside", "", [element("header", "top", [brand(), this.tabs]), about, side]),
      element("main", "", [stage, this.dock, this.inspector.root]),
    ]);
    fill(this.dock, this.histogram?.root);
    document.body.append(this.page);

    this.map = new LiveMap(stage, overview, this.palette, { picked, failed });
    this.sketch = new Sketch(this.map.surface, {
      previewed: (region) => this.map.showDraft(region, this.builder.active + 1),
      finished: (region) => {
        if (region) this.builder.edit((step) => setRegion(step, region));
        else this.builder.activate(this.builder.active);
      },
    });
    addEventListener("popstate", () => this.restore());
  }

  /** Shows what the URL says. */
  restore(): void {
    this.editor.text = recall("q") ?? "";
    this.showTab();
    this.run(recall("at") === undefined);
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

  private submit(text = this.editor.text): void {
    this.editor.text = text;
    remember({ q: text.trim() && text, trajectory: undefined }, true);
    this.run(true);
  }

  /** Brings the cards, the regions and the windows in step with the text. */
  private follow(pause: number): void {
    const q = this.editor.text;
    this.builder.show(q);
    this.map.showRegions(q);
    this.showStep();
    void this.checking.run(async (signal) => {
      await new Promise((resolve) => setTimeout(resolve, pause));
      // Half a label is no mistake yet.
      if (this.editor.isSuggesting) return;
      const parsed = q.trim() ? await get("parse", { q }, signal) : undefined;
      // The cards work on text, so JSON is turned into that.
      if (parsed && q.trimStart().startsWith("{")) return this.submit(parsed.text);
      this.windows = parsed?.json.steps ?? [];
      this.histogram?.show(this.windows, this.builder.active);
    });
  }

  private showStep(): void {
    const toggle = (label: string) => this.builder.edit((step) => toggleLabel(step, label));
    const { answered, overview, palette, builder } = this;
    const content = answered?.result.count && stepLegend(answered.q, answered.result.units);
    fill(this.legend, content || labelLegend(overview, palette, builder.step, toggle));
    this.histogram?.show(this.windows, builder.active);
    this.sketch.hold(builder.tool);
  }

  private run(mayMove: boolean): void {
    const q = this.editor.text;
    this.follow(0);
    this.paging.abandon();
    this.results.root.ariaBusy = "true";
    void this.running.run(async (signal) => {
      let result: Result | undefined;
      try {
        if (q.trim()) result = await get("query", { q }, signal);
      } finally {
        // An answer to other text must not stay beside a query that failed.
        if (!signal.aborted) this.showAnswer(result && { q, result });
      }
      if (mayMove && result?.focus) this.map.reveal(result.focus);
    });
  }

  private showAnswer(answered: typeof this.answered): void {
    this.answered = answered;
    this.results.root.ariaBusy = "false";
    if (answered) {
      const save = (format: string, name: string) =>
        button("ghost", [icon("download"), name], () => this.download(format));
      this.results.show(answered.result, [save("csv", "CSV"), save("geojson", "GeoJSON")]);
    } else this.results.showOther(this.advice());
    this.inspector.setQuery(answered?.q);
    this.showStep();
    this.pick(recall("trajectory"), false);
  }

  private advice(): HTMLElement {
    const [first = "any", second = first, third = first] = this.palette.labels.map(spell);
    const examples = new Set([
      `${first} then ${second}`,
      `${second} then within 10min ${third}`,
      "any then after 1h any",
    ]);
    const offers = [...examples].map((text) => button("example", text, () => this.submit(text)));
    const how = "Type a query, or build one: pick labels, draw a region, and drag across the time below the map.";
    return element("div", "advice", [element("p", "quiet", how), element("h2", "", "Try"), offers]);
  }

  private fail(error: unknown): void {
    if (error instanceof Refusal && error.status !== 500) this.editor.showFault(error.message, error.column);
    else this.trouble.report(error);
  }

  private more(offset: number): void {
    void this.paging.run(async (signal) => {
      this.results.append((await get("query", { q: this.answered?.q, offset }, signal)).matches);
    });
  }

  /** Through a fetch and not a link, so that a refusal can be shown. */
  private async download(format: string): Promise<void> {
    try {
      const response = await request(address("answer", { q: this.answered?.q, format }));
      const href = URL.createObjectURL(await response.blob());
      element("a", "", [], { href, download: `answer.${format}` }).click();
      setTimeout(() => URL.revokeObjectURL(href), 60_000);
    } catch (error) {
      this.trouble.report(error);
    }
  }

  private visit(trajectory: string): void {
    remember({ tab: undefined }, true);
    this.showTab();
    this.pick(trajectory, true);
  }

  private pick(id: string | undefined, mayMove: boolean): void {
    const q = this.answered?.result.count ? this.answered.q : undefined;
    remember({ trajectory: id });
    this.results.mark(id);
    this.map.setSubject(q, id);
    this.picking.abandon();
    if (id === undefined) {
      fill(this.dock, this.histogram?.root);
      return;
    }
    void this.picking.run(async (signal) => {
      const shown = await get("trajectory", { id, q }, signal);
      const close = () => this.pick(undefined, false);
      fill(this.dock, timeline(shown, this.palette, close));
      if (mayMove) this.map.surface.fit(shown.extent.box);
    });
  }
}
