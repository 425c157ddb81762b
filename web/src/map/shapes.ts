// From a region to its outline, and from what the user draws to a region.

import { type Colour, OTHER, stepColour } from "../colours";
import type { Box, Kind, Point, Shape, ShownQuery } from "../types";
import { boxAround, type Projection, RADIAN, turnedTo } from "./projection";

const EARTH_RADIUS = 6_371_008.8;
/** An edge that is straight in degrees is curved on the map, so a longer one than this is drawn in pieces. */
const LONGEST_PIECE = 1;

export type Tool = "box" | "circle" | "polygon" | "line";

/** A polygon with its holes, or else a line. A line of one point is a dot. */
export interface Outline {
  colour: Colour;
  rings: Point[][];
  isArea: boolean;
  title?: string;
}

export function queryOutlines({ regions }: ShownQuery, projection: Projection): Outline[] {
  return regions.flatMap(({ step, shapes }) =>
    shapes.map((shape) => outlineOf(shape, projection, step === null ? OTHER : stepColour(step))),
  );
}

export function outlineOf(shape: Shape, { kind, world }: Projection, colour: Colour): Outline {
  const rings = ringsOf(shape, kind, world).map((ring) => (kind === "geographic" ? inPieces(ring) : ring));
  return { colour, rings, isArea: !("line" in shape || "point" in shape) };
}

function ringsOf(shape: Shape, kind: Kind, world: Box): Point[][] {
  if ("point" in shape) return [[shape.point]];
  if ("line" in shape) return [unrolled(shape.line, kind)];
  if ("polygon" in shape) return shape.polygon.map((ring) => capped(unrolled(ring, kind)));
  if ("halfplane" in shape) return [clipped(boxRing(world), shape.halfplane)];
  if ("box" in shape) {
    const [west, south, east, north] = shape.box;
    const within = (x: number) => (kind === "geographic" ? Math.max(-360, Math.min(540, x)) : x);
    return [boxRing([within(west), Math.max(south, world[1]), within(east), Math.min(north, world[3])])];
  }
  const [x, y, radius] = shape.circle;
  const rim = Array.from({ length: 97 }, (_, index) => travel([x, y], radius, (index * Math.PI) / 48, kind));
  return [capped(unwrapped(rim, kind))];
}

function boxRing([west, south, east, north]: Box): Point[] {
  return [west, east, east, west, west].map((x, corner) => [x, corner & 2 ? north : south]);
}

/** The part of a convex ring where a·x + b·y ≤ c. */
function clipped(ring: Point[], [a, b, c]: [number, number, number]): Point[] {
  const level = ([x, y]: Point) => a * x + b * y - c;
  const kept = ring.slice(1).flatMap((to, index) => {
    const from = ring[index] ?? to;
    const crosses = level(from) > 0 !== level(to) > 0;
    const crossing = crosses ? [between(from, to, level(from) / (level(from) - level(to)))] : [];
    return level(to) > 0 ? crossing : [...crossing, to];
  });
  return [...kept, ...kept.slice(0, 1)];
}

/** A ring that goes around the globe holds the nearer pole. */
function capped(ring: Point[]): Point[] {
  const [first, last] = [ring[0], ring.at(-1)];
  if (!first || !last || Math.abs(Math.abs(last[0] - first[0]) - 360) > 1e-6) return ring;
  const pole = ring.reduce((sum, [, y]) => sum + y, 0) < 0 ? -90 : 90;
  return [...ring, [last[0], pole], [first[0], pole], first];
}

function between([x, y]: Point, to: Point, share: number): Point {
  return [x + share * (to[0] - x), y + share * (to[1] - y)];
}

function inPieces(ring: Point[]): Point[] {
  return ring.flatMap((to, index) => {
    const from = ring[index - 1] ?? to;
    const pieces = from[0] === to[0] ? 1 : Math.max(1, Math.ceil(Math.abs(to[1] - from[1]) / LONGEST_PIECE));
    return Array.from({ length: pieces }, (_, piece) => between(from, to, (piece + 1) / pieces));
  });
}

/** The middle of the largest part. */
export function centreOf(outlines: Outline[]): Point {
  const boxes = outlines.map(({ rings }) => boxAround(rings[0] ?? []) ?? [0, 0, 0, 0]);
  const area = ([west = 0, south = 0, east = 0, north = 0]: number[]) => (east - west) * (north - south);
  const [west = 0, south = 0, east = 0, north = 0] = boxes.sort((a, b) => area(b) - area(a))[0] ?? [];
  return [(west + east) / 2, (south + north) / 2];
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
    last = kind === "geographic" ? turnedTo(x, last) : x;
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

/** `points` are two corners, a centre and a point of the rim, or the vertices. */
export function sketched(tool: Tool, points: Point[], kind: Kind): Shape {
  const [from = [0, 0], to = from] = points;
  if (tool === "box") return { box: boxAround(points) ?? [0, 0, 0, 0] };
  if (tool === "circle") return { circle: [...from, distance(from, to, kind)] };
  return tool === "line" ? { line: points } : { polygon: [[...points, from]] };
}

/** The text of what is `sketched`. `pixel` is in the units of x. A radius is in metres, even where those are feet. */
export function regionText(tool: Tool, points: Point[], kind: Kind, pixel: number, metresAUnit = 1): string {
  const [from = [0, 0], to = from] = points;
  // Towards the poles a pixel spans ever less of latitude.
  const finest = kind === "geographic" ? pixel * Math.cos(from[1] * RADIAN) : pixel;
  const digits = Math.min(20, Math.max(0, Math.ceil(-Math.log10(finest))));
  const number = (value: number) => Number(value.toFixed(digits));
  const east = (x: number) => number(kind === "geographic" ? turnedTo(x, 0) : x);
  if (tool === "polygon" || tool === "line") {
    // A long edge is taken as it stands, so all corners move by the same turns of the globe.
    const xs = points.map(([x]) => x);
    const turns = kind === "geographic" ? Math.round((Math.min(...xs) + Math.max(...xs)) / 720) : 0;
    const vertices = points.map(([x, y]) => `${number(x - 360 * turns)} ${number(y)}`);
    return tool === "line"
      ? `LINESTRING(${vertices.join(", ")})`
      : `POLYGON((${[...vertices, vertices[0]].join(", ")}))`;
  }
  if (tool === "circle") {
    const radius = Number((distance(from, to, kind) * metresAUnit).toPrecision(3));
    const length = kind === "planar" ? radius : radius < 1000 ? `${radius}m` : `${radius / 1000}km`;
    return `circle(${east(from[0])}, ${number(from[1])}, ${length})`;
  }
  const isAround = kind === "geographic" && Math.abs(to[0] - from[0]) >= 360;
  const [left, right] = isAround ? [-180, 180] : [Math.min(from[0], to[0]), Math.max(from[0], to[0])].map(east);
  return `box(${left}, ${number(Math.min(from[1], to[1]))}, ${right}, ${number(Math.max(from[1], to[1]))})`;
}
