"""DuckDB on a prepared table of stays, sorted by label. It can answer only the queries that name labels alone."""

from pathlib import Path

import duckdb
from harness import Dataset, Json

from peers.base import Loaded, names_only_labels
from peers.duck import DuckDB


class DuckDBOnStays(DuckDB):
    name = "DuckDB on stays"
    table = "stays"

    def __init__(self, folder: Path, units: Path) -> None:
        super().__init__(folder)
        self.units = units

    def load(self, data: Dataset) -> Loaded:
        self.close()
        with duckdb.connect(self.path) as database:
            database.read_parquet(str(self.units)).create_view("prepared")
            database.execute(
                """CREATE TABLE trajectories AS SELECT DISTINCT trajectory AS id, trajectory_name AS name FROM prepared;
                CREATE TABLE labels AS SELECT DISTINCT label AS id, label_name AS name FROM prepared;
                CREATE TABLE stays AS SELECT trajectory, label, min(t0) AS t0, max(t1) AS t1, count(*)::INT AS units
                    FROM prepared GROUP BY trajectory, label, stay ORDER BY label, trajectory, t0;
                DROP VIEW prepared"""
            )
            units = database.execute("SELECT sum(units) FROM stays").fetchall()[0][0]
        # It has no positions, so its size says nothing beside the others'.
        return Loaded(units, None, None, None)

    def warm(self, data: Dataset, threads: int) -> list[Json]:
        return self.ask(list(filter(names_only_labels, data.queries())), threads, 21)

    def cold(self, queries: list[Json]) -> list[Json]:
        return []
