"""Stops, trips, places, visits, chains and positions, as DataFrames.

Each function takes the keywords of the `Database` method of its name, but for `limit`, which Spark has itself.
`timezone` defaults to the session's, except for `places`. A file of zones must be at one path on every machine.
"""

import os
from functools import partial
from typing import Any

from pyspark.sql import DataFrame, SparkSession, functions

from .. import _native
from .._roots import local_path, root_at
from .._values import Time, name_texts, zone_name
from ..cloud import open
from ..errors import UsageError
from ..options import Path
from ..query import Step, spelt
from ..reading import _listed
from ..reports import Settings
from . import _asking, _crs, _placing, _session


def stops(spark: SparkSession, path: Path, *, geometry: bool = False, **options: Any) -> DataFrame:
    """Every stop, in no order. With `geometry`, a last column has each centre as WKB."""
    return _asked(spark, path, "stops", geometry, _in_session_zone(spark, options))


def trips(spark: SparkSession, path: Path, *, geometry: bool = False, **options: Any) -> DataFrame:
    """The ways from each stop to the next, in no order. With `geometry`, a last column has each path as WKB."""
    return _asked(spark, path, "trips", geometry, _in_session_zone(spark, options))


def visits(spark: SparkSession, path: Path, zones: Any, *, geometry: bool = False, **options: Any) -> DataFrame:
    """Each time that a trajectory spends in a zone, in no order."""
    return _asked(spark, path, "visits", geometry, _in_session_zone(spark, {**options, "zones": zones}))


def at(spark: SparkSession, path: Path, time: Time, *, geometry: bool = False, **options: Any) -> DataFrame:
    """Where each trajectory was at a time, in no order."""
    return _asked(spark, path, "at", geometry, _in_session_zone(spark, {**options, "time": time}))


def places(spark: SparkSession, path: Path, *, geometry: bool = False, **options: Any) -> DataFrame:
    """The clusters of each trajectory's stops. With `across`, those of all stops, which the driver works out."""
    if not options.get("across"):
        return _asked(spark, path, "places", geometry, options)
    database = open(root_at(path).address)
    table = database.places(**options).to_arrow(geometry=geometry)
    schema = _session.narrowed(table.schema)
    return spark.createDataFrame(table.cast(schema), _crs.columns_of(schema, database.settings))


def chains(spark: SparkSession, path: Path, pattern: str = "any", *, length: int = 3) -> DataFrame:
    """The labels that follow one another directly, with their counts, in no order."""
    by_shard = _asked(spark, path, "chains", False, {"pattern": pattern, "length": length})
    counts = ["count", "trajectories"]
    labels = [name for name in by_shard.columns if name not in counts]
    return by_shard.groupBy(labels).agg(*(functions.sum(name).alias(name) for name in counts))


def _in_session_zone(spark: SparkSession, options: dict[str, Any]) -> dict[str, Any]:
    return {**options, "timezone": _session.zone(spark, options.get("timezone"))}


def _asked(spark: SparkSession, path: Path, method: str, geometry: bool, options: dict[str, Any]) -> DataFrame:
    if "limit" in options:
        raise UsageError("a shard has only some of the rows, so use the DataFrame's own limit")
    root = root_at(path)
    plan = root.existing()
    options["timezone"] = zone_name(options.get("timezone"))
    if "where" in options:
        options["where"] = spelt(options["where"], lambda: Settings(**plan.settings()))
    if options.get("ids") is not None:
        options["ids"] = name_texts(options["ids"])
    if isinstance(options.get("zones"), str | os.PathLike):
        options["zones"] = os.path.abspath(local_path(options["zones"]))
    by = _listed(options.pop("by", None))
    question = _asking.Question(method, options, geometry, by)
    schema = question.schema(plan)
    groups = _placing.groups_of(spark, root, plan, _shards_for(plan, question))
    rows = _asking.scan(spark, root, plan, groups, partial(_asking.answers, [question]), schema)
    return question.finished(rows, plan)


def _shards_for(plan: _native.ShardPlan, question: _asking.Question) -> list[int]:
    options = question.options
    shards = plan.shards
    # For stops, `where` judges a centre, which need not lie on any unit.
    if question.method in ("at", "visits"):
        shards = plan.shards_for(_native.Query(options.get("where", "any"), options["timezone"]))
    if question.method == "at":
        then = spelt(Step(during=(options["time"], options["time"])), lambda: Settings(**plan.settings()))
        shards = sorted({*shards} & {*plan.shards_for(_native.Query(then, options["timezone"]))})
    if options.get("ids") is not None:
        homes = {plan.shard_of(id) for id in options["ids"]}
        shards = [shard for shard in shards if shard in homes]
    return shards
