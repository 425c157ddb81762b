import type { Drawing, LabelCount, Overview, Replayed, Result, Trajectory, TreeNode, Window } from "./types";

interface Routes {
  overview: Overview;
  labels: { labels: LabelCount[] };
  map: Drawing;
  parse: { text: string; json: { steps: Window[] } };
  query: Result;
  trajectory: Trajectory;
  node: TreeNode;
  replay: Replayed;
}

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
}

export class Unreachable extends Error {}

export function address(route: string, parameters: Parameters): string {
  const given = Object.entries(parameters).flatMap(([name, value]) =>
    value === undefined ? [] : [[name, `${value}`]],
  );
  return `api/${route}?${new URLSearchParams(given)}`;
}

export async function request(url: string, signal?: AbortSignal): Promise<Response> {
  const token = new URLSearchParams({ token: new URLSearchParams(location.search).get("token") ?? "" });
  const response = await fetch(`${url}${url.includes("?") ? "&" : "?"}${token}`, { signal }).catch((error) => {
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
