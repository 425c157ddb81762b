// Data anywhere on the globe can be seen, and has a place.

import assert from "node:assert/strict";
import { once } from "node:events";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { type Colour, categoryColour, colour, stepColour } from "../../src/colours";
import { ask } from "../support";
import {
  assertUncut,
  click,
  desk,
  logOfRequests,
  numbersInUrl,
  onDesktop,
  onEachScreen,
  open,
  openHtml,
  page,
  patches,
  press,
  reach,
  serverOf,
  textOf,
} from "./stage";

const FIRST_LABEL = categoryColour(0);
const [LAND, SEA] = [colour(0x161d28), colour(0x0a0e14)];

function fixes(name: string, rows: string[]): string {
  return desk.file(name, ["trajectory,time,lon,lat,label", ...rows].join("\n"));
}

const lone = () => fixes("lone.csv", ["one,0,13.4,52.5,here"]);

onDesktop("it opens on density, brings tracks on zooming in, and asks no other server", async (context) => {
  const requested = await logOfRequests(context);
  const { url } = await desk.serve(desk.file("large.csv", desk.irwi("generate", "city", "--units", "62000")));
  await open(url);
  assert.match(await textOf(".status"), /^Density/);
  assert.equal(await page.locator(".legend button").count(), 6);
  assert.ok((await patches([FIRST_LABEL]))[0].pixels > 500);
  await open(`${url}#at=13.4,52.52,14.5`);
  assert.equal(await textOf(".status"), "Tracks");
  assert.ok((await patches([FIRST_LABEL]))[0].pixels > 100);
  assert.deepEqual(new Set(requested.map((asked) => new URL(asked).origin)), new Set([new URL(url).origin]));
});

const pacific = () =>
  fixes("pacific.csv", [
    ...[179, 179.6, -179.7].map((lon, hour) => `east,${3600 * hour},${lon},${hour / 10},sail`),
    ...[-179, -179.4].map((lon, hour) => `west,${3600 * hour},${lon},0.4,sail`),
  ]);

async function assertFillsView(colour: Colour): Promise<void> {
  const [patch] = await patches([colour]);
  assert.ok(reach(patch) > 0.6 && reach(patch) < 0.95, JSON.stringify(patch));
}

onEachScreen("ships on both sides of the antimeridian are centred on it, also when one is picked", async () => {
  const assertCentred = () => assert.ok(Math.abs(numbersInUrl("at")[0] ?? 0) > 179.5, page.url());
  await open(await serverOf(pacific()));
  assertCentred();
  await assertFillsView(FIRST_LABEL);
  await ask(page, "sail");
  await click(page.locator(".match").first());
  assertCentred();
  await assertFillsView(stepColour(1));
});

onEachScreen("an answer's HTML looks across the antimeridian too", async () => {
  await openHtml("query", pacific(), "sail");
  await assertFillsView(stepColour(1));
  await click(page.locator(".match").first());
  await assertFillsView(stepColour(1));
});

onEachScreen("tracks near a pole, and a fix on one, can be seen", async () => {
  const rows = ["floe,0,10,86,drift", "floe,86400,30,87,drift", "floe,172800,20,88,drift", "flag,0,0,-90,stand"];
  const url = await serverOf(fixes("poles.csv", rows));
  await open(`${url}#trajectory=floe`);
  await assertFillsView(FIRST_LABEL);
  await open(`${url}#q=stand`);
  assert.ok((await patches([stepColour(1)]))[0].pixels > 30);
});

const REGION = "box(0.1, -0.05, 0.3, 0.05)";
const INSTANTS = `any entering ${REGION} then any leaving ${REGION}`;
const ferry = () => fixes("ferry.csv", ["ferry,0,0,0.01,sail", "ferry,4000,0.4,0.01,sail"]);

async function assertInstantsShow(): Promise<void> {
  await click(page.locator(".match"));
  assert.equal(await page.locator(".episodes .span").count(), 2);
  await assertUncut(".episodes .span");
  // The second step's outline covers the first's, so only a dot on top of it has the first step's colour.
  const [entry, exit] = await patches([stepColour(1), stepColour(2)]);
  assert.ok(entry.pixels > 60 && entry.right < 0.35, JSON.stringify(entry));
  const { width = 0 } = (await page.locator(".surface").boundingBox()) ?? {};
  const outline = 1 - (entry.left + entry.right) / 2;
  assert.ok((exit.right - outline) * width > 3, JSON.stringify([entry, exit]));
}

onEachScreen("the instants of entering and leaving show on the timeline and the map", async () => {
  await open(`${await serverOf(ferry())}#q=${encodeURIComponent(INSTANTS)}`);
  await assertInstantsShow();
});

onEachScreen("an answer's HTML shows both instants too", async () => {
  await openHtml("query", ferry(), INSTANTS);
  await assertInstantsShow();
});

onEachScreen("a lone fix is a dot", async () => {
  await open(await serverOf(lone()));
  const [dot] = await patches([FIRST_LABEL]);
  assert.ok(dot.pixels > 20 && dot.left < 0.5 && dot.right > 0.5, JSON.stringify(dot));
});

onEachScreen("the land is drawn with no tile server, and the legend covers none of the map", async () => {
  // The Atlantic, with Portugal's coast in the middle.
  await open(`${await serverOf(lone())}#at=-9,40,6.5`);
  const [land, sea] = await patches([LAND, SEA]);
  assert.ok(sea.left < 0.05 && sea.pixels > 20_000, JSON.stringify(sea));
  assert.ok(land.right > 0.95 && land.pixels > 20_000, JSON.stringify(land));
  assert.match(await textOf(".credit"), /Natural Earth/);
  const [legend, map] = await Promise.all([".legend", ".surface"].map((part) => page.locator(part).boundingBox()));
  assert.ok(legend && map && legend.y + legend.height <= map.y);
  await assertUncut(".legend .line");
});

onEachScreen("a base map comes from the URL that was given, and its failure is told", async (context) => {
  const tile = '<svg xmlns="http://www.w3.org/2000/svg" width="256" height="256"/>';
  const headers = { "content-type": "image/svg+xml", "access-control-allow-origin": "*" };
  const tiles = createServer(({ url }, response) => {
    response.writeHead(url?.startsWith("/12/") ? 200 : 503, headers).end(url?.startsWith("/12/") ? tile : "");
  }).listen(0, "127.0.0.1");
  context.after(() => tiles.close());
  await once(tiles, "listening");
  const host = `127.0.0.1:${(tiles.address() as AddressInfo).port}`;
  const { url } = await desk.serve(lone(), "--tiles", `http://${host}/{z}/{x}/{y}`, "--attribution", "© Tiles");
  await Promise.all([page.waitForResponse(`http://${host}/12/2200/1343`), open(`${url}#at=13.4,52.52,11`)]);
  assert.match(await textOf(".status"), /^© Tiles/);
  await press("Zoom in");
  await page.getByText(`The tiles of ${host} do not load`).waitFor();
  await assertUncut(".status");
  await press("Zoom out");
  assert.match(await textOf(".status"), /^© Tiles/);
});
