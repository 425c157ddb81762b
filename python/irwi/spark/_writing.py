"""The driver's part of a write: it plans the job, and publishes what the winning attempts made."""

from __future__ import annotations

import json
import os
import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from contextlib import closing
from dataclasses import dataclass, field, fields
from functools import partial
from typing import TYPE_CHECKING, Any

from pyspark.errors import PySparkException
from pyspark.sql import Column as SparkColumn
from pyspark.sql import DataFrame, SparkSession, functions
from pyspark.sql.pandas.types import from_arrow_schema
from pyspark.sql.types import ArrayType, MapType, StructField

from .. import _native, errors
from .._inputs import as_arrow
from .._values import Id, Time, name_texts, time_text, zone_name
from ..database import split_options
from ..options import Column, Path, RuleOptions, SparkAttachOptions, SparkOptions, SparkSetOptions, TreeOptions, Zone
from ..reports import CommitReport, LoadReport, ReadReport
from ..transaction import warn_of_skips
from . import _crs, _root, _tasks

if TYPE_CHECKING:
    from typing_extensions import Unpack

DEFAULT_SHARDS = 64
SAMPLE_ROWS = 100_000
OFF_GLOBE = "a position off the globe"


def write(
    frame: DataFrame,
    path: Path,
    *,
    shards: int | None = None,
    replace: bool = False,
    update: bool = False,
    **options: Unpack[SparkOptions],
) -> LoadReport:
    """Add a DataFrame's fixes to a sharded database, which is created if need be. They become visible all at once.

    The first rows decide which columns are read, and how. `shards` is fixed by the first write, and defaults to 64.
    With `replace`, the frame's trajectories take the place of stored ones. With `update`, its labels and values
    replace those of stored fixes.
    """
    _refuse_others(options, SparkOptions)
    path, (reading, writing) = _root.local_path(path), split_options(options)
    reading["timezone"] = zone_name(reading.get("timezone"))
    wanted = {name: reading.pop(name, None) for name in ("crs", *RuleOptions.__optional_keys__)}
    reading["timezone"] = wanted["timezone"]
    frame, metadata = _crs.with_metadata(frame, reading)
    frame = frame.select(*(_plain(frame, column) for column in frame.schema))
    columns = frame.columns
    sample = frame.limit(SAMPLE_ROWS).toArrow().replace_schema_metadata(metadata)
    chosen = _native.choose_reading(
        sample, _native.ShardPlan.latest(path), reading | {"max_speed": wanted["max_speed"]}
    )
    stated_crs = chosen.pop("crs")
    wanted["crs"] = wanted["crs"] or stated_crs
    if not chosen["id"]:
        raise errors.InputError(f"no column is named as an id; the columns are {frame.columns}; choose with id=")
    wanted.update(planar=chosen["planar"], geographic=chosen["geographic"])

    with closing(_native.ShardedWrite(path, DEFAULT_SHARDS if shards is None else shards, wanted | writing)) as job:
        count = job.plan.shard_count
        if shards not in (None, count):
            raise errors.SettingsError(f"{path} has {count} shards, not {shards}")
        # `mapInArrow` would take a dot in a name for a path into a struct.
        needed = frame.toDF(*(f"_{number}" for number in range(len(columns))))
        route = partial(_tasks.route, job.plan, columns, reading | chosen)
        parcels = needed.mapInArrow(route, from_arrow_schema(_tasks.PARCELS))
        parcels = parcels.repartitionById(count, "shard").sortWithinPartitions("shard", "place")
        outcome = _run(job, parcels, partial(_tasks.add, replace, update, _for_tasks(job, writing)))
        read = _read_report(outcome.rows, chosen)
        warn_of_skips(read)
        commit = outcome.publish(job)
    return LoadReport(read=read, **vars(commit))


def delete(spark: SparkSession, path: Path, ids: Id | Iterable[Id], **options: Unpack[TreeOptions]) -> CommitReport:
    """Remove those of these trajectories that the database has. Their bytes leave the disk with `compact`."""
    with closing(_begin(path, options)) as job:
        by_shard = defaultdict(list)
        for id in name_texts(ids):
            by_shard[job.plan.shard_of(id)].append(id)
        shards = _shards(spark, [shard for shard in job.plan.shards if shard in by_shard])
        return _run(job, shards, partial(_tasks.delete, by_shard, _for_tasks(job, options))).publish(job)


def expire(
    spark: SparkSession, path: Path, before: Time, *, timezone: Zone | None = None, **options: Unpack[TreeOptions]
) -> CommitReport:
    """Remove every fix that is earlier than `before`. `timezone` defaults to the session's."""
    with closing(_begin(path, options)) as job:
        change = partial(_tasks.expire, time_text(before), _root.zone(spark, timezone), _for_tasks(job, options))
        return _run(job, _shards(spark, job.plan.shards), change).publish(job)


def clean(spark: SparkSession, path: Path, max_speed: float | str, **options: Unpack[TreeOptions]) -> CommitReport:
    """Remove the spikes. `irwi.open(path).spikes(max_speed)` lists them."""
    with closing(_begin(path, options)) as job:
        change = partial(_tasks.clean, max_speed, _for_tasks(job, options))
        return _run(job, _shards(spark, job.plan.shards), change).publish(job)


def attach(
    spark: SparkSession, path: Path, table: Any, *, id: Column | None = None, **options: Unpack[SparkAttachOptions]
) -> CommitReport:
    """Set columns for whole trajectories, as `Database.attach` does. The table must fit the driver's memory."""
    _refuse_others(options, SparkAttachOptions)
    choice, writing = split_options(options)
    with closing(_begin(path, writing)) as job:
        change = partial(_tasks.attach, _on_driver(table), _for_tasks(job, writing) | choice | {"id": id})
        return _run(job, _shards(spark, job.plan.shards), change).publish(job)


