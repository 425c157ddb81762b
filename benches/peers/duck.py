"""DuckDB: a table of units sorted by label and time, with each unit's extent in columns that its zone maps can use."""

import sys
import time
from functools import partial
from pathlib import Path

import duckdb
from harness import Dataset, Json, run

from peers import sql
from peers.base import Loaded, Rows, evict, is_geographic, timed

# Extents and two directions take no more room than the ends, which this view gives back.
ENDS = """CREATE VIEW units AS SELECT *,
    CASE WHEN east THEN x_low ELSE x_high END AS x0, CASE WHEN east THEN x_high ELSE x_low END AS x1,
    CASE WHEN north THEN y_low ELSE y_high END AS y0, CASE WHEN north THEN y_high ELSE y_low END AS y1 FROM extents"""


def read_fixes(database: duckdb.DuckDBPyConnection, files: list[str]) -> None:
    """Make the tables that `sql.select_units` reads."""
    columns = "{'trajectory': 'TEXT', 'time': 'TIMESTAMP', 'x': 'DOUBLE', 'y': 'DOUBLE', 'label': 'TEXT'}"
    database.execute(
        f"""CREATE TEMP TABLE raw AS SELECT trajectory, epoch_us(time) AS t, x, y, coalesce(label, '') AS label
        FROM read_csv(?, header = true, auto_detect = false, columns = {columns})""",
        [files],
    )
    database.execute("CREATE TEMP VIEW fixes AS SELECT *, rowid AS arrival FROM raw")
    for table, column in (("trajectories", "trajectory"), ("labels", "label")):
        names = f"SELECT DISTINCT {column} AS name FROM raw"
        database.execute(f"CREATE TABLE {table} AS SELECT (row_number() OVER ())::INT AS id, name FROM ({names})")


def build(path: str, geographic: bool, files: list[str]) -> float:
    """Load, and return the seconds that took, without Python's start."""
    start = time.perf_counter()
    with duckdb.connect(path) as database:
        read_fixes(database, files)
        database.execute(
            f"""CREATE TABLE extents AS SELECT trajectory, label, t0, t1, x0 <= x1 AS east, y0 <= y1 AS north,
                least(x0, x1) AS x_low, greatest(x0, x1) AS x_high, least(y0, y1) AS y_low, greatest(y0, y1) AS y_high
            FROM ({sql.select_units(geographic)}) ORDER BY label, t0"""
        )
        database.execute(ENDS)
        database.execute("CHECKPOINT")
        return time.perf_counter() - start


class DuckDB:
    name = "DuckDB"

    def __init__(self, folder: Path) -> None:
        self.path = folder / "units.duckdb"

    def load(self, data: Dataset) -> Loaded:
        """In a process of its own, whose peak memory can be read."""
        self.close()
        script = f"import sys; sys.path.insert(0, {str(Path(__file__).parent.parent)!r}); from peers.duck import build;"
        script += f"print(build(sys.argv[1], {is_geographic(data)}, sys.argv[2:]))"
        done = run(sys.executable, "-c", script, self.path, *data.files)
        with duckdb.connect(self.path, read_only=True) as database:
            units = database.execute("SELECT count(*) FROM units").fetchall()[0][0]
        return Loaded(units, float(done.output.split()[-1]), done.peak_bytes, self.path.stat().st_size)

    def ask(self, queries: list[Json], threads: int, most_runs: int) -> list[Json]:
        with duckdb.connect(self.path, read_only=True, config={"threads": threads}) as database:
            labels = dict(database.execute("SELECT name, id FROM labels").fetchall())
            prefilter = partial(sql.overlaps, low="{axis}_low", high="{axis}_high")

            def fetch(text: str) -> Rows:
                return database.execute(text).fetchall()

            texts = (sql.query(query["steps"], labels, prefilter) for query in queries)
            return [timed(query, partial(fetch, text), most_runs) for query, text in zip(queries, texts, strict=True)]

    def warm(self, data: Dataset, threads: int) -> list[Json]:
        return self.ask(data.queries(), threads, 7)

    def cold(self, queries: list[Json]) -> list[Json]:
        answers = []
        for query in queries:
            evict(self.path)
            answers += self.ask([query], 2, 1)
        return answers

    def close(self) -> None:
        self.path.unlink(missing_ok=True)
