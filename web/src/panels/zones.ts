// A file of zones that is dropped on the page, and the trips between them.

import { get, kept, Latest, Refusal, upload } from "../api";
import { button, type Content, element, fill, icon } from "../dom";
import { recall, remember } from "../location";
import { MOST_DRAWN_FLOWS } from "../map/flows";
import type { Flow, Flows, StopRule, Zone, ZoneFile } from "../types";
import { bytes, counted, whole } from "../words";

/** The server's limit. It would refuse more too, but a browser does not read an answer while it is still sending. */
const MOST_BYTES = 32 << 20;

interface Listener {
  /** Other zones are in force. `areNew` if the user has just dropped them. */
  changed(zones: Zone[], areNew: boolean): void;
  counted(flows: Flow[]): void;
  failed(error: unknown): void;
}

export class Zones {
  readonly root = element("section", "zones");
  readonly opener: HTMLElement;
  private readonly list = element("div", "flows");
  private readonly reading = new Latest((error) => this.fail(error));
  private readonly counting = new Latest((error) => this.failCount(error));
  private readonly problem = element("div", "problem");
  private readonly held = element("div");
  private file: ZoneFile | undefined;
  private dropped: File | undefined;

  constructor(private readonly listener: Listener) {
    const chooser = element("input", "", [], { type: "file", hidden: true, ariaLabel: "File of zones" });
    chooser.onchange = () => {
      this.take([...(chooser.files ?? [])]);
      chooser.value = "";
    };
    const open = button("ghost", [icon("polygon"), "Zones…"], () => chooser.click());
    open.title = "Open a file of zones, or drop it on the page";
    this.opener = element("span", "", [open, chooser]);
    fill(this.root, [this.problem, this.held]);
    const hasFiles = (event: DragEvent) => event.dataTransfer?.types.includes("Files");
    addEventListener("dragover", (event) => {
      if (!hasFiles(event)) return;
      event.preventDefault();
      document.body.classList.add("dropping");
    });
    addEventListener("dragleave", () => document.body.classList.remove("dropping"));
    addEventListener("drop", (event) => {
      if (!hasFiles(event)) return;
      event.preventDefault();
      document.body.classList.remove("dropping");
      this.take([...(event.dataTransfer?.files ?? [])]);
    });
  }

  /** Shows the zones that the URL names. */
  restore(): void {
    kept.zones = recall("zones");
    if (kept.zones === this.file?.id) return;
    this.dropped = undefined;
    this.read(async (signal) => this.hold(kept.zones ? await get("zones", {}, signal) : undefined, false));
  }

  count(rule: StopRule): void {
    const { file } = this;
    this.counting.abandon();
    this.list.ariaBusy = `${file !== undefined}`;
    if (!file) return;
    void this.counting.run(async (signal) => {
      const flows = await get("flows", { ...rule, zones: file.id }, signal);
      fill(this.list, flowList(flows, file.zones));
      this.list.ariaBusy = "false";
      this.listener.counted(flows.flows);
    });
  }

  private take(files: File[], choices: Record<string, string | undefined> = {}): void {
    const [file] = files;
    if (!file) return;
    this.dropped = undefined;
    const refusal = (message: string) => new Refusal(message, 400, null);
    this.read(async (signal) => {
      if (files.length > 1) throw refusal("Drop one file. The parts of a Shapefile go into a .zip.");
      if (file.size > MOST_BYTES) throw refusal(`${file.name}: it has ${bytes(file.size)}, but may have 32 MiB`);
      // A folder, or a file that has gone since, fails here and not as if the server had.
      const content = await file.arrayBuffer().catch(() => {
        throw refusal(`${file.name}: it cannot be read as a file`);
      });
      this.dropped = file;
      this.hold(await upload({ name: file.name, ...choices }, content, signal), true);
    });
  }

  private read(work: (signal: AbortSignal) => Promise<void>): void {
    fill(this.problem, []);
    this.root.ariaBusy = "true";
    void this.reading.run(work);
  }

  private hold(file: ZoneFile | undefined, isNew: boolean): void {
    [this.file, kept.zones] = [file, file?.id];
    remember({ zones: file?.id }, isNew);
    const close = button("tool", icon("close"), () => this.hold(undefined, true), "Remove the zones");
    const title = file && [
      element("b", "name", file.name),
      element("span", "quiet", counted(file.zones.length, "zone")),
    ];
    fill(this.list, []);
    fill(this.held, file && [element("header", "line", [title, close]), this.list]);
    this.listener.changed(file?.zones ?? [], isNew);
    this.root.ariaBusy = "false";
  }

  private fail(error: unknown): void {
    this.root.ariaBusy = "false";
    // The URL named zones that the server does not have.
    if (kept.zones !== this.file?.id) this.hold(undefined, false);
    if (!(error instanceof Refusal && error.isOfQuery)) {
      this.listener.failed(error);
      return;
    }
    const dismiss = button("tool", icon("close"), () => fill(this.problem, []), "Dismiss");
    fill(this.problem, [element("p", "fault", error.message, { role: "alert" }), dismiss, this.layerChoice(error)]);
    this.problem.scrollIntoView({ block: "nearest" });
  }

  private layerChoice({ message }: Error): Content {
    const file = this.dropped;
    if (!file || !message.includes(`${file.name}#`)) return [];
    const layer = element("input", "", [], { ariaLabel: "Layer", placeholder: "The layer's name, and Enter" });
    layer.onchange = () => this.take([file], { layer: layer.value });
    return layer;
  }

  private failCount(error: unknown): void {
    fill(this.list, []);
    this.list.ariaBusy = "false";
    this.listener.counted([]);
    this.listener.failed(error);
  }
}

function flowList({ flows, flow_count, trips_between, trips_within, trips_outside }: Flows, zones: Zone[]): Content {
  const rows = flows.slice(0, MOST_DRAWN_FLOWS).map(({ origin, destination, trips }) => {
    const name = `${zones[origin]?.name} → ${zones[destination]?.name}`;
    return element("div", "line flow", [element("span", "name", name, { title: name }), whole(trips)]);
  });
  const facts = [
    `${counted(trips_between, "trip")} between zones, ${whole(trips_within)} within one,`,
    `and ${whole(trips_outside)} with an end in none.`,
    flow_count > rows.length && `The ${rows.length} largest of ${whole(flow_count)} flows are shown.`,
    trips_between + trips_within + trips_outside === 0 && "A trip leads from one stop to the next; try shorter stops.",
  ];
  return [element("p", "quiet", facts.filter(Boolean).join(" ")), element("div", "rows", rows)];
}
