"""What the Python package costs beside the engine.

Run it with a Python that has the package: pip install '.[pandas]'. Without --geolife, it uses generated data.
"""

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

import irwi
import pyarrow as pa
import pyarrow.csv
from bench import Bench, parser, started
from harness import Dataset, Irwi, duration, query_class, table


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


def loading(csv: Path, fixes: pa.Table, path: Path) -> None:
    def load(source: Any) -> float:
        shutil.rmtree(path, ignore_errors=True)
        return seconds(lambda: irwi.open(path, create=True).load(source))

    sources = {"CSV file": csv, "PyArrow table": fixes, "pandas frame": fixes.to_pandas()}
    rounds = [[load(source) for source in sources.values()] for _ in range(5)]
    times = [statistics.median(column) for column in zip(*rounds, strict=True)]
    rows = [(name, duration(took), f"{took / times[0]:.2f}×") for name, took in zip(sources, times, strict=True)]
    print(table([f"{len(fixes):,} rows from a", "Load", "Against CSV"], rows))


def asking(command: Irwi, data: Dataset, path: Path) -> None:
    database, repeat = irwi.open(path), 21
    in_rust = command.batch(path, data.workload, "--threads", 1, repeat=repeat)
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
    print(table(header, rows))


def main(bench: Bench) -> None:
    warnings.simplefilter("ignore", irwi.IrwiWarning)
    data = bench.geolife() if bench.arguments.geolife else bench.generated("routes")
    csv, path = as_one_file(data, bench.folder / "fixes.csv"), bench.folder / "plain"
    types = {"trajectory": pa.string(), "time": pa.timestamp("us", "UTC"), "label": pa.string()}
    fixes = pyarrow.csv.read_csv(csv, convert_options=pyarrow.csv.ConvertOptions(column_types=types))
    loading(csv, fixes, path)
    asking(bench.irwi, data, path)


if __name__ == "__main__":
    options = parser(__doc__)
    # The command that comes with the package has the very same engine.
    options.set_defaults(irwi=Path(sysconfig.get_path("scripts"), "irwi"))
    with started(options) as run:
        main(run)
