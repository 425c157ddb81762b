// A database, a server and a browser of the tests' own.

import { type ChildProcess, execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, join, resolve } from "node:path";
import { createInterface } from "node:readline";
import { type Browser, chromium, type Page } from "playwright-core";

const IRWI = resolve(process.env.IRWI ?? "../target/debug/irwi");

export class Desk {
  readonly folder = mkdtempSync(join(tmpdir(), "irwi-web-"));
  private readonly servers: ChildProcess[] = [];

  irwi(...words: string[]): string {
    return execFileSync(IRWI, words, { cwd: this.folder, encoding: "utf8", maxBuffer: 1 << 30, stdio: "pipe" });
  }

  file(name: string, content: string): string {
    writeFileSync(join(this.folder, name), content);
    return join(this.folder, name);
  }

  load(database: string, csv: string): void {
    this.irwi("load", database, this.file("input.csv", csv));
  }

  async serve(database: string, ...flags: string[]): Promise<{ url: string; stop(): Promise<unknown> }> {
    const words = ["view", database, ...(flags.includes("--port") ? [] : ["--port", "0"]), ...flags];
    const server = spawn(IRWI, words, { cwd: this.folder, stdio: ["ignore", "pipe", "ignore"] });
    this.servers.push(server);
    for await (const url of createInterface(server.stdout)) {
      return { url, stop: async () => server.kill() && once(server, "exit") };
    }
    throw new Error(`irwi ${words.join(" ")} did not start`);
  }

  clear(): void {
    for (const server of this.servers) server.kill();
    rmSync(this.folder, { recursive: true });
  }
}

/** The Chromium that CHROMIUM names, or else the one on the PATH. It draws in software, so no GPU is needed. */
export function launch(): Promise<Browser> {
  const candidates = (process.env.PATH ?? "").split(delimiter).map((folder) => join(folder, "chromium"));
  const executablePath = process.env.CHROMIUM ?? candidates.find(existsSync);
  if (!executablePath) throw new Error("install chromium, or name it in CHROMIUM");
  // Only the map needs the emulated GPU, which is slow at putting a page together.
  const args = [
    "--disable-quic",
    "--use-angle=swiftshader",
    "--enable-unsafe-swiftshader",
    "--disable-gpu-compositing",
  ];
  return chromium.launch({ executablePath, args });
}

/** Waits until all that was asked for has come and is drawn. */
export async function settled(page: Page): Promise<void> {
  // One thing may lead to the next, as a change of size does to a new picture, so the calm must last some frames.
  await page.evaluate("window.calmFrames = 0");
  await page.waitForFunction(() => {
    const counter = window as unknown as { calmFrames?: number };
    const isCalm = document.querySelector(".page") && !document.querySelector('[aria-busy="true"]');
    counter.calmFrames = isCalm ? (counter.calmFrames ?? 0) + 1 : 0;
    return counter.calmFrames > 3;
  });
}

export async function ask(page: Page, query: string): Promise<void> {
  await page.getByLabel("Query").fill(query);
  await page.getByRole("button", { name: "Run", exact: true }).click();
  await settled(page);
}

/** The pixel that lies at these shares of an element's width and height. */
export async function spot(page: Page, selector: string, across: number, down: number): Promise<[number, number]> {
  await page.locator(selector).scrollIntoViewIfNeeded();
  const box = await page.locator(selector).boundingBox();
  if (!box) throw new Error(`${selector} does not show`);
  return [box.x + across * box.width, box.y + down * box.height];
}

export async function drag(page: Page, selector: string, from: [number, number], to: [number, number]): Promise<void> {
  await page.mouse.move(...(await spot(page, selector, ...from)));
  await page.mouse.down();
  await page.mouse.move(...(await spot(page, selector, ...to)), { steps: 2 });
  await page.mouse.up();
  await settled(page);
}
