// Takes the manual's pictures, of generated data.

import { resolve } from "node:path";
import { ask, Desk, launch, settled } from "../test/support";

const QUERY = "walk in circle(13.385, 52.525, 900m) then within 10min bus|taxi";

const desk = new Desk();
const browser = await launch();
try {
  desk.irwi("load", "city.irwi", desk.file("city.csv", desk.irwi("generate", "city", "--units", "400000")));
  const page = await browser.newPage({ viewport: { width: 1280, height: 760 } });
  await page.goto((await desk.serve("city.irwi")).url);
  await ask(page, QUERY);
  const take = async (name: string) => {
    await page.mouse.move(0, 0);
    await settled(page);
    await page.screenshot({ path: `../docs/images/${name}.png`, animations: "disabled" });
  };
  await take("map");
  await page.getByRole("button", { name: "Index" }).click();
  await page.locator(".entries button").first().click();
  await take("inspector");

  desk.irwi("load", "ships.irwi", resolve("../datasets/ships.csv"));
  await page.goto(`${(await desk.serve("ships.irwi")).url}#stops=on&radius=500m&for=1h`);
  await settled(page);
  await page.getByLabel("File of zones").setInputFiles("../datasets/ports.geojson");
  await ask(page, 'stop(500m, 1h) in file("ports.geojson") then any where(speed() > 8kn)');
  await page.locator(".match").first().click();
  await take("flows");
} finally {
  await browser.close();
  desk.clear();
}
