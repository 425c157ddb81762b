"""What the Python package costs beside the engine.

Run it with a Python that has the package: pip install '.[pandas]'. Without --geolife, it uses generated data.
"""

import argparse
import gzip
import json
import shutil
import statistics
import sysconfig
import time
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import harness
import irwi
import pyarrow as pa
import pyarrow.csv
from harness import Dataset, Irwi, duration, publish, query_class, table


def seconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def as_one_file(data: Dataset, path: Path) -> Path:
    with path.open("wb") as out:
        for index, file in enumerate(data.files):
            with (gzip.open if file.suffix == ".gz" else open)(file, "rb") as source:
                header = source.readline()
                out.write(b"" if index else header)
                shutil.copyfileobj(source, out)
    return path


def loading(arguments: argparse.Namespace, csv: Path, fixes: pa.Table, path: Path) -> None:
    def load(source: Any) -> float:
        shutil.rmtree(path, ignore_errors=True)
        return seconds(lambda: irwi.open(path, create=True).load(source))

    sources = {"CSV file": csv, "PyArrow table": fixes, "pandas frame": fixes.to_pandas()}
    rounds = [[load(source) for source in sources.values()] for _ in range(5)]
    times = [statistics.median(column) for column in zip(*rounds, strict=True)]
    rows = [(name, duration(took), f"{took / times[0]:.2f}×") for name, took in zip(sources, times, strict=True)]
    publish(arguments, "python.md", "loading", table([f"{len(fixes):,} rows from a", "Load", "Against CSV"], rows))


def asking(arguments: argparse.Namespace, data: Dataset, path: Path) -> None:
    database, repeat = irwi.open(path), 21
    in_rust = Irwi(Path(sysconfig.get_path("scripts"), "irwi")).batch(
        path, data.workload, "--threads", 1, repeat=repeat
    )
    snapshot, times = database.snapshot(), []
    for query, answer in zip(data.queries(), in_rust, strict=True):
        parsed = irwi.Query.parse(json.dumps(query))
        if snapshot.query(parsed).ids != answer["trajectories"]:
            raise SystemExit(f"Python disagrees on {query['name']}")
        ways = [partial(snapshot.query, parsed, threads=1), partial(database.query, str(parsed), threads=1)]
        times.append([answer["seconds"], *(statistics.median(seconds(way) for _ in range(repeat)) for way in ways)])
    groups = {
        "The class *small*": [
            row for row, answer in zip(times, in_rust, strict=True) if query_class(answer) == "small"
        ],
        "The quickest tenth": sorted(times)[: len(times) // 10],
        "All": times,
    }
    rows = []
    for name, group in ((name, group) for name, group in groups.items() if group):
        rust, *others = (statistics.geometric_mean(column) for column in zip(*group, strict=True))
        rows.append([name, duration(rust), *(f"{duration(took)}, {took / rust:.2f}×" for took in others)])
    header = ["Queries", "Rust", "`snapshot.query(parsed)`", "`db.query(text)`"]
    publish(arguments, "python.md", "asking", table(header, rows))


def main() -> None:
    flags = harness.parser(__doc__)
    flags.add_argument("--units", type=int, default=1_000_000, help="the size of generated data")
    arguments = flags.parse_args()
    warnings.simplefilter("ignore", irwi.IrwiWarning)
    command = Irwi(Path(sysconfig.get_path("scripts"), "irwi"))
    with harness.scratch(arguments) as folder:
        data = harness.geolife(arguments) if arguments.geolife else command.generate("routes", arguments.units, folder)
        csv, path = as_one_file(data, folder / "fixes.csv"), folder / "plain"
        types = {"trajectory": pa.string(), "time": pa.timestamp("us", "UTC"), "label": pa.string()}
        fixes = pyarrow.csv.read_csv(csv, convert_options=pyarrow.csv.ConvertOptions(column_types=types))
        loading(arguments, csv, fixes, path)
        asking(arguments, data, path)


if __name__ == "__main__":
    main()
