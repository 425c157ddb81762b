"""irwi beside DuckDB, ClickHouse, MEOS, rstar and the published design, with every answer checked.

Without --geolife it runs the two generated data sets alone.
"""

import json
import shutil
import statistics
import subprocess
import time
from collections.abc import Callable, Sequence
from contextlib import closing
from dataclasses import asdict, dataclass
from functools import partial
from pathlib import Path

import compare_report
import compare_targets
from bench import Bench, parser, started
from compare_figures import MODES, matching
from harness import Dataset, Json, in_turns, json_lines, median_of_turns, query_class, require_same
from peers import prepared
from peers.base import Loaded, Peer, files_in, names_only_labels
from peers.clickhouse import ClickHouse
from peers.duck import DuckDB
from peers.duck_stays import DuckDBOnStays
from peers.meos import Meos
from peers.native import IrwiPeer, Rstar, native
from peers.postgis import INDEXES, PostGIS

PUBLISHED = ["--loader", "quickload", "--run-length", "1", "--leaf-size", "113", "--fanout", "127"]
PEERS = ["duckdb", "stays", "clickhouse", "meos", "rstar", "published"]
OPTIMIZATIONS = ["label-postings", "id-sets", "window-trimming", "directory", "vector-code"]
QUERY_ROUNDS = 3
LOAD_ROUNDS = 3


@dataclass(frozen=True)
class Expected:
    """What irwi holds and answers, and so every peer must."""

    units: int
    answers: list[Json]


def ask(peer: Peer, loaded: Loaded, data: Dataset, expected: Expected) -> Json:
    if loaded.units != expected.units:
        raise SystemExit(f"{peer.name} has {loaded.units:,} units of {data.name}, and irwi {expected.units:,}")
    result: Json = {"load": asdict(loaded)}
    result["two threads"] = peer.warm(data, 2)
    result["one thread"] = peer.warm(data, 1)
    result["cold"] = peer.cold(data.queries())
    for mode in MODES:
        require_same(f"{peer.name} ({mode})", result[mode], matching(expected.answers, result[mode]))
    return result


def measure(peer: Peer, data: Dataset, expected: Expected) -> Json:
    start = time.monotonic()
    with closing(peer):
        result = ask(peer, peer.load(data), data, expected)
    print(f"{data.name}: {peer.name} took {time.monotonic() - start:.0f} s", flush=True)
    return result


def measure_postgis(data: Dataset, expected: Expected) -> Json:
    """One table, indexed in each way in turn. Each query has its better time, beside the quicker load."""
    with closing(PostGIS()) as peer:
        results = [ask(peer, peer.load(data), data, expected)]
        results += [ask(peer, peer.index(way), data, expected) for way in list(INDEXES)[1:]]
    best: Json = {"load": min((result["load"] for result in results), key=lambda load: load["seconds"])}
    for mode in MODES:
        rivals = zip(*(result[mode] for result in results), strict=True)
        best[mode] = [min(answers, key=lambda answer: answer["seconds"]) for answers in rivals]
    return best


def process_seconds(*command: str | Path) -> float:
    def once() -> float:
        start = time.perf_counter()
        subprocess.run(command, stdout=subprocess.DEVNULL, check=True)
        return time.perf_counter() - start

    return statistics.median(once() for _ in range(41))


