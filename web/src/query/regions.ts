// From a region's text to its outline, and from a drawn shape to text.

import type { Kind, Point } from "../types";
import { clause, RELATIONS, readSteps } from "./text";

const EARTH_RADIUS = 6_371_008.8;
const RADIAN = Math.PI / 180;
const METRES: Record<string, number> = { "": 1, m: 1, km: 1000, mi: 1609.344, ft: 0.3048, nmi: 1852 };

export type Tool = "box" | "circle" | "polygon";

/** A polygon with its holes, or else lines. A line of one point is a dot. */
export interface Outline {
  step: number;
  rings: Point[][];
  isArea: boolean;
}

export function outlinesOf(query: string, kind: Kind): Outline[] {
  return readSteps(query).flatMap((step, index) => {
    const region = clause(step, ...RELATIONS)?.replace(/^\w+\s*/, "") ?? "";
    return outline(region, kind, index + 1);
  });
}

export function outline(region: string, kind: Kind, step: number): Outline[] {
  const [, name = "", body = ""] = region.toLowerCase().match(/^(?:srid=\d+;)?\s*([a-z]+)[\szm]*(\(.*\))$/s) ?? [];
  if (name === "geometrycollection") {
    return (body.match(/[a-z]+[\szm]*\([^a-df-z]*\)/g) ?? []).flatMap((member) => outline(member, kind, step));
  }
  const shapes = ringsOf(name, body, kind).filter((rings) => rings.flat(2).every(Number.isFinite));
  return shapes.map((rings) => ({ step, rings, isArea: !/point|linestring/.test(name) }));
}

function ringsOf(name: string, body: string, kind: Kind): Point[][][] {
  const parts = body.slice(1, -1).split(",");
  const [a = NaN, b = NaN, c = NaN, d = NaN] = parts.map(Number.parseFloat);
  if (name === "box") {
    const east = kind === "geographic" && a > c ? c + 360 : c;
    const corners = [a, east, east, a, a].map((x, corner): Point => [x, corner & 2 ? d : b]);
    return [[corners]];
  }
  if (name === "circle") {
    const radius = c * (METRES[parts[2]?.match(/[a-z]*(?=\s*$)/)?.[0] ?? ""] ?? NaN);
    const ring = Array.from({ length: 97 }, (_, index) => travel([a, b], radius, (index * Math.PI) / 48, kind));
    return [[unwrapped(ring, kind)]];
  }
  if (!/^(multi)?(polygon|linestring|point)$/.test(name)) return [];
  const point = (text: string): Point => {
    const [x = NaN, y = NaN] = text.trim().split(/\s+/).map(Number);
    return [x, y];
  };
  const lists = (text: string) => Array.from(text.matchAll(/\(([^()]+)\)/g), ([, list = ""]) => list.split(","));
  return body.split(/(?<=\)\s*\))\s*,/).map((part) => lists(part).map((list) => unrolled(list.map(point), kind)));
}

/** A region's edge crosses the antimeridian only if both its ends are within this many degrees of it. */
const NEAR_ANTIMERIDIAN = 30;

/** Lets longitudes run past ±180 where a region's edges cross there, by the engine's rule. */
function unrolled(points: Point[], kind: Kind): Point[] {
  const isNear = (x: number) => Math.abs(Math.abs(x) - 180) <= NEAR_ANTIMERIDIAN;
  let turns = 0;
  return points.map(([x, y], index) => {
    const [fromX, fromY] = points[index - 1] ?? [x, y];
    const width = Math.abs(x - fromX);
    const isFullWidth = width === 360 && y === fromY;
    if (kind === "geographic" && width > 180 && isNear(x) && isNear(fromX) && !isFullWidth)
      turns += Math.sign(fromX - x);
    return [x + 360 * turns, y];
  });
}

/** Lets longitudes run past ±180, so that a line takes the short way. */
export function unwrapped(points: Point[], kind: Kind): Point[] {
  let last = points[0]?.[0] ?? 0;
  return points.map(([x, y]) => {
    last = kind === "geographic" && Math.abs(x - last) > 180 ? x - 360 * Math.round((x - last) / 360) : x;
    return [last, y];
  });
}

function travel([x, y]: Point, length: number, bearing: number, kind: Kind): Point {
  const { sin, cos } = Math;
  if (kind === "planar") return [x + length * sin(bearing), y + length * cos(bearing)];
  const [arc, from] = [length / EARTH_RADIUS, y * RADIAN];
  const to = Math.asin(sin(from) * cos(arc) + cos(from) * sin(arc) * cos(bearing));
  return [x + Math.atan2(sin(bearing) * sin(arc) * cos(from), cos(arc) - sin(from) * sin(to)) / RADIAN, to / RADIAN];
}

export function distance(from: Point, to: Point, kind: Kind): number {
  const [dx, dy] = [to[0] - from[0], to[1] - from[1]];
  if (kind === "planar") return Math.hypot(dx, dy);
  const half = (degrees: number) => Math.sin((degrees * RADIAN) / 2) ** 2;
  const share = half(dy) + Math.cos(from[1] * RADIAN) * Math.cos(to[1] * RADIAN) * half(dx);
  return 2 * EARTH_RADIUS * Math.asin(Math.min(1, Math.sqrt(share)));
}

/** `points` are two corners, a centre and a point of the rim, or the vertices. `pixel` is in the units of x. */
export function regionText(tool: Tool, points: Point[], kind: Kind, pixel: number): string {
  const digits = Math.min(20, Math.max(0, Math.ceil(-Math.log10(pixel))));
  const number = (value: number) => Number(value.toFixed(digits));
  const east = (x: number) => number(kind === "geographic" && Math.abs(x) > 180 ? x - 360 * Math.round(x / 360) : x);
  const [from = [0, 0], to = from] = points;
  if (tool === "polygon") {
    // A long edge is taken as it stands, so all corners move by the same turns of the globe.
    const xs = points.map(([x]) => x);
    const turns = kind === "geographic" ? Math.round((Math.min(...xs) + Math.max(...xs)) / 720) : 0;
    return `POLYGON((${[...points, from].map(([x, y]) => `${number(x - 360 * turns)} ${number(y)}`).join(", ")}))`;
  }
  if (tool === "circle") {
    const radius = Number(distance(from, to, kind).toPrecision(3));
    const length = kind === "planar" ? radius : radius < 1000 ? `${radius}m` : `${radius / 1000}km`;
    return `circle(${east(from[0])}, ${number(from[1])}, ${length})`;
  }
  const isAround = kind === "geographic" && Math.abs(to[0] - from[0]) >= 360;
  const [left, right] = isAround ? [-180, 180] : [Math.min(from[0], to[0]), Math.max(from[0], to[0])].map(east);
  return `box(${left}, ${number(Math.min(from[1], to[1]))}, ${right}, ${number(Math.max(from[1], to[1]))})`;
}
