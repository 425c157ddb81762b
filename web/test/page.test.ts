// The page in a real browser, against the real command.

import assert from "node:assert/strict";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { after, afterEach, before, beforeEach, test } from "node:test";
import { pathToFileURL } from "node:url";
import type { Browser, Page } from "playwright-core";
import { ask, Desk, drag, launch, settled, spot } from "./support";

const MARKUP = `<img src=x onerror="document.title='broken'">`;
const CLOSING = "</script><script>document.title='broken'</script>";

const desk = new Desk();
let browser: Browser;
let page: Page;
let city: string;
let errors: string[];
let requested: string[];

before(async () => {
  desk.irwi("load", "city", desk.file("city.csv", desk.irwi("generate", "city", "--units", "70000")), "--fanout", "12");
  const quoted = (text: string) => `"${text.replaceAll('"', '""')}"`;
  const rows = [MARKUP, CLOSING, CLOSING].map(
    (label, fix) => `${quoted(MARKUP)},${fix},${100 * fix},0,${quoted(label)}`,
  );
  desk.load("markup", ["trajectory,time,x,y,label", ...rows].join("\n"));
  city = (await desk.serve("city")).url;
  browser = await launch();
});

after(async () => {
  await browser?.close();
  desk.clear();
});

beforeEach(async () => {
  page = await browser.newPage({ viewport: { width: 1000, height: 680 } });
  page.setDefaultTimeout(60_000);
  [errors, requested] = [[], []];
  page.on("pageerror", (error) => errors.push(`${error}`));
  page.on("console", (message) => /Content.Security|deck:/.test(message.text()) && errors.push(message.text()));
  page.on("request", (request) => requested.push(request.url()));
});

afterEach(async () => {
  await page.close();
  assert.deepEqual(errors, []);
});

const press = (name: string) => page.getByRole("button", { name, exact: true }).click();
const queryText = () => page.getByLabel("Query").inputValue();
const listed = () => page.locator(".match .name").allTextContents();
const matching = (query: string) => desk.irwi("query", "city", query, "--format", "ids").split("\n").filter(Boolean);

async function open(url: string): Promise<void> {
  await page.goto(url);
  await settled(page);
}

/** The pixels of a canvas that are clearly coloured, not black or grey. */
async function colouredPixels(selector: string): Promise<number> {
  await page.locator(".legend").evaluate((legend: HTMLElement) => legend.style.setProperty("opacity", "0"));
  const picture = await page.locator(selector).screenshot();
  return page.evaluate(async (base64) => {
    const image = await createImageBitmap(new Blob([Uint8Array.from(atob(base64), (byte) => byte.charCodeAt(0))]));
    const context = new OffscreenCanvas(image.width, image.height).getContext("2d");
    context?.drawImage(image, 0, 0);
    const bytes = context?.getImageData(0, 0, image.width, image.height).data ?? new Uint8ClampedArray();
    return new Uint32Array(bytes.buffer).filter((pixel) => Math.abs((pixel & 255) - ((pixel >> 16) & 255)) > 60).length;
  }, picture.toString("base64"));
}

test("it opens on density, brings tracks on zooming in, and asks no other server", async () => {
  await open(city);
  assert.match(await page.locator(".status").innerText(), /^Density/);
  assert.equal(await page.locator(".legend button").count(), 6);
  assert.ok((await colouredPixels(".surface canvas")) > 3000);
  for (let times = 0; times < 3; times++) await press("Zoom in");
  await settled(page);
  assert.equal(await page.locator(".status").innerText(), "Tracks");
  assert.ok((await colouredPixels(".surface canvas")) > 1000);
  assert.deepEqual(
    requested.filter((url) => !url.startsWith(new URL(city).origin)),
    [],
  );
});

