// A banner for failures that are not the query's fault.

import { Refusal, request, Unreachable } from "../api";
import { button, element, fill, icon } from "../dom";
import { sentence } from "../words";

const RETRY_PAUSE = 1000;
/** How long a passing failure shows, in milliseconds. */
const MENTION = 10_000;

export class Trouble {
  readonly root = element("div", "trouble", [], { role: "alert" });
  private isWaiting = false;
  private shown: unknown;

  constructor(private readonly reconnected: () => void) {}

  /** For work that is done again and again: its failure shows until it next succeeds. */
  channel(): { failed(error: unknown): void; loaded(): void } {
    let last: unknown;
    const failed = (error: unknown) => {
      last = error;
      this.report(error);
    };
    return { failed, loaded: () => this.shown === last && this.clear() };
  }

  /** For a failure that the page has got over. */
  mention(error: unknown): void {
    this.report(error);
    setTimeout(() => this.shown === error && this.clear(), MENTION);
  }

  clear(): void {
    if (!this.isWaiting) fill(this.root, []);
  }

  report(error: unknown): void {
    // A page whose version has gone moves to the newest by itself, and says so then.
    if (this.isWaiting || (error instanceof Refusal && error.isGone)) return;
    this.shown = error;
    if (error instanceof Unreachable) {
      const advice = [
        "Start ",
        element("code", "", "irwi view"),
        " again with the same token, or open its new address.",
      ];
      fill(this.root, element("p", "", [element("b", "", "The server is not answering. "), advice]));
      void this.wait();
      return;
    }
    const dismiss = button("tool", icon("close"), () => this.clear(), "Dismiss");
    fill(this.root, [element("p", "", sentence(error instanceof Error ? error.message : `${error}`)), dismiss]);
  }

  private async wait(): Promise<void> {
    for (this.isWaiting = true; this.isWaiting; ) {
      await new Promise((resolve) => setTimeout(resolve, RETRY_PAUSE));
      this.isWaiting = await request(".").then(
        () => false,
        () => true,
      );
    }
    fill(this.root, []);
    this.reconnected();
  }
}
