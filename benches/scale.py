"""The same small queries on a random walk and on ten times as much of it, at the same density.

The larger is ten walks with their own seeds and ids, each beginning as the one before ends. The queries keep to the
time of the first, so both databases must give the same answers. It needs up to 30 GB of disk.
"""

import shutil
import subprocess
import tempfile
from collections.abc import Iterator
from functools import partial
from itertools import chain
from pathlib import Path

import pyarrow as pa
from bench import Bench, parser, started
from harness import (
    JOINED,
    Irwi,
    Json,
    class_means,
    duration,
    figure,
    gauged,
    in_turns,
    json_lines,
    megabytes,
    query_class,
    require_same,
    table,
    write_json_lines,
)
from peers.sql import micros
from pyarrow import compute, csv

UNITS_A_WALK = 20_000_000
WALKS = 10
ROUNDS = 11
MOST_SLOWDOWN = 1.5


def walk(irwi: Irwi, units: int, number: int, period_micros: int) -> Iterator[pa.RecordBatch]:
    """The fixes of the walk that comes so many periods after the first."""
    command = [str(irwi.binary), "generate", "random-walk", "--units", str(units), "--seed", str(number + 1)]
    types = {"time": pa.timestamp("us", "UTC"), "x": pa.float64(), "y": pa.float64()}
    delay = pa.scalar(number * period_micros, pa.duration("us"))
    with subprocess.Popen(command, stdout=subprocess.PIPE) as generator:
        for batch in csv.open_csv(generator.stdout, convert_options=csv.ConvertOptions(column_types=types)):
            ids = compute.binary_join_element_wise(str(number), batch["trajectory"], "-")
            yield batch.set_column(0, "trajectory", ids).set_column(1, "time", compute.add(batch["time"], delay))
    if generator.returncode != 0:
        raise SystemExit("the generator has failed")


def load(irwi: Irwi, database: Path, batches: Iterator[pa.RecordBatch]) -> int:
    """Pipe the fixes in as an Arrow stream, and return the load's peak memory."""
    shutil.rmtree(database, ignore_errors=True)
    first = next(batches)
    with tempfile.NamedTemporaryFile("r") as peak:
        command = [*gauged(peak.name), str(irwi.binary), "load", str(database), "-", *JOINED]
        with (
            subprocess.Popen(command, stdin=subprocess.PIPE) as loader,
            pa.ipc.new_stream(loader.stdin, first.schema) as stream,
        ):
            for batch in chain([first], batches):
                stream.write_batch(batch)
        if loader.returncode != 0:
            raise SystemExit("the load has failed")
        return 1024 * int(peak.read())


def small_queries(irwi: Irwi, units: int, last_time: str) -> Iterator[Json]:
    """Those of one walk, with no window reaching past its end."""
    for query in json_lines(irwi("generate", "random-walk", "--units", units, "--workload").output):
        if query_class(query) == "small":
            steps = [{**step, "to": min(step.get("to", last_time), last_time, key=micros)} for step in query["steps"]]
            yield {**query, "steps": steps}


def main(bench: Bench) -> None:
    irwi = bench.irwi
    units = bench.scaled(UNITS_A_WALK)
    paths = {name: bench.folder / f"scale-{name}.irwi" for name in ("one", "all")}
    try:
        peaks = {"one": load(irwi, paths["one"], walk(irwi, units, 0, 0))}
        last_time = irwi.stats(paths["one"])["last_time"]
        # Walks begin at the epoch. With a second more, the next begins after this one's last fix.
        period = micros(last_time) + 1_000_000
        walks = chain.from_iterable(walk(irwi, units, number, period) for number in range(WALKS))
        peaks["all"] = load(irwi, paths["all"], walks)
        workload = write_json_lines(bench.folder / "scale.jsonl", small_queries(irwi, units, last_time))
        answers = in_turns({name: partial(irwi.batch, path, workload) for name, path in paths.items()}, ROUNDS)
        stats = {name: irwi.stats(path) for name, path in paths.items()}
    finally:
        for path in paths.values():
            shutil.rmtree(path, ignore_errors=True)
    require_same("The larger database", answers["all"], answers["one"])
    seconds = {name: class_means(own)["all"] for name, own in answers.items()}
    rows = [
        [
            f"{stats[name]['units']:,}",
            megabytes(stats[name]["bytes"]),
            megabytes(peaks[name]),
            figure(class_means(answers[name], "nodes_read")["all"]),
            duration(seconds[name]),
            f"{figure(seconds[name] / seconds['one'])}×",
        ]
        for name in paths
    ]
    bench.publish(
        "scale", table(["Units", "Size", "Peak memory of the load", "Nodes read", "A small query", "Ratio"], rows)
    )
    what = f"A small query on {stats['all']['units']:,} units, to one on {stats['one']['units']:,}"
    bench.target(what, seconds["all"] / seconds["one"], at_most=MOST_SLOWDOWN)


if __name__ == "__main__":
    with started(parser(__doc__)) as run:
        main(run)
