// Times, without a browser.

import assert from "node:assert/strict";
import { test } from "node:test";
import { setClock, timestamp, timeTicks } from "../src/clock";
import { HOUR } from "../src/words";

const SPRING = Date.parse("2024-03-31T01:00Z");
const offsets: [number, number][] = [
  [-Infinity, HOUR],
  [SPRING, 2 * HOUR],
];
setClock({ name: "Europe/Berlin", offsets });

test("any span of time gets a few round ticks", () => {
  const from = Date.parse("2008-05-01T10:20:30Z");
  for (let span = 20_000; span < 2e14; span *= 1.7) {
    const count = timeTicks(from, from + span, 10).length;
    assert.ok(count >= 1 && count <= 12, `${count} ticks in ${span} ms`);
  }
});

test("ticks and timestamps follow the clocks through their change", () => {
  const texts = timeTicks(SPRING - 2 * HOUR, SPRING + HOUR, 3).map(([, text]) => text);
  assert.deepEqual(texts, ["2024-03-31", "01:00", "03:00", "04:00"]);
  assert.deepEqual([SPRING - 1000, SPRING].map(timestamp), ["2024-03-31T01:59:59+01:00", "2024-03-31T03:00+02:00"]);
});
