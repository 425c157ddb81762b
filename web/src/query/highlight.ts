import { css, stepColour } from "../colours";
import { type Content, element } from "../dom";
import type { ShownQuery } from "../types";

const DETAIL = "detail";
const KEYWORD = "keyword";
/** A class, or the number of the step whose colour it has. */
type Style = typeof DETAIL | typeof KEYWORD | number;

/** One for each unit of the text, up to `length`. */
function stylesOf({ text, parts, keywords }: ShownQuery, length: number): Style[] {
  const styles = new Array<Style>(Math.min(text.length, length)).fill(DETAIL);
  for (const at of keywords) styles.fill(KEYWORD, ...at);
  for (const { kind, at, step } of parts) {
    if (kind === "head" || kind === "labels") styles.fill(step, ...at);
    if (kind === "not") styles.fill(KEYWORD, ...at);
  }
  return styles;
}

/** While the server has not yet seen the last keys, what they left unchanged at either end keeps its colours. */
function carriedOver(text: string, known: ShownQuery): Style[] {
  const old = stylesOf(known, 2 * text.length);
  const shared = Math.min(text.length, old.length);
  let [before, after] = [0, 0];
  while (before < shared && text[before] === known.text[before]) before++;
  while (before + after < shared && text.at(-1 - after) === known.text[old.length - 1 - after]) after++;
  const typed = new Array<Style>(text.length - before - after).fill(KEYWORD);
  return [...old.slice(0, before), ...typed, ...old.slice(old.length - after)];
}

/** Query text with each step in its colour, and a mark on the word at the column of a fault. */
export function highlight(text: string, known: ShownQuery | undefined, column: number | null = null): Content {
  const styles = known ? carriedOver(text, known) : [];
  const spans = (from: number, to: number) => {
    const made: HTMLElement[] = [];
    for (let start = from, end = from; start < to; start = end) {
      const style = styles[start];
      while (end < to && styles[end] === style) end++;
      const own = text.slice(start, end);
      const isStep = typeof style === "number";
      made.push(
        isStep ? element("span", "", own, { style: { color: css(stepColour(style)) } }) : element("span", style, own),
      );
    }
    return made;
  };
  // The last space gives an empty last line its height, and a fault at the end its mark.
  if (column === null) return [spans(0, text.length), " "];
  // Columns count characters, but indexes count UTF-16 units.
  const start = [...text].slice(0, column - 1).join("").length;
  const end = start + (text.slice(start).match(/^([^\s(),|]+|\S)/u)?.[0].length ?? 0);
  return [spans(0, start), element("mark", "", end > start ? spans(start, end) : " "), spans(end, text.length), " "];
}
