// Natural Earth's land at 1:50 million, made small enough to go into every page.

import { readFileSync } from "node:fs";
import { feature } from "topojson-client";
import type { MultiPolygon } from "topojson-specification";

/** Positions are rounded to about 500 m, which is finer than the source is right. */
const STEPS_A_DEGREE = 200;

/** As in Google's polylines: five bits a character, the lowest first, and the sign in the lowest bit. */
function spell(difference: number): string {
  let text = "";
  let rest = difference < 0 ? ~(difference << 1) : difference << 1;
  for (; rest >= 32; rest >>= 5) text += String.fromCharCode(63 + 32 + (rest & 31));
  return text + String.fromCharCode(63 + rest);
}

/** Longitudes run on over the antimeridian. */
function spellRing(ring: number[][]): string {
  const turn = 360 * STEPS_A_DEGREE;
  let [lastX, lastY] = [0, 0];
  const steps = ring.map((position) => {
    const [x = 0, y = 0] = position.map((degrees) => Math.round(degrees * STEPS_A_DEGREE));
    const [east, north] = [x - lastX - turn * Math.round((x - lastX) / turn), y - lastY];
    [lastX, lastY] = [x, y];
    return east || north ? spell(east) + spell(north) : "";
  });
  return steps.join("");
}

/** The rings, with spaces between them. Each is the differences of x and of y by turns. */
export function coast(): string {
  const topology = JSON.parse(readFileSync("node_modules/world-atlas/land-50m.json", "utf8"));
  const polygons: MultiPolygon = topology.objects.land.geometries[0];
  const land = feature(topology, polygons);
  // Antarctica is bounded by a ring around the pole too, which is no coast.
  const rings = land.geometry.coordinates.flat().filter((ring) => ring.some(([, y = 0]) => y > -89));
  return rings.map(spellRing).join(" ");
}
