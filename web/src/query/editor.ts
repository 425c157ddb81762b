// The box in which a query is typed, with completion and faults marked in place.

import { get, Latest } from "../api";
import { type Palette, swatch } from "../colours";
import { button, element, fill } from "../dom";
import type { Offer, ShownQuery } from "../types";
import { brief, labelName, sentence } from "../words";
import { highlight } from "./highlight";

interface Listener {
  typed(): void;
  submitted(): void;
}

export class Editor {
  readonly root: HTMLElement;
  private readonly input = element("textarea", "", [], {
    rows: 1,
    spellcheck: false,
    autocapitalize: "off",
    ariaLabel: "Query",
    placeholder: "A query, such as: stop() then any",
  });
  private readonly mirror = element("pre", "", [], { ariaHidden: "true" });
  private readonly fault = element("p", "fault", [], { role: "alert" });
  private readonly list = element("div", "suggestions", [], { role: "listbox", id: "suggestions" });
  // Completion is a convenience, and whatever breaks it shows when the query is checked.
  private readonly lookUp = new Latest(() => this.suggest([]));
  private known: ShownQuery | undefined;
  private column: number | null = null;
  private offers: Offer[] = [];
  /** The part of the text that an offer replaces. */
  private replaced: [start: number, end: number] = [0, 0];
  private chosen = -1;

  constructor(
    private readonly palette: Palette,
    private readonly listener: Listener,
  ) {
    this.input.setAttribute("aria-controls", this.list.id);
    this.input.oninput = () => this.changed();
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
    if (text !== this.text) this.input.value = text;
    this.suggest([]);
    this.showFault();
  }

  get isSuggesting(): boolean {
    return this.offers.length > 0;
  }

  showParts(known: ShownQuery): void {
    this.known = known;
    fill(this.mirror, highlight(this.text, known, this.column));
  }

  /** Without a message, takes the mark away. */
  showFault(message = "", column: number | null = null): void {
    this.column = column;
    fill(this.mirror, highlight(this.text, this.known, column));
    this.fault.textContent = column === null ? sentence(message) : `Column ${column}: ${message}`;
    this.input.ariaInvalid = `${message !== ""}`;
  }

  private changed(): void {
    this.showFault();
    this.suggest([]);
    this.listener.typed();
    const caret = this.input.selectionStart;
    const q = this.text.slice(0, caret);
    if (!q) return;
    void this.lookUp.run(async (signal) => {
      const { start, offers } = await get("complete", { q }, signal);
      // The rest of a word that the caret is in goes too.
      const rest = start < caret ? (this.text.slice(caret).match(/^[\p{L}\p{N}_]*/u)?.[0].length ?? 0) : 0;
      this.replaced = [start, caret + rest];
      this.suggest(offers.length === 1 && offers[0]?.text === q.slice(start) ? [] : offers);
    });
  }

  private suggest(offers: Offer[], chosen = -1): void {
    this.lookUp.abandon();
    [this.offers, this.chosen] = [offers, chosen];
    const options = offers.map((offer, index) => {
      const { text, label, units = 0, type } = offer;
      const content =
        label === undefined
          ? [element("code", "name", text), element("span", "quiet", type)]
          : [
              swatch(this.palette.of(label)),
              element("span", "name", labelName(label)),
              element("span", "quiet", brief(units)),
            ];
      const onclick = () => this.accept(offer);
      return element("div", "line", content, { role: "option", ariaSelected: `${index === chosen}`, onclick });
    });
    fill(this.list, options);
    options[chosen]?.scrollIntoView({ block: "nearest" });
  }

  private accept({ text }: Offer): void {
    this.input.setRangeText(text, ...this.replaced, "end");
    this.changed();
    // After a bracket something must follow, so the offers go on. Elsewhere Tab must be free to leave the box.
    if (!text.endsWith("(")) this.suggest([]);
  }

  private press(event: KeyboardEvent): void {
    const { offers, chosen } = this;
    const taken = offers[event.key === "Tab" ? Math.max(chosen, 0) : event.key === "Enter" ? chosen : -1];
    if (event.isComposing || event.shiftKey) return;
    if (taken) this.accept(taken);
    else if (event.key === "Enter") this.listener.submitted();
    else if (event.key === "ArrowDown" && offers.length) this.suggest(offers, (chosen + 1) % offers.length);
    else if (event.key === "ArrowUp" && offers.length) this.suggest(offers, (chosen > 0 ? chosen : offers.length) - 1);
    else {
      // Whatever moves the caret makes the offers wrong.
      this.suggest([]);
      return;
    }
    event.preventDefault();
  }
}
