"""irwi.spark on an S3 server on loopback, beside Spark SQL over Parquet.

Run it with a Python that has the package (pip install '.[spark,cloud]'), and with SeaweedFS on the PATH.
"""

import itertools
import math
import os
import shutil
import statistics
import sys
import tempfile
import time
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

import irwi
import irwi.spark
import local_s3
import pyarrow as pa
from bench import Bench, parser, started
from harness import Json, duration, figure, query_class, table
from irwi._roots.store import VARIABLES, Store
from peers import spark_sql
from pyarrow import compute, parquet
from pyspark.sql import SparkSession

T = TypeVar("T")

CORES = 2
UNITS_A_SHARD = 12_500_000
ADDITIONS = 20
# The peer's SQL joins all consecutive fixes.
RULES: Any = {"max_gap": "none", "max_speed": "none"}


def timed(name: str, work: Callable[[], T]) -> tuple[T, float]:
    start = time.perf_counter()
    result = work()
    seconds = time.perf_counter() - start
    print(f"{name}: {duration(seconds)}", file=sys.stderr, flush=True)
    return result, seconds


def start_spark(folder: Path) -> SparkSession:
    os.environ.update(SPARK_LOCAL_IP="127.0.0.1", SPARK_LOCAL_HOSTNAME="127.0.0.1", PYSPARK_PYTHON=sys.executable)
    os.environ.update(SPARK_WORKER_DIR=str(folder / "worker"), SPARK_LOCAL_DIRS=str(folder / "shuffle"))
    settings: dict[str, Any] = {
        "spark.driver.host": "127.0.0.1",
        "spark.driver.bindAddress": "127.0.0.1",
        "spark.executor.memory": "4g",
        "spark.log.level": "ERROR",
        "spark.scheduler.minRegisteredResourcesRatio": "1",
        "spark.sql.shuffle.partitions": CORES,
        "spark.sql.warehouse.dir": str(folder / "warehouse"),
        "spark.ui.enabled": "false",
        "spark.ui.showConsoleProgress": "false",
    }
    return SparkSession.builder.master(f"local-cluster[{CORES},1,4096]").config(map=settings).getOrCreate()


def write_copies(fixes: pa.Table, copies: int, folder: Path) -> None:
    """The same ways at the same times, under other ids."""
    folder.mkdir()
    for copy in range(copies):
        ids = compute.binary_join_element_wise(fixes["trajectory"].cast(pa.string()), str(copy), "#")
        parquet.write_table(fixes.set_column(0, "trajectory", ids), folder / f"{copy}.parquet", row_group_size=1 << 20)


