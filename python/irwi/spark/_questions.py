"""Stops, trips, places, chains and positions, as DataFrames.

Each function takes the keywords of the `Database` method of its name, but for `limit` and `by`, which Spark has itself.
`timezone` defaults to the session's, except for `places`. A file of zones must be at one path on every machine.
"""

import os
from functools import partial
from typing import Any

from pyspark.sql import DataFrame, SparkSession, functions

from .._values import Time
from ..database import open
from ..errors import UsageError
from ..options import Path
from ..query import spelt
from ..reading import Snapshot
from ..reports import Settings
from . import _root, _tasks
from ._reading import columns_of, scan


def stops(spark: SparkSession, path: Path, *, geometry: bool = False, **options: Any) -> DataFrame:
    """Every stop, in no order. With `geometry`, a last column has each centre as WKB."""
    return _asked(spark, path, "stops", geometry, _in_session_zone(spark, options))


def trips(spark: SparkSession, path: Path, *, geometry: bool = False, **options: Any) -> DataFrame:
    """The ways from each stop to the next, in no order. With `geometry`, a last column has each path as WKB."""
    return _asked(spark, path, "trips", geometry, _in_session_zone(spark, options))


def at(spark: SparkSession, path: Path, time: Time, *, geometry: bool = False, **options: Any) -> DataFrame:
    """Where each trajectory was at a time, in no order."""
    return _asked(spark, path, "at", geometry, _in_session_zone(spark, {**options, "time": time}))


def places(spark: SparkSession, path: Path, *, geometry: bool = False, **options: Any) -> DataFrame:
    """The clusters of each trajectory's stops. With `across`, those of all stops, which the driver works out."""
    if not options.get("across"):
        return _asked(spark, path, "places", geometry, options)
    database = open(_root.local_path(path))
    table = database.places(**options).to_arrow(geometry=geometry)
    schema = _root.narrowed(table.schema)
    return spark.createDataFrame(table.cast(schema), columns_of(schema, database.settings))


def chains(spark: SparkSession, path: Path, pattern: str = "any", *, length: int = 3) -> DataFrame:
    """The labels that follow one another directly, with their counts, in no order."""
    by_shard = _asked(spark, path, "chains", False, {"pattern": pattern, "length": length})
    counts = ["count", "trajectories"]
    labels = [name for name in by_shard.columns if name not in counts]
    return by_shard.groupBy(labels).agg(*(functions.sum(name).alias(name) for name in counts))


def _in_session_zone(spark: SparkSession, options: dict[str, Any]) -> dict[str, Any]:
    return {**options, "timezone": _root.zone(spark, options.get("timezone"))}


def _asked(spark: SparkSession, path: Path, question: str, geometry: bool, options: dict[str, Any]) -> DataFrame:
    if options.keys() & {"limit", "by"}:
        raise UsageError("a shard has only some of the rows, so use the DataFrame's own limit or groupBy")
    plan = _root.latest(path)
    if "where" in options:
        options["where"] = spelt(options["where"], lambda: Settings(**plan.settings()))
    if isinstance(options.get("zones"), str | os.PathLike):
        options["zones"] = os.path.abspath(_root.local_path(options["zones"]))
    # Asking no data raises on the driver what is wrong with the call.
    schema = _tasks.ask(Snapshot(plan.empty()), question, options).to_arrow(geometry=geometry).schema
    return scan(spark, plan, partial(_tasks.rows, question, options, geometry), schema)
