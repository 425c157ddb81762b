"""`meet` and `near` across shards, in three shuffles. No task opens a shard of another group.

1. Each group sends the boxes of its runs to slices of time.
2. Each slice asks a group for those of its runs that come near another group's.
3. The group sends the fixes of those runs, and the other answers with them as guests beside its own shards.
"""

import itertools
import tempfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial

import pyarrow as pa
from pyspark.sql import DataFrame, SparkSession

from .. import _native
from .._roots import Root
from ..reading import Snapshot
from . import _asking, _parcels, _placing
from ._parcels import Batches

LONGEST_TURN_MICROS = 3600 * 10**6
TURNS_A_SLICE = 4


@dataclass(frozen=True)
class Side:
    """One version of a database."""

    root: Root
    plan: _native.ShardPlan


def ask(
    spark: SparkSession,
    own: Side,
    other: Side | None,
    shards: Sequence[int],
    search: Callable[[], _native.PartnerSearch],
    questions: Sequence[_asking.Question],
    schema: pa.Schema,
) -> DataFrame:
    """Put questions to some shards, with partners from all of the same database, or else from all of `other`."""
    partners = other or own
    offering = search().shards_in(partners.plan) if shards else []
    if other is None:
        seeking = _placing.groups_of(spark, own.root, own.plan, sorted({*shards, *offering}))
        groups = seeking
    else:
        seeking = _placing.groups_of(spark, own.root, own.plan, shards)
        groups = seeking + _placing.groups_of(spark, other.root, other.plan, offering)
    if other is None and len(groups) <= 1:
        return _asking.scan(spark, own.root, own.plan, groups, partial(_asking.answers, questions), schema)

    tasks = max(len(groups), 1)
    join = _Join(own, other, groups, len(seeking), search, _slices(own.plan, tasks))
    parcels = _placing.each(spark, groups).mapInArrow(join.send_boxes, _parcels.COLUMNS)
    parcels = _parcels.shuffled(parcels, tasks).mapInArrow(_send_requests, _parcels.COLUMNS)
    parcels = _parcels.shuffled(parcels, tasks).mapInArrow(join.send_guests, _parcels.COLUMNS)
    # A group that gets no guest must still answer.
    prompts = spark.range(len(seeking), numPartitions=1).selectExpr("int(id)", "-1L", "binary('')")
    parcels = _parcels.shuffled(parcels.union(prompts), max(len(seeking), 1))
    return _asking.mapped(parcels, partial(join.answer, questions), schema, own.plan)


def _slices(plan: _native.ShardPlan, count: int) -> tuple[int, int]:
    """Their number, and the microseconds that each takes in its turn."""
    if plan.time_span is None:
        return count, LONGEST_TURN_MICROS
    first, last = plan.time_span
    return count, min((last - first) // (TURNS_A_SLICE * count) + 1, LONGEST_TURN_MICROS)


def _send_requests(batches: Batches) -> Iterator[pa.RecordBatch]:
    for _, boxes in _parcels.received(batches):
        yield from _parcels.posted_in_parts(_native.PartnerSearch.requests(b"".join(boxes)))


@dataclass(frozen=True)
class _Join:
    """What runs on the executors."""

    own: Side
    other: Side | None
    groups: Sequence[_placing.Group]
    seeking: int
    """So many of the first groups are of `own`."""
    search: Callable[[], _native.PartnerSearch]
    slices: tuple[int, int]

    @contextmanager
    def _opened(self, group: int, guests: _native.Snapshot | None = None) -> Iterator[_native.Snapshot]:
        side = self.other if self.other and group >= self.seeking else self.own
        shards = self.groups[group].shards
        with side.root.at_hand(side.plan, shards) as local:
            yield local.open(shards, guests)

    def send_boxes(self, batches: Batches) -> Iterator[pa.RecordBatch]:
        search = self.search()
        for group in _placing.numbers_in(batches):
            with self._opened(group) as shards:
                mail = search.halos(shards, group, self.slices) if group < self.seeking else {}
                if self.other is None or group >= self.seeking:
                    for to, boxes in search.offers(shards, group, self.slices).items():
                        mail[to] = mail.get(to, b"") + boxes
            yield from _parcels.posted_in_parts(mail)

    def send_guests(self, batches: Batches) -> Iterator[pa.RecordBatch]:
        for group, requests in _parcels.received(batches):
            with self._opened(group) as shards:
                for seeker, fixes in self.search().excerpts(shards, b"".join(requests)):
                    yield _parcels.posted({seeker: fixes})

    def answer(self, questions: Sequence[_asking.Question], batches: Batches) -> Iterator[pa.RecordBatch]:
        for group, parcels in _parcels.received(batches):
            with self._guests(filter(None, parcels)) as guests:
                if self.other is None:
                    with self._opened(group, guests) as shards:
                        yield from _asking.answers(questions, shards)
                elif guests:
                    other = Snapshot(self.other.plan.open([], guests))
                    with self._opened(group) as shards:
                        yield from _asking.answers(questions, shards, other=other)

    @contextmanager
    def _guests(self, parcels: Iterator[bytes]) -> Iterator[_native.Snapshot | None]:
        first = next(parcels, None)
        if first is None:
            yield None
            return
        with tempfile.TemporaryDirectory() as folder:
            guests = (self.other or self.own).plan.create_for_guests(folder)
            options = _parcels.with_threads({"sync": False})
            _native.deliver(guests, itertools.chain([first], parcels), False, False, options)
            yield guests.snapshot()
