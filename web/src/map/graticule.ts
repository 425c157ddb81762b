// Lines at round coordinates, to get one's bearings without a base map.

import type { WebMercatorViewport } from "@deck.gl/core";
import { element, fill } from "../dom";
import type { Box, Point } from "../types";
import { roundBelow } from "../words";
import type { Projection } from "./projection";

const MOST_SPACING = 320;

export class Graticule {
  readonly root = element("div", "graticule", [], { ariaHidden: "true" });

  constructor(private readonly projection: Projection) {}

  draw(viewport: WebMercatorViewport, [xMin, yMin, xMax, yMax]: Box, pixel: number): void {
    const spacing = roundBelow(MOST_SPACING * pixel);
    const lines = (axis: 0 | 1, low: number, high: number) => {
      const first = Math.ceil(low / spacing);
      return Array.from({ length: Math.min(40, Math.floor(high / spacing) - first + 1) }, (_, index) => {
        const value = (first + index) * spacing;
        const place = viewport.project(this.projection.toMap(axis ? [xMin, value] : [value, yMin]))[axis] ?? 0;
        const text = this.coordinate(value, axis, spacing) + (this.projection.kind === "geographic" ? "°" : "");
        const style = { [axis ? "top" : "left"]: `${Math.round(place)}px` };
        return element("div", axis ? "parallel" : "meridian", text, { style });
      });
    };
    fill(this.root, [lines(0, xMin, xMax), lines(1, yMin, yMax)]);
  }

  spell([x, y]: Point, precision: number): string {
    return `${this.coordinate(x, 0, precision)}, ${this.coordinate(y, 1, precision)}`;
  }

  private coordinate(value: number, axis: 0 | 1, precision: number): string {
    const isPast = this.projection.kind === "geographic" && axis === 0 && Math.abs(value) > 180;
    const digits = Math.min(20, Math.max(0, Math.ceil(-Math.log10(precision) - 1e-9)));
    return (isPast ? value - 360 * Math.round(value / 360) : value).toFixed(digits);
  }
}
