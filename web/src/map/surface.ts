// The map itself: its camera, its controls, and what the pointer is over.

import { Deck, type LayersList, MapView, type PickingInfo, WebMercatorViewport } from "@deck.gl/core";
import { button, type Content, element, fill, icon, notice } from "../dom";
import type { Box, Point } from "../types";
import { roundBelow, whole } from "../words";
import { Coast } from "./coast";
import { Graticule, spellPosition } from "./graticule";
import type { Pointable } from "./layers";
import {
  bounded,
  LAST_LATITUDE,
  latitudeAt,
  northing,
  type Projection,
  pixelsADegree,
  RADIAN,
  turnedTo,
} from "./projection";
import { distance } from "./shapes";

export interface Camera {
  longitude: number;
  latitude: number;
  zoom: number;
}

interface Listener {
  moved?(): void;
  picked(trajectory: string): void;
}

const MOST_ZOOM = 22;
/** In pixels, with their margin. What is fitted keeps clear of them. */
const CONTROLS_WIDTH = 56;
/** If it normalized the camera, deck.gl would keep it within 85° of the equator. */
const LIMITS = { maxZoom: MOST_ZOOM, normalize: false };
/** The pixels by which the map may be moved beyond its edge, so that what lies on that shows whole. */
const OVERSHOOT = 40;
/** A box of no size is shown with this many degrees of latitude around it, or as much of the map. */
const LEAST_FITTED = 0.004;

export function noWebGl(): HTMLElement {
  return notice("This browser cannot draw here", "Maps and 3D views need WebGL 2. Everything else works without it.");
}

export class Surface {
  readonly root = element("div", "surface");
  readonly controls = element("div", "controls");
  camera: Camera = { longitude: 0, latitude: 0, zoom: 1 };
  private readonly deck: Deck<MapView>;
  private readonly graticule: Graticule;
  private readonly coast: Coast | undefined;
  private readonly credit = element("span", "credit");
  private readonly scale = element("span", "scale");
  private readonly position = element("span", "position");
  private readonly status = element("span", "status");
  private readonly tooltip = element("div", "tooltip");
  private size = { width: 800, height: 600 };

  constructor(
    parent: HTMLElement,
    public projection: Projection,
    private readonly listener: Listener,
  ) {
    const canvas = element("canvas", "", [], { ariaLabel: "Map" });
    this.graticule = new Graticule();
    this.coast = projection.kind === "geographic" ? new Coast() : undefined;
    this.controls.append(
      button("tool", icon("plus"), () => this.look({ ...this.camera, zoom: this.camera.zoom + 1 }), "Zoom in"),
      button("tool", icon("minus"), () => this.look({ ...this.camera, zoom: this.camera.zoom - 1 }), "Zoom out"),
    );
    const footer = element("div", "map-footer", [this.scale, this.position, this.credit, this.status]);
    fill(this.root, [this.coast?.root, this.graticule.root, canvas, this.controls, footer, this.tooltip]);
    parent.prepend(this.root);
    this.measure();
    this.deck = new Deck({
      canvas,
      views: new MapView({ repeat: projection.kind === "geographic" }),
      viewState: { ...this.camera, ...LIMITS },
      controller: { dragRotate: false, touchRotate: false, keyboard: { rotateSpeedX: 0, rotateSpeedY: 0 } },
      pickingRadius: 4,
      onViewStateChange: ({ viewState }) => this.look(viewState),
      onHover: (info) => this.hover(info),
      onClick: ({ object }: PickingInfo<Pointable>) => object?.trajectory && listener.picked(object.trajectory),
      getCursor: ({ isDragging, isHovering }) => (isDragging ? "grabbing" : isHovering ? "pointer" : "grab"),
      onError: (error, layer) => (layer ? reportError(error) : this.root.append(noWebGl())),
    });
    new ResizeObserver(() => this.measure() && this.look(this.camera)).observe(this.root);
  }

  get viewport(): WebMercatorViewport {
    return new WebMercatorViewport({ ...this.camera, ...this.size });
  }

  /** The position in the data under a pixel. */
  at(x: number, y: number): Point {
    return this.projection.toData(this.viewport.unproject([x, y]));
  }