test("a query that is drawn gives the answer of the command line, and the URL holds it", async () => {
  await open(city);
  await page.locator(".legend").getByText("walk").click();
  await settled(page);
  await press("Draw a box for step 1");
  await drag(page, ".sheet", [0.25, 0.3], [0.5, 0.7]);
  await drag(page, ".plot", [0.1, 0.5], [0.7, 0.5]);
  await press("Add a step");
  await page.getByLabel("Add a label to step 2").selectOption({ label: "bus" });
  await page.getByLabel("Gap before step 2").selectOption("within 10min");
  await press("Draw a circle for step 2");
  await drag(page, ".sheet", [0.55, 0.5], [0.7, 0.5]);
  const query = await queryText();
  assert.match(
    query,
    /^walk in box\(13\.[^)]+\) during 2026\S+\.\.2026\S+ then within 10min bus in circle\(13\..*km\)$/,
  );
  const expected = matching(query);
  assert.ok(expected.length > 2 && expected.length < matching("walk then within 10min bus").length);
  assert.deepEqual(await listed(), expected);
  for (const format of ["CSV", "GeoJSON"]) {
    const [download] = await Promise.all([page.waitForEvent("download"), press(format)]);
    assert.equal(
      readFileSync(await download.path(), "utf8"),
      desk.irwi("query", "city", query, "--format", format.toLowerCase()),
    );
  }

  await page.locator(".match").nth(1).click();
  await page.locator(".timeline").waitFor();
  await page.reload();
  await page.locator(".timeline").waitFor();
  assert.deepEqual([await queryText(), await listed()], [query, expected]);
  const rows = desk.irwi("query", "city", query).split("\n");
  assert.equal(
    await page.locator(".episodes .span").count(),
    rows.filter((row) => row.startsWith(`${expected[1]},`)).length,
  );
  await page.goBack();
  await settled(page);
  assert.match(await queryText(), /within 10min bus$/);
});

test("typing completes labels, marks a fault, and keeps the cards and the drawing in step", async () => {
  await open(city);
  await page.getByLabel("Query").pressSequentially("ta");
  await page.getByRole("listbox").getByText("taxi").waitFor();
  await page.keyboard.press("Tab");
  assert.equal(await queryText(), "taxi");
  await ask(page, "taxi then in box(1, 2, 3, 4)");
  assert.match(await page.locator(".fault").innerText(), /^Column 11: /);
  assert.equal(await page.locator(".editor mark").innerText(), "in");
  await ask(page, "taxxi");
  assert.match(await page.locator(".results").innerText(), /nearest it has: "taxi".*Nothing matches/s);

  await ask(page, "tax* for 1min then walk during ..2026-05-08");
  assert.deepEqual(await page.locator("span.chip").allInnerTexts(), [
    "tax*",
    "for 1min",
    "walk",
    "during ..2026-05-08",
  ]);
  await page.locator(".band").waitFor();
  await press("Draw a polygon for step 1");
  for (const [across, down] of [
    [0.2, 0.3],
    [0.6, 0.4],
    [0.4, 0.8],
    [0.2, 0.3],
  ] as const) {
    await page.mouse.click(...(await spot(page, ".sheet", across, down)));
  }
  await settled(page);
  const query = await queryText();
  assert.match(query, /^tax\* in POLYGON\(\(([^,]+), [^,]+, [^,]+, \1\)\) for 1min then walk during/);
  assert.ok(matching(query).length > 0);
  assert.deepEqual(await listed(), matching(query).slice(0, 100));
});

test("the tree can be walked to a leaf, and a query replayed", async () => {
  await open(`${city}#tab=index`);
  const heading = page.locator(".node .count");
  assert.ok((await colouredPixels(".space canvas")) > 500);
  for (const level of [2, 1]) {
    assert.match(await heading.innerText(), new RegExp(`^Level ${level} node`));
    assert.match(await page.locator(".postings").innerText(), /All\s+[\d,]+\s+\d+/);
    await page.locator(".entries button").first().click();
    await settled(page);
  }
  assert.match(await heading.innerText(), /^Leaf with \d+ runs/);
  assert.match(await page.locator(".entries .name").first().innerText(), /^trip-\d+$/);

  const query = "taxi in box(13.38, 52.5, 13.39, 52.51) then walk in box(13.4, 52.52, 13.41, 52.53)";
  await ask(page, query);
  assert.match(await page.locator(".replay header").innerText(), new RegExp(`\\b${matching(query).length} traject`));
  await page.locator(".move").last().click();
  assert.match(await page.locator(".fates").innerText(), /Kept\D+[1-9].*Box\D+[1-9].*Label.*Window.*Ids/s);
  await page.locator(".entries button").first().click();
  await settled(page);
  assert.match(await heading.innerText(), /^Leaf/);
});

