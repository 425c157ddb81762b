// How the served page begins.

import { get, holdNewest } from "./api";
import { brand, element, notice } from "./dom";
import { Explorer } from "./explorer";
import { Trouble } from "./panels/trouble";
import type { Overview } from "./types";

/** How often an empty database is looked at again, in milliseconds. */
const PAUSE = 1000;

export async function serve(): Promise<void> {
  // The server may have come back with other data, and the URL holds all that the user has done.
  const trouble = new Trouble(() => location.reload());
  document.body.append(trouble.root);
  try {
    let overview = await holdNewest();
    document.title = `${overview.name} · irwi`;
    const empty = emptyPage(overview);
    while (!overview.extent) {
      document.body.append(empty);
      await new Promise((resolve) => setTimeout(resolve, PAUSE));
      const news = await get("news", { snapshot: undefined });
      if (news.units > 0) overview = await holdNewest();
    }
    empty.remove();
    new Explorer(overview, trouble).start();
  } catch (error) {
    trouble.report(error);
  }
}

function emptyPage({ name }: Overview): HTMLElement {
  const command = element("code", "command", `irwi load ${name} trips.csv`);
  return element("div", "empty", [
    brand(),
    notice(`${name} is empty`, "Load some trajectories, and they will show here.", command),
  ]);
}
