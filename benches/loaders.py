"""Every loader on real traces and on the random walk, for docs/loaders.md."""

import shutil
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from bench import Bench, parser, started
from harness import Dataset, class_means, duration, figure, in_turns, require_same, table

LOADERS = ["tgs", "random-tgs", "hilbert-tgs", "two-phase", "bisection", "hilbert", "z-order", "str"]
LOADERS += ["str-label-last", "str-label-first", "quickload", "one-by-one"]
TITLES = {"GeoLife": "GeoLife", "random-walk": "Random walk"}
ROUNDS = 5


@dataclass(frozen=True)
class Tree:
    """What one loader made of one data set. The times of queries are by class, and under `all`."""

    load_seconds: float
    bytes_a_unit: float
    query_seconds: dict[str, float]


def measure(bench: Bench, data: Dataset) -> dict[str, Tree]:
    irwi = bench.irwi
    paths = {loader: bench.folder / f"{loader}.irwi" for loader in LOADERS}
    loads = {loader: irwi.load(path, data.files, "--loader", loader) for loader, path in paths.items()}
    # On one thread, since the time to start another varies more than one tree differs from the next.
    batch = partial(irwi.batch, repeat=3)
    variants = {loader: partial(batch, path, data.workload, "--threads", 1) for loader, path in paths.items()}
    answers = in_turns(variants, ROUNDS)
    trees = {}
    for loader, path in paths.items():
        require_same(loader, answers[loader], answers[LOADERS[0]])
        stats = irwi.stats(path)
        trees[loader] = Tree(loads[loader].seconds, stats["bytes"] / stats["units"], class_means(answers[loader]))
        shutil.rmtree(path)
    return trees


def slowdowns(trees: dict[str, Tree], kind: str) -> list[float]:
    """Each loader's time for a class of queries, as a multiple of the best loader's."""
    seconds = [tree.query_seconds[kind] for tree in trees.values()]
    return [own / min(seconds) for own in seconds]


def comparison(results: dict[str, dict[str, Tree]]) -> str:
    columns = {"`--loader`": [f"`{loader}`" for loader in LOADERS]}
    for name, trees in results.items():
        columns[f"{TITLES[name]}: load"] = [duration(tree.load_seconds) for tree in trees.values()]
        columns[f"{TITLES[name]}: bytes a unit"] = [figure(tree.bytes_a_unit) for tree in trees.values()]
        columns[f"{TITLES[name]}: queries"] = [f"{ratio:.2f}×" for ratio in slowdowns(trees, "all")]
    return table(list(columns), zip(*columns.values(), strict=True))


def plot(results: dict[str, dict[str, Tree]], path: Path) -> None:
    """Each loader's time to load, beside its time for each class of queries."""
    import matplotlib
    from matplotlib.figure import Figure

    matplotlib.rcParams.update({"svg.fonttype": "none", "svg.hashsalt": "irwi", "font.size": 9})
    picture = Figure(figsize=(10, 3.8), layout="constrained")
    panels = picture.subplots(1, 2 * len(results), sharey=True, width_ratios=[1, 2] * len(results))
    colours = ["#c2410c"] + ["#94a3b8"] * (len(LOADERS) - 1)
    for (name, trees), loads, queries in zip(results.items(), panels[::2], panels[1::2], strict=True):
        loads.barh(LOADERS, [tree.load_seconds for tree in trees.values()], color=colours)
        loads.set(title=TITLES[name], xlabel="seconds to load")
        kinds = [kind for kind in trees[LOADERS[0]].query_seconds if kind != "all"]
        for kind, marker in zip(kinds, "os^D", strict=False):
            queries.plot(slowdowns(trees, kind), LOADERS, marker, markersize=4, label=kind)
        queries.set(xlabel="time of queries, as a multiple of the best")
        queries.grid(axis="y", color="0.92")
    panels[0].invert_yaxis()
    picture.legend(*panels[1].get_legend_handles_labels(), loc="outside upper right", ncols=4, frameon=False)
    picture.savefig(path, metadata={"Date": None, "Creator": None})


def main(bench: Bench) -> None:
    results = {data.name: measure(bench, data) for data in bench.datasets("random-walk")}
    bench.publish("loaders", comparison(results), "docs/loaders.md")
    plot(results, bench.picture("loaders.svg"))


if __name__ == "__main__":
    with started(parser(__doc__)) as run:
        main(run)
