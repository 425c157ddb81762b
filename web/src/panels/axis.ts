import { timeTicks } from "../clock";
import { element } from "../dom";

/** A range of time laid along the width of an element. */
export class TimeAxis {
  readonly from: number;
  readonly to: number;

  constructor(from: string, to: string) {
    this.from = Date.parse(from);
    this.to = Math.max(Date.parse(to), this.from + 1);
  }

  share(time: number): number {
    return Math.max(0, Math.min(1, (time - this.from) / (this.to - this.from)));
  }

  time(share: number): number {
    return this.from + Math.max(0, Math.min(1, share)) * (this.to - this.from);
  }

  /** The style of something that lasts from one time to another. */
  place(start: number, end: number): Record<string, string> {
    return { left: `${100 * this.share(start)}%`, width: `${100 * (this.share(end) - this.share(start))}%` };
  }

  ticks(): HTMLElement {
    const ticks = timeTicks(this.from, this.to, Math.max(3, (innerWidth - 500) / 100));
    // Each has the room up to the next.
    const tick = ([time, text]: [number, string], index: number) => {
      const style = this.place(time, ticks[index + 1]?.[0] ?? this.to);
      return element("div", "", element("span", text.length > "00:00".length ? "long" : "", text), { style });
    };
    return element("div", "ticks", ticks.map(tick));
  }
}
