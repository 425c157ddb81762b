"""What a write runs on the executors. Nothing here changes what readers see, so any of it may fail or run twice."""

import json
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from typing import Any

import pyarrow as pa

from .. import _native
from .._roots import Root
from ..database import Database
from ..reports import CommitReport
from . import _parcels
from ._parcels import Batches, with_threads
from ._placing import Group, numbers_in

OUTCOMES = pa.schema([("outcome", pa.string())])
# Readers' counts travel like a shard's fixes, since an accumulator would count a retried task twice.
COUNTS = -1
BYTES_A_PART = 64 << 20

Change = Callable[[int, Iterator[bytes], Database], CommitReport | None]
"""What a write does to the fork of a shard, given its number and its parcels."""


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


def route(
    plan: _native.ShardPlan, columns: list[str], options: Mapping[str, Any], batches: Batches
) -> Iterator[pa.RecordBatch]:
    """Read a partition's rows as fixes, and pack them for their shards, in their order of arrival."""
    for place, part in enumerate(_parts(batches), _parcels.context().partitionId() << 32):
        parcels, report = _native.route(part.rename_columns(columns), plan, with_threads(options))
        parcels[COUNTS] = json.dumps({"": report["fixes"], **report["skipped"]}).encode()
        yield _parcels.posted(parcels, place)


def change_by_parcels(
    root: Root, plan: _native.ShardPlan, change: Change, batches: Batches
) -> Iterator[pa.RecordBatch]:
    """Make one attempt at each shard that has parcels."""
    for shard, parcels in _parcels.received(batches):
        if shard == COUNTS:
            yield _outcome(counts=sum((Counter(json.loads(parcel)) for parcel in parcels), Counter[str]()))
        else:
            yield _attempt(root, plan, change, shard, parcels)


def change_groups(
    root: Root, plan: _native.ShardPlan, change: Change, groups: Sequence[Group], batches: Batches
) -> Iterator[pa.RecordBatch]:
    """Make one attempt at each shard of the groups that the rows name."""
    for number in numbers_in(batches):
        for shard in groups[number].shards:
            yield _attempt(root, plan, change, shard, iter(()))


def _attempt(
    root: Root, plan: _native.ShardPlan, change: Change, shard: int, parcels: Iterator[bytes]
) -> pa.RecordBatch:
    pin, commit = root.attempt(plan, shard, partial(change, shard, parcels))
    return _outcome(pin=pin, commit=vars(commit) if commit else {})


def _outcome(**fields: Any) -> pa.RecordBatch:
    return pa.record_batch([[json.dumps(fields)]], schema=OUTCOMES)


def add(
    replace: bool, update: bool, options: Mapping[str, Any], _: int, parcels: Iterator[bytes], fork: Database
) -> CommitReport:
    return CommitReport(**_native.deliver(fork._source, parcels, replace, update, with_threads(options)))


def delete(
    ids: Mapping[int, list[str]], options: Mapping[str, Any], shard: int, _: object, fork: Database
) -> CommitReport:
    return fork.delete(ids[shard], if_exists=True, **with_threads(options))


def call(method: str, options: Mapping[str, Any], _: int, __: object, fork: Database) -> CommitReport | None:
    """The same call of a `Database`'s method for every shard."""
    report: CommitReport | None = getattr(fork, method)(**with_threads(options))
    return report
