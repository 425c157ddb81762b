"""ClickHouse in this process: two MergeTree tables of units, of which each query uses the one that suits it better."""

import shutil
from collections.abc import Mapping
from functools import partial
from pathlib import Path

from chdb.session import Session
from harness import Dataset, Json

from peers import prepared, sql
from peers.base import Loaded, Rows, evict, quickest_way, timed

NO_CACHES = "SET use_query_cache = 0, use_query_condition_cache = 0"
# Half the default, so that a small query reads less.
ROWS_A_GRANULE = 4096
# Cells are small, since stray fixes would squeeze all others into a few large ones.
CELL = "toUInt32(({0}0 - {0}_min) / greatest({0}_max - {0}_min, 1e-9) * 0xFFFFFF)"
ORDERS = {"by_time": "(label, t0)", "by_place": "(label, place)"}
# In each granule the least and the greatest of these are kept, and searched.
SKIPPING = ["t0", "t1", "x_low", "x_high", "y_low", "y_high"]
PREFILTER = partial(sql.overlaps, low="{axis}_low", high="{axis}_high")


def meetings(step: Json, labels: Mapping[str, int], table: str) -> str:
    return sql.meetings(step, labels, PREFILTER, table).replace("::float8", "::Float64")


def query_text(steps: list[Json], labels: Mapping[str, int], table: str) -> str:
    """It has no materialised subqueries, so each step is read once into arrays, which are then compared."""
    if len(steps) == 1:
        return f"SELECT trajectory, count() FROM ({meetings(steps[0], labels, table)}) GROUP BY trajectory"
    numbers = range(len(steps))
    met = " UNION ALL ".join(
        f"SELECT {k} AS step, trajectory, a::Float64 AS enter, b::Float64 AS leave FROM ({meetings(step, labels, table)})"
        for k, step in enumerate(steps)
    )
    arrays = ", ".join(
        f"groupArrayIf(enter, step = {k}) AS a{k}, groupArrayIf(leave, step = {k}) AS b{k}" for k in numbers
    )
    in_all_steps = " AND ".join(f"notEmpty(a{k})" for k in numbers)
    # A step lies after the earliest time e of the step before, and before the latest time l of the step after.
    bounds = ["-inf AS e0", f"inf AS l{numbers[-1]}"]
    for k in numbers[:-1]:
        bounds.append(f"arrayMin((a, b) -> if(b > e{k}, greatest(a, e{k}), inf), a{k}, b{k}) AS e{k + 1}")
    for k in numbers[1:]:
        bounds.append(f"arrayMax((a, b) -> if(a < l{k}, least(b, l{k}), -inf), a{k}, b{k}) AS l{k - 1}")
    counts = ", ".join(f"arrayCount((a, b) -> b > e{k} AND a < l{k}, a{k}, b{k})" for k in numbers)
    return f"""WITH {", ".join(bounds)} SELECT trajectory, {counts}
        FROM (SELECT trajectory, {arrays} FROM ({met}) GROUP BY trajectory HAVING {in_all_steps})
        WHERE arrayMax(b{numbers[-1]}) > e{numbers[-1]}"""


class ClickHouse:
    name = "ClickHouse"

    def __init__(self, folder: Path, units: Path) -> None:
        self.path = folder / "clickhouse"
        self.units = units
        self.labels = {name: number for number, name in prepared.names(units, "label").items()}
        self.trajectories = prepared.names(units, "trajectory")
        self.best_tables: dict[str, str] = {}
        shutil.rmtree(self.path, ignore_errors=True)
        self.session = self.connect()

    def connect(self) -> Session:
        session = Session(str(self.path))
        session.query(NO_CACHES)
        # Otherwise the edge of a box may be off in its last bit.
        session.query("SET precise_float_parsing = 1")
        return session

    def numbers(self, text: str) -> list[list[int]]:
        lines = str(self.session.query(text, "TabSeparated")).splitlines()
        return [list(map(int, line.split("\t"))) for line in lines]

    def load(self, data: Dataset) -> Loaded:
        source = f"file('{self.units}', Parquet)"
        extent = [f"(SELECT {end}({axis}0) FROM {source}) AS {axis}_{end}" for axis in "xy" for end in ("min", "max")]
        indexes = ", ".join(f"INDEX {column}_range {column} TYPE minmax GRANULARITY 1" for column in SKIPPING)
        for table, order in ORDERS.items():
            place = "0" if table == "by_time" else f"hilbertEncode({CELL.format('x')}, {CELL.format('y')})"
            self.session.query(
                f"""CREATE TABLE {table} (trajectory UInt32, label UInt32, t0 Int64, t1 Int64,
                    x0 Float64, y0 Float64, x1 Float64, y1 Float64, place UInt64,
                    x_low Float64 MATERIALIZED least(x0, x1), x_high Float64 MATERIALIZED greatest(x0, x1),
                    y_low Float64 MATERIALIZED least(y0, y1), y_high Float64 MATERIALIZED greatest(y0, y1), {indexes})
                ENGINE = MergeTree ORDER BY {order}
                SETTINGS index_granularity = {ROWS_A_GRANULE}, old_parts_lifetime = 0"""
            )
            self.session.query(
                f"""INSERT INTO {table} WITH {", ".join(extent)}
                SELECT trajectory, label, t0, t1, x0, y0, x1, y1, {place} FROM {source}
                SETTINGS min_insert_block_size_rows = 1e9, min_insert_block_size_bytes = 1e11"""
            )
            self.session.query(f"OPTIMIZE TABLE {table}")
        parts = self.numbers("SELECT sum(rows), sum(bytes_on_disk) FROM system.parts WHERE active GROUP BY table")
        return Loaded(min(rows for rows, _ in parts), None, None, min(size for _, size in parts))

    def fetch(self, text: str) -> Rows:
        return [[self.trajectories[number], *units] for number, *units in self.numbers(text)]

    def way(self, query: Json, table: str) -> partial[Rows]:
        return partial(self.fetch, query_text(query["steps"], self.labels, table))

    def best_way(self, query: Json) -> partial[Rows]:
        if query["name"] not in self.best_tables:
            # Without a box, the order by place has nothing to offer.
            tables = list(ORDERS) if any("box" in step for step in query["steps"]) else ["by_time"]
            best = quickest_way(query, [self.way(query, table) for table in tables]) if len(tables) > 1 else 0
            self.best_tables[query["name"]] = tables[best]
        return self.way(query, self.best_tables[query["name"]])

    def warm(self, data: Dataset, threads: int) -> list[Json]:
        self.session.query(f"SET max_threads = {threads}")
        return [timed(query, self.best_way(query)) for query in data.queries()]

    def cold(self, queries: list[Json]) -> list[Json]:
        answers = []
        for query in queries:
            way = self.best_way(query)
            self.session.close()
            evict(self.path)
            self.session = self.connect()
            answers.append(timed(query, way, most_runs=1))
        return answers

    def close(self) -> None:
        self.session.close()
        shutil.rmtree(self.path)
