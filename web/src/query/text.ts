// The outline of query text: enough to find a step's parts and to rewrite one, leaving the rest as it was typed.
// Only the server decides what is valid.

export interface Token {
  text: string;
  start: number;
  end: number;
  /** How many brackets are open around it. */
  depth: number;
}

export interface Step {
  /** What limits the gap before the step, and `starts` or `ends`. */
  lead: string[];
  negated: boolean;
  /** As they are spelt, and none for `any`. */
  labels: string[];
  /** Each begins with its keyword. */
  clauses: string[];
}

export const RELATIONS = ["in", "outside", "crossing", "entering", "leaving"];
const CLAUSES = [...RELATIONS, "during", "daily", "on", "for"];
/** These may also be labels. The last two follow all steps. */
const UNRESERVED = ["zone", "of", "as"];
const LEADS = ["after", "within", "directly", "without", "starts", "ends"];
export const RESERVED = [...CLAUSES, ...LEADS, "any", "then", "not", "and", "or"];

export function tokenize(text: string): Token[] {
  let depth = 0;
  const tokens = text.matchAll(/"(?:\\.|[^"\\])*"?(?:\*|~\d*)?|\/(?:\\.|[^/\\])*\/?|[|(),]|[^\s|(),"]+/gs);
  return Array.from(tokens, ({ 0: text, index: start }) => {
    if (text === ")") depth = Math.max(0, depth - 1);
    return { text, start, end: start + text.length, depth: text === "(" ? depth++ : depth };
  });
}

export function isKeyword(token: Token | undefined, ...keywords: string[]): boolean {
  return token?.depth === 0 && keywords.includes(token.text.toLowerCase());
}

export function keywordOf(part: string): string {
  return part.match(/^[a-z]*/i)?.[0].toLowerCase() ?? "";
}

export function anyStep(): Step {
  return { lead: [], negated: false, labels: [], clauses: [] };
}

export function readSteps(text: string): Step[] {
  const groups: Token[][] = [[]];
  for (const token of tokenize(text)) {
    if (isKeyword(token, "then")) groups.push([]);
    else groups.at(-1)?.push(token);
  }
  return groups.map((tokens) => readStep(text, tokens));
}

function readStep(text: string, tokens: Token[]): Step {
  const step = anyStep();
  const take = (count: number) => {
    const taken = tokens.splice(0, count);
    return text.slice(taken[0]?.start, taken.at(-1)?.end);
  };
  const before = (isEnd: (token: Token, index: number) => boolean) => {
    const index = tokens.findIndex(isEnd);
    return index < 0 ? tokens.length : index;
  };
  while (isKeyword(tokens[0], ...LEADS)) {
    if (isKeyword(tokens[0], "without")) step.lead.push(take(1 + before((token) => isKeyword(token, ")"))));
    // A bare number has its unit in the next word.
    else if (isKeyword(tokens[0], "after", "within"))
      step.lead.push(take(/^[\d.]+$/.test(tokens[1]?.text ?? "") ? 3 : 2));
    else step.lead.push(take(1));
  }
  const opensClause = (token: Token, index: number) =>
    isKeyword(token, ...CLAUSES) ||
    (isKeyword(token, ...UNRESERVED) && index > 0 && !isKeyword(tokens[index - 1], "|", "not", "of", "as"));
  const labels = tokens.splice(0, before(opensClause));
  step.negated = isKeyword(labels[0], "not");
  step.labels = labels
    .filter((token) => !isKeyword(token, "|", step.negated ? "not" : "any"))
    .map((token) => token.text);
  while (tokens.length) step.clauses.push(take(before((token, index) => index > 0 && opensClause(token, index))));
  return step;
}

export function writeSteps(steps: Step[]): string {
  const isLast = (part: string) => ["of", "as"].includes(keywordOf(part));
  const write = ({ lead, negated, labels, clauses }: Step, index: number) => {
    const own = index > 0 ? lead : lead.filter((part) => ["starts", "ends"].includes(keywordOf(part)));
    const named = labels.length ? `${negated ? "not " : ""}${labels.join("|")}` : "any";
    return [...own, named, ...clauses.filter((part) => !isLast(part))].join(" ");
  };
  return [steps.map(write).join(" then "), ...steps.flatMap(({ clauses }) => clauses.filter(isLast))].join(" ");
}

/** A label as query text that means exactly it. */
export function spell(label: string): string {
  const isPlain = /^[\p{L}\p{N}_][\p{L}\p{N}_-]*$/u.test(label) && !RESERVED.includes(label.toLowerCase());
  return isPlain ? label : JSON.stringify(label);
}

/** The label that some spelling means, or the spelling itself if it is a pattern. */
export function unspell(spelling: string): string {
  try {
    return spelling.startsWith('"') ? JSON.parse(spelling) : spelling;
  } catch {
    return spelling;
  }
}

export function toggleLabel(step: Step, label: string): void {
  const others = step.labels.filter((spelling) => unspell(spelling) !== label);
  step.labels = others.length < step.labels.length ? others : [...others, spell(label)];
}

export function clause(step: Step, ...keywords: string[]): string | undefined {
  return step.clauses.find((part) => keywords.includes(keywordOf(part)));
}

/** Gives the step another region, in the same relation unless that is only for lines. */
export function setRegion(step: Step, region: string): void {
  const old = clause(step, ...RELATIONS);
  const relation = old && keywordOf(old) !== "crossing" ? keywordOf(old) : "in";
  step.clauses = [`${relation} ${region}`, ...step.clauses.filter((part) => part !== old)];
}

export function setWindow(step: Step, window: string): void {
  step.clauses = step.clauses.filter((part) => keywordOf(part) !== "during");
  step.clauses.splice(clause(step, ...RELATIONS) ? 1 : 0, 0, `during ${window}`);
}

export function setWithin(step: Step, gap: string): void {
  step.lead = step.lead.filter((part) => !["within", "directly"].includes(keywordOf(part)));
  const place = step.lead.findIndex((part) => keywordOf(part) === "after") + 1;
  if (gap) step.lead.splice(place, 0, `within ${gap}`);
}
