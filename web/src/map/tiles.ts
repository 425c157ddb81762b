// A base map of raster tiles, from the URL that the user gave.

import type { Layer } from "@deck.gl/core";
import { BitmapLayer } from "@deck.gl/layers";
import type { Box } from "../types";

const DEEPEST = 19;
const MOST_KEPT = 400;
/** Bright streets would drown the data. */
const TINT: [number, number, number] = [112, 118, 130];

export class BaseMap {
  /** By `z/x/y`, the least recently used first. */
  private readonly images = new Map<string, HTMLImageElement>();
  /** Why tiles in sight are missing. */
  failure = "";

  constructor(
    private readonly template: string,
    private readonly changed: () => void,
  ) {}

  /** Where a tile is missing, the nearest coarser one that has come stands in. */
  layers([west, south, east, north]: Box, zoom: number): Layer[] {
    const z = Math.min(DEEPEST, Math.round(zoom + 1));
    const count = 2 ** z;
    const column = (longitude: number) => Math.floor((longitude / 360 + 0.5) * count);
    const row = (latitude: number) => {
      const share = 0.5 - Math.asinh(Math.tan((latitude * Math.PI) / 180)) / (2 * Math.PI);
      return Math.max(0, Math.min(count - 1, Math.floor(share * count)));
    };
    const shown = new Map<string, [depth: number, layer: Layer]>();
    let [wanted, failed] = [0, 0];
    for (let turn = column(west); turn <= column(east); turn++) {
      for (let y = row(north); y <= row(south); y++) {
        const x = ((turn % count) + count) % count;
        const image = this.load(z, x, y);
        wanted += 1;
        if (image.complete && !image.naturalWidth) failed += 1;
        for (let up = 0; up <= z; up++) {
          const layer = this.layer(z - up, x >> up, y >> up);
          if (layer) {
            shown.set(layer.id, [z - up, layer]);
            break;
          }
        }
      }
    }
    const { host } = new URL(this.template);
    const which = failed < wanted ? "Some tiles" : "The tiles";
    this.failure = failed ? `${which} of ${host} do not load. Check its address, and that it allows CORS.` : "";
    return [...shown.values()].sort(([a], [b]) => a - b).map(([, layer]) => layer);
  }

  private load(z: number, x: number, y: number): HTMLImageElement {
    const key = `${z}/${x}/${y}`;
    const src = this.template.replaceAll("{z}", `${z}`).replaceAll("{x}", `${x}`).replaceAll("{y}", `${y}`);
    const image =
      this.images.get(key) ??
      Object.assign(new Image(), { crossOrigin: "", onload: this.changed, onerror: this.changed, src });
    this.images.delete(key);
    this.images.set(key, image);
    const [oldest = key] = this.images.keys();
    if (this.images.size > MOST_KEPT) this.images.delete(oldest);
    return image;
  }

  private layer(z: number, x: number, y: number): Layer | undefined {
    const id = `${z}/${x}/${y}`;
    const image = this.images.get(id);
    if (!image?.complete || !image.naturalWidth) return undefined;
    const longitude = (x: number) => (x / 2 ** z - 0.5) * 360;
    const latitude = (y: number) => (Math.atan(Math.sinh(Math.PI * (1 - (2 * y) / 2 ** z))) * 180) / Math.PI;
    const bounds: Box = [longitude(x), latitude(y + 1), longitude(x + 1), latitude(y)];
    return new BitmapLayer({
      id,
      image,
      bounds,
      desaturate: 0.7,
      tintColor: TINT,
      parameters: { depthCompare: "always" },
    });
  }
}