def spread(items: list[T], count: int) -> list[T]:
    """A class's queries grow in size, so the sample is from all along it."""
    count = min(count, len(items))
    return [items[(2 * place + 1) * len(items) // (2 * count)] for place in range(count)]


def compared(name: str, ours: float, theirs: float) -> list[str]:
    return [name, duration(ours), duration(theirs), f"{figure(theirs / ours)}×"]


def beside_sql(bench: Bench, spark: SparkSession, source: irwi.Database, folder: Path) -> None:
    arguments = bench.arguments
    copies = math.ceil(arguments.units / source.stats().units)
    units = copies * source.stats().units
    fixes = source.export().to_arrow()
    write_copies(fixes, copies, folder / "fixes")
    write_copies(fixes.slice(0, len(fixes) // 10), CORES, folder / "warming")

    def write_ours(name: str) -> None:
        frame, shards = spark.read.parquet(str(folder / name)), max(CORES, round(units / UNITS_A_SHARD))
        irwi.spark.write(frame, f"s3://{local_s3.BUCKET}/{name}", shards=shards, **RULES)

    def write_theirs(name: str) -> spark_sql.Units:
        return spark_sql.Units(spark, folder / name, folder / f"{name}-units", units)

    write_ours("warming")
    write_theirs("warming")
    _, our_write = timed("irwi writes", partial(write_ours, "fixes"))
    peer, their_write = timed("SQL writes", partial(write_theirs, "fixes"))
    address = f"s3://{local_s3.BUCKET}/fixes"
    sizes = [sum(Store(address).sizes().values()), peer.size()]
    rows = [
        compared("Write", our_write, their_write),
        ["Size", *(f"{figure(size / 1e6)} MB" for size in sizes), f"{figure(sizes[1] / sizes[0])}×"],
    ]

    def ask_ours(query: Json) -> set[str]:
        episodes = irwi.spark.query(spark, address, query).toArrow()
        return set(episodes["trajectory"].unique().to_pylist())

    def best_time(who: str, ways: list[Callable[[Json], set[str]]], query: Json) -> float:
        expected = {f"{id}#{copy}" for id in source.query(query).ids for copy in range(copies)}
        runs = [timed(f"{who} {query['name']}", partial(way, query)) for way in ways]
        if any(found != expected for found, _ in runs):
            raise SystemExit(f"{who} disagrees on {query['name']}")
        return min(seconds for _, seconds in runs)

    queries = bench.geolife().queries()
    means = []
    for name, own in itertools.groupby(sorted(queries, key=query_class), key=query_class):
        chosen = spread([query for query in own if source.query(query).ids], arguments.queries)
        ours = statistics.geometric_mean(best_time("irwi", [ask_ours] * 2, query) for query in chosen)
        theirs = statistics.geometric_mean(best_time("SQL", peer.ways(query), query) for query in chosen)
        means.append((ours, theirs))
        rows.append(compared(f"A query, *{name}*", ours, theirs))
    our_query, their_query = map(statistics.geometric_mean, zip(*means, strict=True))
    rows.append(compared("A query, geometric mean", our_query, their_query))

    shutil.rmtree(folder / "cache")
    _, cold = timed("cold", lambda: irwi.spark.query(spark, address, "walk then bus").count())
    _, warm = timed("warm", lambda: irwi.spark.query(spark, address, "walk then bus").count())
    rows.append(["Filling an empty cache", duration(cold - warm), "", ""])
    named = {query["name"]: query for query in queries}
    _, together = timed("all", lambda: irwi.spark.query_many(spark, address, named).count())
    rows.append([f"All {len(named)} queries with `query_many`", duration(together), "", ""])
    print(table([f"{units:,} units", "irwi.spark", "Spark SQL", "Ratio"], rows))


def uploads(spark: SparkSession, source: irwi.Database, folder: Path) -> str:
    """No version's time is up, so what a write uploads is what the store gains, and the root manifest once more."""
    fixes = source.export().to_arrow().sort_by("time")
    address = f"s3://{local_s3.BUCKET}/growing"
    ends = [0, *(len(fixes) * part // (100 + ADDITIONS) for part in range(100, 101 + ADDITIONS))]
    sizes, roots = [], []
    for start, end in itertools.pairwise(ends):
        parquet.write_table(fixes.slice(start, end - start), folder / f"{start}.parquet")
        irwi.spark.write(spark.read.parquet(str(folder / f"{start}.parquet")), address, shards=4)
        stored = Store(address).sizes()
        sizes.append(sum(stored.values()))
        roots.append(stored["shards"])
    gains = (after - before + root for (before, after), root in zip(itertools.pairwise(sizes), roots[1:], strict=True))
    shares = [gain / sizes[0] for gain in gains]
    row = [f"{figure(sizes[0] / 1e6)} MB", *(f"{pick(shares):.1%}" for pick in (statistics.mean, min, max))]
    return table(["The database", "Uploaded for 1% more, on average", "At least", "At most"], [row])


def main(bench: Bench) -> None:
    arguments = bench.arguments
    warnings.simplefilter("ignore", irwi.IrwiWarning)
    warnings.simplefilter("ignore", FutureWarning)
    source = irwi.temporary()
    source.load(bench.geolife().files, **RULES)
    with tempfile.TemporaryDirectory(dir=bench.folder) as name:
        folder = Path(name)
        with local_s3.server(folder / "s3") as server:
            for variable in [variable for variable in os.environ if variable.startswith(VARIABLES)]:
                del os.environ[variable]
            os.environ.update(server.environment(), IRWI_CACHE_DIR=str(folder / "cache"))
            with start_spark(folder) as spark:
                server.wait()
                if arguments.only != "uploads":
                    beside_sql(bench, spark, source, folder)
                if arguments.only != "sql":
                    print(uploads(spark, source, folder))


if __name__ == "__main__":
    flags = parser(__doc__)
    flags.add_argument("--units", type=int, default=100_000_000, help="GeoLife is copied until it has so many")
    flags.add_argument("--queries", type=int, default=1, help="how many of each class are run one by one")
    flags.add_argument("--only", choices=["sql", "uploads"], help="run one part")
    with started(flags) as run:
        main(run)
