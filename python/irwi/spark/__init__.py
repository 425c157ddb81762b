"""Sharded databases for Spark: in an object store, or on a file system that every machine mounts at the same path.

Each shard is an ordinary database that holds whole trajectories. `irwi.open` reads the result on one machine.
"""

from ._questions import at, chains, places, stops, trips, visits
from ._reading import matches, meet, query, query_many, read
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
    "matches",
    "meet",
    "places",
    "query",
    "query_many",
    "read",
    "set",
    "stops",
    "trips",
    "visits",
    "write",
]
