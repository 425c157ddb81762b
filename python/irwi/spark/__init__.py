"""Sharded databases on a file system that every machine of a Spark cluster sees at the same path.

Each shard is an ordinary database that holds whole trajectories. `irwi.open` and the `irwi` command read the result.
"""

from ._reading import query, query_many, read
from ._writing import compact, delete, expire, set, write

__all__ = ["compact", "delete", "expire", "query", "query_many", "read", "set", "write"]
