// What lies beneath the map: the histogram, or the timeline of the picked trajectory.

import { get, Latest } from "../api";
import type { Palette } from "../colours";
import { element, fill } from "../dom";
import type { Box, Overview } from "../types";
import { Histogram } from "./histogram";
import { timeline } from "./timeline";

interface Listener {
  brushed(window: string): void;
  closed(): void;
  /** The picked trajectory cannot be shown. */
  failed(error: unknown): void;
}

export class Dock {
  readonly root = element("div", "dock");
  readonly histogram: Histogram;
  private readonly loading: Latest;

  constructor(
    overview: Overview,
    private readonly palette: Palette,
    private readonly listener: Listener,
  ) {
    this.histogram = new Histogram(overview, palette, listener.brushed);
    this.loading = new Latest((error) => {
      this.showHistogram();
      listener.failed(error);
    });
    this.showHistogram();
  }

  showHistogram(): void {
    this.loading.abandon();
    this.root.ariaBusy = "false";
    if (!this.histogram.root.isConnected) fill(this.root, this.histogram.root);
  }

  showTimeline(id: string, q: string | undefined, located?: (box: Box) => void): void {
    this.root.ariaBusy = "true";
    void this.loading.run(async (signal) => {
      const [shown, profile] = await Promise.all([
        get("trajectory", { id, q }, signal),
        get("profile", { id }, signal),
      ]);
      const scrolled = this.root.querySelector(".scroller")?.scrollTop ?? 0;
      fill(this.root, timeline(shown, profile, this.palette, this.listener.closed));
      this.root.querySelector(".scroller")?.scrollTo(0, scrolled);
      located?.(shown.around);
      this.root.ariaBusy = "false";
    });
  }
}
