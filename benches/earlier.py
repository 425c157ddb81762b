"""This build beside an earlier one: every class of queries and every load, and what the default rules cost a load.

Both builds join all fixes, so that they hold the same units. Runs alternate, and each figure is the best of its rounds.
"""

from collections.abc import Iterator
from pathlib import Path

from bench import Bench, parser, started
from harness import JOINED, Dataset, Irwi, Json, class_means, duration, table

MOST_SLOWDOWN = 1.10
MOST_COST_OF_RULES = 1.05

Row = tuple[str, str, float, float, float]
"""A data set, what is measured, the seconds that are compared with, our seconds, and the greatest good ratio."""


def joining_flags(irwi: Irwi) -> list[str]:
    """A build without a maximum speed joins all fixes by default."""
    return list(JOINED) if "--max-speed" in irwi("load", "--help").output else []


def quickest(rounds: list[list[Json]]) -> list[Json]:
    return [min(runs, key=lambda answer: answer["seconds"]) for runs in zip(*rounds, strict=True)]


def compare(earlier: Irwi, ours: Irwi, data: Dataset, folder: Path, rounds: int) -> Iterator[Row]:
    set_ups = {"earlier": (earlier, joining_flags(earlier)), "ours": (ours, list(JOINED)), "rules": (ours, [])}
    loads: dict[str, list[float]] = {name: [] for name in set_ups}
    for _ in range(rounds):
        for name, (irwi, flags) in set_ups.items():
            loads[name].append(irwi.load(folder / name, data.files, *flags).seconds)
    yield data.name, "load", min(loads["earlier"]), min(loads["ours"]), MOST_SLOWDOWN
    yield (
        data.name,
        "load by the default rules, against none",
        min(loads["ours"]),
        min(loads["rules"]),
        MOST_COST_OF_RULES,
    )

    answers: dict[str, list[list[Json]]] = {"earlier": [], "ours": []}
    for _ in range(2 * rounds):
        for name, runs in answers.items():
            runs.append(set_ups[name][0].batch(folder / name, data.workload, repeat=15))
    before = class_means(quickest(answers["earlier"]))
    now = class_means(quickest(answers["ours"]))
    for name, seconds in before.items():
        yield data.name, f"{name} queries", seconds, now[name], MOST_SLOWDOWN


def main(bench: Bench) -> None:
    earlier = Irwi(bench.arguments.earlier)
    rows: list[Row] = []
    for data in bench.datasets("routes", "random-walk"):
        rows += compare(earlier, bench.irwi, data, bench.folder, bench.arguments.rounds)
    lines = [
        [name, what, duration(theirs), duration(ours), f"{ours / theirs:.2f}", f"{most:.2f}"]
        for name, what, theirs, ours, most in rows
    ]
    print(table(["Data", "What", "Compared with", "Ours", "Ratio", "At most"], lines))
    if any(ours > most * theirs for _, _, theirs, ours, most in rows):
        raise SystemExit("a ratio is over its bound")


if __name__ == "__main__":
    options = parser(__doc__)
    options.add_argument("earlier", type=Path, help="the earlier build's binary")
    options.add_argument("--rounds", type=int, default=5)
    with started(options) as run:
        main(run)
