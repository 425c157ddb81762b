"""What tasks send each other: a few large rows of bytes, which the JVM moves far faster than many small ones."""

import itertools
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import pyarrow as pa
from pyspark import TaskContext
from pyspark.sql import DataFrame
from pyspark.sql.pandas.types import from_arrow_schema

# `to` is the number of a shard, a group or a slice, and `place` keeps the order of what goes to one.
SCHEMA = pa.schema([("to", pa.int32()), ("place", pa.int64()), ("parcel", pa.binary())])
COLUMNS = from_arrow_schema(SCHEMA)
# Spark holds a row in memory, and none may reach 2 GB.
MOST_BYTES = 16 << 20
_PARTS_SENT = itertools.count()

Batches = Iterable[pa.RecordBatch]


def context() -> TaskContext:
    found = TaskContext.get()
    if found is None:
        raise RuntimeError("this must run in a Spark task")
    return found


def with_threads(options: Mapping[str, Any]) -> Any:
    return {"threads": int(context().cpus()), **options}


def posted(parcels: Mapping[int, bytes], place: int = 0) -> pa.RecordBatch:
    return pa.record_batch([list(parcels), [place] * len(parcels), list(parcels.values())], schema=SCHEMA)


def posted_in_parts(mail: Mapping[int, bytes]) -> Iterator[pa.RecordBatch]:
    """For parcels that the receiver joins to one. The parts of each stay together."""
    first = context().partitionId() << 32
    for start in range(0, max(map(len, mail.values()), default=0), MOST_BYTES):
        parts = {to: whole[start : start + MOST_BYTES] for to, whole in mail.items() if len(whole) > start}
        yield posted(parts, first + next(_PARTS_SENT))


def shuffled(parcels: DataFrame, tasks: int) -> DataFrame:
    """Neighbouring addresses go to different tasks."""
    return parcels.repartitionById(tasks, "to").sortWithinPartitions("to", "place")


def received(batches: Batches) -> Iterator[tuple[int, Iterator[bytes]]]:
    """Each address with its parcels. Those must be taken before the next address."""
    rows = (row for batch in batches for row in zip(batch["to"].to_pylist(), batch["parcel"], strict=True))
    for to, own in itertools.groupby(rows, key=lambda row: row[0]):
        yield to, (parcel.as_py() for _, parcel in own)
