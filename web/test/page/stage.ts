// What all tests of the page share: one tab, and ways to look at what it shows.
//
// Each load of the page has its shaders compiled in software, which takes seconds. So a test that follows another of the
// same server begins as a link does that is pasted into the open tab.

import assert from "node:assert/strict";
import { createHash } from "node:crypto";
import { resolve } from "node:path";
import { after, before, type TestContext, test } from "node:test";
import { pathToFileURL } from "node:url";
import type { Browser, Locator, Page, Request } from "playwright-core";
import type { Colour } from "../../src/colours";
import { Desk, launch, settled } from "../support";

const SCREENS = { "at 1280 px": { width: 1280, height: 720 }, "on a phone": { width: 375, height: 700 } };

export const desk = new Desk();
export const dataset = (name: string) => resolve("../datasets", name);
export const lines = (text: string) => text.split("\n").filter(Boolean);
export let page: Page;
/** The address of a server of a few generated trips, in a deep tree. */
export let city: string;
let browser: Browser;
let errors: string[] = [];
const servers = new Map<string, Promise<{ url: string }>>();

before(async () => {
  // Drawing in software takes its time for each unit, so most fixes are left out.
  const rows = lines(desk.irwi("generate", "city", "--units", "3000")).filter((_, row) => row % 6 === 0);
  desk.irwi("load", "city", desk.file("city.csv", rows.join("\n")), "--fanout", "4", "--leaf-size", "4");
  city = (await desk.serve("city")).url;
  browser = await launch();
  page = await browser.newPage();
  page.setDefaultTimeout(60_000);
  page.on("pageerror", (error) => errors.push(`${error}`));
  page.on("console", (message) => /Content.Security|deck:/.test(message.text()) && errors.push(message.text()));
});

after(async () => {
  await browser?.close();
  desk.clear();
});

type Work = (context: TestContext) => Promise<void>;

function testOn(screen: keyof typeof SCREENS, name: string, work: Work): void {
  test(`${name}, ${screen}`, async (own) => {
    errors = [];
    await page.setViewportSize(SCREENS[screen]);
    // What the new size sets off must not run into the test.
    if (await page.locator(".page").count()) await settled(page);
    await page.mouse.move(0, 0);
    await work(own);
    assert.deepEqual(errors, []);
    // The page may be reloading itself, which `evaluate` would not survive.
    const width = await page.waitForFunction(() => `${document.documentElement.scrollWidth <= innerWidth}`);
    assert.equal(await width.jsonValue(), "true", "the page is too wide");
  });
}

export const onDesktop = (name: string, work: Work) => testOn("at 1280 px", name, work);

export function onEachScreen(name: string, work: Work): void {
  testOn("at 1280 px", name, work);
  testOn("on a phone", name, work);
}

/** The address of a server of data that no test changes. */
export async function serverOf(...words: [string, ...string[]]): Promise<string> {
  const server = servers.get(`${words}`) ?? desk.serve(...words);
  servers.set(`${words}`, server);
  return (await server).url;
}

/** A list that gains the address of each request until the test ends. */
export async function logOfRequests(context: TestContext): Promise<string[]> {
  // The page of the test before would go on asking its server for news.
  await page.goto("about:blank");
  const urls: string[] = [];
  const note = (request: Request) => urls.push(request.url());
  page.on("request", note);
  context.after(() => page.off("request", note));
  return urls;
}

export async function open(url: string): Promise<void> {
  await page.goto(url.includes("#") ? url : `${url}#`);
  await settled(page);
}

export async function openHtml(...words: string[]): Promise<void> {
  const name = `${createHash("sha1").update(`${words}`).digest("hex")}.html`;
  const { href } = pathToFileURL(desk.file(name, desk.irwi(...words, "--format", "html")));
  if (!page.url().startsWith(href)) return open(href);
  if (await page.locator(".timeline").count()) await press("Close the timeline");
  await press("Show everything");
}

export async function click(control: Locator): Promise<void> {
  await control.click();
  await settled(page);
}

export const named = (name: string) => page.getByRole("button", { name, exact: true });
export const press = (name: string) => click(named(name));
export const textOf = (selector: string) => page.locator(selector).innerText();
export const queryText = () => page.getByLabel("Query").inputValue();
export const listed = () => page.locator(".match .name").allTextContents();
export const inUrl = (key: string) => new URLSearchParams(new URL(page.url()).hash.slice(1)).get(key) ?? "";
export const numbersInUrl = (key: string) => inUrl(key).split(",").map(Number);
export const matching = (query: string, database = "city") =>
  lines(desk.irwi("query", database, query, "--format", "ids"));

/** Whether no part of each is cut off at the left or the right, by the window or by what it lies in. */
export async function assertUncut(selector: string): Promise<void> {
  const cuts = await page.locator(selector).evaluateAll((all) =>
    all.map((own) => {
      const { left, right, width } = own.getBoundingClientRect();
      let isCut = width < 2 || left < 0 || right > innerWidth;
      for (let outer = own.parentElement; outer; outer = outer.parentElement) {
        const box = outer.getBoundingClientRect();
        const clips = getComputedStyle(outer).overflowX !== "visible" && box.width > 0;
        isCut ||= clips && (left < box.left - 0.5 || right > box.right + 0.5);
      }
      return isCut;
    }),
  );
  assert.ok(cuts.length > 0 && !cuts.includes(true), `${selector}: ${cuts}`);
}

export interface Patch {
  pixels: number;
  /** Those of its box, as shares of the picture's width and height. */
  left: number;
  right: number;
  top: number;
  bottom: number;
}

/** For each colour, the pixels of the map that have it, be it dimmed by up to a half. Greys must be exact. */
export async function patches<C extends Colour[]>(
  colours: [...C],
  selector = ".surface",
): Promise<{ [K in keyof C]: Patch }> {
  await settled(page);
  const picture = await page.locator(selector).screenshot();
  const found = await page.evaluate(
    async ([base64, colours]) => {
      const image = await createImageBitmap(new Blob([Uint8Array.from(atob(base64), (byte) => byte.charCodeAt(0))]));
      const { width, height } = image;
      const canvas = new OffscreenCanvas(width, height).getContext("2d", { willReadFrequently: true });
      canvas?.drawImage(image, 0, 0);
      const bytes = canvas?.getImageData(0, 0, width, height).data ?? [];
      return colours.map(([red, green, blue]) => {
        const patch = { pixels: 0, left: 1, right: 0, top: 1, bottom: 0 };
        const isGrey = Math.max(red, green, blue) - Math.min(red, green, blue) < 40;
        for (let at = 0; at < width * height; at++) {
          const [r, g, b] = [bytes[4 * at] ?? 0, bytes[4 * at + 1] ?? 0, bytes[4 * at + 2] ?? 0];
          const strength = isGrey ? 1 : (r + g + b) / (red + green + blue);
          const error = Math.abs(r - strength * red) + Math.abs(g - strength * green) + Math.abs(b - strength * blue);
          if (strength < 0.5 || error > (isGrey ? 3 : 24)) continue;
          const [x, y] = [(at % width) / width, Math.floor(at / width) / height];
          patch.pixels += 1;
          [patch.left, patch.right] = [Math.min(patch.left, x), Math.max(patch.right, x)];
          [patch.top, patch.bottom] = [Math.min(patch.top, y), Math.max(patch.bottom, y)];
        }
        return patch;
      });
    },
    [picture.toString("base64"), colours] as const,
  );
  return found as { [K in keyof C]: Patch };
}

/** The larger side of a patch's box. */
export const reach = ({ left, right, top, bottom }: Patch) => Math.max(right - left, bottom - top);
