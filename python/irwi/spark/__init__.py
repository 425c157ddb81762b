"""Sharded databases on a file system that every machine of a Spark cluster sees at the same path.

Each shard is an ordinary database that holds whole trajectories. `irwi.open` and the `irwi` command read the result.
"""

from ._questions import at, chains, places, stops, trips
from ._reading import query, query_many, read
from ._writing import attach, clean, compact, delete, expire, label, set, write

__all__ = [
    "at",
    "attach",
    "chains",
    "clean",
    "compact",
    "delete",
    "expire",
    "label",
    "places",
    "query",
    "query_many",
    "read",
    "set",
    "stops",
    "trips",
    "write",
]
