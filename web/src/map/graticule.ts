// Lines at round coordinates, to get one's bearings without a base map.

import type { WebMercatorViewport } from "@deck.gl/core";
import { element, fill } from "../dom";
import type { Box, Kind, Point } from "../types";
import { roundBelow } from "../words";
import { type Projection, RADIAN, turnedTo } from "./projection";

const MOST_SPACING = 320;
/** The pixels between two lines' texts. */
const LEAST_SPACING = 30;

export class Graticule {
  readonly root = element("div", "graticule", [], { ariaHidden: "true" });

  draw(viewport: WebMercatorViewport, projection: Projection, [xMin, yMin, xMax, yMax]: Box, pixel: number): void {
    const isGlobe = projection.kind === "geographic";
    const lines = (axis: 0 | 1, low: number, high: number, spacing: number) => {
      const first = Math.ceil(low / spacing);
      let last = -Infinity;
      return Array.from({ length: Math.min(40, Math.floor(high / spacing) - first + 1) }, (_, index) => {
        const value = (first + index) * spacing;
        const place = viewport.project(projection.toMap(axis ? [xMin, value] : [value, yMin]))[axis] ?? 0;
        if (Math.abs(place - last) < LEAST_SPACING) return null;
        last = place;
        const text = coordinate(value, axis, spacing, projection.kind) + (isGlobe ? "°" : "");
        const style = { [axis ? "top" : "left"]: `${Math.round(place)}px` };
        return element("div", axis ? "parallel" : "meridian", text, { style });
      });
    };
    const spacing = (size: number) => (isGlobe && size >= 30 ? 30 : roundBelow(size));
    // Towards the poles a pixel spans ever less of latitude.
    const squeeze = isGlobe ? Math.cos(viewport.latitude * RADIAN) : 1;
    fill(this.root, [
      lines(0, xMin, xMax, spacing(MOST_SPACING * pixel)),
      lines(1, yMin, yMax, spacing(MOST_SPACING * pixel * squeeze)),
    ]);
  }
}

export function spellPosition([x, y]: Point, precision: number, kind: Kind): string {
  return `${coordinate(x, 0, precision, kind)}, ${coordinate(y, 1, precision, kind)}`;
}

function coordinate(value: number, axis: 0 | 1, precision: number, kind: Kind): string {
  const digits = Math.min(20, Math.max(0, Math.ceil(-Math.log10(precision) - 1e-9)));
  return (kind === "geographic" && axis === 0 ? turnedTo(value, 0) : value).toFixed(digits);
}
