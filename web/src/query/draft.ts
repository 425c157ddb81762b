// The query that is being written: its text, which is the only state, and the cards that follow it.

import { get, Latest, Refusal } from "../api";
import type { Palette } from "../colours";
import type { Edit, ShownQuery } from "../types";
import { Builder } from "./builder";
import { Editor } from "./editor";

/** How long typing must pause before a fault is shown, in milliseconds. */
const TYPING_PAUSE = 350;

interface Listener {
  typed(): void;
  /** The server has told where the text's parts stand. */
  outlined(query: ShownQuery): void;
  /** The active step or the tool has changed. */
  switched(): void;
  submitted(): void;
  /** For what is not the query's fault. */
  failed(error: unknown): void;
}

export class Draft {
  readonly editor: Editor;
  readonly builder: Builder;
  private readonly checking = new Latest((error) => this.fail(error));
  /** Each edit works on the text that the one before has left. */
  private edits = Promise.resolve();
  private waitingEdits = 0;

  constructor(
    palette: Palette,
    private readonly listener: Listener,
  ) {
    this.editor = new Editor(palette, { typed: () => this.check(), submitted: () => this.submit(this.editor.text) });
    this.builder = new Builder(palette, { edited: (edit) => this.edit(edit), switched: listener.switched });
  }

  submit(text: string): void {
    this.editor.text = text;
    this.listener.submitted();
  }

  edit(edit: Edit): void {
    // These name what they remove by its number, which a double click would find given to something else.
    const isPositional = edit.do === "remove_part" || edit.do === "remove_step";
    const shown = this.builder.query?.text;
    this.waitingEdits += 1;
    this.builder.root.ariaBusy = "true";
    this.edits = this.edits.then(async () => {
      const typed = this.editor.text;
      try {
        if (isPositional && typed.trim() && typed !== shown) return;
        const { text } = await get("edit", { q: typed, edit: JSON.stringify(edit) });
        if (this.editor.text === typed) this.submit(text);
      } catch (error) {
        this.fail(error);
      } finally {
        this.waitingEdits -= 1;
        this.builder.root.ariaBusy = `${this.waitingEdits > 0}`;
      }
    });
  }

  /** Brings the cards in step with a text. JSON comes back as text. */
  async outline(text: string, signal: AbortSignal): Promise<ShownQuery> {
    const query = await get("outline", { q: text.trim() ? text : "any" }, signal);
    // What has been typed since gets an outline of its own.
    if (text !== this.editor.text) return query;
    this.editor.showParts(query);
    this.builder.show(query);
    this.listener.outlined(query);
    return query;
  }

  fail(error: unknown): void {
    if (error instanceof Refusal && error.isOfQuery) this.editor.showFault(error.message, error.column);
    else this.listener.failed(error);
  }

  private check(): void {
    this.listener.typed();
    void this.checking.run(async (signal) => {
      const { text } = this.editor;
      const outcome = await this.outline(text, signal).then(faultOf, (error: unknown) => error);
      await new Promise((resolve) => setTimeout(resolve, TYPING_PAUSE));
      // Half a word is no mistake yet.
      if (outcome && text === this.editor.text && !this.editor.isSuggesting) throw outcome;
    });
  }
}

export function faultOf({ fault }: ShownQuery): Refusal | null {
  return fault && new Refusal(fault.error, 400, fault.column);
}
