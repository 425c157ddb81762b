import type { Box, Kind, Point } from "../types";

const RADIAN = Math.PI / 180;
const LAST_LATITUDE = 85.051;
/** The degrees that planar data takes up, which leaves room to zoom both out and in. */
const PLANAR_SPAN = 10;

/** Between the data's coordinates and the map's. Planar data is laid where Web Mercator keeps its proportions. */
export class Projection {
  private readonly centre: Point;
  private readonly scale: number;

  constructor(
    readonly kind: Kind,
    [xMin, yMin, xMax, yMax]: Box = [0, 0, 0, 0],
  ) {
    this.centre = [(xMin + xMax) / 2, (yMin + yMax) / 2];
    this.scale = PLANAR_SPAN / (Math.max(xMax - xMin, yMax - yMin) || Math.max(1, ...this.centre.map(Math.abs)));
  }

  toMap([x, y]: Point): Point {
    const bounded = (value: number, limit: number) => Math.max(-limit, Math.min(limit, value));
    if (this.kind === "geographic") return [x, bounded(y, LAST_LATITUDE)];
    const north = bounded((y - this.centre[1]) * this.scale, 180);
    return [bounded((x - this.centre[0]) * this.scale, 180), Math.atan(Math.sinh(north * RADIAN)) / RADIAN];
  }

  toData([longitude = 0, latitude = 0]: number[]): Point {
    if (this.kind === "geographic") return [longitude, latitude];
    const north = Math.asinh(Math.tan(latitude * RADIAN)) / RADIAN;
    return [longitude / this.scale + this.centre[0], north / this.scale + this.centre[1]];
  }

  boxToMap([xMin, yMin, xMax, yMax]: Box): Box {
    return [...this.toMap([xMin, yMin]), ...this.toMap([xMax, yMax])];
  }

  pathToMap(path: number[]): number[] {
    if (this.kind === "geographic") return path;
    return pairs(path).flatMap((point) => this.toMap(point));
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
