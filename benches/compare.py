"""irwi beside DuckDB, PostGIS, rstar and the published design, with every answer checked.

Without --geolife it runs the two synthetic data sets alone.
"""

import argparse
import json
import statistics
import subprocess
import sys
import time
from collections.abc import Callable
from contextlib import closing
from dataclasses import asdict
from functools import partial
from pathlib import Path

import harness
import report
from harness import Dataset, Irwi, Json, json_lines, query_class, require_same
from peers.base import Loaded, Peer, files_in
from peers.duck import DuckDB
from peers.native import IrwiPeer, Rstar, native
from peers.postgis import INDEXES, PostGIS

PUBLISHED = ["--loader", "quickload", "--run-length", "1", "--leaf-size", "113", "--fanout", "127"]
PEERS = ["duckdb", "postgis", "rstar", "published"]
OPTIMIZATIONS = ["label-postings", "id-sets", "window-trimming", "directory", "vector-code"]
ROUNDS = 5


def cold_sample(queries: list[Json]) -> list[Json]:
    """The first two of each class: a cold start for each query takes long."""
    return [query for query in queries if query["name"].endswith(("-1", "-2"))]


def measure(peer: Peer, data: Dataset, expected: list[Json] | None) -> Json:
    with closing(peer):
        return ask(peer, peer.load(data), data, expected)


def measure_postgis(data: Dataset, expected: list[Json]) -> Json:
    """One table, indexed in each way in turn."""
    with closing(PostGIS()) as peer:
        results = [ask(peer, peer.load(data), data, expected)]
        results += [ask(peer, peer.index(way), data, expected) for way in list(INDEXES)[1:]]
    return best_of(results)


def ask(peer: Peer, loaded: Loaded, data: Dataset, expected: list[Json] | None) -> Json:
    print(f"{data.name}: {peer.name} has loaded in {loaded.seconds:.1f} s", file=sys.stderr, flush=True)
    result: Json = {"load": asdict(loaded)}
    for mode, threads in (("two threads", 2), ("one thread", 1)):
        result[mode] = peer.warm(data, threads)
    result["cold"] = peer.cold(cold_sample(data.queries()))
    for mode in report.MODES:
        asked = {answer["name"] for answer in result[mode]}
        others = expected or result["two threads"]
        require_same(f"{peer.name} ({mode})", result[mode], [other for other in others if other["name"] in asked])
    return result


def in_turns(variants: dict[str, Callable[[], list[Json]]]) -> dict[str, list[Json]]:
    """Each query's median of several rounds, so that a slow minute of the machine falls on all variants alike."""
    rounds = [{name: run() for name, run in variants.items()} for _ in range(ROUNDS)]
    queries = {name: zip(*(own[name] for own in rounds), strict=True) for name in variants}
    return {name: list(map(harness.median_answer, queries[name])) for name in variants}


def best_of(results: list[Json]) -> Json:
    """For each query its better time, beside the quicker load: more than either set-up gives alone."""
    best: Json = {"load": min((result["load"] for result in results), key=lambda load: load["seconds"])}
    for mode in report.MODES:
        rivals = zip(*(result[mode] for result in results), strict=True)
        best[mode] = [min(answers, key=lambda answer: answer["seconds"]) for answers in rivals]
    return best


def process_seconds(*command: str | Path) -> float:
    def once() -> float:
        start = time.perf_counter()
        subprocess.run(command, stdout=subprocess.DEVNULL, check=True)
        return time.perf_counter() - start

    return statistics.median(once() for _ in range(41))


