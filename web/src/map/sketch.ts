// Drawing a region with the pointer, on a sheet that covers the map while a tool is in hand.

import { element } from "../dom";
import type { Point, Shape } from "../types";
import { regionText, sketched, type Tool } from "./shapes";
import type { Surface } from "./surface";

/** Pixels that count as the same place. */
const NEAR = 7;
const HINTS = {
  box: "Drag from one corner to the other.",
  circle: "Drag from the centre to the rim.",
  polygon: "Click each corner, then the first again.",
  line: "Click each point, and the last one twice.",
};

interface Listener {
  /** The region so far, or none. */
  previewed(shape?: Shape): void;
  /** The region, or none if the user gave up. */
  finished(region: string): void;
}

export class Sketch {
  private readonly hint = element("p", "hint");
  private readonly sheet = element("div", "sheet", this.hint, { hidden: true });
  private tool: Tool | undefined;
  private pixels: Point[] = [];

  constructor(
    private readonly surface: Surface,
    private readonly metresAUnit: number,
    private readonly listener: Listener,
  ) {
    surface.root.append(this.sheet);
    this.sheet.onpointerdown = (event) => {
      this.sheet.setPointerCapture(event.pointerId);
      if (event.button === 0) this.press([event.offsetX, event.offsetY]);
    };
    this.sheet.onpointermove = ({ offsetX, offsetY }) => {
      if (!this.tool || !this.pixels.length) return;
      const points = this.points([...this.pixels, [offsetX, offsetY]]);
      listener.previewed(sketched(this.tool, points, surface.projection.kind));
    };
    this.sheet.onpointerup = ({ offsetX, offsetY }) => {
      // A click without a drag fixes the first point, and a second click the other.
      const isDragged = this.pixels.length > 0 && !near(this.pixels[0], [offsetX, offsetY]);
      if (!this.takesVertices && isDragged) listener.finished(this.region([...this.pixels, [offsetX, offsetY]]));
    };
    addEventListener("keydown", (event) => {
      if (this.tool && event.key === "Escape") listener.finished("");
      if (event.key === "Enter" && this.isWhole) listener.finished(this.region(this.pixels));
    });
  }

  hold(tool: Tool | undefined): void {
    if (tool === this.tool) return;
    [this.tool, this.pixels, this.sheet.hidden] = [tool, [], !tool];
    this.hint.textContent = tool ? `${HINTS[tool]} Esc cancels.` : "";
    this.listener.previewed();
  }

  private get takesVertices(): boolean {
    return this.tool === "polygon" || this.tool === "line";
  }

  private get isWhole(): boolean {
    return this.pixels.length >= (this.tool === "line" ? 2 : 3);
  }

  private points(pixels: Point[]): Point[] {
    return pixels.map(([x, y]) => this.surface.at(x, y));
  }

  private press(pixel: Point): void {
    const isOnEnd = near(this.pixels[0], pixel) || near(this.pixels.at(-1), pixel);
    if (isOnEnd && this.isWhole) this.listener.finished(this.region(this.pixels));
    else if (!this.pixels.length || (this.takesVertices && !isOnEnd)) this.pixels.push(pixel);
  }

  private region(pixels: Point[]): string {
    const { projection, pixel } = this.surface;
    return regionText(this.tool ?? "box", this.points(pixels), projection.kind, pixel, this.metresAUnit);
  }
}

function near(a: Point | undefined, b: Point): boolean {
  return a !== undefined && Math.hypot(a[0] - b[0], a[1] - b[1]) <= NEAR;
}
