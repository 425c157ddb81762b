// The page's state, in the part of the URL after `#`, so that a link shows the same thing.

export type Key =
  | "q"
  | "trajectory"
  | "tab"
  | "at"
  | "view"
  | "segment"
  | "path"
  | "colour"
  | "stops"
  | "radius"
  | "for"
  | "zones"
  | "follow";

export function recall(key: Key): string | undefined {
  return new URLSearchParams(location.hash.slice(1)).get(key) ?? undefined;
}

/** With `isStep`, the browser's Back button undoes the change. */
export function remember(values: Partial<Record<Key, string | undefined>>, isStep = false): void {
  const state = new URLSearchParams(location.hash.slice(1));
  const before = state.toString();
  for (const [key, value] of Object.entries(values)) {
    if (value) state.set(key, value);
    else state.delete(key);
  }
  if (state.toString() === before) return;
  history[isStep ? "pushState" : "replaceState"](null, "", `#${state.toString().replaceAll("%2C", ",")}`);
}
