// Rewriting query text, without a browser.

import assert from "node:assert/strict";
import { test } from "node:test";
import { distance, outlinesOf, regionText } from "../src/query/regions";
import {
  anyStep,
  readSteps,
  setRegion,
  setWindow,
  setWithin,
  spell,
  toggleLabel,
  unspell,
  writeSteps,
} from "../src/query/text";
import { timeTicks } from "../src/words";

test("reading and writing steps loses nothing", () => {
  for (const text of [
    'starts not "a then b"|/x y|z/|Fri*|"u v"~2 outside POLYGON((0 0, 1 0, 1 1, 0 0)) for 5 min then any',
    "walk then after 1 h without(taxi in box(1, 2, 3, 4)) ends bus daily 07:00..09:00 on mon|fri zone Asia/Tokyo",
    'of|as then zone of a*|"b c" as commute',
    "not any",
  ]) {
    assert.equal(writeSteps(readSteps(text)), text);
  }
});

test("an edit changes one part of one step", () => {
  const steps = readSteps("walk for 1min then after 1s directly bus leaving circle(1, 2, 3) during 2008-05-01.. of a*");
  const [first = anyStep(), second = anyStep()] = steps;
  setWindow(first, "..2009-01-01");
  setRegion(first, "box(1, 2, 3, 4)");
  toggleLabel(first, "then");
  setRegion(second, "POINT(0 0)");
  setWithin(second, "5min");
  toggleLabel(second, "bus");
  const expected = [
    'walk|"then" in box(1, 2, 3, 4) during ..2009-01-01 for 1min',
    "after 1s within 5min any leaving POINT(0 0) during 2008-05-01..",
    "any of a*",
  ];
  assert.equal(writeSteps([...steps, anyStep()]), expected.join(" then "));
  assert.match(writeSteps(steps.slice(1)), /^any leaving/);
});

test("any label is spelt as one literal", () => {
  for (const label of ["", "Straße", "a b", "ANY", "a*", "/a/", 'say "x"', "a|b", "a~1", "line\nbreak"]) {
    assert.deepEqual(readSteps(spell(label))[0]?.labels.map(unspell), [label]);
    assert.equal(spell(label) === label, label === "Straße");
  }
});

test("regions are outlined across the antimeridian, with their holes and parts", () => {
  assert.equal(
    regionText(
      "box",
      [
        [170, 5],
        [190, -5],
      ],
      "geographic",
      1,
    ),
    "box(170, -5, -170, 5)",
  );
  const parts = "MULTIPOLYGON(((0 0, 9 0, 9 9, 0 0), (5 1, 8 1, 8 4, 5 1)), ((179 0, -179 0, -179 1, 179 0)))";
  const query = `any in box(170, -5, -170, 5) then any in circle(10, 60, 3 km) then any in ${parts}`;
  const [box, circle, holed, crossing] = outlinesOf(query, "geographic");
  assert.deepEqual(box?.rings[0]?.[2], [190, 5]);
  assert.ok(circle?.rings[0]?.every((point) => Math.abs(distance([10, 60], point, "geographic") - 3000) < 0.01));
  assert.deepEqual([holed?.rings.length, crossing?.step, crossing?.rings[0]?.[1]], [2, 3, [181, 0]]);
});

test("any span of time gets a few round ticks", () => {
  const from = Date.parse("2008-05-01T10:20:30Z");
  for (let span = 20_000; span < 2e14; span *= 1.7) {
    const count = timeTicks(from, from + span, 10).length;
    assert.ok(count >= 1 && count <= 12, `${count} ticks in ${span} ms`);
  }
});
