// Where the map looks, and how a link spells that.

import { recall, remember } from "../location";
import type { Surface } from "./surface";

/** Planar data is laid on the map by its extent, so a link must name the place in the data's own coordinates. */
export function rememberCamera(surface: Surface): void {
  if (surface.projection.kind === "planar") {
    const { centre, pixel } = surface.view;
    const digits = Math.min(20, Math.max(0, Math.ceil(-Math.log10(pixel)) + 1));
    remember({ at: undefined, view: [...centre.map((value) => value.toFixed(digits)), pixel.toPrecision(4)].join() });
    return;
  }
  const { longitude, latitude, zoom } = surface.camera;
  const digits = Math.ceil(zoom / 3) + (Math.abs(latitude) > 80 ? 3 : 1);
  remember({ at: [longitude.toFixed(digits), latitude.toFixed(digits), zoom.toFixed(2)].join() });
}

/** Tells whether the link has a view. */
export function recallCamera(surface: Surface): boolean {
  const [x = NaN, y = NaN, pixel = NaN] = recall("view")?.split(",").map(Number) ?? [];
  if (Number.isFinite(x + y + pixel) && pixel > 0) {
    surface.view = { centre: [x, y], pixel };
    return true;
  }
  const [longitude = NaN, latitude = NaN, zoom = NaN] = recall("at")?.split(",").map(Number) ?? [];
  const isValid = Math.abs(longitude) <= 540 && Math.abs(latitude) <= 90 && zoom >= 0;
  if (isValid) surface.look({ longitude, latitude, zoom });
  return isValid;
}
