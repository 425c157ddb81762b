"""What runs on the executors. Nothing here changes what readers see, so any of it may fail or run twice."""

import itertools
import json
import warnings
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any

import pyarrow as pa
from pyspark import TaskContext

from .. import _native
from .._selection import Selection
from ..database import Database
from ..errors import QueryWarning
from ..reading import Asking, Snapshot, run_of
from ..reports import CommitReport
from ..tables import Fixes, Rows

# Fixes are shuffled as parcels of Arrow IPC, so the JVM moves a few large rows in place of many small ones.
PARCELS = pa.schema([("shard", pa.int32()), ("place", pa.int64()), ("parcel", pa.binary())])
OUTCOMES = pa.schema([("outcome", pa.string())])
JOINED = pa.field("joined", pa.bool_())
JOINED_PLACE = 5
# Readers' counts travel like a shard's fixes, since an accumulator would count a retried task twice.
COUNTS = -1
BYTES_A_PART = 64 << 20

Batches = Iterable[pa.RecordBatch]
Change = Callable[[Database, int, Iterator[pa.Buffer]], CommitReport | None]
"""What a write does to the fork of a shard, given its number and its parcels."""


def _context() -> TaskContext:
    context = TaskContext.get()
    if context is None:
        raise RuntimeError("this must run in a Spark task")
    return context


def _threads() -> int:
    return int(_context().cpus())


def _parts(batches: Batches) -> Iterator[pa.Table]:
    held: list[pa.RecordBatch] = []
    size = 0
    for batch in batches:
        held.append(batch)
        size += batch.nbytes
        if size >= BYTES_A_PART:
            yield pa.Table.from_batches(held)
            held, size = [], 0
    if held:
        yield pa.Table.from_batches(held)


def _parcel(fixes: _native.Batches) -> bytes:
    table, sink = pa.table(fixes), pa.BufferOutputStream()
    with pa.ipc.new_stream(sink, table.schema) as writer:
        writer.write_table(table)
    return bytes(sink.getvalue())


def route(
    plan: _native.ShardPlan, columns: list[str], options: Mapping[str, Any], batches: Batches
) -> Iterator[pa.RecordBatch]:
    """Read a partition's rows as fixes, and pack them for their shards. `place` keeps the order of arrival."""
    for place, part in enumerate(_parts(batches), _context().partitionId() << 32):
        shares, report = _native.route(part.rename_columns(columns), plan, {**options, "threads": _threads()})
        counts = json.dumps({"": report["fixes"], **report["skipped"]}).encode()
        parcels = [counts, *(_parcel(fixes) for _, fixes in shares)]
        numbers = [COUNTS, *(shard for shard, _ in shares)]
        yield pa.record_batch([numbers, [place] * len(numbers), parcels], schema=PARCELS)


def change_shards(plan: _native.ShardPlan, change: Change, batches: Batches) -> Iterator[pa.RecordBatch]:
    """Make one attempt at each shard among the parcels, which are ordered by shard and place."""
    rows = itertools.chain.from_iterable(
        zip(batch["shard"].to_pylist(), batch["parcel"], strict=True) for batch in batches
    )
    for shard, group in itertools.groupby(rows, key=lambda row: row[0]):
        parcels = (parcel.as_buffer() for _, parcel in group)
        outcome: dict[str, Any]
        if shard == COUNTS:
            outcome = {"counts": sum((Counter(json.loads(bytes(parcel))) for parcel in parcels), Counter[str]())}
        else:
            fork = plan.fork(shard)
            commit = change(Database(fork), shard, parcels)
            outcome = {"pin": plan.pin(fork), "commit": vars(commit) if commit else {}}
        yield pa.record_batch([[json.dumps(outcome)]], schema=OUTCOMES)


def _with_threads(options: Mapping[str, Any]) -> Any:
    return {"threads": _threads(), **options}


