// From counts in cells to a picture.

import type { Colour } from "../colours";
import type { Density } from "../types";

const FAINTEST = 0.2;
/** Below this share of filled cells, single pixels would be lost on the screen, and so get a halo. */
const SPARSE = 0.02;

export function shade({ width, height, skips, classes, units }: Density, colours: Colour[]): ImageData {
  const image = new ImageData(width, height);
  const sorted = Uint32Array.from(units).sort();
  const brightest = Math.log1p(Math.max(3, sorted[Math.floor(0.97 * sorted.length)] ?? 0));
  const pixels = image.data;
  const paint = (cell: number, [red, green, blue]: Colour, opacity: number) => {
    if (255 * opacity <= (pixels[4 * cell + 3] ?? 255)) return;
    pixels[4 * cell] = red;
    pixels[4 * cell + 1] = green;
    pixels[4 * cell + 2] = blue;
    pixels[4 * cell + 3] = 255 * opacity;
  };
  const hasHalo = units.length < SPARSE * width * height;
  let cell = -1;
  skips.forEach((skip, index) => {
    cell += skip + 1;
    const strength = Math.min(1, Math.log1p(units[index] ?? 0) / brightest);
    const colour = colours[classes[index] ?? 0] ?? [0, 0, 0];
    const opacity = FAINTEST + (1 - FAINTEST) * Math.sqrt(strength);
    paint(cell, colour, opacity);
    if (!hasHalo || cell % width === 0 || (cell + 1) % width === 0) return;
    for (const step of [-1, 1, -width, width]) paint(cell + step, colour, 0.75 * opacity * strength ** 0.4);
  });
  return image;
}
