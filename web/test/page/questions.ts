// Colours by value, stops, silences, zones and flows, and the time zone.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { type Colour, categoryColour, FLOW, stepColour } from "../../src/colours";
import { ask, drag, settled, spot } from "../support";
import {
  assertUncut,
  click,
  dataset,
  desk,
  lines,
  listed,
  matching,
  onDesktop,
  onEachScreen,
  open,
  openHtml,
  type Patch,
  page,
  patches,
  press,
  queryText,
  serverOf,
  textOf,
} from "./stage";

/** It lies still for ten minutes, crawls east, hurries on, lies still for five hours, and after a silence is further on. */
const BARGE = `trajectory,time,lon,lat,cargo,draught,flag
barge,2026-01-01T00:00:00Z,0,0.5,coal,2.5,NL
barge,2026-01-01T00:10:00Z,0,0.5,coal,2.5,NL
barge,2026-01-01T00:20:00Z,0.01,0.5,sand,3.5,NL
barge,2026-01-01T00:21:00Z,0.02,0.5,sand,3.5,NL
barge,2026-01-01T05:21:00Z,0.02,0.5,sand,3.5,NL
barge,2026-01-01T15:21:00Z,0.03,0.5,sand,1.5,NL
`;

const barge = () => desk.file("barge.csv", BARGE);
const openBarge = async () => open(await serverOf(barge(), "--timezone", "Asia/Kathmandu"));

async function swatches(): Promise<Colour[]> {
  const styles = await page.locator(".scale-key .swatch").evaluateAll((all) => all.map((own) => own.style.background));
  return styles.map((style) => style.match(/\d+/g)?.map(Number) as Colour);
}

async function drop(name: string, content: string): Promise<void> {
  const dataTransfer = await page.evaluateHandle(
    ([name, content]) => {
      const transfer = new DataTransfer();
      transfer.items.add(new File([content], name));
      return transfer;
    },
    [name, content] as const,
  );
  await page.dispatchEvent(".surface", "drop", { dataTransfer });
  await settled(page);
}

onEachScreen("tracks are coloured by speed or a column, and the timeline has columns and silences", async () => {
  await openBarge();
  await page.getByLabel("Colour by").selectOption("cargo");
  const [sand, coal] = await patches([categoryColour(0), categoryColour(1)]);
  assert.match(await textOf(".scale-key"), /cargo\s+sand\s+coal/);
  assert.ok(coal.pixels > 50 && sand.pixels > 50 && coal.right < sand.left + 0.03, JSON.stringify([coal, sand]));
  await page.getByLabel("Colour by").selectOption("speed");
  await settled(page);
  // The ways are of 1.1 km, in ten minutes and in one.
  assert.match(await textOf(".scale-key"), /Speed, km\/h\s+under 6\s+6 to 60\s+from 60/);
  const [, slow, fast] = await patches(await swatches());
  assert.ok(slow && fast && slow.pixels > 50 && fast.pixels > 50 && slow.right < fast.left + 0.03);

  assert.match(await textOf(".histogram .when"), /^2026-01-01 05:45 – 21:06 Asia\/Kathmandu/);
  await drag(page, ".plot", [0.001, 0.5], [0.5, 0.5]);
  assert.match(await queryText(), /^any during 2026-01-01T05:4\d\+05:45\.\.2026-01-01T13:\d\d\+05:45$/);
  assert.match(await textOf(".match"), /2026-01-01 05:4/);
  await click(page.locator(".match"));
  const titles = (lane: string) =>
    page.locator(`${lane} .span`).evaluateAll((all) => all.map((own) => own.getAttribute("title")));
  assert.deepEqual(await titles(".silences"), [
    "A silence whose fixes are joined\n2026-01-01 06:06 – 11:06 (5 h)",
    "A silence\n2026-01-01 11:06 – 21:06 (10 h)",
  ]);
  assert.deepEqual(await page.locator(".texts .span").allTextContents(), ["coal", "sand", "sand"]);
  assert.match(await textOf(".lanes:not(.axis)"), /Speed, km\/h\s+0 to 66.79.*draught\s+1.5 to 3.5/s);
  assert.equal(await textOf(".constants"), "flag NL");
  await assertUncut(".lane");
});

