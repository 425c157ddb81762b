// Elements are only ever built from nodes and text, never from markup, so ids and labels stay text.

export type Content = Node | string | false | null | undefined | Content[];
type Properties<E> = Partial<Omit<E, "style">> & { style?: Record<string, string> };

function nodes(content: Content): (Node | string)[] {
  if (Array.isArray(content)) return content.flatMap(nodes);
  return content ? [content] : [];
}

export function element<T extends keyof HTMLElementTagNameMap>(
  tag: T,
  className = "",
  content: Content = [],
  { style = {}, ...properties }: Properties<HTMLElementTagNameMap[T]> = {},
): HTMLElementTagNameMap[T] {
  const made = Object.assign(document.createElement(tag), properties);
  if (className) made.className = className;
  for (const [name, value] of Object.entries(style)) made.style.setProperty(name, value);
  fill(made, content);
  return made;
}

/** What tells a control from its neighbours, and stays the same when it is made anew. */
const identity = (control: HTMLElement) => control.dataset.key ?? control.ariaLabel ?? control.textContent;

/** If a control within has the focus, its successor gets it. */
export function fill(parent: Element, content: Content): void {
  const { activeElement: focused } = document;
  const hadFocus = focused instanceof HTMLElement && parent.contains(focused);
  const fragment = document.createDocumentFragment();
  for (const node of nodes(content)) fragment.append(node);
  parent.replaceChildren(fragment);
  if (!hadFocus) return;
  const controls = [...parent.querySelectorAll<HTMLElement>(focused.tagName)];
  controls.find((control) => identity(control) === identity(focused))?.focus({ preventScroll: true });
}

export function button(className: string, content: Content, onclick: () => void, title = ""): HTMLButtonElement {
  return element("button", className, content, { type: "button", onclick, ...(title && { title, ariaLabel: title }) });
}

/**
 * A dropdown whose items do something. Keys that only move through a closed one would each choose an item, so there
 * the choice waits for Enter.
 */
export function menu(className: string, text: string, title: string, items: [string, () => void][]): HTMLElement {
  const options = [new Option(text), items.map(([name]) => new Option(name))];
  const made = element("select", className, options, { ariaLabel: title });
  let isMoving = false;
  const reset = () => {
    made.selectedIndex = 0;
  };
  const choose = () => {
    items[made.selectedIndex - 1]?.[1]();
    reset();
  };
  made.onkeydown = (event) => {
    isMoving = true;
    // The change that a key makes comes in the same task.
    setTimeout(() => {
      isMoving = false;
    });
    if (event.key !== "Enter" || made.selectedIndex === 0) return;
    event.preventDefault();
    choose();
  };
  made.onkeypress = made.onkeydown;
  made.onchange = () => isMoving || choose();
  made.onblur = reset;
  return made;
}

export function pressed(control: HTMLElement, isPressed: boolean): HTMLElement {
  control.ariaPressed = `${isPressed}`;
  return control;
}

export function notice(title: string, ...advice: Content[]): HTMLElement {
  return element("div", "notice", [element("h2", "", title), advice.map((line) => element("p", "", line))]);
}

const ICONS = {
  logo: "M2 12.5 6 5l4 6 4-7.5",
  box: "M2.5 3.5h11v9h-11z",
  circle: "M2.5 8a5.5 5.5 0 1 0 11 0 5.5 5.5 0 1 0-11 0",
  polygon: "M6 2.5l7.5 2.5-1 7.5-7 1-3-6z",
  line: "M2.5 12.5l4-6 3.5 2.5 3.5-5.5",
  close: "M4.5 4.5l7 7m0-7-7 7",
  plus: "M8 3.5v9M3.5 8h9",
  minus: "M3.5 8h9",
  fit: "M2.5 6V2.5H6M10 2.5h3.5V6M13.5 10v3.5H10M6 13.5H2.5V10",
  focus: "M4 8a4 4 0 1 0 8 0 4 4 0 1 0-8 0M8 1.5v4M8 10.5v4M1.5 8h4M10.5 8h4",
  download: "M8 2.5v8M4.5 7.5 8 11l3.5-3.5M3 13.5h10",
  down: "M6 3.5 10.5 8 6 12.5",
  play: "M5 3l8 5-8 5z",
};

export function icon(name: keyof typeof ICONS): SVGElement {
  const make = (tag: string) => document.createElementNS("http://www.w3.org/2000/svg", tag);
  const [svg, path] = [make("svg"), make("path")];
  svg.setAttribute("viewBox", "0 0 16 16");
  svg.setAttribute("aria-hidden", "true");
  path.setAttribute("d", ICONS[name]);
  svg.append(path);
  return svg;
}

export function brand(): HTMLElement {
  return element("h1", "brand", [icon("logo"), "irwi"]);
}
