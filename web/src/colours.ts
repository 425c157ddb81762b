import { element } from "./dom";

export type Colour = [red: number, green: number, blue: number];

export function colour(hex: number): Colour {
  return [hex >> 16, (hex >> 8) & 255, hex & 255];
}

const LABELS = [0x4e9bff, 0xffa63d, 0x3ddc97, 0xff6b8b, 0xb18cff, 0xf2e55c, 0x3fd5e0, 0xff8fe0, 0xb5e061, 0xd9a98a];
const STEPS = [0x38d6ff, 0xff5fa2, 0xffd84a, 0x7dff8a, 0xb79bff, 0xff9457];
export const OTHER = colour(0x8793a6);
export const WHITE = colour(0xffffff);

export const css = (shade: Colour) => `rgb(${shade.join(" ")})`;

/** Steps count from 1. */
export const stepColour = (step: number) => colour(STEPS[(step - 1) % STEPS.length] ?? 0);

/** The commonest labels have colours of their own, and the rest share one. */
export class Palette {
  readonly labels: string[];

  constructor(commonestFirst: string[]) {
    this.labels = commonestFirst.slice(0, LABELS.length);
  }

  /** The colour of a label, or of a step if given a number. */
  of(key: string | number | null): Colour {
    if (typeof key === "number") return stepColour(key);
    const hex = key === null ? undefined : LABELS[this.labels.indexOf(key)];
    return hex === undefined ? OTHER : colour(hex);
  }
}

export function swatch(shade: Colour): HTMLElement {
  return element("i", "swatch", [], { style: { background: css(shade) } });
}

export function stepBadge(step: number): HTMLElement {
  return element("b", "badge", `${step}`, { style: { background: css(stepColour(step)) } });
}
