// Numbers and times for people. Times are shown in UTC.

const [SECOND, MINUTE, HOUR, DAY] = [1000, 60_000, 3_600_000, 86_400_000];

export const whole = (count: number) => count.toLocaleString("en");
export const brief = (count: number) =>
  count.toLocaleString("en", { notation: "compact", maximumSignificantDigits: 3 });
export const percent = (share: number) => `${Math.round(100 * share)}%`;
export const counted = (count: number, one: string, many = `${one}s`) => `${whole(count)} ${count === 1 ? one : many}`;
export const trajectories = (count: number) => counted(count, "trajectory", "trajectories");
export const labelName = (label: string) => label || "(no label)";
export const sentence = (text: string) => text.charAt(0).toUpperCase() + text.slice(1);

export function bytes(count: number): string {
  const power = Math.min(3, Math.floor(Math.log10(Math.max(count, 1)) / 3));
  return `${Number((count / 1000 ** power).toPrecision(3))} ${["B", "kB", "MB", "GB"][power]}`;
}

export function moment(time: number | string, length = 16): string {
  return new Date(time).toISOString().slice(0, length).replace("T", " ");
}

export function period(from: number | string, to: number | string): string {
  const span = new Date(to).getTime() - new Date(from).getTime();
  const length = span > 3 * DAY ? 10 : span > 10 * MINUTE ? 16 : 19;
  const [start, end] = [moment(from, length), moment(to, length)];
  return `${start} – ${start.slice(0, 10) === end.slice(0, 10) ? end.slice(11) : end}`;
}

export function duration(milliseconds: number): string {
  if (milliseconds >= 2 * DAY) return `${whole(Math.round(milliseconds / DAY))} days`;
  if (milliseconds >= 2 * HOUR) return `${Number((milliseconds / HOUR).toFixed(1))} h`;
  if (milliseconds >= 2 * MINUTE) return `${Math.round(milliseconds / MINUTE)} min`;
  if (milliseconds >= SECOND) return `${Number((milliseconds / SECOND).toPrecision(3))} s`;
  return `${Number(milliseconds.toPrecision(2))} ms`;
}

/** The greatest of 1, 2 or 5 times a power of ten that is at most `limit`. */
export function roundBelow(limit: number): number {
  const power = 10 ** Math.floor(Math.log10(limit));
  return Number((([5, 2].find((digit) => digit * power <= limit) ?? 1) * power).toPrecision(1));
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
  const ticks: [number, string][] = [];
  const least = (to - from) / most;
  const step = TICK_STEPS.find((step) => step >= least);
  if (step) {
    for (let time = Math.ceil(from / step) * step; time <= to; time += step) {
      ticks.push([time, time % DAY === 0 ? moment(time, 10) : moment(time, step < MINUTE ? 19 : 16).slice(11)]);
    }
    return ticks;
  }
  const months = [1, 2, 3, 6, 12].find((count) => count * 31 * DAY >= least) ?? 12 * roundBelow(least / (146 * DAY));
  for (let month = Math.floor((12 * new Date(from).getUTCFullYear()) / months) * months; ; month += months) {
    const time = new Date(0).setUTCFullYear(0, month);
    if (!(time <= to)) return ticks;
    if (time >= from) ticks.push([time, moment(time, months < 12 ? 7 : 4)]);
  }
}