const MARKS = "stop() for ..1h then stop() for 1h then silence(6h)";

/** Gives the longer stop. */
async function assertMarks(): Promise<Patch> {
  const height = ({ top, bottom }: Patch) => bottom - top;
  const [short, long, silence] = await patches([stepColour(1), stepColour(2), stepColour(3)]);
  assert.ok(short.pixels > 10 && height(long) > 2 * height(short), JSON.stringify([short, long]));
  assert.ok(short.right < long.left && height(silence) > height(long), JSON.stringify([long, silence]));
  return long;
}

onEachScreen("stops are circles that grow with their duration, and a silence is a ring", async () => {
  await openBarge();
  await page.getByLabel("Stops", { exact: true }).check();
  await settled(page);
  assert.match(await textOf(".status"), /^2 stops in sight/);
  await page.getByLabel("Least length of a stop").fill("1h");
  await page.keyboard.press("Enter");
  await settled(page);
  assert.match(await textOf(".status"), /^1 stop in sight/);
  await page.getByLabel("Stops", { exact: true }).uncheck();

  await ask(page, MARKS);
  const { left, right } = await assertMarks();
  await page.mouse.move(...(await spot(page, ".surface", (left + right) / 2, 0.5)));
  await page.locator(".tooltip").getByText("A stop of 5 h, 2026-01-01 06:06 – 11:06").waitFor();
});

onEachScreen("an answer's HTML has stops and silences too, and its times are in the zone", async () => {
  await openHtml("query", barge(), MARKS, "--timezone", "Asia/Kathmandu");
  await assertMarks();
  assert.match(await textOf(".match"), /2026-01-01 05:45/);
});

onDesktop("an occurrence that begins with a stop is no stop", async () => {
  await openHtml("query", barge(), MARKS, "--matches");
  assert.deepEqual([await listed(), await page.locator(".sizes").count()], [["barge"], 0]);
});

onEachScreen("a file of zones is dropped, gives flows, and can be named in a query", async () => {
  const fewer = lines(readFileSync(dataset("ships.csv"), "utf8")).filter((_, row) => row % 4 === 0);
  const [ships, ports] = [desk.file("ships.csv", fewer.join("\n")), dataset("ports.geojson")];
  await open(`${await serverOf(ships)}#radius=500m&for=1h`);
  await drop("<b>ports</b>.geojson", '{"type": "FeatureCollection",\n"features": [}');
  assert.match(await textOf(".problem .fault"), /^<b>ports<\/b>\.geojson, line 2: it is not GeoJSON/);
  await page.evaluate(() => {
    const dataTransfer = new DataTransfer();
    dataTransfer.items.add(new File([new ArrayBuffer(34e6)], "vast.gpkg"));
    dispatchEvent(new DragEvent("drop", { dataTransfer }));
  });
  await page.getByText("vast.gpkg: it has 34 MB, but may have 32 MiB").waitFor();
  await drop("ports.geojson", readFileSync(ports, "utf8"));
  assert.equal(await textOf(".problem"), "");
  const table = desk.irwi(
    "trips",
    ships,
    "--zones",
    ports,
    "--radius",
    "500m",
    "--for",
    "1h",
    "--by",
    "origin,destination",
  );
  const rows = lines(table).map((row) => row.split(","));
  const between = rows.slice(1).filter(([origin, destination]) => origin && destination && origin !== destination);
  const expected = between.map(([origin, destination, trips]) => `${origin} → ${destination}${trips}`).sort();
  assert.ok(expected.length > 1);
  assert.deepEqual((await page.locator(".flow").allTextContents()).sort(), expected);
  assert.ok((await patches([FLOW]))[0].pixels > 500);

  const query = (file: string) => `any leaving $port from file("${file}") then any entering $port`;
  await ask(page, query("ports.geojson"));
  assert.deepEqual(await listed(), matching(query(ports), ships));
  await press("Remove the zones");
  assert.match(await textOf(".editor .fault"), /may not read files/);
  assert.equal((await patches([FLOW]))[0].pixels, 0);
  await page.goBack();
  await settled(page);
  assert.deepEqual(await listed(), matching(query(ports), ships));
  assert.equal(await page.locator(".flow").count(), expected.length);
});