def measure_irwi_alone(ours: IrwiPeer, data: Dataset, expected: list[Json], folder: Path) -> Json:
    """The limits, the worth of each idea, the second thread, and the whole process."""
    irwi = ours.irwi
    loads = [[ours.load(data, "--threads", threads).seconds for threads in (1, 2)] for _ in range(ROUNDS)]
    single = IrwiPeer(irwi, folder, "runs of one", ["--run-length", 1])
    single.load(data)
    variants = {name: partial(ours.warm, data, 2, "--without", name) for name in OPTIMIZATIONS}
    variants["runs"], variants["threads"] = partial(single.warm, data, 2), partial(ours.warm, data, 1)
    without = in_turns({**variants, "nothing": partial(ours.warm, data, 2)})
    for name, answers in without.items():
        require_same(f"irwi without {name}", answers, expected)
    crowd = json_lines(native("crowd", data.workload, ours.path).output)
    small = sorted((answer for answer in expected if query_class(answer) == "small"), key=lambda a: a["seconds"])
    query = next(query for query in data.queries() if query["name"] == small[len(small) // 2]["name"])
    return {
        "with all": without.pop("nothing"),
        "without": without,
        "load seconds": [statistics.median(seconds) for seconds in zip(*loads, strict=True)],
        "crowd": [statistics.median(run["queries_a_second"] for run in crowd if run["threads"] == n) for n in (1, 2)],
        "split seconds": json.loads(native("split", *data.files).output)["seconds"],
        "copy": json_lines(native("copy", data.workload, ours.path).output),
        "process seconds": process_seconds(irwi.binary, "query", ours.path, json.dumps(query)),
        "version seconds": process_seconds(irwi.binary, "--version"),
    }


def measure_all(irwi: Irwi, data: Dataset, peers: list[str], kept: Json, folder: Path) -> Json:
    """`kept` has earlier figures, which stand for the systems that are not measured now."""
    for path in data.files:
        path.read_bytes()
    ours = IrwiPeer(irwi, folder)
    systems = {"irwi": measure(ours, data, None)}
    expected = systems["irwi"]["two threads"]
    alone = measure_irwi_alone(ours, data, expected, folder)
    systems["irwi"]["load"]["seconds"] = alone["load seconds"][1]
    systems["irwi"] |= {"two threads": alone["with all"], "one thread": alone["without"]["threads"]}
    others: dict[str, Callable[[], Json]] = {
        "duckdb": lambda: {"DuckDB": measure(DuckDB(folder), data, expected)},
        "postgis": lambda: {"PostGIS": measure_postgis(data, expected)},
        "rstar": lambda: {"rstar": measure(Rstar(), data, expected)},
        "published": lambda: {"published": measure(IrwiPeer(irwi, folder, "published", PUBLISHED), data, expected)},
    }
    for name, earlier in kept.items():
        require_same(f"{name} (kept)", earlier["two threads"], expected)
        systems.setdefault(name, earlier)
    for peer in peers:
        systems |= others[peer]()
    input_bytes = sum(file.stat().st_size for path in data.files for file in files_in(path))
    return {"units": irwi.stats(ours.path)["units"], "input bytes": input_bytes, "systems": systems, "alone": alone}


def options() -> argparse.Namespace:
    parser = harness.parser(__doc__)
    parser.add_argument("--peers", nargs="*", choices=PEERS, default=PEERS)
    parser.add_argument("--routes", type=int, default=4_000_000, metavar="UNITS", help="0 leaves the data set out")
    parser.add_argument("--random-walk", type=int, default=10_000_000, metavar="UNITS", help="0 leaves it out")
    parser.add_argument("--resume", action="store_true", help="keep the data sets that --scratch has finished")
    parser.add_argument("--keep", action="store_true", help="keep from --scratch the peers that --peers leaves out")
    return parser.parse_args()


def main() -> None:
    arguments = options()
    with harness.scratch(arguments) as folder:
        sets = [harness.geolife(arguments)] if arguments.geolife else []
        sizes = {"routes": arguments.routes, "random-walk": arguments.random_walk}
        sets += [arguments.irwi.generate(kind, units, folder) for kind, units in sizes.items() if units]
        results = {}
        for data in sets:
            kept = folder / f"{data.name}.results.json"
            if not (arguments.resume and kept.exists()):
                earlier = json.loads(kept.read_text())["systems"] if arguments.keep and kept.exists() else {}
                kept.write_text(json.dumps(measure_all(arguments.irwi, data, arguments.peers, earlier, folder)))
            results[data.name] = json.loads(kept.read_text())
        for name, text in report.tables(results).items():
            harness.publish(arguments, "benchmarks.md", name, text)
        report.plot(results, (harness.DOCS / "images" if arguments.write else folder) / "peers.svg")


if __name__ == "__main__":
    main()