def median_load(loads: Sequence[Loaded]) -> Json:
    return asdict(sorted(loads, key=lambda load: load.seconds or 0)[len(loads) // 2])


def measure_irwi(ours: IrwiPeer, data: Dataset) -> Json:
    """As for a peer, and besides that the second thread, the worth of each idea, and the whole process."""
    loads = [[ours.load(data, "--threads", threads) for threads in (1, 2)] for _ in range(LOAD_ROUNDS)]
    load_on_one, load_on_two = map(median_load, zip(*loads, strict=True))
    single = IrwiPeer(ours.irwi, ours.path.parent, "runs of one", ["--run-length", 1])
    single.load(data)
    variants = {name: partial(ours.warm, data, 2, "--without", name) for name in OPTIMIZATIONS}
    variants["runs"] = partial(single.warm, data, 2)
    variants["one thread"] = partial(ours.warm, data, 1)
    variants["two threads"] = partial(ours.warm, data, 2)
    answers = in_turns(variants, QUERY_ROUNDS)
    single.close()
    crowd = json_lines(native("crowd", data.workload, ours.path).output)
    small = [answer for answer in answers["two threads"] if query_class(answer) == "small"]
    middle = sorted(small, key=lambda answer: answer["seconds"])[len(small) // 2]
    query = json.dumps(matching(data.queries(), [middle])[0])
    process = [process_seconds(ours.irwi.binary, *words) for words in (["query", ours.path, query], ["--version"])]
    answers["cold"] = ours.cold(data.queries())
    for name, own in answers.items():
        require_same(f"irwi ({name})", own, answers["two threads"])
    return {
        "with all": answers["two threads"],
        **{mode: answers.pop(mode) for mode in MODES},
        "without": answers,
        "load": load_on_two,
        "load on one thread": load_on_one,
        "crowd": [statistics.median(run["queries_a_second"] for run in crowd if run["threads"] == n) for n in (1, 2)],
        "process seconds": process[0],
        "version seconds": process[1],
    }


def warm_turn(ours: IrwiPeer, data: Dataset) -> dict[str, list[Json]]:
    return {"one thread": ours.warm(data, 1), "two threads": ours.warm(data, 2)}


def measure_all(bench: Bench, data: Dataset) -> Json:
    for path in data.files:
        path.read_bytes()
    folder = bench.folder / "compare"
    folder.mkdir(exist_ok=True)
    start = time.monotonic()
    ours = IrwiPeer(bench.irwi, folder)
    systems = {"irwi": measure_irwi(ours, data)}
    print(f"{data.name}: irwi took {time.monotonic() - start:.0f} s", flush=True)
    expected = Expected(systems["irwi"]["load"]["units"], systems["irwi"]["two threads"])
    units = prepared.write_units(data, folder / "units.parquet")
    peers: dict[str, Callable[[], Peer]] = {
        "duckdb": partial(DuckDB, folder),
        "stays": partial(DuckDBOnStays, units),
        "clickhouse": partial(ClickHouse, folder, units),
        "meos": partial(Meos, units),
        "rstar": partial(Rstar, folder),
        "published": partial(IrwiPeer, bench.irwi, folder, "published", PUBLISHED),
    }
    # The machine's speed drifts, so irwi is timed before and after each peer.
    turns = [warm_turn(ours, data)]
    for name in ["duckdb", *(name for name in bench.arguments.peers if name != "duckdb")]:
        peer = peers[name]()
        systems[peer.name] = measure(peer, data, expected)
        turns.append(warm_turn(ours, data))
    for mode, answers in median_of_turns(turns).items():
        require_same(f"irwi ({mode})", answers, expected.answers)
        systems["irwi"][mode] = answers
    if bench.arguments.postgis:
        systems["PostGIS"] = measure_postgis(data, expected)
    result = {
        "units": expected.units,
        "systems": systems,
        "label sequences": [query for query in data.queries() if names_only_labels(query) and len(query["steps"]) > 1],
        "input bytes": sum(file.stat().st_size for path in data.files for file in files_in(path)),
        "split seconds": json.loads(native("split", *data.files).output)["seconds"],
        "copy": json_lines(native("copy", data.workload, ours.path).output),
    }
    shutil.rmtree(folder)
    return result


def main(bench: Bench) -> None:
    results = {data.name: measure_all(bench, data) for data in bench.datasets("routes", "random-walk")}
    # Every query's time, for a closer look.
    (bench.folder / "compare.json").write_text(json.dumps(results))
    compare_report.publish(bench, results)
    compare_targets.check(bench, results)


if __name__ == "__main__":
    flags = parser(__doc__)
    flags.add_argument("--peers", nargs="*", choices=PEERS, default=PEERS, help="DuckDB is always among them")
    flags.add_argument("--postgis", action="store_true", help="add PostGIS, which takes longer than all the others")
    with started(flags) as run:
        main(run)
