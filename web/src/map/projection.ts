import type { Box, Kind, Point } from "../types";

export const RADIAN = Math.PI / 180;
/** The poles themselves are infinitely far, so the map ends here. What lies beyond is drawn on its edge. */
export const LAST_LATITUDE = 89.9;
/** The degrees that planar data takes up, which leaves room to zoom both out and in. */
const PLANAR_SPAN = 10;
/** Data that is spread over more degrees than this keeps the usual map, with the antimeridian at its sides. */
const WIDEST_ACROSS = 270;

export const bounded = (value: number, limit: number) => Math.max(-limit, Math.min(limit, value));

/** How far up the map a latitude lies, in degrees of longitude. */
export const northing = (latitude: number) => Math.asinh(Math.tan(bounded(latitude, LAST_LATITUDE) * RADIAN)) / RADIAN;
export const latitudeAt = (north: number) => Math.atan(Math.sinh(north * RADIAN)) / RADIAN;
export const pixelsADegree = (zoom: number) => (512 * 2 ** zoom) / 360;

/** The same longitude, within half a turn of `near`. */
export const turnedTo = (longitude: number, near: number) =>
  Math.abs(longitude - near) <= 180 ? longitude : longitude - 360 * Math.round((longitude - near) / 360);

/** Between the data's coordinates and the map's. Planar data is laid where Web Mercator keeps its proportions. */
export class Projection {
  private readonly centre: Point;
  private readonly scale: number;

  constructor(
    readonly kind: Kind,
    [xMin, yMin, xMax, yMax]: Box = [0, 0, 0, 0],
  ) {
    this.centre = [(xMin + xMax) / 2, (yMin + yMax) / 2];
    const size = Math.max(xMax - xMin, yMax - yMin);
    // The box of a lone fix has only the width of its rounding.
    const least = 1e-6 * Math.max(...this.centre.map(Math.abs));
    this.scale = PLANAR_SPAN / (size > least ? size : Math.max(100, 1000 * least));
  }

  toMap([x, y]: Point): Point {
    if (this.kind === "geographic") return [x, bounded(y, LAST_LATITUDE)];
    const north = bounded((y - this.centre[1]) * this.scale, 180);
    return [bounded((x - this.centre[0]) * this.scale, 180), latitudeAt(north)];
  }

  toData([longitude = 0, latitude = 0]: number[]): Point {
    if (this.kind === "geographic") return [longitude, latitude];
    return [longitude / this.scale + this.centre[0], northing(latitude) / this.scale + this.centre[1]];
  }

  boxToMap([xMin, yMin, xMax, yMax]: Box): Box {
    return [...this.toMap([xMin, yMin]), ...this.toMap([xMax, yMax])];
  }

  /** All that the map can show. */
  get world(): Box {
    if (this.kind === "geographic") return [-180, -90, 180, 90];
    return [...this.toData([-180, latitudeAt(-180)]), ...this.toData([180, latitudeAt(180)])];
  }
}

export function pairs(path: number[]): Point[] {
  return Array.from({ length: path.length / 2 }, (_, index) => [path[2 * index] ?? 0, path[2 * index + 1] ?? 0]);
}

export function boxAround(points: Iterable<Point>): Box | undefined {
  let box: Box | undefined;
  for (const [x, y] of points) {
    box = box ? [Math.min(box[0], x), Math.min(box[1], y), Math.max(box[2], x), Math.max(box[3], y)] : [x, y, x, y];
  }
  return box;
}

export const corners = ([xMin, yMin, xMax, yMax]: Box): Point[] => [
  [xMin, yMin],
  [xMax, yMax],
];

/** The smallest box around some lines. On the globe it may lie across the antimeridian, and then reaches beyond 180°. */
export function boxAroundLines(lines: Point[][], kind: Kind): Box | undefined {
  const boxes = lines.map(boxAround).filter((box) => box !== undefined);
  const plain = boxAround(boxes.flatMap(corners));
  if (!plain || kind === "planar") return plain;
  const ranges = boxes.map(([west, , east]): Point => [turnedTo(west, 0), turnedTo(west, 0) + east - west]);
  ranges.sort(([a], [b]) => a - b);
  let best = plain;
  let reached = ranges.reduce((most, [, east]) => Math.max(most, east), -Infinity) - 360;
  for (const [west, east] of ranges) {
    // The box that leaves out the gap before this line.
    const width = reached + 360 - west;
    if (width < Math.min(best[2] - best[0], WIDEST_ACROSS)) best = [west, plain[1], west + width, plain[3]];
    reached = Math.max(reached, east);
  }
  return best;
}

/** What to add to the x of a line that runs beyond ±180°, so that each part of it lies on the map once. */
export function turnsOnto(points: Point[], kind: Kind): number[] {
  const [west = 0, , east = 0] = boxAround(points) ?? [];
  if (kind === "planar" || (west >= -180 && east <= 180)) return [0];
  const first = Math.round(west / 360);
  return Array.from({ length: Math.round(east / 360) - first + 1 }, (_, turn) => -360 * (first + turn));
}

export const shifted = (points: Point[], shift: number) => points.map(([x, y]): Point => [x + shift, y]);
