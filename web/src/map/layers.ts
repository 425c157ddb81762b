import type { Layer } from "@deck.gl/core";
import { BitmapLayer, PathLayer, SolidPolygonLayer } from "@deck.gl/layers";
import { type Colour, type Palette, stepColour } from "../colours";
import type { Outline } from "../query/regions";
import type { Box, Drawing } from "../types";
import { labelName } from "../words";
import type { Projection } from "./projection";
import { shade } from "./shading";

export interface Stroke {
  trajectory: string;
  caption: string;
  colour: Colour;
  path: number[];
}

/** A drawing in the map's coordinates and colours. */
export type Picture = { strokes: Stroke[] } | { image: ImageData; bounds: Box };

export interface Pen {
  opacity: number;
  width: number;
  pickable?: boolean;
  /** One colour for all lines. */
  ink?: Colour;
}

const FLAT = { depthCompare: "always" } as const;

/** With `plain`, everything has that one colour. */
export function picture(drawing: Drawing, projection: Projection, palette: Palette, plain?: Colour): Picture {
  const colours = drawing.legend.map((key) => plain ?? palette.of(key));
  if (drawing.detail === "density") return { image: shade(drawing, colours), bounds: projection.boxToMap(drawing.box) };
  const captions = drawing.legend.map((key) => (typeof key === "number" ? `step ${key}` : labelName(key)));
  const strokes = drawing.lines.map((line) => ({
    trajectory: line.trajectory,
    caption: captions[line.class] ?? "",
    colour: colours[line.class] ?? palette.of(null),
    path: visible(projection.pathToMap(line.path)),
  }));
  return { strokes };
}

/** A line of no length is not drawn, so a fix that stands still is given a hair's breadth. */
function visible(path: number[]): number[] {
  const [x = 0, y = 0] = path;
  return path.every((value, index) => value === (index % 2 ? y : x)) ? [x, y, x + 1e-6, y] : path;
}

export function pictureLayer(
  id: string,
  shown: Picture | undefined,
  { opacity, width, pickable, ink }: Pen,
): Layer | null {
  if (!shown) return null;
  // deck.gl takes opacity to the power of 1 / 2.2.
  const common = { opacity: opacity ** 2.2, parameters: FLAT };
  if ("image" in shown) {
    const textureParameters = { minFilter: "linear", magFilter: "nearest" } as const;
    const opaque = Math.min(1, 1.35 * opacity) ** 2.2;
    return new BitmapLayer({ ...common, id: `${id} density`, opacity: opaque, ...shown, textureParameters });
  }
  return new PathLayer<Stroke>({
    ...common,
    id,
    data: shown.strokes,
    positionFormat: "XY",
    getPath: (stroke) => stroke.path,
    getColor: ink ?? ((stroke) => stroke.colour),
    getWidth: width,
    widthUnits: "pixels",
    capRounded: true,
    jointRounded: true,
    pickable,
  });
}

export function regionLayers(id: string, outlines: Outline[], projection: Projection): Layer[] {
  const shapes = outlines.map((outline) => ({
    ...outline,
    rings: outline.rings.map((ring) => ring.map((point) => projection.toMap(point))),
  }));
  const edges = shapes.flatMap(({ step, rings }) => rings.map((ring) => ({ step, ring })));
  return [
    new SolidPolygonLayer<Outline>({
      id: `${id} areas`,
      data: shapes.filter((shape) => shape.isArea),
      getPolygon: (shape) => shape.rings,
      getFillColor: (shape) => [...stepColour(shape.step), 22],
      parameters: FLAT,
    }),
    new PathLayer<(typeof edges)[number]>({
      id: `${id} edges`,
      data: edges,
      positionFormat: "XY",
      getPath: ({ ring }) => visible(ring.flat()),
      getColor: ({ step }) => stepColour(step),
      getWidth: ({ ring }) => (ring.length === 1 ? 9 : 1.6),
      widthUnits: "pixels",
      capRounded: true,
      parameters: FLAT,
    }),
  ];
}
