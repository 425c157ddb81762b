"""The tables and the plot of `compare.py`."""

import statistics
from collections.abc import Callable, Iterator
from pathlib import Path

import compare_figures as figures
from bench import Bench
from compare_figures import MODES, Duel
from harness import Json, class_means, duration, figure, megabytes, table

CLASSES = ["all", "small", "large", "sequence", "places"]
TITLES = {"GeoLife": "GeoLife", "routes": "Routes", "random-walk": "Random walk"}
STAYS = "DuckDB on stays"

Answers = Callable[[Json, str], list[Json]]


def times(ratio: float | None) -> str:
    return f"{figure(ratio)}×" if ratio else ""


def answers_all(result: Json, system: str) -> bool:
    return len(figures.warm(result, system)) == len(figures.warm(result, "irwi"))


def by_dataset(corner: str, results: Json, column: Callable[[Json], dict[str, str]]) -> str:
    """A table with a column for each data set. `column` gives a data set's cells by the names of their rows."""
    columns = [column(result) for result in results.values()]
    names = dict.fromkeys(name for cells in columns for name in cells)
    rows = ([name, *(cells.get(name, "") for cells in columns)] for name in names)
    return table([corner, *(TITLES[name] for name in results)], rows)


def lead_cells(result: Json) -> dict[str, str]:
    ours = figures.warm(result, "irwi")
    cells = {}
    for peer in figures.peers(result):
        if answers_all(result, peer):
            cells[f"Warm queries in {peer}"] = times(figures.leads(figures.warm(result, peer), ours)["all"])
    for kind, lead in figures.leads(figures.warm(result, "DuckDB"), ours).items():
        if kind != "all":
            cells[f"The class *{kind}* in DuckDB"] = times(lead)
    if STAYS in result["systems"]:
        cells[f"Sequences of labels in {STAYS}"] = times(
            figures.leads(figures.label_sequences(result, STAYS), ours)["all"]
        )
    for kind, lead in figures.leads(figures.cold(result, "DuckDB"), figures.cold(result, "irwi")).items():
        if kind != "all":
            cells[f"Cold, the class *{kind}* in DuckDB"] = times(lead)
    cells["A load in DuckDB"] = times(figures.load_lead(result, "DuckDB"))
    weakest = figures.warm_duels(result)[0]
    cells["irwi's weakest warm query, in its best peer"] = f"{times(weakest.lead)} ({weakest.query}, {weakest.peer})"
    return cells


def lost_queries(state: str, duels: list[Duel]) -> Iterator[list[str]]:
    """A row for each peer that is the quickest on some queries."""
    lost = [duel for duel in duels if duel.lead < 1]
    for peer in dict.fromkeys(duel.peer for duel in lost):
        own = [duel for duel in lost if duel.peer == peer]
        worst = own[0]
        what = f"{len(own)} of {len(duels)} {state} queries: {', '.join(duel.query for duel in own)}"
        bound = "Up to " if len(own) > 1 else ""
        yield [
            peer,
            what,
            f"{bound}{times(1 / worst.lead)}: {duration(worst.peer_seconds)} against {duration(worst.seconds)}",
        ]


def losses(result: Json) -> Iterator[list[str]]:
    yield from lost_queries("warm", figures.warm_duels(result))
    yield from lost_queries("cold", figures.cold_duels(result))
    ours = result["systems"]["irwi"]["load"]
    measures: list[tuple[str, str, Callable[[float], str]]] = [
        ("seconds", "The time of a load", duration),
        ("peak_bytes", "The peak memory of a load", megabytes),
        ("disk_bytes", "The size on disk", megabytes),
    ]
    for peer in figures.peers(result):
        for field, what, unit in measures:
            theirs = result["systems"][peer]["load"][field]
            if theirs and theirs < ours[field]:
                yield [peer, what, f"{times(ours[field] / theirs)}: {unit(theirs)} against {unit(ours[field])}"]


def where_peers_win(results: Json) -> str:
    rows = [[TITLES[name], *row] for name, result in results.items() for row in losses(result)]
    if not rows:
        return (
            "No peer answers any query sooner, warm or cold, and none loads sooner, in less memory or into less space."
        )
    return table(["Data", "Peer", "Is better in", "By"], rows)


def query_table(result: Json) -> str:
    classes = [name for name in CLASSES if name in class_means(result["copy"])]

    def row(system: str, mode: str, answers: list[Json]) -> list[str]:
        means = class_means(answers)
        slowest = max(answer["seconds"] for answer in answers)
        return [system, mode, *(duration(means[name]) for name in classes), duration(slowest)]

    rows = [
        row(name, mode, system[mode])
        for mode in MODES
        for name, system in result["systems"].items()
        if system[mode] and answers_all(result, name)
    ]
    rows.append(row("limit", "copy the answer", result["copy"]))
    return table(["System", "Run", *classes, "slowest"], rows)


def load_table(result: Json) -> str:
    def row(name: str, seconds: float | None, peak_bytes: int | None, disk_bytes: int | None) -> list[str]:
        return [
            name,
            duration(seconds) if seconds else "",
            megabytes(peak_bytes) if peak_bytes else "",
            figure(disk_bytes / result["units"]) if disk_bytes else "",
        ]

    loads = {name: system["load"] for name, system in result["systems"].items()}
    rows = [row(name, load["seconds"], load["peak_bytes"], load["disk_bytes"]) for name, load in loads.items()]
    rows.append(row("limit: split the input, one thread", result["split seconds"], None, result["input bytes"]))
    return table(["System", "Load", "Peak memory", "Bytes a unit"], (cells for cells in rows if any(cells[1:])))


