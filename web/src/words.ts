// Numbers and durations for people.

export const [SECOND, MINUTE, HOUR, DAY] = [1000, 60_000, 3_600_000, 86_400_000];

export const whole = (count: number) => count.toLocaleString("en");
export const brief = (count: number) =>
  count.toLocaleString("en", { notation: "compact", maximumSignificantDigits: 3 });
export const figure = (value: number) =>
  value.toLocaleString("en", Math.abs(value) < 1000 ? { maximumSignificantDigits: 4 } : { maximumFractionDigits: 0 });
export const percent = (share: number) => `${Math.round(100 * share)}%`;
export const counted = (count: number, one: string, many = `${one}s`) => `${whole(count)} ${count === 1 ? one : many}`;
export const trajectories = (count: number) => counted(count, "trajectory", "trajectories");
export const labelName = (label: string) => label || "(no label)";
export const sentence = (text: string) => text.charAt(0).toUpperCase() + text.slice(1);

export function bytes(count: number): string {
  const power = Math.min(3, Math.floor(Math.log10(Math.max(count, 1)) / 3));
  return `${Number((count / 1000 ** power).toPrecision(3))} ${["B", "kB", "MB", "GB"][power]}`;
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
