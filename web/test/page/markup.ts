// Users' text stays text, on the served page and in an answer's HTML.

import assert from "node:assert/strict";
import { stepColour } from "../../src/colours";
import { settled, spot } from "../support";
import { click, desk, listed, logOfRequests, matching, onDesktop, open, openHtml, page, patches, press } from "./stage";

const MARKUP = `<img src=x onerror="document.title='broken'">`;
const CLOSING = "</script><script>document.title='broken'</script>";

function markupFile(): string {
  const quoted = (text: string) => `"${text.replaceAll('"', '""')}"`;
  const rows = [MARKUP, CLOSING, CLOSING].map((label, fix) => [
    quoted(MARKUP),
    fix,
    100 * fix,
    0,
    quoted(label),
    quoted(label),
  ]);
  return desk.file("markup.csv", [`trajectory,time,x,y,label,${quoted(MARKUP)}`, ...rows].join("\n"));
}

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

onDesktop("markup in ids, labels, columns and zones stays text, on planar data", async () => {
  await open((await desk.serve(markupFile())).url);
  await assertTrackIsNamed();
  await page.getByLabel("Query").pressSequentially("<");
  await assertMarkupIsText(".legend", ".suggestions");
  await page.locator(".suggestions").getByText(MARKUP).click();
  await page.keyboard.press("Enter");
  await page.locator(".match").click();
  await page.getByLabel("Colour by").selectOption(MARKUP);
  await page.getByLabel("File of zones").setInputFiles({
    name: MARKUP,
    mimeType: "text/plain",
    buffer: Buffer.from("POLYGON((0 -9, 50 -9, 50 9, 0 -9))"),
  });
  await assertMarkupIsText(".scale-key", ".step .chip .name", ".matches", ".timeline header", ".texts", ".zones");
  await press("Index");
  await assertMarkupIsText(".postings");
  await page.locator(".entries button").click();
  await assertMarkupIsText(".entries");
});

onDesktop("the HTML of an answer needs no server, and markup stays text in it", async (context) => {
  const requested = await logOfRequests(context);
  await openHtml("query", "city", "walk then bus");
  assert.deepEqual(await listed(), matching("walk then bus"));
  assert.ok((await patches([stepColour(2)]))[0].pixels > 1000);
  await openHtml("query", markupFile(), `any then ${JSON.stringify(CLOSING)}`);
  await assertTrackIsNamed();
  await click(page.locator(".match"));
  await assertMarkupIsText(".matches", ".timeline header", ".lane.labels");
  assert.equal(await page.locator(".legend").getByText(CLOSING).count(), 1);
  assert.deepEqual(new Set(requested.map((url) => new URL(url).protocol)), new Set(["file:"]));
});

onDesktop("the HTML of an answer works in the sandboxed frame of a notebook", async () => {
  await page.goto("about:blank");
  await page.setContent('<iframe sandbox="allow-scripts" width="900" height="500"></iframe>');
  const html = desk.irwi("query", "city", "taxi", "--format", "html");
  await page.locator("iframe").evaluate((frame: HTMLIFrameElement, html) => frame.setAttribute("srcdoc", html), html);
  await page.frameLocator("iframe").locator(".match").first().click();
  await page.frameLocator("iframe").locator(".timeline").getByText("taxi").first().waitFor();
});
