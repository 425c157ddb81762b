// The land, from Natural Earth, on a plain canvas beneath the map.

import { element } from "../dom";
import type { Box, Point } from "../types";
import { boxAround, LAST_LATITUDE, northing, pixelsADegree } from "./projection";

/** The bundle fills this in. `tools/coast.ts` tells how it is spelt. */
declare const COAST: string;

const LAND = "#161d28";
const SHORE = "#364356";
/** The coast can be some kilometres off. It fades between these zooms, as that begins to show. */
const FADING = [7.5, 11] as const;

interface Ring {
  /** Longitudes and northings. */
  points: Point[];
  box: Box;
}

function decode(text: string): Ring {
  const numbers: number[] = [];
  let [number, shift] = [0, 0];
  for (let place = 0; place < text.length; place++) {
    const digit = text.charCodeAt(place) - 63;
    number |= (digit & 31) << shift;
    shift += 5;
    if (digit >= 32) continue;
    const difference = number & 1 ? ~(number >> 1) : number >> 1;
    numbers.push((numbers.at(-2) ?? 0) + difference);
    [number, shift] = [0, 0];
  }
  const degrees = (place: number) => (numbers[place] ?? 0) / 200;
  const point = (_: unknown, index: number): Point => [degrees(2 * index), northing(degrees(2 * index + 1))];
  const points = Array.from({ length: numbers.length / 2 }, point);
  return { points, box: boxAround(points) ?? [0, 0, 0, 0] };
}

export class Coast {
  readonly root = element("canvas", "coast", [], { ariaHidden: "true" });
  isShown = false;
  private readonly rings = COAST.split(" ").map(decode);

  draw([longitude, latitude]: Point, zoom: number, width: number, height: number): void {
    const opacity = Math.min(1, (FADING[1] - zoom) / (FADING[1] - FADING[0]));
    this.isShown = false;
    this.root.hidden = opacity <= 0;
    const context = this.root.getContext("2d");
    if (!context || opacity <= 0) return;
    [this.root.width, this.root.height] = [width * devicePixelRatio, height * devicePixelRatio];
    this.root.style.opacity = `${opacity}`;
    context.scale(devicePixelRatio, devicePixelRatio);
    const scale = pixelsADegree(zoom);
    const [left, top] = [longitude - width / 2 / scale, northing(latitude) + height / 2 / scale];
    const [right, bottom] = [left + width / scale, top - height / scale];
    const southPole = (top - northing(-LAST_LATITUDE)) * scale;
    const [land, shore] = [new Path2D(), new Path2D()];
    for (const { points, box } of this.rings) {
      const isAntarctica = box[2] - box[0] >= 360;
      if (box[1] > top && !isAntarctica) continue;
      if (box[3] < bottom || (box[2] - box[0]) * scale < 0.5) continue;
      for (let turn = Math.ceil((left - box[2]) / 360); box[0] + 360 * turn <= right; turn++) {
        const pixels = points.map(([x, y]): Point => [(x + 360 * turn - left) * scale, (top - y) * scale]);
        const line = trace(pixels, width, height);
        shore.addPath(line);
        if (isAntarctica) for (const end of [-1, 0]) line.lineTo(pixels.at(end)?.[0] ?? 0, southPole);
        land.addPath(line);
        this.isShown = true;
      }
    }
    [context.fillStyle, context.strokeStyle, context.lineJoin] = [LAND, SHORE, "round"];
    context.fill(land, "evenodd");
    context.stroke(shore);
  }
}

/** Leaves out the corners that are too close to the one before to be seen, which far from the canvas are most. */
function trace(pixels: Point[], width: number, height: number): Path2D {
  const line = new Path2D();
  let [lastX, lastY] = [Infinity, Infinity];
  pixels.forEach(([x, y], index) => {
    const away = Math.max(0, -x, x - width, -y, y - height);
    const step = Math.max(Math.abs(x - lastX), Math.abs(y - lastY));
    if (step < Math.max(1, away / 4) && index + 1 < pixels.length) return;
    line.lineTo(x, y);
    [lastX, lastY] = [x, y];
  });
  return line;
}
