// The page holds one version of a database that changes.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { settled } from "../support";
import {
  click,
  desk,
  inUrl,
  listed,
  matching,
  named,
  numbersInUrl,
  onDesktop,
  onEachScreen,
  open,
  page,
  press,
  textOf,
} from "./stage";

let databases = 0;

/** Walkers with numbers from `first` on, each at an x of its own. Later ones sort between the earlier ones. */
function load(database: string, first: number, count: number): void {
  const rows = Array.from({ length: count }, (_, index) => {
    const [id, x] = [`${index}-${first}`, first + index];
    return `${id},${x},${x},0,walk\n${id},${x + 9},${x},9,walk`;
  });
  desk.load(database, ["trajectory,time,x,y,label", ...rows].join("\n"));
}

async function serveWalkers(count: number): Promise<{ database: string; url: string }> {
  const database = `walkers-${++databases}`;
  load(database, 0, count);
  return { database, url: (await desk.serve(database)).url };
}

onEachScreen("everything is of one version, until the user takes the newer one", async () => {
  const { database, url } = await serveWalkers(120);
  await open(`${url}#q=walk`);
  const [before, rows, link] = [matching("walk", database), desk.irwi("query", database, "walk"), page.url()];
  load(database, 1000, 80);
  // The segment that the page knows is merged away.
  desk.irwi("compact", database);
  await page.getByText("A newer version has 200 units.").waitFor();
  await click(page.locator(".more"));
  assert.deepEqual(await listed(), before);
  const [download] = await Promise.all([page.waitForEvent("download"), press("CSV")]);
  assert.equal(readFileSync(await download.path(), "utf8"), rows);
  await press("Index");
  assert.match(await textOf(".node .count"), /^Leaf with 120 runs|^Level/);
  assert.match(await textOf(".replay header"), /120 trajectories/);
  assert.equal(await textOf(".trouble"), "");

  await named("Show it").click();
  await page.locator(".replay header").getByText("200 trajectories").waitFor();
  await settled(page);
  assert.match(await textOf(".about"), /200 trajectories/);
  await press("Map");
  assert.deepEqual(await listed(), matching("walk", database).slice(0, 120));
  const near = (x: number) => assert.ok(Math.abs((numbersInUrl("view")[0] ?? NaN) - x) < 2, inUrl("view"));
  const [centre = NaN] = new URL(link).hash.match(/(?<=view=)[\d.]+/)?.map(Number) ?? [];
  near(centre);
  await press("Show everything");
  near(1079 / 2);

  // The link was made when the data had a tenth of its width.
  await page.goto("about:blank");
  await open(link);
  near(centre);
  assert.equal(page.url(), link);
});

onEachScreen("it follows commits live with alerts, and lets go of a trajectory that is deleted", async () => {
  const { database, url } = await serveWalkers(3);
  await open(`${url}#q=walk`);
  await page.getByLabel("Follow live").check();
  await page.locator(".alerts").getByText("None yet").waitFor();
  load(database, 7, 1);
  await page.locator(".alert").getByText("0-7").waitFor();
  await settled(page);
  assert.deepEqual(await listed(), ["0-0", "0-7", "1-0", "2-0"]);
  await click(page.locator(".match").first());
  desk.irwi("delete", database, "0-0", "0-7");
  await page.locator(".trouble").getByText('There is no such trajectory as "0-0"').waitFor();
  await settled(page);
  assert.equal(await page.locator(".timeline").count(), 0);
  assert.deepEqual(await listed(), ["1-0", "2-0"]);
  await page.getByText("2 alerts so far").waitFor();
  assert.match(await textOf(".alerts .rows"), /^Taken back\s+0-7.*New\s+0-7/s);
  await click(page.locator(".match").first());
  assert.deepEqual([await textOf(".timeline .id"), await textOf(".trouble")], ["1-0", ""]);

  // A link picks it while another's timeline shows.
  await open(`${url}#q=walk&trajectory=0-0&follow=on`);
  assert.equal(await page.locator(".timeline").count(), 0);
});

onDesktop("an empty database, and a server that has gone, are explained until that changes", async () => {
  const { database } = await serveWalkers(1);
  desk.irwi("delete", database, "0-0");
  const server = await desk.serve(database, "--token", "a &b");
  await page.goto(server.url);
  await page.getByText(`${database} is empty`).waitFor();
  load(database, 0, 1);
  await settled(page);
  await server.stop();
  await page.getByLabel("Query").fill("any");
  await named("Run").click();
  await page.getByText("The server is not answering").waitFor();
  await desk.serve(database, "--port", new URL(server.url).port, "--token", "a &b");
  await page.getByText("1 trajectory", { exact: true }).waitFor();
});