async function assertMarkupIsText(...selectors: string[]): Promise<void> {
  for (const selector of selectors) await page.locator(selector).getByText(MARKUP).first().waitFor();
  assert.equal(await page.locator("img").count(), 0);
  assert.notEqual(await page.title(), "broken");
}

async function assertTrackIsNamed(): Promise<void> {
  await settled(page);
  await page.mouse.move(...(await spot(page, ".surface", 0.3, 0.5)));
  await assertMarkupIsText(".tooltip");
}

test("markup in ids and labels stays text, on planar data", async () => {
  await open((await desk.serve("markup")).url);
  await assertTrackIsNamed();
  await page.getByLabel("Query").pressSequentially("<");
  await assertMarkupIsText(".legend", ".suggestions");
  await page.locator(".suggestions").getByText(MARKUP).click();
  await page.keyboard.press("Enter");
  await page.locator(".match").click();
  await assertMarkupIsText(".legend", ".step .chip .name", ".matches", ".timeline header", ".lanes");
  await press("Index");
  await assertMarkupIsText(".postings");
  await page.locator(".entries button").click();
  await assertMarkupIsText(".entries");
});

test("the HTML of an answer needs no server, and markup stays text in it", async () => {
  const html = (database: string, query: string) => desk.irwi("query", database, query, "--format", "html");
  await open(pathToFileURL(desk.file("city.html", html("city", "walk then bus"))).href);
  assert.deepEqual(await listed(), matching("walk then bus").slice(0, 200));
  assert.ok((await colouredPixels(".surface canvas")) > 1000);
  await open(pathToFileURL(desk.file("markup.html", html("markup", `any then ${JSON.stringify(CLOSING)}`))).href);
  await assertTrackIsNamed();
  await page.locator(".match").click();
  await assertMarkupIsText(".matches", ".timeline header", ".lanes");
  assert.equal(await page.locator(".legend").getByText(CLOSING).count(), 1);
  assert.deepEqual(
    requested.filter((url) => !url.startsWith("file:")),
    [],
  );
});

test("the HTML of an answer works in the sandboxed frame of a notebook", async () => {
  await page.setContent('<iframe sandbox="allow-scripts" width="900" height="500"></iframe>');
  const html = desk.irwi("query", "city", "taxi", "--format", "html");
  await page.locator("iframe").evaluate((frame: HTMLIFrameElement, html) => frame.setAttribute("srcdoc", html), html);
  await page.frameLocator("iframe").locator(".match").first().click();
  await page.frameLocator("iframe").locator(".timeline").getByText("taxi").first().waitFor();
});

test("a base map comes from the URL that was given", async (context) => {
  const tile = '<svg xmlns="http://www.w3.org/2000/svg" width="256" height="256"/>';
  const headers = { "content-type": "image/svg+xml", "access-control-allow-origin": "*" };
  const tiles = createServer((_, response) => response.writeHead(200, headers).end(tile)).listen(0, "127.0.0.1");
  context.after(() => tiles.close());
  await once(tiles, "listening");
  const origin = `http://127.0.0.1:${(tiles.address() as AddressInfo).port}`;
  const { url } = await desk.serve("city", "--tiles", `${origin}/{z}/{x}/{y}`, "--attribution", "© Tiles");
  await Promise.all([page.waitForResponse(`${origin}/12/2200/1343`), open(`${url}#at=13.4,52.52,11`)]);
  assert.match(await page.locator(".status").innerText(), /^© Tiles/);
});

test("an empty database and a server that has gone are explained", async () => {
  desk.load("empty", "trajectory,time,x,y,label\na,0,0,0,walk\n");
  desk.irwi("delete", "empty", "a");
  await page.goto((await desk.serve("empty")).url);
  await page.getByText("empty is empty").waitFor();

  const server = await desk.serve("markup", "--token", "a &b");
  await open(server.url);
  await server.stop();
  await ask(page, "any");
  await page.getByText("The server is not answering").waitFor();
  await desk.serve("markup", "--port", new URL(server.url).port, "--token", "a &b");
  await page.getByText("1 trajectory", { exact: true }).waitFor();
});
