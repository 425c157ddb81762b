"""What the Python package costs beside the engine, and irwi.spark beside Spark SQL over Parquet.

Run it with a Python that has the package: pip install '.[spark]'. Without --geolife, it uses generated data.
"""

import argparse
import gzip
import json
import os
import shutil
import statistics
import sys
import sysconfig
import time
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import harness
import irwi
import irwi.spark
import pyarrow as pa
import pyarrow.csv
import pyarrow.parquet
from harness import Dataset, Irwi, Json, duration, figure, publish, query_class, table
from peers import sql
from peers.base import files_in
from pyspark.sql import SparkSession

CORES = 2
SHARDS = 4
EMPTY_SHARDS = 16
GOAL_UNITS = 100e9
GOAL_SHARDS = 2000
GOAL_CORES = 1000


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


def asking(arguments: argparse.Namespace, data: Dataset, path: Path) -> list[Json]:
    """Returns the answers of the engine alone."""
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
    return in_rust


def start_spark(folder: Path) -> SparkSession:
    os.environ.update(SPARK_LOCAL_IP="127.0.0.1", SPARK_LOCAL_HOSTNAME="127.0.0.1", PYSPARK_PYTHON=sys.executable)
    os.environ["SPARK_WORKER_DIR"] = str(folder / "worker")
    settings: dict[str, Any] = {
        "spark.driver.host": "127.0.0.1",
        "spark.driver.bindAddress": "127.0.0.1",
        "spark.executor.memory": "3g",
        "spark.log.level": "ERROR",
        "spark.scheduler.minRegisteredResourcesRatio": "1",
        "spark.sql.shuffle.partitions": SHARDS,
        "spark.sql.warehouse.dir": str(folder / "warehouse"),
        "spark.ui.enabled": "false",
        "spark.ui.showConsoleProgress": "false",
    }
    return SparkSession.builder.master(f"local-cluster[{CORES},1,3072]").config(map=settings).getOrCreate()


def in_spark_s_dialect(text: str) -> str:
    return text.replace("::float8", "::double").replace("MATERIALIZED", "")


def write_units(spark: SparkSession, fixes: Path, folder: Path) -> None:
    """Units with integer ids, in a folder for each label and sorted by time, so that Spark can skip the rest."""
    columns = ["trajectory", "unix_micros(time) AS t", "lon AS x", "lat AS y", "coalesce(label, '') AS label"]
    raw = spark.read.parquet(str(fixes)).selectExpr(*columns, "monotonically_increasing_id() AS arrival")
    raw.createOrReplaceTempView("fixes")
    for view, column in (("trajectories", "trajectory"), ("labels", "label")):
        names = [row[0] for row in raw.select(column).distinct().collect()]
        numbered = spark.createDataFrame(pa.table({"id": pa.array(range(len(names)), pa.int32()), "name": names}))
        numbered.createOrReplaceTempView(view)
    extents = [f"{end}({axis}0, {axis}1) AS {axis}_{end}" for axis in "xy" for end in ("least", "greatest")]
    units = spark.sql(sql.select_units(geographic=True)).selectExpr("*", *extents)
    units.sortWithinPartitions("label", "t0").write.partitionBy("label").parquet(str(folder))
    spark.read.parquet(str(folder)).createOrReplaceTempView("units")


def best_of_two(ask: Callable[[], list[str]], expected: Json) -> float:
    found: list[list[str]] = []
    took = min(seconds(lambda: found.append(ask())) for _ in range(2))
    if sorted(set(found[0])) != expected["trajectories"]:
        raise SystemExit(f"Spark disagrees on {expected['name']}")
    return took