def add(
    replace: bool, update: bool, options: Mapping[str, Any], fork: Database, _: int, parcels: Iterator[pa.Buffer]
) -> CommitReport:
    streams = map(pa.ipc.open_stream, parcels)
    with fork.transaction(**_with_threads(options)) as transaction:
        # A column's type may differ from parcel to parcel, as where one has only nulls.
        for schema, alike in itertools.groupby(streams, key=lambda stream: stream.schema):
            batches = pa.RecordBatchReader.from_batches(schema, itertools.chain.from_iterable(alike))
            transaction.load(batches, replace=replace, update=update)
        return transaction.commit()


def delete(
    ids: Mapping[int, list[str]], options: Mapping[str, Any], fork: Database, shard: int, _: object
) -> CommitReport:
    return fork.delete(ids[shard], if_exists=True, **_with_threads(options))


def expire(before: str, zone: str | None, options: Mapping[str, Any], fork: Database, *_: object) -> CommitReport:
    return fork.expire(before, timezone=zone, **_with_threads(options))


def clean(max_speed: float | str, options: Mapping[str, Any], fork: Database, *_: object) -> CommitReport:
    return fork.clean(max_speed, **_with_threads(options))


def attach(table: Any, options: Mapping[str, Any], fork: Database, *_: object) -> CommitReport:
    return fork.attach(table, if_exists=True, **_with_threads(options))


def label(intervals: Any, options: Mapping[str, Any], fork: Database, *_: object) -> CommitReport:
    return fork.label(intervals, if_exists=True, **_with_threads(options))


def set_rules(options: Mapping[str, Any], fork: Database, *_: object) -> CommitReport:
    return fork.set(**_with_threads(options))


def compact(options: Mapping[str, Any], fork: Database, *_: object) -> None:
    fork.compact(**_with_threads(options))


Reading = Callable[[_native.Snapshot], Batches]


def read_shards(
    plan: _native.ShardPlan, read: Reading, needs_others: bool, schema: pa.Schema, batches: Batches
) -> Iterator[pa.RecordBatch]:
    """Read each shard that a row names, at the version of the plan. A query that `needs_others` sees those too."""
    opened = plan.open_among_others if needs_others else plan.open
    for shard in itertools.chain.from_iterable(batch["shard"].to_pylist() for batch in batches):
        yield from (batch.cast(schema) for batch in read(opened(shard)))


def episodes(
    queries: Mapping[str | None, str], zone: str | None, geometry: bool, asking: Asking, shard: _native.Snapshot
) -> Iterator[pa.RecordBatch]:
    """The rows of each query, after its name if it has one."""
    for name, text in queries.items():
        answer = shard.query(_native.Query(text, zone), run_of({**asking, "threads": _threads()}))
        for batch in itertools.chain.from_iterable(map(pa.RecordBatchReader.from_stream, answer.batches(geometry))):
            yield batch if name is None else batch.add_column(0, "query", pa.repeat(name, batch.num_rows))


def ask(shard: Snapshot, question: str, options: Mapping[str, Any]) -> Rows:
    """The result of the method with this name. A label that one shard lacks may be in another, so nothing warns."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", QueryWarning)
        result: Rows = getattr(shard, question)(**options)
    return result


def rows(
    question: str, options: Mapping[str, Any], geometry: bool, shard: _native.Snapshot
) -> Iterator[pa.RecordBatch]:
    for batch in ask(Snapshot(shard), question, _with_threads(options)).batches(geometry=geometry):
        yield from pa.RecordBatchReader.from_stream(batch)


def fixes(has_joined: bool, shard: _native.Snapshot) -> Iterator[pa.RecordBatch]:
    """If a fix of any shard states its join, the rows of all have that column."""
    for batch in pa.RecordBatchReader.from_stream(Fixes(shard.export(Selection()))):
        is_lacking = has_joined and JOINED.name not in batch.schema.names
        yield batch.add_column(JOINED_PLACE, JOINED, pa.nulls(batch.num_rows, JOINED.type)) if is_lacking else batch
