// While the page follows the database: the occurrences of its query that commits have added or taken back.

import { get, kept, Latest, Refusal } from "../api";
import { moment } from "../clock";
import { button, element, fill } from "../dom";
import type { Alert } from "../types";
import { counted, sentence } from "../words";

export class Alerts {
  readonly root = element("section", "alerts", [], { hidden: true });
  private readonly state = element("p", "quiet", [], { role: "status" });
  private readonly list = element("div", "rows");
  private readonly asking = new Latest((error) => this.fail(error));
  private asked: { q?: string; zones?: string } = {};
  private watch: string | undefined;
  private isBeginning = false;
  private newest = 0;

  constructor(private readonly picked: (trajectory: string) => void) {
    fill(this.root, [element("h2", "", "Alerts"), this.state, this.list]);
  }

  /** Without a query, there are none. */
  follow(q: string | undefined): void {
    if (q === this.asked.q && kept.zones === this.asked.zones) return;
    this.asked = { q, zones: kept.zones };
    this.root.hidden = q === undefined;
    this.asking.abandon();
    if (q !== undefined) this.begin("None yet. Each occurrence that a commit adds or takes back will show here.");
  }

  async poll(): Promise<void> {
    if (this.root.hidden || this.isBeginning || !this.watch) return;
    await this.asking.run(async (signal) => {
      // The watch needs no version, and must go on when the page's has gone.
      this.show((await get("alerts", { watch: this.watch, snapshot: undefined }, signal)).alerts);
    });
  }

  private begin(said: string): void {
    const release = this.watch;
    [this.watch, this.isBeginning, this.newest, this.state.textContent] = [undefined, true, 0, ""];
    fill(this.list, []);
    void this.asking.run(async (signal) => {
      this.watch = (await get("watch", { ...this.asked, release }, signal)).watch;
      [this.isBeginning, this.state.textContent] = [false, said];
    });
  }

  private show(alerts: Alert[]): void {
    const newest = alerts[0]?.number ?? 0;
    if (newest === this.newest) return;
    this.newest = newest;
    const shown = newest > alerts.length ? `, of which these are the last ${alerts.length}` : "";
    this.state.textContent = `${counted(newest, "alert")} so far${shown}`;
    const rows = alerts.map(({ number, kind, trajectory, start }) => {
      const content = [
        kind === "match" ? element("b", "added", "New") : element("b", "", "Taken back"),
        element("span", "name", trajectory),
        element("span", "quiet", moment(start)),
      ];
      const row = button("line alert", content, () => this.picked(trajectory));
      row.dataset.key = `${number}`;
      return row;
    });
    fill(this.list, rows);
  }

  private fail(error: unknown): void {
    if (error instanceof Refusal && error.status === 404) {
      this.begin("The watch had ended, and has begun anew. Alerts from the time between are missing.");
      return;
    }
    // One that could not begin is tried again with the next version.
    if (this.isBeginning) this.asked = {};
    this.newest = -1;
    this.state.textContent = sentence(error instanceof Error ? error.message : `${error}`);
  }
}
