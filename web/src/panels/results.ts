// The figures of an answer, and its trajectories.

import { moment } from "../clock";
import { button, type Content, element, fill, notice, pressed } from "../dom";
import type { Match, Summary } from "../types";
import { counted, duration, sentence, trajectories, whole } from "../words";

interface Listener {
  picked(trajectory: string): void;
  /** The matches from this one on are wanted. */
  more(offset: number): void;
}

export class Results {
  readonly root = element("section", "results");
  /** What must be known of the answer wherever it is shown: its warnings, and that it is old. */
  readonly remarks: HTMLElement;
  private readonly warnings = element("div");
  private readonly age = element("div", "", [], { role: "status" });
  private readonly actions = element("fieldset", "actions");
  private readonly list = element("div", "matches");
  private readonly next: HTMLElement;
  private rows: [trajectory: string, row: HTMLElement][] = [];
  private count = 0;
  private picked: string | undefined;

  constructor(private readonly listener: Listener) {
    this.next = button("ghost more", "", () => listener.more(this.rows.length));
    this.remarks = element("div", "remarks", [this.age, this.warnings]);
  }

  get listed(): number {
    return this.rows.length;
  }

  /** Says that the answer is to this text, which is no longer the query's. With none, it is current. */
  markOld(text: string | undefined): void {
    const said = text !== undefined && ["Not run yet. The answer is still that to ", element("code", "", text)];
    fill(this.age, said && element("p", "warning aged", said));
    this.actions.disabled = text !== undefined;
  }

  showOther(content: Content): void {
    fill(this.warnings, []);
    fill(this.root, content);
  }

  show({ count, episodes, seconds, warnings, matches }: Summary, actions: Content, keepsPlace = false): void {
    const scrolled = keepsPlace ? this.list.scrollTop : 0;
    [this.count, this.rows] = [count, []];
    const facts = [counted(episodes, "episode"), seconds !== undefined && ` in ${duration(1000 * seconds)}`];
    const title = element("div", "name", [element("h2", "count", trajectories(count)), element("p", "quiet", facts)]);
    const advice = "No trajectory does these steps in this order. Try a larger region, a longer time or fewer steps.";
    fill(this.list, []);
    fill(this.actions, actions);
    fill(
      this.warnings,
      warnings.map((warning) => element("p", "warning", `${sentence(warning)}.`)),
    );
    fill(this.root, [
      count > 0 && element("header", "", [title, this.actions]),
      count > 0 ? this.list : notice("Nothing matches", advice),
    ]);
    this.append(matches);
    this.list.scrollTop = scrolled;
  }

  append(matches: Match[]): void {
    for (const { trajectory, episodes, start, end } of matches) {
      const facts = `${moment(start)} · ${duration(Date.parse(end) - Date.parse(start))}`;
      const content = [element("span", "name", trajectory), element("span", "quiet", facts)];
      const row = button("line match", content, () => this.listener.picked(trajectory));
      row.title = `${trajectory}\n${counted(episodes, "episode")}`;
      this.rows.push([trajectory, this.list.appendChild(pressed(row, trajectory === this.picked))]);
    }
    this.next.textContent = `Show more (${whole(this.count - this.rows.length)} left)`;
    this.next.hidden = this.rows.length >= this.count;
    this.list.append(this.next);
  }

  mark(picked: string | undefined): void {
    if (picked === this.picked) return;
    this.picked = picked;
    for (const [trajectory, row] of this.rows) {
      pressed(row, trajectory === picked);
      if (trajectory === picked) this.scrollTo(row);
    }
  }

  /** Only the list moves, since on a phone the page would scroll away from the map. */
  private scrollTo(row: HTMLElement): void {
    const [own, all] = [row.getBoundingClientRect(), this.list.getBoundingClientRect()];
    this.list.scrollBy(0, Math.min(0, own.top - all.top) + Math.max(0, own.bottom - all.bottom));
  }
}
