import { css, stepColour } from "../colours";
import { type Content, element } from "../dom";
import { isKeyword, RESERVED, tokenize } from "./text";

/** Query text with each step in its colour, and a mark at the column of a fault. */
export function highlight(text: string, column: number | null = null): Content {
  // Columns count characters, but indexes count UTF-16 units.
  let fault = column === null ? Infinity : [...text].slice(0, column - 1).join("").length;
  let [step, end] = [1, 0];
  const spans = tokenize(text).flatMap((token) => {
    if (isKeyword(token, "then")) step += 1;
    const isWord = RESERVED.includes(token.text.toLowerCase()) && !isKeyword(token, "any");
    const className = isWord ? "keyword" : token.depth > 0 || /^[(),|]$/.test(token.text) ? "detail" : "";
    const style: Record<string, string> = className ? {} : { color: css(stepColour(step)) };
    const span = element(fault < token.end ? "mark" : "span", className, token.text, { style });
    const space = text.slice(end, token.start);
    [fault, end] = [fault < token.end ? Infinity : fault, token.end];
    return [space, span];
  });
  return [spans, text.slice(end), element(fault < Infinity ? "mark" : "span", "", " ")];
}
