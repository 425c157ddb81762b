// Tracks, density and regions as deck.gl's layers.

import type { Layer, LayersList } from "@deck.gl/core";
import { BitmapLayer, PathLayer, ScatterplotLayer, SolidPolygonLayer } from "@deck.gl/layers";
import { type Colour, type Key, OTHER, WHITE } from "../colours";
import type { Box, Drawing, Point } from "../types";
import { boxAround, corners, northing, type Projection, pairs, pixelsADegree, shifted, turnsOnto } from "./projection";
import { shade } from "./shading";
import type { Outline } from "./shapes";

/** What the tooltip says of something, and what a click on it picks. */
export interface Pointable {
  title: string;
  caption: string;
  trajectory?: string;
}

interface Stroke extends Pointable {
  colour: Colour;
  path: number[];
  /** The larger side of its box, or of its trajectory's, in degrees of longitude. */
  size: number;
}

/** A drawing in the map's coordinates and colours. */
export type Picture = { strokes: Stroke[] } | { image: ImageData; bounds: Box };

export interface Pen {
  opacity: number;
  width: number;
  pickable?: boolean;
  /** Whether it has a white rim. */
  isCased?: boolean;
}

export const FLAT = { depthCompare: "always" } as const;
/** What is smaller than this many pixels would be lost as a line, and is drawn as a dot. */
const DOT = 4;

const sizeOf = ([west, south, east, north]: Box) => Math.max(east - west, northing(north) - northing(south));

/** `areEpisodes` if each line must be seen on its own, and not only as part of its trajectory. */
export function picture(drawing: Drawing, projection: Projection, key: Key, areEpisodes = false): Picture {
  const colours = drawing.legend.map(key.colour);
  if (drawing.detail === "density") return { image: shade(drawing, colours), bounds: projection.boxToMap(drawing.box) };
  const captions = drawing.legend.map(key.name);
  const wholes = new Map<string, Box>();
  const lines = drawing.lines.map((line) => {
    const points = pairs(line.path).map((point) => projection.toMap(point));
    const box = boxAround(points) ?? [0, 0, 0, 0];
    wholes.set(line.trajectory, boxAround([box, wholes.get(line.trajectory) ?? box].flatMap(corners)) ?? box);
    return { line, points, box };
  });
  const strokes = lines.map(({ line, points, box }) => ({
    trajectory: line.trajectory,
    title: line.trajectory,
    caption: captions[line.class] ?? "",
    colour: colours[line.class] ?? OTHER,
    path: points.flat(),
    size: areEpisodes || sizeOf(box) === 0 ? sizeOf(box) : sizeOf(wholes.get(line.trajectory) ?? box),
  }));
  return { strokes };
}

export function pictureLayers(id: string, shown: Picture | undefined, pen: Pen, zoom: number): LayersList {
  if (!shown) return [];
  const { opacity, width, pickable, isCased } = pen;
  // deck.gl takes opacity to the power of 1 / 2.2.
  const common = { opacity: opacity ** 2.2, parameters: FLAT };
  if ("image" in shown) {
    const textureParameters = { minFilter: "linear", magFilter: "nearest" } as const;
    const opaque = Math.min(1, 1.35 * opacity) ** 2.2;
    return [new BitmapLayer({ ...common, id: `${id} density`, opacity: opaque, ...shown, textureParameters })];
  }
  const lines = new PathLayer<Stroke>({
    ...common,
    id,
    data: shown.strokes,
    positionFormat: "XY",
    getPath: (stroke) => stroke.path,
    getColor: (stroke) => stroke.colour,
    getWidth: width,
    widthUnits: "pixels",
    capRounded: true,
    jointRounded: true,
    pickable,
  });
  const casing = isCased && lines.clone({ id: `${id} casing`, getColor: WHITE, getWidth: width + 3 });
  const small = shown.strokes.filter(({ size }) => size * pixelsADegree(zoom) < DOT);
  const dots = new ScatterplotLayer<Stroke>({
    ...common,
    id: `${id} dots`,
    data: small,
    getPosition: ({ path: [x = 0, y = 0] }) => [x, y],
    getFillColor: (stroke) => stroke.colour,
    getRadius: isCased ? nestedRadius(small, width + 3, zoom) : width + 2,
    radiusUnits: "pixels",
    stroked: isCased,
    getLineColor: WHITE,
    getLineWidth: 1.5,
    lineWidthUnits: "pixels",
    pickable,
  });
  return [casing, lines, small.length > 0 && dots];
}

/** Where dots of several colours lie on one another, as an entry and an exit by one gate do, the lower are larger. */
function nestedRadius(dots: Stroke[], least: number, zoom: number): (dot: Stroke) => number {
  const MOST_COMPARED = 200;
  const scale = pixelsADegree(zoom);
  const apart = ({ path: [x = 0, y = 0] }: Stroke, { path: [otherX = 0, otherY = 0] }: Stroke) =>
    Math.hypot(x - otherX, northing(y) - northing(otherY)) * scale;
  return (dot) => {
    const later = dots.length > MOST_COMPARED ? [] : dots.slice(dots.indexOf(dot) + 1);
    const above = later.filter((other) => other.colour !== dot.colour && apart(dot, other) < least);
    return least + 5 * Math.min(2, new Set(above.map(({ colour }) => colour)).size);
  };
}

export function regionLayers(id: string, outlines: Outline[], projection: Projection): Layer[] {
  const shapes = outlines.flatMap((outline) =>
    turnsOnto(outline.rings[0] ?? [], projection.kind).map((shift) => ({
      ...outline,
      rings: outline.rings.map((ring) => shifted(ring, shift).map((point) => projection.toMap(point))),
    })),
  );
  const edges = shapes.flatMap(({ colour, rings }) => rings.map((ring) => ({ colour, ring })));
  const areas = shapes.filter((shape) => shape.isArea);
  // A line of no length is not drawn, so a point is given a hair's breadth.
  const visible = (ring: Point[]) => (ring.length > 1 ? ring : [...ring, ...shifted(ring, 1e-6)]);
  const areaLayer = new SolidPolygonLayer<Outline>({
    id: `${id} areas`,
    data: areas,
    getPolygon: (shape) => shape.rings,
    getFillColor: (shape) => [...shape.colour, 22],
    pickable: areas.some(({ title }) => title !== undefined),
    parameters: FLAT,
  });
  const edgeLayer = new PathLayer<(typeof edges)[number]>({
    id: `${id} edges`,
    data: edges,
    positionFormat: "XY",
    getPath: ({ ring }) => visible(ring).flat(),
    getColor: ({ colour }) => colour,
    getWidth: ({ ring }) => (ring.length === 1 ? 9 : 1.6),
    widthUnits: "pixels",
    capRounded: true,
    jointRounded: true,
    parameters: FLAT,
  });
  // Each kind of layer costs the compiling of its shaders.
  return [...(areas.length ? [areaLayer] : []), ...(edges.length ? [edgeLayer] : [])];
}
