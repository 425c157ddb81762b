"""A question as it travels to the tasks, and the job that puts it to groups of shards."""

import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import pyarrow as pa
from pyspark.sql import DataFrame, SparkSession, functions

from .. import _native
from .._roots import Root
from ..errors import QueryWarning
from ..reading import Snapshot
from ..reports import Settings
from ..tables import Rows
from . import _crs, _placing, _session
from ._parcels import Batches, with_threads

Reading = Callable[[_native.Snapshot], Batches]


@dataclass(frozen=True)
class Question:
    """A call of a `Snapshot`'s method. With `by`, its rows are what the groups are to be made of."""

    method: str
    options: Mapping[str, Any]
    geometry: bool = False
    by: list[str] = field(default_factory=list)
    name: str | None = None
    """For a first column, `query`."""

    def ask(self, shards: _native.Snapshot, **more: Any) -> Rows:
        # A label that these shards lack may be in others.
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", QueryWarning)
            result: Rows = getattr(Snapshot(shards), self.method)(**{**more, **self.options})
        return result

    def rows(self, shards: _native.Snapshot, **more: Any) -> Rows:
        rows = self.ask(shards, **more)
        return Rows(rows._rows.group_members(self.by, self.options.get("timezone"))) if self.by else rows

    def schema(self, plan: _native.ShardPlan, **more: Any) -> pa.Schema:
        """Asking no shard raises on the driver what is wrong with the call."""
        schema = self.rows(plan.open([]), **more).to_arrow(geometry=self.geometry and not self.by).schema
        return schema if self.name is None else schema.insert(0, pa.field("query", pa.string()))

    def finished(self, rows: DataFrame, plan: _native.ShardPlan) -> DataFrame:
        """With `by`, the groups, with the columns that one machine gives them."""
        if not self.by:
            return rows
        names = self.ask(plan.open([]), by=self.by).to_arrow().column_names
        named = [] if self.name is None else ["query"]
        members = [column for column in rows.columns if column not in named]
        keys, amounts = members[: len(self.by)], members[len(self.by) :]
        summaries = [functions.count("*")]
        if "trajectories" in names[len(keys) :]:
            summaries.append(functions.count_distinct(amounts.pop(0)))
        for amount in amounts:
            summaries += [functions.sum(amount), functions.median(amount)]
        return rows.groupBy(*named, *keys).agg(*summaries).toDF(*named, *names)


def answers(questions: Sequence[Question], shards: _native.Snapshot, **more: Any) -> Iterator[pa.RecordBatch]:
    for question in questions:
        rows = question.rows(shards, **with_threads(more))
        for part in rows.batches(geometry=question.geometry and not question.by):
            for batch in pa.RecordBatchReader.from_stream(part):
                name = question.name
                yield batch if name is None else batch.add_column(0, "query", pa.repeat(name, batch.num_rows))


def scan(
    spark: SparkSession,
    root: Root,
    plan: _native.ShardPlan,
    groups: Sequence[_placing.Group],
    read: Reading,
    schema: pa.Schema,
) -> DataFrame:
    """The rows that `read` makes of each group of shards, at the version of the plan."""
    return mapped(_placing.each(spark, groups), partial(_read_groups, root, plan, groups, read), schema, plan)


def mapped(
    rows: DataFrame, task: Callable[[Batches], Batches], schema: pa.Schema, plan: _native.ShardPlan
) -> DataFrame:
    """`mapInArrow` for a task that makes the engine's rows."""
    schema = _session.narrowed(schema)
    return rows.mapInArrow(partial(_cast, task, schema), _crs.columns_of(schema, Settings(**plan.settings())))


def _cast(task: Callable[[Batches], Batches], schema: pa.Schema, batches: Batches) -> Iterator[pa.RecordBatch]:
    for batch in task(batches):
        yield batch.cast(schema)


def _read_groups(
    root: Root, plan: _native.ShardPlan, groups: Sequence[_placing.Group], read: Reading, batches: Batches
) -> Iterator[pa.RecordBatch]:
    for number in _placing.numbers_in(batches):
        shards = groups[number].shards
        with root.at_hand(plan, shards) as local:
            yield from read(local.open(shards))
