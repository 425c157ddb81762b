// Units over time, stacked by label. Dragging across it sets a step's window.

import { css, OTHER, type Palette, stepBadge, stepColour } from "../colours";
import { element, fill } from "../dom";
import type { Extent, Window } from "../types";
import { moment, period, roundDuration } from "../words";
import { TimeAxis } from "./axis";

const DAY = 86_400_000;

export class Histogram {
  readonly root: HTMLElement;
  private readonly axis: TimeAxis;
  private readonly windows = element("div");
  private readonly hint = element("span", "quiet");
  private step = 1;

  constructor(extent: Extent, bins: number[][], palette: Palette, brushed: (window: string) => void) {
    this.axis = new TimeAxis(extent.from, extent.to);
    const total = (bin: number[]) => bin.reduce((sum, units) => sum + units, 0);
    const tallest = Math.max(1, ...bins.map(total));
    const bars = bins.map((bin) => {
      let below = 0;
      const stops = bin.map((units, place) => {
        const label = palette.labels[place];
        below += (100 * units) / (total(bin) || 1);
        return `${css(label === undefined ? OTHER : palette.of(label))} 0 ${below}%`;
      });
      const height = total(bin) ? `max(1px, ${(100 * total(bin)) / tallest}%)` : "0";
      return element("i", "", [], { style: { height, background: `linear-gradient(to top, ${stops.join()})` } });
    });
    const plot = element("div", "plot", [element("div", "bars", bars), this.windows]);
    const title = element("header", "", [
      element("h2", "", "Units over time"),
      element("span", "quiet name", `${period(extent.from, extent.to)} UTC`),
      this.hint,
    ]);
    this.root = element("section", "histogram", [title, plot, this.axis.ticks()]);
    this.listen(plot, brushed);
  }

  /** `active` counts from 0. */
  show(windows: Window[], active: number): void {
    this.step = active + 1;
    this.hint.textContent = `Drag to set the time of step ${this.step}`;
    const bands = windows.map(({ from, to }, index) => {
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
      const time = (x: number) => this.axis.time((x - left) / width) / grain;
      const range = ({ clientX }: PointerEvent): [number, number] => [
        Math.floor(time(Math.min(down.clientX, clientX))) * grain,
        Math.ceil(time(Math.max(down.clientX, clientX))) * grain,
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
        const spell = (time: number) =>
          `${moment(time, 19)
            .replace(" ", "T")
            .replace(/:00$/, grain < DAY / 1440 ? ":00" : "")}Z`;
        if (Math.abs(event.clientX - down.clientX) > 2) brushed(range(event).map(spell).join(".."));
      };
    };
  }
}
