// A banner for failures that are not the query's fault.

import { request, Unreachable } from "../api";
import { button, element, fill, icon } from "../dom";
import { sentence } from "../words";

const RETRY_PAUSE = 2000;

export class Trouble {
  readonly root = element("div", "trouble", [], { role: "alert" });
  private isWaiting = false;

  constructor(private readonly reconnected: () => void) {}

  report(error: unknown): void {
    if (this.isWaiting) return;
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
    const dismiss = button("tool", icon("close"), () => fill(this.root, []), "Dismiss");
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
