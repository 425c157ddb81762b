// The box in which a query is typed, with completion of labels and faults marked in place.

import { get, Latest } from "../api";
import { type Palette, swatch } from "../colours";
import { button, element, fill } from "../dom";
import type { LabelCount } from "../types";
import { brief, labelName, sentence } from "../words";
import { highlight } from "./highlight";
import { readSteps, spell, tokenize } from "./text";

const MOST_SUGGESTIONS = 8;

interface Listener {
  typed(): void;
  submitted(): void;
}

export class Editor {
  readonly root: HTMLElement;
  private readonly input = element("textarea", "", [], { rows: 1, spellcheck: false, ariaLabel: "Query" });
  private readonly mirror = element("pre", "", [], { ariaHidden: "true" });
  private readonly fault = element("p", "fault", [], { role: "alert" });
  private readonly list = element("div", "suggestions", [], { role: "listbox", id: "suggestions" });
  // Completion is a convenience, and whatever breaks it shows when the query is checked.
  private readonly lookUp = new Latest(() => this.suggest([]));
  private suggestions: LabelCount[] = [];
  private chosen = -1;

  constructor(
    private readonly palette: Palette,
    private readonly listener: Listener,
  ) {
    const [first = "walk", second = first] = palette.labels;
    this.input.placeholder = `${spell(first)} then ${spell(second)}`.slice(0, 34);
    this.input.setAttribute("aria-controls", this.list.id);
    this.input.oninput = () => {
      this.showFault();
      this.complete();
      listener.typed();
    };
    this.input.onkeydown = (event) => this.press(event);
    this.input.onblur = () => this.suggest([]);
    // The input must keep the focus while a suggestion is clicked.
    this.list.onmousedown = (event) => event.preventDefault();
    const field = element("div", "field", element("div", "layers", [this.mirror, this.input]));
    const run = button("primary", "Run", () => listener.submitted());
    this.root = element("section", "editor", [element("div", "entry", [field, run, this.list]), this.fault]);
  }

  get text(): string {
    return this.input.value;
  }

  set text(text: string) {
    this.input.value = text;
    this.showFault();
  }

  /** Without a message, takes the mark away. */
  showFault(message = "", column: number | null = null): void {
    fill(this.mirror, highlight(this.text, column));
    this.fault.textContent = column === null ? sentence(message) : `Column ${column}: ${message}`;
    this.input.ariaInvalid = `${message !== ""}`;
  }

  get isSuggesting(): boolean {
    return this.suggestions.length > 0;
  }

  /** Where the label that ends at the caret begins, if a label can stand there. */
  private labelStart(): number | undefined {
    const before = this.text.slice(0, this.input.selectionStart);
    const last = tokenize(before).at(-1);
    const start = last?.end === before.length && !/^[|(),]$/.test(last.text) ? last.start : before.length;
    const step = readSteps(`${before.slice(0, start)}\0`).at(-1);
    const isLabel = step?.labels.at(-1) === "\0" && (step.labels.length === 1 || /\|\s*$/.test(before.slice(0, start)));
    return before && isLabel && !/\bany\s+$/i.test(before.slice(0, start)) ? start : undefined;
  }

  private complete(): void {
    const start = this.labelStart();
    const typed = this.text.slice(start, this.input.selectionStart);
    this.suggest([]);
    if (start === undefined) return;
    void this.lookUp.run(async (signal) => {
      const { labels } = await get("labels", { prefix: typed.replace(/^"/, "") }, signal);
      const isComplete = labels.length === 1 && labels.every(({ label }) => spell(label) === typed);
      this.suggest(isComplete ? [] : labels.slice(0, MOST_SUGGESTIONS));
    });
  }

  private suggest(suggestions: LabelCount[], chosen = -1): void {
    this.lookUp.abandon();
    [this.suggestions, this.chosen] = [suggestions, chosen];
    const options = suggestions.map(({ label, units }, index) => {
      const content = [
        swatch(this.palette.of(label)),
        element("span", "name", labelName(label)),
        element("span", "quiet", brief(units)),
      ];
      const onclick = () => this.accept(label);
      return element("div", "line", content, { role: "option", ariaSelected: `${index === chosen}`, onclick });
    });
    fill(this.list, options);
  }

  private accept(label: string): void {
    const caret = this.input.selectionStart;
    const end = tokenize(this.text).find((token) => token.start < caret && caret < token.end)?.end ?? caret;
    this.input.setRangeText(spell(label), this.labelStart() ?? caret, end, "end");
    this.suggest([]);
    this.showFault();
    this.listener.typed();
  }

  private press(event: KeyboardEvent): void {
    const { suggestions, chosen } = this;
    const taken = suggestions[event.key === "Tab" ? Math.max(chosen, 0) : event.key === "Enter" ? chosen : -1];
    if (event.isComposing || event.shiftKey) return;
    if (taken) this.accept(taken.label);
    else if (event.key === "Enter") {
      this.suggest([]);
      this.listener.submitted();
    } else if (!suggestions.length) return;
    else if (event.key === "Escape") this.suggest([]);
    else if (event.key === "ArrowDown") this.suggest(suggestions, (chosen + 1) % suggestions.length);
    else if (event.key === "ArrowUp") this.suggest(suggestions, (chosen > 0 ? chosen : suggestions.length) - 1);
    else return;
    event.preventDefault();
  }
}
