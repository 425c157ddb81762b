// Boxes in x, y and time, in a cube that can be turned.

import { Deck, OrbitView, type OrbitViewState, type PickingInfo } from "@deck.gl/core";
import { LineLayer, SolidPolygonLayer } from "@deck.gl/layers";
import { moment } from "../clock";
import { type Colour, OTHER, WHITE } from "../colours";
import { element, fill } from "../dom";
import { noWebGl } from "../map/surface";
import type { Extent, Kind } from "../types";

type Vector = [number, number, number];

export interface Solid {
  extent: Extent;
  colour: Colour;
  /** From 0 to 1. */
  strength: number;
}

interface Placed extends Solid {
  index: number;
  low: Vector;
  high: Vector;
}

interface Listener {
  pointed(index: number): void;
  opened(index: number): void;
}

/** So that a flat box can still be seen and pointed at. The cube's side is 2. */
const THINNEST = 0.008;
const CORNERS = [0, 1, 2, 3, 4, 5, 6, 7];
/** Pairs of corners, whose bits say which of x, y and t are high. */
const EDGES = CORNERS.flatMap((from) =>
  [1, 2, 4].filter((bit) => !(from & bit)).map((bit) => [from, from | bit] as const),
);
const CUBE: Placed = {
  extent: { box: [0, 0, 0, 0], from: "", to: "" },
  colour: OTHER,
  strength: 0.45,
  index: -1,
  low: [-1, -1, -1],
  high: [1, 1, 1],
};

function corner({ low, high }: Placed, bits: number): Vector {
  return [(bits & 1 ? high : low)[0], (bits & 2 ? high : low)[1], (bits & 4 ? high : low)[2]];
}

function edgeLayer(id: string, boxes: Placed[], width: number): LineLayer<{ box: Placed; from: number; to: number }> {
  return new LineLayer({
    id,
    // The strongest are drawn last, and so on top.
    data: boxes
      .toSorted((a, b) => a.strength - b.strength)
      .flatMap((box) => EDGES.map(([from, to]) => ({ box, from, to }))),
    getSourcePosition: ({ box, from }) => corner(box, from),
    getTargetPosition: ({ box, to }) => corner(box, to),
    getColor: ({ box }) => [...box.colour, 255 * box.strength],
    getWidth: width,
    parameters: { depthCompare: "always" },
  });
}

export class Space {
  readonly root = element("div", "space");
  private readonly captions = element("div", "captions");
  private deck: Deck<OrbitView> | undefined;
  private camera: OrbitViewState = { target: [0, 0, -0.1], rotationX: 20, rotationOrbit: -32, zoom: 7 };
  private marks: [Vector, string, string][] = [];
  private boxes: Placed[] = [];
  private layers: (LineLayer | SolidPolygonLayer)[] = [];

  constructor(
    private readonly kind: Kind,
    private readonly listener: Listener,
  ) {}

  /** `frame` becomes the cube, and what lies outside it is cut off. */
  show(frame: Extent, solids: Solid[]): void {
    const ends = ({ box, from, to }: Extent): [Vector, Vector] => [
      [box[0], box[1], Date.parse(from)],
      [box[2], box[3], Date.parse(to)],
    ];
    const [least, most] = ends(frame);
    const place = (point: Vector, margin: number): Vector => {
      const along = (axis: 0 | 1 | 2) => {
        const share = most[axis] > least[axis] ? (point[axis] - least[axis]) / (most[axis] - least[axis]) : 0.5;
        return 2 * Math.max(0, Math.min(1, share)) - 1 + margin;
      };
      return [along(0), along(1), along(2)];
    };
    this.boxes = solids.map((solid, index) => {
      const [low, high] = ends(solid.extent);
      return { ...solid, index, low: place(low, -THINNEST / 2), high: place(high, THINNEST / 2) };
    });
    const faces = new SolidPolygonLayer<Placed>({
      id: "faces",
      data: this.boxes,
      extruded: true,
      getPolygon: (box) => [0, 1, 3, 2].map((bits) => corner(box, bits)),
      getElevation: ({ low, high }) => high[2] - low[2],
      getFillColor: ({ colour, strength }) => [...colour, Math.max(1, 14 * strength ** 2)],
      material: false,
      pickable: true,
      parameters: { depthWriteEnabled: false },
    });
    this.layers = [edgeLayer("cube", [CUBE], 1), faces, edgeLayer("edges", this.boxes, 1.2)];
    const digits = (axis: 0 | 1) => Math.max(0, Math.min(8, 2 - Math.floor(Math.log10(most[axis] - least[axis]))));
    const [x, y] = this.kind === "geographic" ? ["longitude", "latitude"] : ["x", "y"];
    this.marks = [
      [[0, -1.22, -1.08], x ?? "", "axis"],
      [[-0.85, -1.16, -1.05], least[0].toFixed(digits(0)), ""],
      [[0.85, -1.16, -1.05], most[0].toFixed(digits(0)), ""],
      [[1.3, 0, -1.08], y ?? "", "axis"],
      [[1.24, -0.8, -1.05], least[1].toFixed(digits(1)), ""],
      [[1.24, 0.85, -1.05], most[1].toFixed(digits(1)), ""],
      [[-1.03, -1.03, 0], "time", "axis before"],
      [[-1.03, -1.03, -0.93], moment(frame.from).replace(" ", "\n"), "before"],
      [[-1.03, -1.03, 0.97], moment(frame.to).replace(" ", "\n"), "before"],
    ];
    this.highlight(-1);
  }

  highlight(index: number): void {
    const chosen = this.boxes
      .filter((box) => box.index === index)
      .map((box) => ({ ...box, colour: WHITE, strength: 1 }));
    this.deck ??= this.start();
    this.deck.setProps({ layers: [this.layers, edgeLayer("chosen", chosen, 2.5)] });
  }

  private start(): Deck<OrbitView> {
    const canvas = element("canvas", "", [], { ariaLabel: "Boxes in space and time" });
    fill(this.root, [canvas, this.captions, element("p", "map-footer", "Drag to turn, scroll to zoom")]);
    const zoom = Math.log2(Math.max(100, Math.min(this.root.clientWidth * 0.85, this.root.clientHeight)) / 3.7);
    return new Deck({
      canvas,
      views: new OrbitView({ orbitAxis: "Z", fovy: 22 }),
      initialViewState: { ...this.camera, zoom },
      controller: true,
      onAfterRender: () => this.placeCaptions(),
      onHover: ({ object }: PickingInfo<Placed>) => this.listener.pointed(object?.index ?? -1),
      onClick: ({ object }: PickingInfo<Placed>) => object && this.listener.opened(object.index),
      getCursor: ({ isDragging, isHovering }) => (isDragging ? "grabbing" : isHovering ? "pointer" : "grab"),
      onError: (error, layer) => (layer ? reportError(error) : this.root.append(noWebGl())),
    });
  }

  private placeCaptions(): void {
    const [viewport] = this.deck?.getViewports() ?? [];
    const captions = this.marks.map(([position, text, className]) => {
      const [x, y] = viewport?.project(position) ?? [];
      return element("span", className, text, { style: { left: `${x}px`, top: `${y}px` } });
    });
    fill(this.captions, captions);
  }
}
