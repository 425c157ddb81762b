"""The driver's part of a write: it plans the job, and publishes what the winning attempts made."""

from __future__ import annotations

import json
import os
import re
import sys
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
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
from .._roots import Root, Terms, Write, local_path, root_at
from .._values import Id, Time, name_texts, time_text, zone_name
from ..database import split_options
from ..options import (
    Column,
    Duration,
    Path,
    RuleOptions,
    SparkAttachOptions,
    SparkOptions,
    SparkSetOptions,
    TreeOptions,
    Zone,
)
from ..reports import CommitReport, LoadReport, ReadReport
from ..transaction import warn_of_skips
from . import _changes, _crs, _parcels, _placing, _sampling, _session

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
    keep_versions: Duration | None = None,
    **options: Unpack[SparkOptions],
) -> LoadReport:
    """Add a DataFrame's fixes to a sharded database, which is created if need be. They become visible all at once.

    The first rows decide which columns are read, and how. `shards` is fixed by the first write, and defaults to 64.
    With `replace`, the frame's trajectories take the place of stored ones. With `update`, its labels and values
    replace those of stored fixes. From this write on, a version that has been replaced stays for `keep_versions`, for
    the jobs that still read it. Until a write says otherwise, that is a day.
    """
    _refuse_others(options, SparkOptions)
    root = root_at(path)
    stored = root.latest()
    reading, writing = split_options(options)
    reading["timezone"] = zone_name(reading.get("timezone"))
    wanted = {name: reading.pop(name, None) for name in ("crs", *RuleOptions.__optional_keys__)}
    reading["timezone"] = wanted["timezone"]
    frame, metadata = _crs.with_metadata(frame, reading)
    frame = frame.select(*(_plain(frame, column) for column in frame.schema))
    columns = frame.columns
    # `mapInArrow` would take a dot in a name for a path into a struct.
    numbered = frame.toDF(*(f"_{number}" for number in range(len(columns))))
    sample = _sampling.first_rows(numbered, SAMPLE_ROWS).rename_columns(columns).replace_schema_metadata(metadata)
    chosen = _native.choose_reading(sample, stored, reading | {"max_speed": wanted["max_speed"]})
    stated_crs = chosen.pop("crs")
    wanted["crs"] = wanted["crs"] or stated_crs
    if not chosen["id"]:
        raise errors.InputError(f"no column is named as an id; the columns are {frame.columns}; choose with id=")
    wanted.update(planar=chosen["planar"], geographic=chosen["geographic"])

    terms = Terms(DEFAULT_SHARDS if shards is None else shards, wanted | writing, keep_versions=keep_versions)
    with closing(root.begin(terms)) as job:
        plan = job.plan
        if shards not in (None, plan.shard_count):
            raise errors.SettingsError(f"{root.address} has {plan.shard_count} shards, not {shards}")
        size = _size_of(frame) + sum(_placing.size_of(plan, shard) for shard in plan.shards)
        tasks = _placing.task_count(frame.sparkSession, plan.shard_count, size)
        parcels = numbered.mapInArrow(partial(_changes.route, plan, columns, reading | chosen), _parcels.COLUMNS)
        add = partial(_changes.add, replace, update, _for_tasks(plan, writing))
        outcome = _run(_parcels.shuffled(parcels, tasks), partial(_changes.change_by_parcels, root, plan, add))
        read = _read_report(outcome.rows, chosen)
        warn_of_skips(read)
        commit = outcome.publish(job)
    return LoadReport(read=read, **vars(commit))


def delete(spark: SparkSession, path: Path, ids: Id | Iterable[Id], **options: Unpack[TreeOptions]) -> CommitReport:
    """Remove those of these trajectories that the database has. Their bytes go with `compact(purge=True)`."""
    root = root_at(path)
    with closing(_begin(root, options)) as job:
        by_shard = defaultdict(list)
        for id in name_texts(ids):
            by_shard[job.plan.shard_of(id)].append(id)
        shards = [shard for shard in job.plan.shards if shard in by_shard]
        change = partial(_changes.delete, by_shard, _for_tasks(job.plan, options))
        return _change(spark, root, job.plan, shards, change).publish(job)


def expire(
    spark: SparkSession, path: Path, before: Time, *, timezone: Zone | None = None, **options: Unpack[TreeOptions]
) -> CommitReport:
    """Remove every fix that is earlier than `before`. `timezone` defaults to the session's."""
    arguments = {"before": time_text(before), "timezone": _session.zone(spark, timezone)}
    return _call_on_all(spark, path, "expire", arguments, options)


def clean(spark: SparkSession, path: Path, max_speed: float | str, **options: Unpack[TreeOptions]) -> CommitReport:
    """Remove the spikes. `irwi.open(path).spikes(max_speed)` lists them."""
    return _call_on_all(spark, path, "clean", {"max_speed": max_speed}, options)


