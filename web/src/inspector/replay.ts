// A query's way down the tree, as a list of moves that can be stepped through or played.

import { period } from "../clock";
import { css, stepBadge } from "../colours";
import { button, type Content, element, fill, icon, notice, pressed } from "../dom";
import type { Move, Replayed } from "../types";
import { counted, trajectories, whole } from "../words";
import { ALL_FATES, FATES } from "./fates";

/** How long each move shows while playing, in milliseconds. */
const BEAT = 1400;

const AFTER_THE_TREE: Record<string, (move: Move) => string> = {
  shortlist: ({ ids }) => `${trajectories(ids)} may have the times and labels`,
  blocks: ({ ids }) => `${trajectories(ids)} may fulfil the condition`,
  leaves: ({ candidates }) => `Reads ${counted(candidates, "run")} from the leaves`,
  labels: ({ candidates }) => `Reads ${counted(candidates, "stretch", "stretches")} by label`,
  trajectories: ({ candidates }) => `Reads ${counted(candidates, "stretch", "stretches")} by trajectory`,
  where: ({ candidates }) => `The condition leaves ${whole(candidates)} of those`,
  join: ({ ids }) => `${trajectories(ids)} may be in order`,
  solve: ({ ids, candidates }) => `${trajectories(ids)} with ${counted(candidates, "episode")}`,
};

export const levelName = ({ level }: Move) => (level ? `Level ${level}` : "Leaves");
export const lookedAt = ({ fates }: Move) => ALL_FATES.reduce((sum, fate) => sum + fates[fate], 0);

export class Replay {
  readonly root = element("section", "replay");
  private moves: [Move, HTMLElement][] = [];
  private timer: ReturnType<typeof setTimeout> | undefined;

  constructor(private readonly shown: (move: Move) => void) {}

  show(replayed: Replayed | undefined): void {
    this.stop();
    this.moves = [];
    if (!replayed) {
      fill(
        this.root,
        notice("Replay a query", "Run one to see, level by level, which nodes it keeps and why it drops the others."),
      );
      return;
    }
    const rows = replayed.rows.map((move, index) => {
      const before = replayed.rows[index - 1];
      if (move.phase === "descend")
        return [before?.level !== move.level && element("h2", "", levelName(move)), this.descent(move)];
      const text = AFTER_THE_TREE[move.phase]?.(move) ?? move.phase;
      const line = element("div", "line later", [move.step !== null && stepBadge(move.step), text]);
      return [before?.phase === "descend" && element("h2", "", "After the tree"), line];
    });
    const title = element("div", "name", [
      element("h2", "count", "Replay"),
      element("p", "quiet", `${trajectories(replayed.trajectories)} found`),
    ]);
    const play = button("ghost", [icon("play"), "Play"], () => this.play(0));
    fill(this.root, [element("header", "", [title, this.moves.length > 0 && play]), element("div", "moves", rows)]);
  }

  /** Stops playing, and marks no move. */
  stop(): void {
    clearTimeout(this.timer);
    for (const [, row] of this.moves) pressed(row, false);
  }

  private descent(move: Move): Content {
    const total = lookedAt(move);
    const shares = ALL_FATES.filter((fate) => move.fates[fate]).map((fate) => {
      const style = { flex: `${move.fates[fate]} 0 2px`, background: css(FATES[fate].colour) };
      return element("i", "", [], { style, title: `${FATES[fate].name}: ${whole(move.fates[fate])}` });
    });
    const kept = element("span", "figure", `${whole(move.fates.kept)} of ${whole(total)} kept`);
    const window = move.from && move.to ? period(move.from, move.to) : "No time left";
    const index = this.moves.length;
    const content = [
      element("span", "line", [stepBadge(move.step ?? 1), element("span", "shares", shares), kept]),
      element("span", "line quiet", [element("span", "name", window), counted(move.ids, "id")]),
    ];
    const row = button("move", content, () => this.choose(index));
    this.moves.push([move, row]);
    return row;
  }

  private choose(index: number): void {
    this.stop();
    const [move, row] = this.moves[index] ?? [];
    if (!move || !row) return;
    pressed(row, true).scrollIntoView({ block: "nearest" });
    this.shown(move);
  }

  private play(index: number): void {
    this.choose(index);
    if (index + 1 < this.moves.length) this.timer = setTimeout(() => this.play(index + 1), BEAT);
  }
}