def label(
    spark: SparkSession,
    path: Path,
    intervals: Any,
    *,
    into: str | None = None,
    timezone: Zone | None = None,
    **options: Unpack[TreeOptions],
) -> CommitReport:
    """Set the label, or the column `into`, in some intervals. Ids that the database lacks are passed over."""
    with closing(_begin(path, options)) as job:
        given = _for_tasks(job, options) | {"into": into, "timezone": _root.zone(spark, timezone)}
        change = partial(_tasks.label, _on_driver(intervals), given)
        return _run(job, _shards(spark, job.plan.shards), change).publish(job)


def set(spark: SparkSession, path: Path, **options: Unpack[SparkSetOptions]) -> CommitReport:
    """Change which fixes are joined, or where trips end, in all shards at once. `timezone` defaults to UTC."""
    _refuse_others(options, SparkSetOptions)
    rules, writing = split_options(options)
    rules["timezone"] = zone_name(rules.get("timezone"))
    with closing(_begin(path, writing)) as job:
        job.set(rules)
        change = partial(_tasks.set_rules, _for_tasks(job, writing) | rules)
        return _run(job, _shards(spark, job.plan.shards), change).publish(job)


def compact(spark: SparkSession, path: Path, **options: Unpack[TreeOptions]) -> None:
    """Rewrite each shard as one segment, and remove every earlier version."""
    with closing(_begin(path, options)) as job:
        change = partial(_tasks.compact, _for_tasks(job, options))
        _run(job, _shards(spark, job.plan.shards), change).publish(job, purge=True)


def _plain(frame: DataFrame, field: StructField) -> SparkColumn:
    """Spark cannot turn all arrays and maps into Arrow, and irwi has no type for them."""
    column = _root.column(frame, field.name)
    return functions.to_json(column).alias(field.name) if isinstance(field.dataType, ArrayType | MapType) else column


def _on_driver(table: Any) -> Any:
    """A table that can travel to the tasks."""
    if isinstance(table, str | os.PathLike):
        return os.path.abspath(_root.local_path(table))
    return table.toArrow() if isinstance(table, DataFrame) else as_arrow(table)


def _refuse_others(options: Mapping[str, Any], known: Any) -> None:
    for name in options.keys() - known.__optional_keys__:
        raise TypeError(f"unexpected keyword argument {name!r}")


def _begin(path: Path, options: Mapping[str, Any]) -> _native.ShardedWrite:
    _refuse_others(options, TreeOptions)
    return _native.ShardedWrite(_root.local_path(path), _root.latest(path).shard_count, dict(options))


def _for_tasks(job: _native.ShardedWrite, options: Mapping[str, Any]) -> dict[str, Any]:
    """A shard that is new must be built like the others."""
    tree = json.loads(job.plan.tree)
    return {
        "lambda_": tree.pop("lambda"),
        **tree,
        **{name: value for name, value in options.items() if value is not None},
    }


def _shards(spark: SparkSession, shards: list[int]) -> DataFrame:
    return _root.each(spark, shards).withColumn("parcel", functions.lit(b""))


@dataclass
class _Outcome:
    """The results of the one attempt at each task that Spark accepted."""

    pins: list[str] = field(default_factory=list)
    changes: Counter[str] = field(default_factory=Counter)
    rows: Counter[str] = field(default_factory=Counter)
    """By the reason for skipping them. The fixes have none."""

    def publish(self, job: _native.ShardedWrite, *, purge: bool = False) -> CommitReport:
        sums = {count.name: self.changes[count.name] for count in fields(CommitReport)}
        return CommitReport(**sums | {"version": job.commit(self.pins, purge)})


def _run(job: _native.ShardedWrite, parcels: DataFrame, change: _tasks.Change) -> _Outcome:
    attempts = parcels.mapInArrow(partial(_tasks.change_shards, job.plan, change), from_arrow_schema(_tasks.OUTCOMES))
    try:
        results = [json.loads(row.outcome) for row in attempts.collect()]
    except PySparkException as failure:
        # Spark hands on only the text of a task's exception.
        if ours := re.search(r"^irwi\.errors\.(\w+Error): (.*)", str(failure), re.MULTILINE):
            raise getattr(errors, ours[1], errors.Error)(f"in a Spark task: {ours[2]}") from failure
        raise
    outcome = _Outcome(pins=[result["pin"] for result in results if "pin" in result])
    for result in results:
        outcome.changes.update(result.get("commit", {}))
        outcome.rows.update(result.get("counts", {}))
    return outcome


def _read_report(rows: Counter[str], chosen: Mapping[str, Any]) -> ReadReport:
    """Judges the whole, as the reader does a file."""
    fixes, skipped = rows[""], {reason: count for reason, count in rows.items() if reason}
    remarks = [f"skipped rows with {reason}: {count:,}" for reason, count in skipped.items()]
    if rows[OFF_GLOBE] > fixes:
        raise errors.InputError(
            "most positions are off the globe; see whether x and y are swapped, or pass planar=True"
        )
    if not fixes:
        raise errors.InputError("; ".join(["no fix was found", *remarks]))
    choices = ", ".join(f"{name} = {value!r}" for name, value in chosen.items() if value)
    text = "\n".join([choices, f"rows read: {rows.total():,}", *remarks])
    return ReadReport(files=0, rows=rows.total(), fixes=fixes, skipped=skipped, text=text)