def attach(
    spark: SparkSession, path: Path, table: Any, *, id: Column | None = None, **options: Unpack[SparkAttachOptions]
) -> CommitReport:
    """Set columns for whole trajectories, as `Database.attach` does. The table must fit the driver's memory."""
    _refuse_others(options, SparkAttachOptions)
    choice, writing = split_options(options)
    arguments = {"table": _on_driver(table), "id": id, "if_exists": True, **choice}
    return _call_on_all(spark, path, "attach", arguments, writing)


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
    zone = _session.zone(spark, timezone)
    arguments = {"intervals": _on_driver(intervals), "into": into, "timezone": zone, "if_exists": True}
    return _call_on_all(spark, path, "label", arguments, options)


def set(
    spark: SparkSession, path: Path, *, keep_versions: Duration | None = None, **options: Unpack[SparkSetOptions]
) -> CommitReport:
    """Change which fixes are joined, where trips end, or how long versions are kept. `timezone` defaults to UTC."""
    _refuse_others(options, SparkSetOptions)
    root = root_at(path)
    rules, writing = split_options(options)
    if keep_versions is not None and not options:
        with closing(_begin(root, writing, keep_versions=keep_versions)) as job:
            return _Outcome().publish(job)
    rules["timezone"] = zone_name(rules.get("timezone"))
    with closing(_begin(root, writing, new_rules=rules, keep_versions=keep_versions)) as job:
        change = partial(_changes.call, "set", _for_tasks(job.plan, writing) | rules)
        return _change(spark, root, job.plan, job.plan.shards, change).publish(job)


def compact(spark: SparkSession, path: Path, *, purge: bool = False, **options: Unpack[TreeOptions]) -> None:
    """Rewrite each shard as one segment, and remove the versions whose time is up.

    With `purge`, all earlier versions go, and with them every byte of what was deleted. Jobs that read one then fail.
    """
    _call_on_all(spark, path, "compact", {}, options, purge=purge)


def _call_on_all(
    spark: SparkSession,
    path: Path,
    method: str,
    arguments: Mapping[str, Any],
    options: Mapping[str, Any],
    *,
    purge: bool = False,
) -> CommitReport:
    """Call a `Database`'s method on every shard, and commit."""
    root = root_at(path)
    with closing(_begin(root, options)) as job:
        change = partial(_changes.call, method, {**_for_tasks(job.plan, options), **arguments})
        return _change(spark, root, job.plan, job.plan.shards, change).publish(job, purge=purge)


def _size_of(frame: DataFrame) -> int:
    """Spark's estimate in bytes, which is huge if it has none."""
    if not _session.has_jvm(frame.sparkSession):
        return sys.maxsize
    return int(str(frame._jdf.queryExecution().optimizedPlan().stats().sizeInBytes()))


def _plain(frame: DataFrame, field: StructField) -> SparkColumn:
    """Spark cannot turn all arrays and maps into Arrow, and irwi has no type for them."""
    column = _session.column(frame, field.name)
    return functions.to_json(column).alias(field.name) if isinstance(field.dataType, ArrayType | MapType) else column


def _on_driver(table: Any) -> Any:
    """A table that can travel to the tasks."""
    if isinstance(table, str | os.PathLike):
        return os.path.abspath(local_path(table))
    return table.toArrow() if isinstance(table, DataFrame) else as_arrow(table)


def _refuse_others(options: Mapping[str, Any], known: Any) -> None:
    for name in options.keys() - known.__optional_keys__:
        raise TypeError(f"unexpected keyword argument {name!r}")


def _begin(root: Root, options: Mapping[str, Any], **terms: Any) -> Write:
    _refuse_others(options, TreeOptions)
    return root.begin(Terms(root.existing().shard_count, dict(options), **terms))


def _for_tasks(plan: _native.ShardPlan, options: Mapping[str, Any]) -> dict[str, Any]:
    """A shard that is new must be built like the others."""
    tree = json.loads(plan.tree)
    return {
        "lambda_": tree.pop("lambda"),
        **tree,
        **{name: value for name, value in options.items() if value is not None},
    }


@dataclass
class _Outcome:
    """The results of the one attempt at each task that Spark accepted."""

    pins: list[str] = field(default_factory=list)
    changes: Counter[str] = field(default_factory=Counter)
    rows: Counter[str] = field(default_factory=Counter)
    """By the reason for skipping them. The fixes have none."""

    def publish(self, job: Write, *, purge: bool = False) -> CommitReport:
        sums = {count.name: self.changes[count.name] for count in fields(CommitReport)}
        return CommitReport(**sums | {"version": job.commit(self.pins, purge)})


def _change(
    spark: SparkSession, root: Root, plan: _native.ShardPlan, shards: list[int], change: _changes.Change
) -> _Outcome:
    groups = _placing.groups_of(spark, root, plan, shards)
    return _run(_placing.each(spark, groups), partial(_changes.change_groups, root, plan, change, groups))


def _run(rows: DataFrame, task: Callable[[_parcels.Batches], Iterator[Any]]) -> _Outcome:
    attempts = rows.mapInArrow(task, from_arrow_schema(_changes.OUTCOMES))
    try:
        results = [json.loads(row.outcome) for row in attempts.collect()]
    except PySparkException as failure:
        # Spark hands on only the text of a task's exception.
        if ours := re.search(r"^irwi\.[\w.]+\.(\w+Error): (.*)", str(failure), re.MULTILINE):
            raise getattr(errors, ours[1], errors.StoreError)(f"in a Spark task: {ours[2]}") from failure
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
