"""DuckDB on a prepared table of stays, sorted by label. It can answer only the queries that name labels alone."""

from collections.abc import Mapping
from functools import partial
from pathlib import Path

import duckdb
from harness import Dataset, Json

from peers import prepared
from peers.base import Loaded, Rows, names_only_labels, timed


def query_text(steps: list[Json], labels: Mapping[str, int]) -> str:
    """It goes only forward, so it reads each step's stays once, and names the trajectories but counts no units."""
    reached = ""
    for step in steps:
        numbers = ", ".join(str(labels.get(name, -1)) for name in step["labels"])
        if reached:
            reached = f"""SELECT trajectory, min(greatest(t0, earliest)) AS earliest
                FROM stays JOIN ({reached}) USING (trajectory)
                WHERE label IN ({numbers}) AND t1 > earliest GROUP BY trajectory"""
        else:
            reached = f"SELECT trajectory, min(t0) AS earliest FROM stays WHERE label IN ({numbers}) GROUP BY 1"
    return f"SELECT trajectory FROM ({reached})"


class DuckDBOnStays:
    name = "DuckDB on stays"

    def __init__(self, units: Path) -> None:
        self.units = units
        self.names = prepared.names(units, "trajectory")
        self.labels = {name: number for number, name in prepared.names(units, "label").items()}
        # In memory it is not compressed, and so is quicker to scan.
        self.database = duckdb.connect()

    def load(self, data: Dataset) -> Loaded:
        self.database.execute(
            """CREATE TABLE stays AS SELECT trajectory, label, min(t0) AS t0, max(t1) AS t1, count(*) AS units
            FROM read_parquet(?) GROUP BY trajectory, label, stay ORDER BY label, trajectory, t0""",
            [str(self.units)],
        )
        return Loaded(self.database.execute("SELECT sum(units) FROM stays").fetchall()[0][0], None, None, None)

    def fetch(self, text: str) -> Rows:
        numbers = self.database.execute(text).fetchnumpy()["trajectory"]
        return [(self.names[number],) for number in numbers.tolist()]

    def warm(self, data: Dataset, threads: int) -> list[Json]:
        self.database.execute(f"SET threads = {threads}")
        answers = []
        for query in filter(names_only_labels, data.queries()):
            way = partial(self.fetch, query_text(query["steps"], self.labels))
            answers.append(timed(query, way, most_runs=21, counts_units=False))
        return answers

    def cold(self, queries: list[Json]) -> list[Json]:
        return []

    def close(self) -> None:
        self.database.close()
