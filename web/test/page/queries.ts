// Writing a query: by typing, by the cards, and by drawing.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { ask, drag, settled, spot } from "../support";
import {
  assertUncut,
  city,
  click,
  desk,
  inUrl,
  lines,
  listed,
  matching,
  named,
  numbersInUrl,
  onDesktop,
  onEachScreen,
  open,
  page,
  press,
  queryText,
  textOf,
} from "./stage";

const withQuery = (query: string) => `${city}#q=${encodeURIComponent(query)}`;
const legendButton = (label: string) => page.locator(".legend button", { hasText: label });

async function clickCorners(...corners: [number, number][]): Promise<void> {
  for (const corner of corners) await page.mouse.click(...(await spot(page, ".sheet", ...corner)));
  await settled(page);
}

onDesktop("a query that is drawn gives the answer of the command line, and the URL holds it", async () => {
  await open(city);
  await click(legendButton("walk"));
  await press("Draw a box for step 1");
  await drag(page, ".sheet", [0.25, 0.2], [0.55, 0.8]);
  await drag(page, ".plot", [0.1, 0.5], [0.9, 0.5]);
  await press("Add a step");
  await page.getByLabel("Add a label to step 2").selectOption({ label: "bus" });
  await page.getByLabel("Gap before step 2").selectOption("within 10min");
  await press("Draw a circle for step 2");
  await drag(page, ".sheet", [0.5, 0.5], [0.7, 0.5]);
  const query = await queryText();
  assert.match(
    query,
    /^walk in box\(13\.[^)]+\) during 2026\S+\.\.2026\S+ then within 10min bus in circle\(13\..*km\)$/,
  );
  const expected = matching(query);
  assert.ok(expected.length > 1 && expected.length < matching("walk then within 10min bus").length);
  assert.deepEqual(await listed(), expected);
  for (const format of ["CSV", "GeoJSON"]) {
    const [download] = await Promise.all([page.waitForEvent("download"), named(format).click()]);
    const written = desk.irwi("query", "city", query, "--format", format.toLowerCase());
    assert.equal(readFileSync(await download.path(), "utf8"), written);
  }

  await click(page.locator(".match").nth(1));
  await page.reload();
  await page.locator(".timeline").waitFor();
  await settled(page);
  assert.deepEqual([await queryText(), await listed()], [query, expected]);
  const rows = lines(desk.irwi("query", "city", query)).filter((row) => row.startsWith(`${expected[1]},`));
  assert.equal(await page.locator(".episodes .span").count(), rows.length);
  await page.goBack();
  await settled(page);
  assert.match(await queryText(), /within 10min bus$/);
});

onEachScreen("the cards and the legend change one part, by pointer or by keyboard", async () => {
  await open(withQuery("walk then bus of trip-0001|trip-0002"));
  await press("Remove step 2");
  assert.equal(await queryText(), "walk of trip-0001|trip-0002");
  await click(legendButton("bus"));
  await click(legendButton("taxi"));
  assert.equal(await queryText(), "walk|bus|taxi of trip-0001|trip-0002");

  await ask(page, "walk then any");
  const menu = page.getByLabel("Add a label to step 2");
  const [text, room] = await menu.evaluate((own: HTMLSelectElement) => {
    const pen = Object.assign(new OffscreenCanvas(1, 1).getContext("2d") ?? {}, { font: getComputedStyle(own).font });
    return [(pen as OffscreenCanvasRenderingContext2D).measureText("any label").width, own.clientWidth];
  });
  // The padding and the arrow take the rest.
  assert.ok(text && room && text + 32 <= room, `${text} of ${room}`);
  await page.getByLabel("Gap before step 2").focus();
  for (const expected of ["directly", "within 1min"]) {
    await page.keyboard.press("ArrowDown");
    await settled(page);
    assert.equal(await queryText(), `walk then ${expected} any`);
  }
  const second = await menu.locator("option").nth(2).textContent();
  await menu.focus();
  for (const key of ["ArrowDown", "ArrowDown", "Enter"]) await page.keyboard.press(key);
  await settled(page);
  assert.equal(await queryText(), `walk then within 1min ${second}`);
  assert.equal(await page.locator(":focus").getAttribute("aria-label"), "Add a label to step 2");
});

