// Units over time, stacked by label. Dragging across it sets a step's window.

import { period, roundDuration, roundTime, timestamp, zoneName } from "../clock";
import { css, type Palette, stepBadge, stepColour } from "../colours";
import { element, fill } from "../dom";
import type { Overview, ShownStep } from "../types";
import { TimeAxis } from "./axis";

export class Histogram {
  readonly root = element("section", "histogram");
  private axis: TimeAxis;
  private readonly bars = element("div", "bars");
  private readonly windows = element("div");
  private readonly when = element("span", "quiet when");
  private readonly hint = element("span", "quiet");
  private readonly ticks = element("div");
  private step = 1;

  constructor(
    { extent }: Overview,
    private readonly palette: Palette,
    brushed: (window: string) => void,
  ) {
    this.axis = new TimeAxis(extent?.from ?? "", extent?.to ?? "");
    const plot = element("div", "plot", [this.bars, this.windows]);
    const title = element("header", "", [element("h2", "", "Units over time"), this.when, this.hint]);
    fill(this.root, [title, plot, this.ticks]);
    this.listen(plot, brushed);
  }

  showVersion({ extent, histogram: bins, labels }: Overview): void {
    if (!extent) return;
    this.axis = new TimeAxis(extent.from, extent.to);
    const total = (bin: number[]) => bin.reduce((sum, units) => sum + units, 0);
    const tallest = Math.max(1, ...bins.map(total));
    const bars = bins.map((bin) => {
      let below = 0;
      const stops = bin.map((units, place) => {
        below += (100 * units) / (total(bin) || 1);
        return `${css(this.palette.of(labels[place]?.label ?? null))} 0 ${below}%`;
      });
      const height = total(bin) ? `max(1px, ${(100 * total(bin)) / tallest}%)` : "0";
      return element("i", "", [], { style: { height, background: `linear-gradient(to top, ${stops.join()})` } });
    });
    fill(this.bars, bars);
    fill(this.ticks, this.axis.ticks());
    this.when.textContent = `${period(extent.from, extent.to)} ${zoneName()}`;
  }

  showWindows(steps: ShownStep[], active: number): void {
    this.step = active;
    this.hint.textContent = `Drag to set the time of step ${active}`;
    const bands = steps.map(({ from, to }, index) => {
      return (from || to) && this.band(index + 1, from ? Date.parse(from) : -Infinity, to ? Date.parse(to) : Infinity);
    });
    fill(this.windows, bands);
  }

  private band(step: number, start: number, end: number): HTMLElement {
    const style = { ...this.axis.place(start, end), "--step": css(stepColour(step)) };
    return element("div", "band", stepBadge(step), { style });
  }

  private listen(plot: HTMLElement, brushed: (window: string) => void): void {
    plot.onpointerdown = (down) => {
      const { left, width } = plot.getBoundingClientRect();
      const grain = roundDuration((this.axis.to - this.axis.from) / width);
      const time = (x: number) => this.axis.time((x - left) / width);
      const range = ({ clientX }: PointerEvent): [number, number] => [
        roundTime(time(Math.min(down.clientX, clientX)), grain, Math.floor),
        roundTime(time(Math.max(down.clientX, clientX)), grain, Math.ceil),
      ];
      let band: HTMLElement | undefined;
      plot.setPointerCapture(down.pointerId);
      plot.onpointermove = (event) => {
        band?.remove();
        band = this.windows.appendChild(this.band(this.step, ...range(event)));
        this.hint.textContent = period(...range(event));
      };
      plot.onlostpointercapture = () => {
        plot.onpointermove = plot.onpointerup = null;
        band?.remove();
      };
      plot.onpointerup = (event) => {
        if (Math.abs(event.clientX - down.clientX) > 2) brushed(range(event).map(timestamp).join(".."));
      };
    };
  }
}
