// A card for each step. The text is the only state: every control rewrites it.

import { css, type Palette, stepBadge, stepColour, swatch } from "../colours";
import { button, type Content, element, fill, icon, pressed } from "../dom";
import { labelName } from "../words";
import type { Tool } from "./regions";
import { anyStep, keywordOf, readSteps, type Step, setWithin, toggleLabel, unspell, writeSteps } from "./text";

const GAPS = ["1min", "5min", "10min", "30min", "1h", "6h"];
const TOOLS: Tool[] = ["box", "circle", "polygon"];

interface Listener {
  rewritten(text: string): void;
  /** The active step or the tool has changed. */
  switched(): void;
}

export class Builder {
  readonly root = element("section", "builder");
  /** The step that drawing, the legend and the histogram act on, counted from 0. */
  active = 0;
  tool: Tool | undefined;
  private steps = [anyStep()];

  constructor(
    private readonly palette: Palette,
    private readonly labels: string[],
    private readonly listener: Listener,
  ) {}

  get step(): Step {
    return this.steps[this.active] ?? anyStep();
  }

  show(text: string): void {
    this.steps = readSteps(text);
    this.active = Math.min(this.active, this.steps.length - 1);
    this.render();
  }

  edit(change: (step: Step) => void, index = this.active): void {
    [this.active, this.tool] = [index, undefined];
    change(this.step);
    this.listener.rewritten(writeSteps(this.steps));
  }

  activate(index: number, tool?: Tool): void {
    [this.active, this.tool] = [index, tool];
    this.render();
    this.listener.switched();
  }

  private render(): void {
    const add = () => this.edit(() => this.steps.push(anyStep()), this.steps.length);
    fill(this.root, [
      this.steps.map((step, index) => [index > 0 && this.gap(step, index), this.card(step, index)]),
      button("ghost add", [icon("plus"), "Add a step"], add),
    ]);
  }

  private gap(step: Step, index: number): HTMLElement {
    const limit = step.lead.find((part) => ["within", "directly"].includes(keywordOf(part)));
    const offered = new Set([...GAPS.map((gap) => `within ${gap}`), ...(limit ? [limit] : [])]);
    const options = [...offered].map((text) => new Option(text, text, false, text === limit));
    const choice = element("select", "", [new Option("at any later time", ""), options], {
      ariaLabel: `Gap before step ${index + 1}`,
      onchange: () => this.edit((step) => setWithin(step, choice.value.replace(/^\w+\s*/, "")), index),
    });
    choice.value = limit ?? "";
    return element("div", "gap", ["then", choice]);
  }

  private card(step: Step, index: number): HTMLElement {
    const chip = (list: "lead" | "labels" | "clauses", part: string, content: Content) => {
      const remove = () => this.edit(() => step[list].splice(step[list].indexOf(part), 1), index);
      return element("span", "chip", [content, button("", icon("close"), remove, `Remove ${part}`)], { title: part });
    };
    const name = (text: string) => element("span", "name", text);
    const label = (part: string) => [swatch(this.palette.of(unspell(part))), name(labelName(unspell(part)))];
    const options = this.labels.map((label, place) => new Option(labelName(label), `${place}`));
    const choice = element("select", "chip", [new Option(step.labels.length ? "or…" : "any label", ""), options], {
      ariaLabel: `Add a label to step ${index + 1}`,
      onchange: () => this.edit((step) => toggleLabel(step, this.labels[Number(choice.value)] ?? ""), index),
    });
    const tools = TOOLS.map((tool) => {
      const isOn = this.active === index && this.tool === tool;
      const toggle = () => this.activate(index, isOn ? undefined : tool);
      return pressed(button("tool", icon(tool), toggle, `Draw a ${tool} for step ${index + 1}`), isOn);
    });
    const remove = () => {
      this.steps.splice(index, 1);
      this.listener.rewritten(writeSteps(this.steps));
    };
    const leads = step.lead.filter((part) => !["within", "directly"].includes(keywordOf(part)));
    const chips = [
      leads.map((part) => chip("lead", part, name(part))),
      step.negated && element("span", "quiet", "not"),
      step.labels.map((part) => chip("labels", part, label(part))),
      choice,
    ];
    const content = [
      button("", stepBadge(index + 1), () => this.activate(index), `Work on step ${index + 1}`),
      element("div", "chips", chips),
      element("div", "tools", [tools, button("tool", icon("close"), remove, `Remove step ${index + 1}`)]),
      element(
        "div",
        "chips clauses",
        step.clauses.map((part) => chip("clauses", part, name(part))),
      ),
    ];
    return element("div", "step", content, {
      ariaCurrent: `${index === this.active}`,
      style: { "--step": css(stepColour(index + 1)) },
      onclick: ({ target }) => {
        if (target instanceof Element && !target.closest("button, select")) this.activate(index);
      },
    });
  }
}