def sparking(arguments: argparse.Namespace, data: Dataset, fixes: pa.Table, answers: list[Json], folder: Path) -> None:
    parquet, root, tiny, units = (folder / name for name in ("fixes.parquet", "sharded", "tiny", "units"))
    for path in (root, tiny, units):
        shutil.rmtree(path, ignore_errors=True)
    pyarrow.parquet.write_table(fixes, parquet, row_group_size=1 << 18)
    spark = start_spark(folder)

    def with_irwi(path: Path, query: Json) -> list[str]:
        ids: list[str] = irwi.spark.query(spark, path, query).toArrow()["trajectory"].to_pylist()
        return ids

    # This also warms the executors up.
    irwi.spark.write(spark.createDataFrame(irwi.generate().to_arrow()), tiny, shards=EMPTY_SHARDS)
    task = min(seconds(lambda: with_irwi(tiny, {"steps": [{"labels": []}]})) for _ in range(2)) * CORES / EMPTY_SHARDS
    print(f"A task: {duration(task)}", file=sys.stderr)
    write = seconds(lambda: irwi.spark.write(spark.read.parquet(str(parquet)), root, shards=SHARDS))
    stats, write_sql = irwi.open(root).stats(), seconds(lambda: write_units(spark, parquet, units))
    labels = {row.name: row.id for row in spark.table("labels").collect()}

    def with_sql(query: Json) -> list[str]:
        text = sql.query(query["steps"], labels, partial(sql.overlaps, low="{axis}_least", high="{axis}_greatest"))
        return [row[0] for row in spark.sql(in_spark_s_dialect(text)).collect()]

    def compared(name: str, ours: float, theirs: float) -> list[str]:
        print(f"{name}: {duration(ours)} and {duration(theirs)}", file=sys.stderr)
        return [name, duration(ours), duration(theirs), f"{figure(theirs / ours)}×"]

    sql_bytes = sum(file.stat().st_size for file in files_in(units))
    sizes = [f"{figure(size / 1e6)} MB" for size in (stats.bytes, sql_bytes)]
    rows = [compared("Write", write, write_sql), ["Size", *sizes, f"{figure(sql_bytes / stats.bytes)}×"]]
    by_class: dict[str, list[tuple[Json, Json]]] = {}
    for query, answer in zip(data.queries(), answers, strict=True):
        by_class.setdefault(query_class(answer), []).append((query, answer))
    for name, pairs in by_class.items():
        chosen = [(query, answer) for query, answer in pairs if answer["trajectories"]][: arguments.queries]
        ours = [best_of_two(partial(with_irwi, root, query), answer) for query, answer in chosen]
        theirs = [best_of_two(partial(with_sql, query), answer) for query, answer in chosen]
        rows += [compared(f"A query, *{name}*", *map(statistics.geometric_mean, (ours, theirs)))] if chosen else []
    together = {query["name"]: query for query in data.queries()}
    batch = seconds(lambda: irwi.spark.query_many(spark, root, together).count())
    rows.append([f"All {len(together)} queries with `query_many`", duration(batch), "", ""])
    spark.stop()
    publish(arguments, "spark.md", "beside-sql", table(["", "irwi.spark", "Spark SQL", "Ratio"], rows))
    publish(arguments, "spark.md", "scale", at_scale(stats, write * CORES, task, harness.class_means(answers)["all"]))


def at_scale(stats: irwi.Stats, write: float, task: float, query: float) -> str:
    """The arguments are in core-seconds."""
    times = GOAL_UNITS / stats.units
    size, asking = stats.bytes * times, query * times + task * GOAL_SHARDS
    rows = [
        (
            "Disk",
            f"{figure(stats.bytes / stats.units)} bytes a unit",
            f"{figure(size / 1e12)} TB, or {figure(size / GOAL_SHARDS / 1e6)} MB a shard",
        ),
        (
            "Write",
            f"{duration(write / stats.units)} of one core for a unit",
            f"{figure(write * times / 3600)} core-hours, or {figure(write * times / GOAL_CORES / 60)} min",
        ),
        ("A query's tasks", f"{duration(task)} of one core for a shard", f"{figure(task * GOAL_SHARDS)} core-seconds"),
        ("A query's search", f"{duration(query)} for {stats.units:,} units", f"{figure(query * times)} core-seconds"),
        ("A query in all", "", duration(asking / GOAL_CORES)),
    ]
    return table(["", "Measured", f"100 billion units in {GOAL_SHARDS:,} shards, on {GOAL_CORES:,} cores"], rows)


def main() -> None:
    flags = harness.parser(__doc__)
    flags.add_argument("--units", type=int, default=1_000_000, help="the size of generated data")
    flags.add_argument("--queries", type=int, default=1, help="how many of each class Spark runs one by one")
    flags.add_argument("--only", choices=["python", "spark"], help="run one half")
    arguments = flags.parse_args()
    warnings.simplefilter("ignore", irwi.IrwiWarning)
    command = Irwi(Path(sysconfig.get_path("scripts"), "irwi"))
    with harness.scratch(arguments) as folder:
        data = harness.geolife(arguments) if arguments.geolife else command.generate("routes", arguments.units, folder)
        csv, path = as_one_file(data, folder / "fixes.csv"), folder / "plain"
        types = {"trajectory": pa.string(), "time": pa.timestamp("us", "UTC"), "label": pa.string()}
        fixes = pyarrow.csv.read_csv(csv, convert_options=pyarrow.csv.ConvertOptions(column_types=types))
        if arguments.only == "spark":
            command.load(path, [csv])
        else:
            loading(arguments, csv, fixes, path)
            asking(arguments, data, path)
        if arguments.only != "python":
            sparking(arguments, data, fixes, command.batch(path, data.workload, "--threads", 1, repeat=5), folder)


if __name__ == "__main__":
    main()