  /** The width of a pixel in the units of x. */
  get pixel(): number {
    return this.at(1, 0)[0] - this.at(0, 0)[0];
  }

  /** What shows, and its size in pixels. That is at most one world wide. */
  get frame(): { box: Box; width: number; height: number } {
    const width = Math.min(this.size.width, Math.floor(512 * 2 ** this.camera.zoom));
    const left = (this.size.width - width) / 2;
    return { box: [...this.at(left, this.size.height), ...this.at(left + width, 0)], width, height: this.size.height };
  }

  /** The camera in the data's coordinates. */
  get view(): { centre: Point; pixel: number } {
    return { centre: this.at(this.size.width / 2, this.size.height / 2), pixel: this.pixel };
  }

  set view({ centre, pixel }: { centre: Point; pixel: number }) {
    const [longitude, latitude] = this.projection.toMap(centre);
    this.look({ longitude, latitude, zoom: this.camera.zoom + Math.log2(this.pixel / pixel) });
  }

  look({ longitude, latitude, zoom }: Camera): void {
    const isGlobe = this.projection.kind === "geographic";
    const { width, height } = this.size;
    const level = Math.max(0, Math.min(MOST_ZOOM, zoom));
    const edge = isGlobe ? northing(LAST_LATITUDE) : 180;
    const north = bounded(northing(latitude), Math.max(0, edge - (height / 2 - OVERSHOOT) / pixelsADegree(level)));
    const east = isGlobe ? turnedTo(longitude, 0) : bounded(longitude, 180);
    this.camera = { longitude: east, latitude: latitudeAt(north), zoom: level };
    this.deck.setProps({ viewState: { ...this.camera, ...LIMITS } });
    this.coast?.draw([east, this.camera.latitude], level, width, height);
    this.credit.textContent = this.coast?.isShown ? "Rough coast by Natural Earth" : "";
    this.graticule.draw(this.viewport, this.projection, this.frame.box, this.pixel);
    this.drawScale();
    fill(this.tooltip, []);
    this.listener.moved?.();
  }

  fit(box: Box): void {
    this.measure();
    const [west, south, east, north] = this.projection.boxToMap(box);
    const [bottom, top] = [northing(south), northing(north)];
    const latitude = latitudeAt((bottom + top) / 2);
    const least = LEAST_FITTED / Math.cos(latitude * RADIAN);
    const padding = Math.min(this.size.width, this.size.height) / 7;
    const scale = Math.min(
      Math.max(this.size.width / 2, this.size.width - 2 * CONTROLS_WIDTH) / Math.max(least, east - west),
      (this.size.height - padding) / Math.max(least, top - bottom),
    );
    this.look({ longitude: (west + east) / 2, latitude, zoom: Math.log2(scale / pixelsADegree(0)) });
  }

  addFitter(name: "fit" | "focus", title: string, box: () => Box | null | undefined): void {
    const fit = () => {
      const wanted = box();
      if (wanted) this.fit(wanted);
    };
    this.controls.append(button("tool", icon(name), fit, title));
  }

  show(layers: LayersList, status: Content): void {
    this.deck.setProps({ layers });
    fill(this.status, status);
  }

  private measure(): boolean {
    const { clientWidth: width, clientHeight: height } = this.root;
    if (width && height) this.size = { width, height };
    return width * height > 0;
  }

  private drawScale(): void {
    const { kind } = this.projection;
    const middle = this.size.height / 2;
    const pixel = distance(this.at(0, middle), this.at(1, middle), kind);
    const length = roundBelow(110 * pixel);
    this.scale.style.width = `${length / pixel}px`;
    this.scale.textContent =
      kind === "planar" ? `${length}` : length < 1000 ? `${length} m` : `${whole(length / 1000)} km`;
  }

  private hover({ x, y, object }: PickingInfo<Pointable>): void {
    this.position.textContent = x < 0 ? "" : spellPosition(this.at(x, y), this.pixel, this.projection.kind);
    fill(this.tooltip, object && [element("b", "", object.title), element("span", "quiet", object.caption)]);
    this.tooltip.style.translate = `min(${x + 14}px, ${this.size.width}px - 100%) ${y + 14}px`;
  }
}
