// Times for people, in the zone that the server or the answer's file names.

import type { Clock } from "./types";
import { DAY, HOUR, MINUTE, roundBelow, SECOND } from "./words";

let clock: Clock = { name: "UTC", offsets: [] };

export function setClock(next: Clock): void {
  clock = next;
}

export const zoneName = () => clock.name;

function offsetAt(time: number): number {
  return clock.offsets.findLast(([since]) => since <= time)?.[1] ?? 0;
}

/** What the clocks show at a time, counted as if that were UTC. */
const shownAt = (time: number) => time + offsetAt(time);

/** A time at which the clocks show this, or the nearest if they skip it. */
const timeOf = (shown: number) => shown - offsetAt(shown - offsetAt(shown));

export function moment(time: number | string, length = 16): string {
  return new Date(shownAt(new Date(time).getTime())).toISOString().slice(0, length).replace("T", " ");
}

export function period(from: number | string, to: number | string): string {
  const span = new Date(to).getTime() - new Date(from).getTime();
  const length = span > 3 * DAY ? 10 : span > 10 * MINUTE ? 16 : 19;
  const [start, end] = [moment(from, length), moment(to, length)];
  if (start === end) return start;
  return `${start} – ${start.slice(0, 10) === end.slice(0, 10) ? end.slice(11) : end}`;
}

/** As RFC 3339 has it. With its offset, it means the same under any `--timezone`. */
export function timestamp(time: number): string {
  const offset = offsetAt(time);
  // The offsets of the nineteenth century have seconds, which cannot be written.
  if (offset === 0 || offset % MINUTE !== 0) return `${new Date(time).toISOString().slice(0, 19).replace(/:00$/, "")}Z`;
  const size = new Date(Math.abs(offset)).toISOString().slice(11, 16);
  return `${moment(time, 19).replace(" ", "T").replace(/:00$/, "")}${offset < 0 ? "-" : "+"}${size}`;
}

/** The nearest time at which the clocks show a multiple of `grain`, in the direction of `round`. */
export function roundTime(time: number, grain: number, round: (share: number) => number): number {
  return timeOf(round(shownAt(time) / grain) * grain);
}

const TICK_STEPS = [
  ...[1, 5, 15, 30].map((count) => count * SECOND),
  ...[1, 2, 5, 10, 15, 30].map((count) => count * MINUTE),
  ...[1, 2, 3, 6, 12].map((count) => count * HOUR),
  ...[1, 2, 7, 14].map((count) => count * DAY),
];

/** The least round length of time, up to a day, that is at least `least`. */
export function roundDuration(least: number): number {
  return Math.min(TICK_STEPS.find((step) => step >= least) ?? DAY, DAY);
}

/** About `most` round times in a range, each with its text. */
export function timeTicks(from: number, to: number, most: number): [time: number, text: string][] {
  const ticks = new Map<number, string>();
  const least = (to - from) / most;
  const step = TICK_STEPS.find((step) => step >= least);
  if (step) {
    for (let shown = Math.ceil(shownAt(from) / step) * step; timeOf(shown) <= to; shown += step) {
      const time = timeOf(shown);
      ticks.set(time, shown % DAY === 0 ? moment(time, 10) : moment(time, step < MINUTE ? 19 : 16).slice(11));
    }
    return [...ticks];
  }
  const months = [1, 2, 3, 6, 12].find((count) => count * 31 * DAY >= least) ?? 12 * roundBelow(least / (146 * DAY));
  for (let month = Math.floor((12 * new Date(from).getUTCFullYear()) / months) * months; ; month += months) {
    const time = timeOf(new Date(0).setUTCFullYear(0, month));
    if (!(time <= to)) return [...ticks];
    if (time >= from) ticks.set(time, moment(time, months < 12 ? 7 : 4));
  }
}
