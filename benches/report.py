"""The tables and the plot of `compare.py`."""

import statistics
from collections.abc import Iterator
from pathlib import Path

from harness import Json, class_means, duration, figure, table

MODES = ["two threads", "one thread", "cold"]
CLASSES = ["all", "small", "large", "sequence", "places"]

# What is measured, the figure, and its target: a least value, or a greatest one if negative.
Target = tuple[str, float, float]


def ratios(slow: list[Json], fast: list[Json]) -> dict[str, float]:
    slower, faster = class_means(slow), class_means(fast)
    return {name: slower[name] / faster[name] for name in faster}


def targets(name: str, result: Json) -> Iterator[Target]:
    systems, alone, is_geolife = result["systems"], result["alone"], name == "GeoLife"
    ours = systems["irwi"]["two threads"]
    for peer, load_target in (("DuckDB", 3), ("PostGIS", 20)):
        if peer in systems:
            runs = zip(systems[peer]["two threads"], systems[peer]["one thread"], strict=True)
            ahead = ratios([min(pair, key=lambda answer: answer["seconds"]) for pair in runs], ours)
            yield f"Queries against {peer}, geometric mean", ahead["all"], 100 if is_geolife else 30
            if is_geolife:
                yield f"Queries against {peer}, weakest class", min(ahead.values()), 30
            yield f"Load against {peer}", systems[peer]["load"]["seconds"] / alone["load seconds"][1], load_target
    if "rstar" in systems:
        yield "Queries against rstar, geometric mean", ratios(systems["rstar"]["two threads"], ours)["all"], 10
    rivals = [system[mode] for peer, system in systems.items() if peer != "irwi" for mode in MODES[:2]]
    if rivals:
        leads = (min(a["seconds"] for a in others) / own["seconds"] for own, *others in zip(ours, *rivals, strict=True))
        yield "Weakest single query against its best peer", min(leads), 1
    if is_geolife:
        yield "Bytes a unit on disk", systems["irwi"]["load"]["disk_bytes"] / result["units"], -8
    yield "Load on two threads against one", alone["load seconds"][0] / alone["load seconds"][1], 1.6
    pairs = zip(alone["without"]["threads"], alone["with all"], strict=True)
    gains = [one["seconds"] / two["seconds"] for one, two in pairs if one["seconds"] > 1e-3]
    if gains:
        yield "Queries above 1 ms on two threads against one", statistics.geometric_mean(gains), 1.6
    yield "Many small queries on two threads against one", alone["crowd"][1] / alone["crowd"][0], 1.8
    yield (
        "A whole process with a small query against `--version`",
        alone["process seconds"] / alone["version seconds"],
        -5,
    )


def target_table(results: Json) -> str:
    rows: dict[str, dict[str, str]] = {}
    for name, result in results.items():
        for what, value, target in targets(name, result):
            is_met, sign = (value >= target, "≥") if target > 0 else (value <= -target, "≤")
            shown = figure(value) if is_met else f"**{figure(value)}, missed**"
            rows.setdefault(what, {})[name] = f"{shown} ({sign} {abs(target)})"
    return table(
        ["Ratio (target)", *results], ([what, *(row.get(name, "") for name in results)] for what, row in rows.items())
    )


def query_table(result: Json) -> str:
    classes = [name for name in CLASSES if name in class_means(result["alone"]["copy"])]

    def row(system: str, mode: str, answers: list[Json]) -> list[str]:
        means = class_means(answers)
        return [
            system,
            mode,
            *(duration(means[name]) for name in classes),
            duration(max(a["seconds"] for a in answers)),
        ]

    rows = [
        row(name, mode, system[mode])
        for mode in MODES
        for name, system in result["systems"].items()
        if system[mode] and (name, mode) != ("rstar", "two threads")
    ]
    return table(
        ["System", "Run", *classes, "worst"], [*rows, row("limit", "copy the answer", result["alone"]["copy"])]
    )


def load_table(result: Json) -> str:
    def row(name: str, seconds: float, peak_bytes: int | None, disk_bytes: int | None) -> list[str]:
        peak = f"{figure(peak_bytes / 1e6)} MB" if peak_bytes else ""
        return [name, duration(seconds), peak, figure(disk_bytes / result["units"]) if disk_bytes else ""]

    rows = [row(name, **system["load"]) for name, system in result["systems"].items()]
    rows.append(
        row("limit: split the input, one thread", result["alone"]["split seconds"], None, result["input bytes"])
    )
    return table(["System", "Load", "Peak memory", "Bytes a unit"], rows)


def worth_table(results: Json) -> str:
    def cell(alone: Json, idea: str) -> str:
        pairs = zip(alone["without"][idea], alone["with all"], strict=True)
        most = max(without["seconds"] / answer["seconds"] for without, answer in pairs)
        return f"{figure(ratios(alone['without'][idea], alone['with all'])['all'])} ({figure(most)})"

    ideas = next(iter(results.values()))["alone"]["without"]
    rows = ([idea, *(cell(result["alone"], idea) for result in results.values())] for idea in ideas)
    return table(["Without", *results], rows)


def tables(results: Json) -> dict[str, str]:
    details = (
        f"### {name}, {result['units']:,} units\n\n{query_table(result)}\n\n{load_table(result)}"
        for name, result in results.items()
    )
    return {"targets": target_table(results), "times": "\n\n".join(details), "worth": worth_table(results)}


def plot(results: Json, path: Path) -> None:
    """A dot for each query, and a bar at the geometric mean."""
    import matplotlib.pyplot as plt

    plt.rcParams.update({"svg.fonttype": "none", "svg.hashsalt": "irwi", "font.family": "sans-serif"})
    drawing, axes = plt.subplots(1, len(results), figsize=(3.6 * len(results), 2.8), sharex=True, squeeze=False)
    for panel, (name, result) in zip(axes[0], results.items(), strict=True):
        for place, (system, measured) in enumerate(result["systems"].items()):
            seconds, colour = (
                [a["seconds"] for a in measured["two threads"]],
                "#c2410c" if system == "irwi" else "#475569",
            )
            panel.plot(seconds, [place] * len(seconds), "o", color=colour, alpha=0.3, markersize=5, markeredgewidth=0)
            panel.plot(
                [statistics.geometric_mean(seconds)], [place], "|", color=colour, markersize=20, markeredgewidth=3
            )
        panel.set(xscale="log", title=name, xlabel="time of a query", ylim=(len(result["systems"]) - 0.5, -0.5))
        panel.set_xticks([1e-6, 1e-3, 1], ["1 µs", "1 ms", "1 s"])
        panel.set_yticks(range(len(result["systems"])), list(result["systems"]))
        panel.spines[["top", "right"]].set_visible(False)
    drawing.tight_layout()
    path.parent.mkdir(exist_ok=True)
    drawing.savefig(path, metadata={"Date": None, "Creator": None})
