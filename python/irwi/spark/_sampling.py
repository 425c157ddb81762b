"""The first rows of a DataFrame. `limit` would start a task for every partition, and give the rows of any of them."""

from collections.abc import Iterator
from functools import partial

import pyarrow as pa
from pyspark.sql import DataFrame

from ._parcels import Batches

# Spark's batches have 10,000 rows, but a small partition gives a smaller one.
FIRST_BATCHES = 10
GROWTH = 4


def first_rows(frame: DataFrame, count: int) -> pa.Table:
    """`take` goes through the partitions in order, and only as far as it must."""
    packed = frame.mapInArrow(partial(_packed, count), "batch binary")
    wanted = FIRST_BATCHES
    while True:
        tables = [pa.ipc.open_stream(row.batch).read_all() for row in packed.take(wanted)]
        if not tables:
            return frame.limit(0).toArrow()
        if len(tables) < wanted or sum(map(len, tables)) >= count:
            return pa.concat_tables(tables).slice(0, count).combine_chunks()
        wanted *= GROWTH


def _packed(count: int, batches: Batches) -> Iterator[pa.RecordBatch]:
    """A row for each batch, until those have so many rows."""
    for batch in batches:
        sink = pa.BufferOutputStream()
        with pa.ipc.new_stream(sink, batch.schema) as writer:
            writer.write_batch(batch)
        yield pa.record_batch({"batch": [sink.getvalue().to_pybytes()]})
        count -= len(batch)
        if count <= 0:
            return
