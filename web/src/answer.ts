// The answer to the query that was last run: its list, its warnings and its downloads.

import { address, get, kept, Latest, type Parameters, request } from "./api";
import { button, type Content, element, icon } from "./dom";
import { Results } from "./panels/results";
import type { Result, ShownQuery } from "./types";

/** The server's limit on one page of matches. */
const MOST_LISTED = 10_000;
const USUAL_PAGE = 100;

interface Listener {
  picked(trajectory: string): void;
  failed(error: unknown): void;
}

export interface Answered {
  query: ShownQuery;
  result: Result;
  /** With the version and the zones that it is of, which its later pages and its downloads must be of too. */
  asked: Parameters;
}

export class Answer {
  readonly results: Results;
  shown: Answered | undefined;
  private readonly paging: Latest;

  constructor(private readonly listener: Listener) {
    this.results = new Results({ picked: listener.picked, more: (offset) => this.more(offset) });
    this.paging = new Latest(listener.failed);
  }

  /** The query, if anything matches it. */
  get matched(): ShownQuery | undefined {
    return this.shown?.result.count ? this.shown.query : undefined;
  }

  /** The same query keeps as many rows as it has. */
  async fetch(query: ShownQuery, signal: AbortSignal): Promise<Answered> {
    const asked = { ...kept, q: query.text };
    const listed = query.text === this.shown?.query.text ? this.results.listed : 0;
    const limit = Math.min(MOST_LISTED, Math.max(USUAL_PAGE, listed));
    return { query, asked, result: await get("query", { ...asked, limit }, signal) };
  }

  show(answered: Answered | undefined, otherwise: Content): void {
    this.paging.abandon();
    const isSame = answered?.query.text === this.shown?.query.text;
    this.shown = answered;
    const save = (format: string, name: string) =>
      button("ghost", [icon("download"), name], () => this.download(format));
    if (answered) this.results.show(answered.result, [save("csv", "CSV"), save("geojson", "GeoJSON")], isSame);
    else this.results.showOther(otherwise);
  }

  private more(offset: number): void {
    void this.paging.run(async (signal) => {
      this.results.append((await get("query", { ...this.shown?.asked, offset }, signal)).matches);
    });
  }

  /** Through a fetch and not a link, so that a refusal can be shown. */
  private async download(format: string): Promise<void> {
    try {
      const response = await request(address("answer", { ...this.shown?.asked, format }));
      const href = URL.createObjectURL(await response.blob());
      element("a", "", [], { href, download: `answer.${format}` }).click();
      setTimeout(() => URL.revokeObjectURL(href), 60_000);
    } catch (error) {
      this.listener.failed(error);
    }
  }
}