onEachScreen("an old answer is marked, links are followed, and Back is not trapped", async () => {
  await open(withQuery("taxi"));
  await page.getByLabel("Query").fill("taxi then walk");
  assert.match(await textOf(".remarks"), /Not run yet. The answer is still that to taxi$/);
  assert.ok(await named("CSV").isDisabled());
  await page.getByLabel("Query").fill("taxi");
  assert.ok((await textOf(".remarks")) === "" && (await named("CSV").isEnabled()));

  const view = inUrl("at");
  await open(`${withQuery("bus")}&at=13.39,52.51,14`);
  assert.deepEqual([await queryText(), numbersInUrl("at")], ["bus", [13.39, 52.51, 14]]);
  await ask(page, '{"steps": [{"labels": ["bike"]}]}');
  assert.deepEqual([await queryText(), await listed()], ["bike", matching("bike")]);
  for (const expected of ["bus", "taxi"]) {
    await page.goBack();
    await settled(page);
    assert.equal(await queryText(), expected);
  }
  assert.equal(inUrl("at"), view);
});

onEachScreen("each construct is completed, has its place in the cards, and is drawn", async () => {
  await open(`${city}#at=13.4,52.52,11`);
  const complete = async (typed: string, offered: string) => {
    await page.keyboard.insertText(typed);
    await page.getByRole("listbox").getByRole("option").first().getByText(offered, { exact: true }).waitFor();
    await page.keyboard.press("Tab");
  };
  await page.getByLabel("Query").focus();
  await complete("$m from wal", "walk");
  await complete(" wh", "where(");
  await complete("acc", "accuracy");
  await complete(" > 0) then (sto", "stop()");
  await complete(" or sil", "silence(");
  await complete("1min))? then $", "$m");
  await complete(" ne", "near(");
  await complete("any, 9km) then nev", "never(");
  await complete("tax", "taxi");
  await complete(") ov", "overall");
  await page.keyboard.insertText(" 9h");
  await page.keyboard.press("Enter");
  await settled(page);
  const typed =
    "$m from walk where(accuracy > 0) then (stop() or silence(1min))? then $m near(any, 9km) then never(taxi) overall 9h";
  assert.equal(await queryText(), typed);
  assert.ok(matching(typed).length > 0);
  assert.deepEqual(await listed(), matching(typed));
  assert.deepEqual(await page.locator(".group span.chip").allInnerTexts(), ["stop()", "silence(1min)", "?"]);
  assert.deepEqual(await page.locator(".endings .chip").allInnerTexts(), ["then never(taxi)", "overall 9h"]);
  await assertUncut(".builder :is(.chip, .tool)");

  await press("Remove step 1");
  await press("Remove near(any, 9km)");
  await press("Draw a line for step 3");
  await clickCorners([0.5, 0.2], [0.5, 0.8], [0.5, 0.8]);
  await press("Draw a polygon for step 1");
  await clickCorners([0.2, 0.3], [0.6, 0.4], [0.4, 0.8], [0.2, 0.3]);
  const drawn = await queryText();
  assert.match(
    drawn,
    /^\(stop\(\) in POLYGON\(\(([^,]+), [^,]+, [^,]+, \1\)\) or .* \$m from walk crossing LINESTRING\([^,]+, [^,]+\) then never/,
  );
  assert.deepEqual(await listed(), matching(drawn));
});

onEachScreen("faults are marked, and the index shows warnings, the tree and a replay", async () => {
  await open(withQuery("😀 then in box(1, 2, 3, 4)"));
  assert.match(await textOf(".editor .fault"), /^Column 8: /);
  assert.equal(await textOf(".editor mark"), "in");
  await ask(page, "taxxi");
  assert.match(await textOf(".results"), /Nothing matches/);
  await press("Index");
  assert.match(await textOf(".remarks"), /nearest it has: "taxi"/);
  assert.ok(await page.locator(".warning").isVisible());
  while ((await textOf(".node .count")).startsWith("Level")) {
    assert.match(await textOf(".postings"), /All\s+[\d,]+\s+\d+/);
    await click(page.locator(".entries button").first());
  }
  assert.match(inUrl("path"), /^0\.0/);
  assert.match(await page.locator(".entries .name").first().innerText(), /^trip-\d+$/);

  const query = "any in box(13.38, 52.5, 13.4, 52.52) then walk in box(13.4, 52.52, 13.42, 52.53)";
  await ask(page, query);
  assert.match(await textOf(".replay header"), new RegExp(`\\b${matching(query).length} traject`));
  await page.locator(".move").last().click();
  assert.match(await textOf(".fates"), /Kept\D+[1-9].*Box\D+[1-9].*Label.*Window.*Ids/s);
  await assertUncut(".fates .line");
  assert.ok(await page.locator(".fates").evaluate((fates) => fates.scrollWidth <= fates.clientWidth));
  await click(page.locator(".entries button").first());
  assert.match(await textOf(".node .count"), /^Leaf/);
});
