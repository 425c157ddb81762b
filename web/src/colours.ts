import { moment } from "./clock";
import { element } from "./dom";
import type { Scale } from "./types";
import { labelName } from "./words";

export type Colour = [red: number, green: number, blue: number];

export function colour(hex: number): Colour {
  return [hex >> 16, (hex >> 8) & 255, hex & 255];
}

const LABELS = [0x4e9bff, 0xffa63d, 0x3ddc97, 0xff6b8b, 0xb18cff, 0xf2e55c, 0x3fd5e0, 0xff8fe0, 0xb5e061, 0xd9a98a];
const STEPS = [0x38d6ff, 0xff5fa2, 0xffd84a, 0x7dff8a, 0xb79bff, 0xff9457];
/** From low to high. */
const RAMP = [0x6a5fe8, 0x3f8fe8, 0x2fc4d6, 0x4fdc8f, 0xc4e85a, 0xffc23d, 0xff6a4d];
const NO_VALUE = colour(0x4a5466);
export const STOP = colour(0xf5ecd7);
export const FLOW = colour(0xff9457);
export const OTHER = colour(0x8793a6);
export const WHITE = colour(0xffffff);

export const css = (shade: Colour) => `rgb(${shade.join(" ")})`;

/** Steps count from 1. */
export const stepColour = (step: number) => colour(STEPS[(step - 1) % STEPS.length] ?? 0);

export const categoryColour = (place: number) =>
  place < 0 || place >= LABELS.length ? OTHER : colour(LABELS[place] ?? 0);

/** What the entries of a drawing's legend look like, and are called. */
export interface Key {
  colour(entry: string | number): Colour;
  name(entry: string | number): string;
}

export const STEP_KEY: Key = { colour: (step) => stepColour(Number(step)), name: (step) => `step ${step}` };

export const plainKey = (shade: Colour): Key => ({ colour: () => shade, name: (label) => labelName(`${label}`) });

/** The commonest labels have colours of their own, and the rest share one. */
export class Palette {
  readonly key: Key = { colour: (label) => this.of(`${label}`), name: (label) => labelName(`${label}`) };
  private places: (string | undefined)[] = [];

  /** A label keeps its colour while it is among the commonest, so that colours hold still as the data grows. */
  assign(commonestFirst: string[]): void {
    const wanted = commonestFirst.slice(0, LABELS.length);
    const newcomers = wanted.filter((label) => !this.has(label));
    this.places = LABELS.map((_, place) => {
      const holder = this.places[place];
      return holder !== undefined && wanted.includes(holder) ? holder : newcomers.shift();
    });
  }

  has(label: string): boolean {
    return this.places.includes(label);
  }

  of(label: string | null): Colour {
    return categoryColour(label === null ? -1 : this.places.indexOf(label));
  }
}

/** The classes of a scale, in the order of its legend. Class 0 is for nulls. */
export function scaleClasses(scale: Scale): number[] {
  // Categories come from a sample, so there may always be others.
  const others = scale.type === "boolean" ? 0 : 1;
  const count = "breaks" in scale ? scale.breaks.length + 1 : scale.categories.length + others;
  return [...Array.from({ length: count }, (_, place) => place + 1), 0];
}

export function scaleKey(scale: Scale): Key {
  const shade = (place: number) => {
    if ("categories" in scale) return categoryColour(place);
    return colour(RAMP[Math.round((place * (RAMP.length - 1)) / Math.max(1, scale.breaks.length))] ?? 0);
  };
  const name = (place: number) => {
    if ("categories" in scale) return scale.categories[place] ?? "others";
    const spell = (value?: number) => (value === undefined ? "" : scale.type === "time" ? moment(value) : `${value}`);
    const [low, high] = [spell(scale.breaks[place - 1]), spell(scale.breaks[place])];
    return low && high ? `${low} to ${high}` : low ? `from ${low}` : high ? `under ${high}` : "any value";
  };
  return {
    colour: (entry) => (entry === 0 ? NO_VALUE : shade(Number(entry) - 1)),
    name: (entry) => (entry === 0 ? "no value" : name(Number(entry) - 1)),
  };
}

export function swatch(shade: Colour): HTMLElement {
  return element("i", "swatch", [], { style: { background: css(shade) } });
}

export function stepBadge(step: number): HTMLElement {
  return element("b", "badge", `${step}`, { style: { background: css(stepColour(step)) } });
}
