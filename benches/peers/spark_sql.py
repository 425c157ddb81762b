"""Spark SQL over a table of units in Parquet, laid out so that it can skip most of them."""

import operator
from collections.abc import Callable
from functools import partial
from pathlib import Path

import pyarrow as pa
from harness import Json
from pyspark.sql import SparkSession

from . import sql
from .base import files_in

# So many are sorted in memory.
UNITS_A_PARTITION = 7_000_000
# Small row groups let a window of time skip more.
BYTES_A_ROW_GROUP = 16 << 20
PREFILTER = partial(sql.overlaps, low="{axis}_least", high="{axis}_greatest")

# The fixes have no repeats and are all possible, so this is spared the checks of `sql.select_units`.
UNITS = """
    WITH joined AS (
        SELECT /*+ BROADCAST(trajectories, labels) */ trajectories.id AS trajectory, labels.id AS label, t AS t0,
            x AS x0, y AS y0, lead(t) OVER later AS t1, lead(x) OVER later AS x1, lead(y) OVER later AS y1,
            lag(labels.id) OVER later AS label_before
        FROM fixes JOIN trajectories ON trajectories.name = fixes.trajectory JOIN labels ON labels.name = fixes.label
        WINDOW later AS (PARTITION BY trajectories.id ORDER BY t, arrival))
    SELECT trajectory, label, t0, coalesce(t1, t0) AS t1, x0, y0, coalesce(x1, x0) AS x1, coalesce(y1, y0) AS y1
    FROM joined WHERE t1 IS NOT NULL OR label_before IS DISTINCT FROM label"""

LIMITS = {"within": "<=", "after": ">="}
STAYS = """
    SELECT trajectory, min(a) AS a, max(b) AS b FROM (
        SELECT *, count_if(begins) OVER (PARTITION BY trajectory ORDER BY a, b) AS stay FROM (
            SELECT *, coalesce(a > max(b) OVER (
                PARTITION BY trajectory ORDER BY a, b ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING), true) AS begins
            FROM ({meetings})))
    GROUP BY trajectory, stay"""
LIVING = """
    SELECT trajectory, own.a, own.b, greatest(own.a, min(before.earliest)) AS earliest
    FROM {own} AS own JOIN {before} AS before USING (trajectory) WHERE {tests} GROUP BY 1, 2, 3"""


class Units:
    """With integer ids and their extents, in a folder for each label, and sorted by time."""

    def __init__(self, spark: SparkSession, fixes: Path, folder: Path, expected_units: int) -> None:
        self.spark = spark
        self.folder = folder
        columns = ["trajectory", "unix_micros(time) AS t", "lon AS x", "lat AS y", "coalesce(label, '') AS label"]
        raw = spark.read.parquet(str(fixes)).selectExpr(*columns, "monotonically_increasing_id() AS arrival")
        raw.createOrReplaceTempView("fixes")
        pairs = raw.select("trajectory", "label").distinct().toArrow()
        for view, column in (("trajectories", "trajectory"), ("labels", "label")):
            names = pairs[column].unique()
            numbered = pa.table({"id": pa.array(range(len(names)), pa.int32()), "name": names})
            spark.createDataFrame(numbered).coalesce(1).cache().createOrReplaceTempView(view)
        self.labels = {name: number for number, name in enumerate(pairs["label"].unique().to_pylist())}

        for_queries = int(spark.conf.get("spark.sql.shuffle.partitions") or 1)
        rounds = -(-expected_units // (UNITS_A_PARTITION * for_queries))
        spark.conf.set("spark.sql.shuffle.partitions", rounds * for_queries)
        extents = [f"{end}({axis}0, {axis}1) AS {axis}_{end}" for axis in "xy" for end in ("least", "greatest")]
        units = spark.sql(UNITS).selectExpr("*", *extents).sortWithinPartitions("label", "t0")
        units.write.option("parquet.block.size", BYTES_A_ROW_GROUP).partitionBy("label").parquet(str(folder))
        spark.conf.set("spark.sql.shuffle.partitions", for_queries)
        spark.read.parquet(str(folder)).createOrReplaceTempView("units")

    def size(self) -> int:
        return sum(file.stat().st_size for file in files_in(self.folder))

    def ways(self, query: Json) -> list[Callable[[Json], set[str]]]:
        """Two runs, of which the better counts. Which form is quicker for a sequence depends on its steps."""
        steps = query["steps"]
        if len(steps) == 1:
            return [self.by_units] * 2
        needs_stays = any(step.keys() & LIMITS for step in steps) or any(map(operator.eq, steps, steps[1:]))
        return [self.by_stays if needs_stays else self.by_units, self.by_stays]

    def by_units(self, query: Json) -> set[str]:
        return self._ids(sql.query(query["steps"], self.labels, PREFILTER))

    def by_stays(self, query: Json) -> set[str]:
        """It goes only forward, so it reads each step's units once, and finds the ids but no counts."""
        tables = []
        before = None
        for k, step in enumerate(query["steps"]):
            plain = {key: value for key, value in step.items() if key not in LIMITS}
            tables.append(f"s{k} AS ({STAYS.format(meetings=sql.meetings(plain, self.labels, PREFILTER))})")
            tests = ["own.b > before.earliest", *(["own.a > before.b"] if plain == before else [])]
            for key in step.keys() & LIMITS:
                tests.append(f"greatest(own.a - before.b, 0) {LIMITS[key]} {round(step[key] * 1e6)}")
            living = LIVING.format(own=f"s{k}", before=f"e{k - 1}", tests=" AND ".join(tests))
            tables.append(f"e{k} AS ({living if k else 'SELECT *, a AS earliest FROM s0'})")
            before = plain
        return self._ids(
            f"WITH {', '.join(tables)} SELECT DISTINCT name FROM e{k} JOIN trajectories ON id = trajectory"
        )

    def _ids(self, text: str) -> set[str]:
        return set(self.spark.sql(_in_dialect(text)).toArrow()["name"].to_pylist())


def _in_dialect(text: str) -> str:
    return text.replace("::float8", "::double").replace("MATERIALIZED", "")
