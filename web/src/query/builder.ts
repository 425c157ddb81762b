// A card for each step, made from the parts that the server has found. Every control asks for an edit of the text.

import { css, type Palette, stepBadge, stepColour, swatch } from "../colours";
import { button, type Content, element, fill, icon, menu, pressed } from "../dom";
import type { Tool } from "../map/shapes";
import type { Edit, Part, PartKind, ShownQuery } from "../types";
import { labelName } from "../words";

const GAPS = ["directly", ...["1min", "5min", "10min", "30min", "1h", "6h"].map((gap) => `within ${gap}`)];
const HEADS = { "a stop": "stop()", "a silence": "silence(1h)" };
const TOOLS: Tool[] = ["box", "circle", "polygon", "line"];
const CLAUSES: PartKind[] = ["region", "window", "schedule", "zone", "clause"];
/** A chip cannot show more, and a polygon's text may be very long. */
const LONGEST_CHIP = 200;

interface Listener {
  edited(edit: Edit): void;
  /** The active step or the tool has changed. */
  switched(): void;
}

export class Builder {
  readonly root = element("section", "builder");
  /** The step that drawing, the legend and the histogram act on, counted from 1. */
  active = 1;
  tool: Tool | undefined;
  /** The last text that followed the grammar. */
  query: ShownQuery | undefined;
  private labels: string[] = [];

  constructor(
    private readonly palette: Palette,
    private readonly listener: Listener,
  ) {}

  /** The labels that a step names. */
  labelsOf(step: number): string[] {
    return (
      this.query?.parts.flatMap((part) => (part.step === step && part.label !== undefined ? part.label : [])) ?? []
    );
  }

  offerLabels(labels: string[]): void {
    // Making the cards anew would close a menu that is open.
    if (JSON.stringify(labels.toSorted()) === JSON.stringify(this.labels.toSorted())) return;
    this.labels = labels;
    this.render();
  }

  show(query: ShownQuery): void {
    this.root.inert = query.steps.length === 0;
    if (this.root.inert || query.text === this.query?.text) return;
    this.query = query;
    this.active = Math.min(this.active, query.steps.length);
    this.render();
  }

  activate(step: number, tool?: Tool): void {
    [this.active, this.tool] = [step, tool];
    this.render();
    this.listener.switched();
  }

  private edit(edit: Edit, step = this.active): void {
    [this.active, this.tool] = [step, undefined];
    this.listener.edited(edit);
  }

  private textOf({ at: [start, end] }: Part): string {
    return this.query?.text.slice(start, Math.min(end, start + LONGEST_CHIP)) ?? "";
  }

  private render(): void {
    const { parts = [], steps = [] } = this.query ?? {};
    const outermost = element("div");
    const open: HTMLElement[] = [outermost];
    let [thens, last]: [number, HTMLElement] = [0, outermost];
    parts.forEach((part, number) => {
      const add = (made: HTMLElement) => open.at(-1)?.appendChild(made) ?? made;
      if (part.kind === "step") add(this.card(part.step));
      else if (part.kind === "then") last = add(this.gap(++thens, parts.slice(number + 1)));
      else if (part.kind === "open") open.push(add(element("div", "group")));
      else if (part.kind === "or") add(element("div", "or", "or"));
      else if (part.kind === "close") last = open.pop() ?? outermost;
      else if (part.kind === "limit") last.append(this.chip(part));
      else if (part.kind === "rounds") last.append(element("div", "chips rounds", ["rounds", this.chip(part)]));
    });
    const endings = parts.filter(({ kind }) => kind === "ending").map((part) => this.chip(part));
    const addStep = () => this.edit({ do: "add_step" }, steps.length + 1);
    fill(this.root, [
      outermost,
      element("div", "chips clauses endings", endings),
      button("ghost add", [icon("plus"), "Add a step"], addStep),
    ]);
  }

  private chip(part: Part): HTMLElement {
    const text = this.textOf(part);
    const number = this.query?.parts.indexOf(part) ?? 0;
    const remove = button("", icon("close"), () => this.edit({ do: "remove_part", part: number }), `Remove ${text}`);
    const content: Content =
      part.label === undefined
        ? element("span", "name", text)
        : [swatch(this.palette.of(part.label)), element("span", "name", labelName(part.label))];
    return element("span", "chip", [content, remove], { title: text });
  }

  /** `number` counts the query's `then`s, and `following` are the parts after this one. */
  private gap(number: number, following: Part[]): HTMLElement {
    const next = following.find(({ kind }) => kind !== "limit");
    const limit = next?.kind === "gap" ? this.textOf(next) : "";
    const options = [...new Set([...GAPS, limit || "directly"])].map((text) => new Option(text, text));
    const choice = element("select", "", [new Option("at any later time", ""), options], {
      ariaLabel: `Gap before step ${next?.step}`,
      onchange: () => this.edit({ do: "set_gap", number, gap: choice.value }, next?.step),
    });
    choice.value = limit;
    return element("div", "gap", ["then", choice]);
  }

  private labelMenu(step: number, hasHead: boolean): HTMLElement {
    const named = this.labelsOf(step);
    const labels = this.labels.filter((label) => !named.includes(label));
    const items = [
      ...labels.map((label): [string, Edit] => [labelName(label), { do: "toggle_label", step, label }]),
      ...Object.entries(HEADS).map(([name, head]): [string, Edit] => [name, { do: "set_head", step, head }]),
    ];
    const choices = items.map(([name, edit]): [string, () => void] => [name, () => this.edit(edit, step)]);
    return menu("chip", hasHead ? "or…" : "any label", `Add a label to step ${step}`, choices);
  }

  private card(step: number): HTMLElement {
    const own = this.query?.parts.filter((part) => part.step === step) ?? [];
    const chips = (kinds: PartKind[]) => own.filter(({ kind }) => kinds.includes(kind)).map((part) => this.chip(part));
    const has = (wanted: PartKind) => own.some(({ kind }) => kind === wanted);
    const tools = TOOLS.map((tool) => {
      const isOn = this.active === step && this.tool === tool;
      const toggle = () => this.activate(step, isOn ? undefined : tool);
      return pressed(button("tool", icon(tool), toggle, `Draw a ${tool} for step ${step}`), isOn);
    });
    const remove = () => this.edit({ do: "remove_step", step });
    const head = [chips(["anchor", "not", "head", "label"]), !has("head") && this.labelMenu(step, has("label"))];
    const content = [
      button("", stepBadge(step), () => this.activate(step), `Work on step ${step}`),
      element("div", "chips", head),
      element("div", "tools", [tools, button("tool", icon("close"), remove, `Remove step ${step}`)]),
      element("div", "chips clauses", chips(CLAUSES)),
    ];
    return element("div", "step", content, {
      ariaCurrent: `${step === this.active}`,
      style: { "--step": css(stepColour(step)) },
      onclick: ({ target }) => {
        if (target instanceof Element && !target.closest("button, select")) this.activate(step);
      },
    });
  }
}
