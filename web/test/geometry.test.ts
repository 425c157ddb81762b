// Outlines and boxes, without a browser.

import assert from "node:assert/strict";
import { test } from "node:test";
import { OTHER } from "../src/colours";
import { boxAround, boxAroundLines, Projection, pairs, turnsOnto } from "../src/map/projection";
import { distance, outlineOf, regionText } from "../src/map/shapes";
import type { Shape } from "../src/types";

const ringOf = (shape: Shape) => outlineOf(shape, new Projection("geographic"), OTHER).rings[0] ?? [];

test("regions are drawn and outlined across the antimeridian and around a pole", () => {
  assert.equal(regionText("box", pairs([170, 5, 190, -5]), "geographic", 1), "box(170, -5, -170, 5)");
  const crossing = ringOf({ polygon: [pairs([179, 0, -179, 0, -179, 1, 179, 0])] });
  assert.deepEqual(boxAround(crossing), [179, 0, 181, 1]);
  assert.deepEqual(turnsOnto(crossing, "geographic").map(Math.abs), [0, 360]);
  const rim = ringOf({ circle: [10, 60, 3000] });
  assert.ok(rim.length > 90 && rim.every((point) => Math.abs(distance([10, 60], point, "geographic") - 3000) < 0.01));
  assert.equal(boxAround(ringOf({ circle: [0, 89, 300_000] }))?.[3], 90);
  assert.deepEqual(boxAround(ringOf({ halfplane: [1, 0, 20] })), [-180, -90, 20, 90]);
});

test("a circle that is drawn on a map in feet has its radius in metres", () => {
  assert.equal(regionText("circle", pairs([0, 0, 1000, 0]), "planar", 1, 0.3048), "circle(0, 0, 305)");
});

test("the box around lines leaves out the widest gap", () => {
  const lines = [pairs([179, 0, 179.5, 1]), pairs([-179, 2, -178, 3])];
  assert.deepEqual(boxAroundLines(lines, "geographic"), [179, 0, 182, 3]);
  assert.deepEqual(boxAroundLines(lines, "planar"), [-179, 0, 179.5, 3]);
  assert.deepEqual(boxAroundLines([pairs([-10, 0]), pairs([10, 1])], "geographic"), [-10, 0, 10, 1]);
});
