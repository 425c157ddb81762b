// The choices of what the map draws: its colours, and whether it shows stops. They live in the URL.

import { type Content, element, fill } from "../dom";
import { type Key, recall, remember } from "../location";
import type { Overview, StopRule } from "../types";

export class Toolbar {
  readonly root: HTMLElement;
  private readonly colours = element("select", "", [], { ariaLabel: "Colour by" });
  private readonly stops = element("input", "", [], { type: "checkbox" });
  private readonly radius = element("input", "", [], { ariaLabel: "Radius of a stop", placeholder: "100m" });
  private readonly least = element("input", "", [], { ariaLabel: "Least length of a stop", placeholder: "5min" });
  private readonly rule = element("span", "rule", ["of", this.radius, "and", this.least]);
  private offered = "";

  constructor(more: Content, changed: () => void) {
    const bind = (control: HTMLElement, key: Key, value: () => string) => {
      control.onchange = () => {
        remember({ [key]: value() });
        changed();
      };
    };
    bind(this.colours, "colour", () => this.colours.value);
    bind(this.stops, "stops", () => (this.stops.checked ? "on" : ""));
    bind(this.radius, "radius", () => this.radius.value.trim());
    bind(this.least, "for", () => this.least.value.trim());
    this.root = element("div", "toolbar", [
      element("label", "", [element("span", "quiet", "Colour by"), this.colours]),
      element("div", "together", [element("label", "", [this.stops, "Stops"]), this.rule]),
      more,
    ]);
  }

  /** Nothing if units have the colours of their labels or steps. */
  get colour(): string | undefined {
    return this.colours.value || undefined;
  }

  get showsStops(): boolean {
    return this.stops.checked;
  }

  get stopRule(): StopRule {
    return { radius: recall("radius"), for: recall("for") };
  }

  /** Shows what the URL says. */
  restore({ columns }: Overview): void {
    const names = columns.filter(({ type }) => type !== "empty").map(({ name }) => name);
    // Making the options anew would close the menu.
    if (this.offered !== JSON.stringify(names)) {
      const options = names.map((name) => new Option(name, `column:${name}`));
      const group = options.length > 0 && element("optgroup", "", options, { label: "Columns" });
      fill(this.colours, [new Option("label or step", ""), new Option("speed", "speed"), group]);
      this.offered = JSON.stringify(names);
    }
    this.colours.value = recall("colour") ?? "";
    if (this.colours.selectedIndex < 0) this.colours.value = "";
    this.stops.checked = recall("stops") !== undefined;
    if (document.activeElement !== this.radius) this.radius.value = recall("radius") ?? "";
    if (document.activeElement !== this.least) this.least.value = recall("for") ?? "";
    // The trips between zones go by the same rule.
    this.rule.hidden = !this.stops.checked && recall("zones") === undefined;
  }
}
