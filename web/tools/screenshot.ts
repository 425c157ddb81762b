// Takes the manual's pictures, of generated data.

import { ask, Desk, launch, settled } from "../test/support";

const QUERY = "walk in circle(13.385, 52.525, 900m) then within 10min bus|taxi";

const desk = new Desk();
const browser = await launch();
try {
  desk.irwi("load", "city.irwi", desk.file("city.csv", desk.irwi("generate", "city", "--units", "400000")));
  const page = await browser.newPage({ viewport: { width: 1280, height: 760 } });
  await page.goto((await desk.serve("city.irwi")).url);
  await ask(page, QUERY);
  await page.mouse.move(0, 0);
  await page.waitForTimeout(1000);
  await page.screenshot({ path: "../docs/images/map.png" });
  await page.getByRole("button", { name: "Index" }).click();
  await page.locator(".entries button").first().click();
  await settled(page);
  await page.screenshot({ path: "../docs/images/inspector.png" });
} finally {
  await browser.close();
  desk.clear();
}
