// The figures of an answer, and its trajectories.

import { button, type Content, element, fill, notice, pressed } from "../dom";
import type { Match, Summary } from "../types";
import { counted, duration, moment, sentence, trajectories, whole } from "../words";

interface Listener {
  picked(trajectory: string): void;
  /** The matches from this one on are wanted. */
  more(offset: number): void;
}

export class Results {
  readonly root = element("section", "results");
  private readonly list = element("div", "matches");
  private readonly next: HTMLElement;
  private rows: [trajectory: string, row: HTMLElement][] = [];
  private count = 0;
  private picked: string | undefined;

  constructor(private readonly listener: Listener) {
    this.next = button("ghost more", "", () => listener.more(this.rows.length));
  }

  showOther(content: Content): void {
    fill(this.root, content);
  }

  show({ count, episodes, seconds, warnings, matches }: Summary, actions: Content): void {
    [this.count, this.rows] = [count, []];
    const facts = [counted(episodes, "episode"), seconds !== undefined && ` in ${duration(1000 * seconds)}`];
    const title = element("div", "name", [element("h2", "count", trajectories(count)), element("p", "quiet", facts)]);
    const advice = "No trajectory does these steps in this order. Try a larger region, a longer time or fewer steps.";
    fill(this.list, []);
    fill(this.root, [
      count > 0 && element("header", "", [title, actions]),
      warnings.map((warning) => element("p", "warning", `${sentence(warning)}.`)),
      count > 0 ? this.list : notice("Nothing matches", advice),
    ]);
    this.append(matches);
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
    this.picked = picked;
    for (const [trajectory, row] of this.rows) {
      pressed(row, trajectory === picked);
      if (trajectory === picked) row.scrollIntoView({ block: "nearest" });
    }
  }
}
