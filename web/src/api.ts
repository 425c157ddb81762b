import type * as Sent from "./types";

interface Routes {
  overview: Sent.Overview;
  news: Sent.News;
  watch: { watch: string };
  alerts: { alerts: Sent.Alert[] };
  map: Sent.Drawing;
  scale: Sent.Scale;
  stops: Sent.Marks;
  zones: Sent.ZoneFile;
  flows: Sent.Flows;
  outline: Sent.ShownQuery;
  complete: { start: number; offers: Sent.Offer[] };
  edit: { text: string };
  query: Sent.Result;
  trajectory: Sent.Trajectory;
  profile: Sent.Profile;
  node: Sent.TreeNode;
  replay: Sent.Replayed;
}

/** The version of the database and the file of zones that the server keeps for this page. Every request names them. */
export const kept: { snapshot?: string; zones?: string } = {};

export type Parameters = Record<string, string | number | undefined>;

/** The server answered, but not with what was asked for. */
export class Refusal extends Error {
  constructor(
    message: string,
    readonly status: number,
    readonly column: number | null,
  ) {
    super(message);
  }

  /** Whether the server no longer holds the page's version. */
  get isGone(): boolean {
    return this.status === 410;
  }

  /** Whether the cause lies in what was asked, and not in the server or the database. */
  get isOfQuery(): boolean {
    return !this.isGone && this.status !== 500 && this.status !== 403;
  }
}

export class Unreachable extends Error {}

export function address(route: string, parameters: Parameters): string {
  const given = Object.entries({ ...kept, ...parameters }).flatMap(([name, value]) =>
    value === undefined ? [] : [[name, `${value}`]],
  );
  return `api/${route}?${new URLSearchParams(given)}`;
}

export async function request(url: string, signal?: AbortSignal, body?: ArrayBuffer): Promise<Response> {
  const token = new URLSearchParams({ token: new URLSearchParams(location.search).get("token") ?? "" });
  const response = await fetch(`${url}${url.includes("?") ? "&" : "?"}${token}`, {
    signal,
    method: body ? "POST" : "GET",
    body,
  }).catch((error) => {
    throw signal?.aborted ? error : new Unreachable();
  });
  if (response.ok) return response;
  // Only a request that is too long is refused without a reason in JSON.
  const { error, column } = await response.json().catch(() => ({ error: "this is too long to send", column: null }));
  throw new Refusal(error, response.status, column);
}

export async function get<R extends keyof Routes>(route: R, parameters: Parameters, signal?: AbortSignal) {
  const reply: Routes[R] = await (await request(address(route, parameters), signal)).json();
  signal?.throwIfAborted();
  return reply;
}

export async function upload(
  parameters: Parameters,
  content: ArrayBuffer,
  signal: AbortSignal,
): Promise<Sent.ZoneFile> {
  const reply = await (await request(address("zones", parameters), signal, content)).json();
  signal.throwIfAborted();
  return reply;
}

/** Has the server hold its newest version for this page, in place of the one before. */
export async function holdNewest(): Promise<Sent.Overview> {
  const overview = await get("overview", { snapshot: undefined, hold: "true", release: kept.snapshot });
  kept.snapshot = overview.snapshot;
  return overview;
}

/** Work of which only the latest matters. Abandoning a request makes the server cancel it. */
export class Latest {
  private controller = new AbortController();

  constructor(private readonly fail: (error: unknown) => void) {}

  abandon(): void {
    this.controller.abort();
    this.controller = new AbortController();
  }

  async run(work: (signal: AbortSignal) => Promise<void>): Promise<void> {
    this.abandon();
    const { signal } = this.controller;
    try {
      await work(signal);
    } catch (error) {
      if (!signal.aborted) this.fail(error);
    }
  }
}
