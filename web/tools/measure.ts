// npm run measure DB: the bytes of the first view, and the time of the map's route while zooming in and panning.
// Then the time of colours, stops and a timeline where most of the data is.

import { resolve } from "node:path";
import { Desk, drag, launch, settled } from "../test/support";

const [ZOOMS, REPEATS] = [9, 3];
const desk = new Desk();
const browser = await launch();
try {
  const { url } = await desk.serve(resolve(process.argv[2] ?? ""));
  const page = await browser.newPage({ viewport: { width: 1440, height: 900 } });
  const maps = new Set<string>();
  page.on("request", (request) => request.url().includes("/api/map") && maps.add(request.url()));
  await page.goto(url);
  await settled(page);
  const loads = await page.evaluate(() => performance.getEntriesByType("resource").map((entry) => entry.toJSON()));
  for (const { name, transferSize, decodedBodySize } of loads) {
    console.log(`First view: ${new URL(name).pathname}: ${transferSize} bytes, ${decodedBodySize} unpacked`);
  }
  await page.getByLabel("Go to where most").click();
  for (let zoom = 0; zoom < 2; zoom++) await page.getByLabel("Zoom out").click();
  for (let zoom = 0; zoom < ZOOMS; zoom++) {
    await settled(page);
    await drag(page, ".surface", [0.5, 0.5], [zoom % 2 ? 0.4 : 0.6, 0.5]);
    await page.getByLabel("Zoom in").click();
  }
  // The browser draws in software, and would take the server's cores.
  await browser.close();

  const rows = [];
  for (const map of maps) {
    const times = [];
    let body = new ArrayBuffer(0);
    for (let repeat = 0; repeat < REPEATS; repeat++) {
      const start = performance.now();
      body = await (await fetch(map)).arrayBuffer();
      times.push(performance.now() - start);
    }
    const { detail, box } = JSON.parse(new TextDecoder().decode(body));
    const ms = Math.round(times.sort((a, b) => a - b)[REPEATS >> 1] ?? 0);
    rows.push({
      width: Number((box[2] - box[0]).toPrecision(2)),
      detail,
      ms,
      unpackedKb: Math.round(body.byteLength / 1000),
    });
  }
  console.table(rows);

  const { origin, search } = new URL(url);
  const time = async (route: string) => {
    const start = performance.now();
    const reply = await (await fetch(`${origin}/api/${route}&${search.slice(1)}`)).json();
    if (reply.error) throw new Error(reply.error);
    console.log(`${Math.round(performance.now() - start)} ms for ${route}`);
    return reply;
  };
  const { focus } = await time("overview?hold=false");
  const picture = `map?box=${focus}&width=1060&height=700`;
  const { matches } = await time("query?q=any");
  const profile = `profile?id=${encodeURIComponent(matches[0].trajectory)}`;
  const stops = `stops?box=${focus}`;
  // The first of two equal requests does the work that the server then remembers.
  const routes = [picture, "scale?colour=speed", `${picture}&colour=speed`, stops, stops, profile, "outline?q=any"];
  for (const route of routes) await time(route);
} finally {
  await browser.close();
  desk.clear();
}
