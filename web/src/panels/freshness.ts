// The page holds one version of the database. This says when there is a newer one, and can follow the commits.

import { get, Refusal, Unreachable } from "../api";
import { button, type Content, element, fill } from "../dom";
import { recall, remember } from "../location";
import type { News } from "../types";
import { counted, sentence } from "../words";

/** How often the server is asked, in milliseconds. */
const PAUSE = 1000;

interface Listener {
  /** Moves the whole page to the newest version. */
  update(): Promise<void>;
  /** The server has been asked, and the page has caught up if it follows. */
  polled(): Promise<void>;
  /** It has begun or ceased to follow. */
  switched(): void;
  failed(error: unknown): void;
}

export class Freshness {
  readonly root: HTMLElement;
  private readonly news = element("span", "news", [], { role: "status" });
  private readonly follow = element("input", "", [], { type: "checkbox" });
  private wake = () => {};
  private isUpdateWanted = false;
  private told = "";

  constructor(
    isLive: boolean,
    private readonly listener: Listener,
  ) {
    this.follow.onchange = () => {
      remember({ follow: this.isFollowing ? "on" : undefined });
      listener.switched();
      this.wake();
    };
    this.root = element("div", "freshness", [element("label", "", [this.follow, "Follow live"]), this.news]);
    this.root.hidden = !isLive;
  }

  get isFollowing(): boolean {
    return this.follow.checked && !this.root.hidden;
  }

  restore(): void {
    this.follow.checked = recall("follow") !== undefined;
  }

  /** One thing at a time, so that commits which come faster than the page can show them do not pile up. */
  async watch(): Promise<never> {
    for (;;) {
      await new Promise<void>((resolve) => {
        this.wake = resolve;
        setTimeout(resolve, this.isUpdateWanted ? 0 : PAUSE);
      });
      await this.poll().catch((error) => {
        if (error instanceof Unreachable) this.listener.failed(error);
        else this.tell(sentence(error instanceof Error ? error.message : `${error}`));
      });
    }
  }

  private async poll(): Promise<void> {
    const news = await get("news", {}).catch((error) => {
      if (error instanceof Refusal && error.isGone) return undefined;
      throw error;
    });
    // An update gives up all that is under way. If it did not wait, a slow picture would never arrive.
    if (news && this.isFollowing && document.querySelector('[aria-busy="true"]')) return this.listener.polled();
    const isWanted = this.isUpdateWanted || this.isFollowing;
    this.isUpdateWanted = false;
    if (!news || (news.is_newer && isWanted)) await this.listener.update();
    if (!news)
      this.listener.failed(new Error("the server had let go of the version that was shown; this is the newest"));
    if (news?.is_newer && !isWanted) this.offer(news);
    else this.tell("");
    await this.listener.polled();
  }

  private offer({ units }: News): void {
    const update = () => {
      this.isUpdateWanted = true;
      this.wake();
    };
    this.tell(`A newer version has ${counted(units, "unit")}.`, button("link", "Show it", update));
  }

  private tell(text: string, action?: Content): void {
    if (text !== this.told) fill(this.news, [text, action]);
    this.told = text;
  }
}
