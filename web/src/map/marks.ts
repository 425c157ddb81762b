// Stops as discs and silences as rings, sized by how long they last.

import type { Layer } from "@deck.gl/core";
import { ScatterplotLayer } from "@deck.gl/layers";
import { period } from "../clock";
import { STOP, stepColour } from "../colours";
import type { Mark } from "../types";
import { duration, MINUTE } from "../words";
import { FLAT, type Pointable } from "./layers";
import type { Projection } from "./projection";

/** In pixels. Stops last from minutes to weeks, so the radius grows far more slowly than the time. */
export function markRadius(milliseconds: number): number {
  return Math.max(3, Math.min(28, 3 * (milliseconds / (5 * MINUTE)) ** 0.3));
}

/** The longest must come first, so that it hides no other. */
export function markLayer(id: string, marks: Mark[], projection: Projection): Layer | null {
  const data = marks.map(({ trajectory, step, kind, point, start, end }) => {
    const length = Date.parse(end) - Date.parse(start);
    const pointable: Pointable = {
      trajectory,
      title: trajectory,
      caption: `${kind === "stop" ? "A stop" : "A silence"} of ${duration(length)}, ${period(start, end)}`,
    };
    const colour = step === null ? STOP : stepColour(step);
    return { ...pointable, colour, kind, length, position: projection.toMap(point) };
  });
  if (!data.length) return null;
  return new ScatterplotLayer<(typeof data)[number]>({
    id,
    data,
    getRadius: ({ length }) => markRadius(length),
    radiusUnits: "pixels",
    getFillColor: ({ colour, kind }) => [...colour, kind === "stop" ? 60 : 1],
    stroked: true,
    getLineColor: ({ colour }) => [...colour, 220],
    getLineWidth: ({ kind }) => (kind === "stop" ? 1 : 2),
    lineWidthUnits: "pixels",
    pickable: true,
    parameters: FLAT,
  });
}