def label_sequence_cells(result: Json) -> dict[str, str]:
    return {name: duration(class_means(figures.label_sequences(result, name))["all"]) for name in result["systems"]}


def thread_cells(result: Json) -> dict[str, str]:
    alone, together = result["systems"]["irwi"]["crowd"]
    return {
        "A load": times(figures.second_thread_on_load(result)),
        "Queries that take over 1 ms on one": times(figures.second_thread_on_long_queries(result)) or "There are none",
        "Small queries from two callers at once": times(together / alone),
    }


def process_cells(result: Json) -> dict[str, str]:
    ours = result["systems"]["irwi"]
    return {"A small query": duration(ours["process seconds"]), "`irwi --version`": duration(ours["version seconds"])}


def worth_cells(result: Json) -> dict[str, str]:
    ours = result["systems"]["irwi"]["with all"]
    cells = {}
    for idea, answers in result["systems"]["irwi"]["without"].items():
        most = max(without["seconds"] / own["seconds"] for without, own in zip(answers, ours, strict=True))
        cells[idea] = f"{figure(figures.leads(answers, ours)['all'])} ({figure(most)})"
    return cells


def headline_row(what: str, result: Json, answers: Answers) -> list[str]:
    """irwi, plain DuckDB, and the quickest of the other peers that answer all these queries."""
    ours = answers(result, "irwi")
    able = [peer for peer in figures.peers(result) if len(answers(result, peer)) == len(ours)]
    means = {system: class_means(answers(result, system))["all"] for system in ["irwi", *able]}
    best = min((peer for peer in able if peer != "DuckDB"), key=means.__getitem__, default="DuckDB")

    def cell(peer: str) -> str:
        return f"{duration(means[peer])} ({times(means[peer] / means['irwi'])})"

    return [what.format(len(ours)), duration(means["irwi"]), cell("DuckDB"), f"{best}: {cell(best)}"]


def headline(results: Json) -> str:
    geolife = results["GeoLife"]
    loads = {name: duration(geolife["systems"][name]["load"]["seconds"]) for name in ("irwi", "DuckDB")}
    rows = [
        headline_row("GeoLife: a query, mean of {}", geolife, figures.warm),
        headline_row("The {} that are sequences of labels", geolife, figures.label_sequences),
        headline_row("A random walk, with a new label every few fixes", results["random-walk"], figures.warm),
        [
            "GeoLife from CSV to a durable index",
            loads["irwi"],
            f"{loads['DuckDB']} ({times(figures.load_lead(geolife, 'DuckDB'))})",
            "",
        ],
        [
            "Its bytes a unit, lossless, index included",
            *(figure(figures.bytes_a_unit(geolife, name) or 0) for name in loads),
            "",
        ],
    ]
    return table(["", "irwi", "DuckDB on a table of units", "The best prepared peer"], rows)


def plot(results: Json, path: Path) -> None:
    """A dot for each query, and a bar at the geometric mean."""
    import matplotlib.pyplot as plt

    plt.rcParams.update({"svg.fonttype": "none", "svg.hashsalt": "irwi", "font.family": "sans-serif"})
    drawing, axes = plt.subplots(1, len(results), figsize=(3.6 * len(results), 2.8), sharex=True, squeeze=False)
    for panel, (name, result) in zip(axes[0], results.items(), strict=True):
        systems = [system for system in result["systems"] if answers_all(result, system)]
        for place, system in enumerate(systems):
            seconds = [answer["seconds"] for answer in figures.warm(result, system)]
            colour = "#c2410c" if system == "irwi" else "#475569"
            panel.plot(seconds, [place] * len(seconds), "o", color=colour, alpha=0.3, markersize=5, markeredgewidth=0)
            panel.plot(
                [statistics.geometric_mean(seconds)], [place], "|", color=colour, markersize=20, markeredgewidth=3
            )
        panel.set(xscale="log", title=TITLES[name], xlabel="time of a query", ylim=(len(systems) - 0.5, -0.5))
        panel.set_xticks([1e-6, 1e-3, 1], ["1 µs", "1 ms", "1 s"])
        panel.set_yticks(range(len(systems)), systems)
        panel.spines[["top", "right"]].set_visible(False)
    drawing.tight_layout()
    drawing.savefig(path, metadata={"Date": None, "Creator": None})


def publish(bench: Bench, results: Json) -> None:
    details = (
        f"### {TITLES[name]}, {result['units']:,} units\n\n{query_table(result)}\n\n{load_table(result)}"
        for name, result in results.items()
    )
    bench.publish("times", "\n\n".join(details))
    bench.publish("label-sequences", by_dataset("System", results, label_sequence_cells))
    bench.publish("threads", by_dataset("Two threads against one", results, thread_cells))
    bench.publish("process", by_dataset("A whole process", results, process_cells))
    bench.publish("worth", by_dataset("Without", results, worth_cells))
    bench.publish("leads", by_dataset("Time, as a multiple of irwi's", results, lead_cells))
    bench.publish("losses", where_peers_win(results))
    if "GeoLife" in results:
        bench.publish("headline", headline(results), "README.md")
    plot(results, bench.picture("peers.svg"))
