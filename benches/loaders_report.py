"""The tables and the plot of loaders.py."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from statistics import geometric_mean, median

import loaders_measure as measure
from harness import Json, class_means, duration, figure, table

DATASETS = ["GeoLife", "routes", "random-walk"]
MB = 1e6
# The thesis's megabytes and seconds, and its labels in a lowest inner node, in the order of PUBLISHED_METHODS.
THESIS: dict[str, list[tuple[str, str, str]]] = {
    "GeoLife": [("395", "5", ""), ("276", "38", ""), ("501", "121", ""), ("511", "1,843", "1.04"), ("", "", "4.00")],
    "random-walk": [
        ("3,228", "39", ""),
        ("852", "65", ""),
        ("798", "232", ""),
        ("806", "5,576", "2.22"),
        ("", "", "99.99"),
    ],
}


@dataclass(frozen=True)
class Row:
    """One way to build, on one data set. Times and nodes are by class."""

    flags: str
    load: Json
    times: dict[str, float]
    nodes: dict[str, float]


def bytes_a_unit(load: Json) -> float:
    return float(load["stats"]["bytes"] / load["stats"]["units"])


def load_cells(load: Json) -> list[str]:
    return [figure(load["seconds"]), figure(load["peak"] / MB), figure(bytes_a_unit(load))]


def rows_of(results: Json, name: str, flag_lists: Sequence[str]) -> list[Row]:
    rows = []
    for flags in flag_lists:
        answers = [
            {"name": rounds[0][0], "seconds": median(seconds for _, seconds, _ in rounds), "nodes_read": rounds[0][2]}
            for rounds in zip(*results[f"{name}/{flags}/queries"], strict=True)
        ]
        times = {kind: seconds for kind, seconds in class_means(answers).items() if kind != "all"}
        rows.append(Row(flags, results[f"{name}/{flags}/load"], times, class_means(answers, "nodes_read")))
    return rows


def slowdowns(row: Row, rows: Sequence[Row]) -> list[float]:
    """For each class, the row's time over the best row's."""
    return [seconds / min(other.times[kind] for other in rows) for kind, seconds in row.times.items()]


def comparison(rows: Sequence[Row]) -> str:
    def cells(row: Row) -> list[str]:
        classes = [f"{duration(seconds)} ({row.nodes[kind]:,.0f})" for kind, seconds in row.times.items()]
        return [f"`{row.flags}`", *load_cells(row.load), *classes, f"{max(slowdowns(row, rows)):.2f}×"]

    return table(["Flags", "Load, s", "Peak, MB", "Bytes a unit", *rows[0].times, "Worst class"], map(cells, rows))


def methods(results: Json) -> Iterator[tuple[str, str]]:
    for name in DATASETS:
        yield f"methods/{name}", comparison(rows_of(results, f"methods/{name}", measure.METHODS))


def shapes(results: Json) -> Iterator[tuple[str, str]]:
    for name in ["fanout/GeoLife", "fanout/random-walk"]:
        yield name, comparison(rows_of(results, name, measure.FANOUTS))
    yield "run-length/GeoLife", comparison(rows_of(results, "run-length/GeoLife", measure.RUN_LENGTHS))


def labels(results: Json) -> Iterator[tuple[str, str]]:
    loads = [results[f"labels/{count}"] for count in measure.LABEL_COUNTS]
    rows = [
        [f"{count:,}", f"{load['stats']['labels']:,}", *load_cells(load)]
        for count, load in zip(measure.LABEL_COUNTS, loads, strict=True)
    ]
    columns = [[load["seconds"] for load in loads], [load["peak"] for load in loads], list(map(bytes_a_unit, loads))]
    rows.append(["Most over least", "", *(f"{max(column) / min(column):.2f}×" for column in columns)])
    yield "labels", table(["Labels to draw from", "Drawn", "Load, s", "Peak, MB", "Bytes a unit"], rows)


def memory(results: Json) -> Iterator[tuple[str, str]]:
    commands = {loader: f"load --loader {loader}" for loader in measure.BULK}
    commands |= {"export": "export", "compact": "compact"}
    rows = [[f"`{command}`", figure(results[f"memory/{key}"]["peak"] / MB)] for key, command in commands.items()]
    yield "memory", table(["Command", "Peak, MB"], rows)


def scale(results: Json) -> Iterator[tuple[str, str]]:
    figures = []
    for units in measure.SCALES:
        load, answers = results[f"scale/{units}"], results["scale/queries"][str(units)]
        found = geometric_mean(answer["units"][0] for answer in answers)
        seconds, nodes = (class_means(answers, field)["small"] for field in ["seconds", "nodes_read"])
        figures.append([load["seconds"], 1e9 * load["seconds"] / units, load["peak"] / MB, found, nodes, 1e6 * seconds])
    rows = [[f"{units // 10**6} M", *map(figure, row)] for units, row in zip(measure.SCALES, figures, strict=True)]
    rows.append(["Ratio", *(f"{large / small:.2f}×" for small, large in zip(*figures, strict=True))])
    header = ["Units", "Load, s", "ns a unit", "Peak, MB", "Units a small query finds", "Nodes read", "Query, µs"]
    yield "scale", table(header, rows)


def published(results: Json) -> Iterator[tuple[str, str]]:
    def beside(ours: str, theirs: str) -> str:
        return f"{ours} *({theirs})*" if theirs else ours

    rows = []
    for name, thesis in THESIS.items():
        for method, (size, seconds, label_count) in zip(measure.PUBLISHED_METHODS, thesis, strict=True):
            load = results[f"published/{name}/{method}"]
            lowest = load["stats"]["levels"][1]
            cells = [beside(figure(load["stats"]["bytes"] / MB), size), beside(figure(load["processor"]), seconds)]
            cells += [beside(f"{lowest['labels']:.2f}", label_count), f"{lowest['overlap']:.0%}"]
            cells += [figure(load["nodes"][kind]) for kind in ["small", "large", "sequence"]]
            rows.append([name, f"`{method}`", *cells])
    header = ["Data", "Flags", "MB", "Processor s", "Labels", "Overlap", "small", "large", "sequence"]
    yield "published", table(header, rows)

    loads = {split: results[f"lazy/{split}"] for split in measure.LAZY_SPLITS}
    rows = [
        [f"`--split {split}`", figure(load["nodes"]["all"]), figure(load["processor"])] for split, load in loads.items()
    ]
    yield "lazy", table(["Flags", "Nodes read", "Processor s"], rows)

    rows = []
    for name in DATASETS:
        kinds = [results[f"summaries/{name}/{summary}"] for summary in measure.SUMMARIES]
        sizes = [sum(level["posting_bytes"] for level in load["stats"]["levels"]) / MB for load in kinds]
        for kind in [kind for kind in ["sequence", "places"] if kind in kinds[0]["nodes"]]:
            cells = [f"{figure(load['nodes'][kind])} ({figure(mb)} MB)" for load, mb in zip(kinds, sizes, strict=True)]
            rows.append([f"{name}, {kind}", figure(kinds[0]["nodes without ids"][kind]), *cells])
    yield "summaries", table(["Queries", "No pruning by id", *(f"`{name}`" for name in measure.SUMMARIES)], rows)


def plot(results: Json, path: Path) -> None:
    """Each method's time to load, beside its query times over the best method's."""
    import matplotlib
    from matplotlib.figure import Figure

    matplotlib.rcParams.update({"svg.fonttype": "none", "svg.hashsalt": "irwi", "font.size": 8})
    picture = Figure(figsize=(12, 6), layout="constrained")
    panels = picture.subplots(1, 2 * len(DATASETS), sharey=True, width_ratios=[1, 2] * len(DATASETS))
    names = [flags.replace("--loader ", "").replace("--split ", "") for flags in measure.METHODS]
    for name, loads, queries in zip(DATASETS, panels[::2], panels[1::2], strict=True):
        rows = rows_of(results, f"methods/{name}", measure.METHODS)
        loads.barh(names, [row.load["seconds"] for row in rows], color=["0.2"] + ["0.7"] * (len(rows) - 1))
        loads.set(title=name, xlabel="seconds to load")
        ratios = zip(*(slowdowns(row, rows) for row in rows), strict=True)
        for kind, marker, values in zip(rows[0].times, "os^D", ratios, strict=False):
            queries.plot(values, names, marker, markersize=4, label=kind)
        queries.axvline(1.5, color="0.5", linestyle=":")
        queries.set(xlabel="query time over the best")
        queries.grid(axis="y", color="0.92")
    panels[0].invert_yaxis()
    picture.legend(*panels[1].get_legend_handles_labels(), loc="outside upper right", ncols=4, frameon=False)
    picture.savefig(path, metadata={"Date": None, "Creator": None})
