// Trips between zones as arrows, whose width tells their number.

import type { Layer } from "@deck.gl/core";
import { PathLayer } from "@deck.gl/layers";
import { FLOW } from "../colours";
import type { Flow, Point } from "../types";
import { counted } from "../words";
import { FLAT } from "./layers";
import { latitudeAt, northing, type Projection, pixelsADegree, shifted, turnedTo, turnsOnto } from "./projection";

/** More would be a tangle. */
export const MOST_DRAWN_FLOWS = 200;
const WIDEST = 12;
/** An arrow bends to its right by this share of its length, which parts it from the one that comes back. */
const BEND = 0.14;
const PIECES = 24;
/** The share of the way at which the head lies. At the end, those into one zone would hide each other. */
const HEAD = 0.62;

export interface Place {
  name: string;
  centre: Point;
}

/** The largest flow comes first. */
export function flowLayer(flows: Flow[], places: Place[], projection: Projection, zoom: number): Layer | null {
  const most = flows[0]?.trips ?? 1;
  const data = flows.slice(0, MOST_DRAWN_FLOWS).flatMap(({ origin, destination, trips }) => {
    const [from, to] = [places[origin], places[destination]];
    if (!from || !to) return [];
    const width = Math.max(1.5, (WIDEST * trips) / most);
    const headSize = (5 + 1.2 * width) / pixelsADegree(zoom);
    const lines = arrow(projection.toMap(from.centre), projection.toMap(to.centre), headSize);
    const [title, caption] = [`${from.name} → ${to.name}`, counted(trips, "trip")];
    const copies = turnsOnto(lines.flat(), projection.kind);
    return copies.flatMap((shift) =>
      lines.map((line, isHead) => ({
        title,
        caption,
        width: isHead ? 1 + width / 2 : width,
        path: shifted(line, shift),
      })),
    );
  });
  if (!data.length) return null;
  return new PathLayer<(typeof data)[number]>({
    id: "flows",
    data: data.toReversed(),
    getWidth: ({ width }) => width,
    widthUnits: "pixels",
    getColor: ({ width }) => [...FLOW, 170 + (85 * width) / WIDEST],
    capRounded: true,
    jointRounded: true,
    pickable: true,
    parameters: FLAT,
  });
}

/** Its shaft, and its head. */
function arrow([x, latitude]: Point, to: Point, headSize: number): Point[][] {
  const y = northing(latitude);
  const [east, north] = [turnedTo(to[0], x) - x, northing(to[1]) - y];
  // Both count in lengths of the arrow.
  const at = (along: number, right: number): Point => [
    x + along * east + right * north,
    latitudeAt(y + along * north - right * east),
  ];
  const bend = (along: number) => 4 * BEND * along * (1 - along);
  const shaft = Array.from({ length: PIECES + 1 }, (_, piece) => at(piece / PIECES, bend(piece / PIECES)));
  const size = Math.min(0.2, headSize / Math.hypot(east, north));
  const barb = (side: number) => at(HEAD - size, bend(HEAD - size) + 0.8 * side * size);
  return [shaft, [barb(-1), at(HEAD, bend(HEAD)), barb(1)]];
}
