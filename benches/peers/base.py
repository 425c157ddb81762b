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

Rows = Sequence[Sequence[Any]]


@dataclass(frozen=True)
class Loaded:
    """From CSV files to an index that is ready to be asked."""

    seconds: float
    peak_bytes: int | None
    disk_bytes: int | None


class Peer(Protocol):
    name: str

    def load(self, data: Dataset) -> Loaded: ...

    def warm(self, data: Dataset, threads: int) -> list[Json]:
        """For each query its `name`, `trajectories`, `units` and `seconds`."""

    def cold(self, queries: list[Json]) -> list[Json]:
        """The same, each on a new start and with none of the files in memory; nothing if there are no files."""

    def close(self) -> None: ...


def timed(query: Json, run: Callable[[], Rows], most_runs: int = 7) -> Json:
    """The median of several runs. A slow query gets fewer: of two the better one counts, and over a second gets one."""
    seconds: list[float] = []
    while len(seconds) < most_runs and sum(seconds) < (1.0 if len(seconds) < 2 else 0.4):
        start = time.perf_counter()
        rows = run()
        seconds.append(time.perf_counter() - start)
    units = [sum(row[1 + step] for row in rows) for step in range(len(query["steps"]))]
    ids = [row[0] for row in rows]
    return {"name": query["name"], "trajectories": ids, "units": units, "seconds": statistics.median_low(seconds)}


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
