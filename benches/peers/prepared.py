"""A data set's units as a Parquet file, from which the prepared peers are built."""

from pathlib import Path

import duckdb
from harness import Dataset

from peers import sql
from peers.base import is_geographic
from peers.duck import read_fixes


def write_units(data: Dataset, path: Path) -> Path:
    """In order of trajectory and time. Ids and labels have a number and a name, and stays a number."""
    with duckdb.connect() as database:
        database.execute("SET enable_progress_bar = false")
        read_fixes(database, [str(file) for file in data.files])
        database.sql(
            f"""WITH marked AS (
                SELECT *, label IS DISTINCT FROM lag(label) OVER (PARTITION BY trajectory ORDER BY place) AS begins
                FROM ({sql.select_units(is_geographic(data))}))
            SELECT marked.* EXCLUDE (begins), trajectories.name AS trajectory_name, labels.name AS label_name,
                sum(begins::INT) OVER (PARTITION BY trajectory ORDER BY place)::INT AS stay
            FROM marked JOIN trajectories ON trajectories.id = trajectory JOIN labels ON labels.id = label
            ORDER BY trajectory, place"""
        ).write_parquet(str(path))
    return path


def names(units: Path, column: str) -> dict[int, str]:
    """The name of each number in `trajectory` or in `label`."""
    return dict(
        duckdb.execute(f"SELECT DISTINCT {column}, {column}_name FROM read_parquet(?)", [str(units)]).fetchall()
    )
