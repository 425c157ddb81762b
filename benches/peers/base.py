"""What every system under test offers."""

import gzip
import os
import statistics
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Protocol

from harness import Dataset, Json

# For each matching trajectory its id, and then its units in each step.
Rows = Sequence[Sequence[Any]]

# A query is not run again once its runs add up to the first of these, or if its first run took the second.
SECONDS_A_QUERY = 0.25
SECONDS_OF_ONE_RUN = 1.0


@dataclass(frozen=True)
class Loaded:
    """An index that is ready to be asked. It has no time if it was made from prepared units, and not from CSV."""

    units: int
    seconds: float | None
    peak_bytes: int | None
    disk_bytes: int | None


class Peer(Protocol):
    name: str

    def load(self, data: Dataset) -> Loaded: ...

    def warm(self, data: Dataset, threads: int) -> list[Json]:
        """For each query its `name`, `trajectories`, `units` and `seconds`. It leaves out what it cannot answer."""

    def cold(self, queries: list[Json]) -> list[Json]:
        """The same, each on a new start and with none of the files in memory; nothing if there are no files."""

    def close(self) -> None: ...


def timed(query: Json, run: Callable[[], Rows], most_runs: int = 7, counts_units: bool = True) -> Json:
    """The median of several runs. A slow query gets fewer, and of two runs the better one counts."""
    seconds: list[float] = []
    while len(seconds) < most_runs and sum(seconds) < (SECONDS_OF_ONE_RUN if len(seconds) < 2 else SECONDS_A_QUERY):
        start = time.perf_counter()
        rows = run()
        seconds.append(time.perf_counter() - start)
    units = [sum(row[1 + step] for row in rows) for step in range(len(query["steps"]))] if counts_units else None
    ids = [row[0] for row in rows]
    return {"name": query["name"], "trajectories": ids, "units": units, "seconds": statistics.median_low(seconds)}


def quickest_way(query: Json, ways: Sequence[Callable[[], Rows]]) -> int:
    """Of several ways to answer a query, the place of the quickest in a short trial."""
    seconds = [timed(query, way, most_runs=2, counts_units=False)["seconds"] for way in ways]
    return seconds.index(min(seconds))


def names_only_labels(query: Json) -> bool:
    return all(step.keys() == {"labels"} for step in query["steps"])


def files_in(path: Path) -> list[Path]:
    return [file for file in [path, *path.rglob("*")] if file.is_file()]


def evict(path: Path) -> None:
    """Drop a file, or a folder's files, from the system's cache."""
    for file in files_in(path):
        with file.open("rb") as handle:
            os.fdatasync(handle)
            os.posix_fadvise(handle.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)


def is_geographic(data: Dataset) -> bool:
    with (gzip.open if data.files[0].suffix == ".gz" else open)(data.files[0], "rb") as file:
        return b",lon," in file.readline()
