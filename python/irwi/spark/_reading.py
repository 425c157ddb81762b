"""A sharded database as DataFrames."""

import warnings
from collections.abc import Mapping, Sequence
from functools import partial

import pyarrow as pa
from pyspark.sql import DataFrame, SparkSession
from pyspark.sql.pandas.types import from_arrow_schema
from pyspark.sql.types import StructType

from .. import _native
from .._selection import Selection
from ..errors import QueryWarning
from ..options import Path, Zone
from ..query import QueryLike, spelt
from ..reading import Asking, run_of
from ..reports import Settings
from ..tables import Fixes
from . import _crs, _root, _tasks

NO_ROWS = (0, 1, None, None)


def query(
    spark: SparkSession,
    path: Path,
    query: QueryLike,
    *,
    geometry: bool = False,
    timezone: Zone | None = None,
    select: str | Sequence[str] = (),
) -> DataFrame:
    """The episodes that `Database.query` would find, in no order. With `geometry`, a last column has each path as WKB.

    `timezone` is for times without one and for daily windows, and defaults to the session's.
    The DataFrame reads the version that is the latest now. That outlasts one more write, unless it is a compaction.
    """
    return _episodes(spark, path, {None: query}, geometry, timezone, select)


def query_many(
    spark: SparkSession,
    path: Path,
    queries: Mapping[str, QueryLike],
    *,
    geometry: bool = False,
    timezone: Zone | None = None,
    select: str | Sequence[str] = (),
) -> DataFrame:
    """Like `query`, for many queries in one job. A first column, `query`, has the name of each row's."""
    return _episodes(
        spark, path, {str(name): query for name, query in queries.items()}, geometry, timezone, select, True
    )


def read(spark: SparkSession, path: Path) -> DataFrame:
    """Every fix, with the columns of `Database.export`."""
    plan = _root.latest(path)
    schema = Fixes(plan.empty().export(Selection())).to_arrow().schema
    has_joined = any(plan.open(shard).states_joins() for shard in plan.shards)
    schema = schema.insert(_tasks.JOINED_PLACE, _tasks.JOINED) if has_joined else schema
    return scan(spark, plan, partial(_tasks.fixes, has_joined), schema)


def _episodes(
    spark: SparkSession,
    path: Path,
    queries: Mapping[str | None, QueryLike],
    geometry: bool,
    timezone: Zone | None,
    select: str | Sequence[str],
    is_named: bool = False,
) -> DataFrame:
    plan = _root.latest(path)
    zone = _root.zone(spark, timezone)
    settings = Settings(**plan.settings())
    texts = {name: spelt(query, lambda: settings) for name, query in queries.items()}
    parsed = [_native.Query(text, zone) for text in texts.values()]
    for own in parsed:
        _vet(own, plan, path)
    asking: Asking = {"select": select}
    schema = pa.table(plan.empty().query(_native.Query("any", None), run_of(asking)).collect(geometry)).schema
    schema = schema.insert(0, pa.field("query", pa.string())) if is_named else schema
    needs_others = any(own.depends_on_others for own in parsed)
    return scan(spark, plan, partial(_tasks.episodes, texts, zone, geometry, asking), schema, needs_others)


def _vet(query: _native.Query, plan: _native.ShardPlan, path: Path) -> None:
    """Raise or warn on the driver, where people see it. Only a doubt in the first shard makes it open the others."""
    if (plan.open(plan.shards[0]) if plan.shards else plan.empty()).query(query, NO_ROWS).warnings:
        for warning in _native.Database(_root.local_path(path), False).query(query, NO_ROWS).warnings:
            warnings.warn(warning, QueryWarning, stacklevel=4)


def columns_of(schema: pa.Schema, settings: Settings) -> StructType:
    return _crs.marked(from_arrow_schema(schema), settings)


def scan(
    spark: SparkSession, plan: _native.ShardPlan, read: _tasks.Reading, schema: pa.Schema, needs_others: bool = False
) -> DataFrame:
    schema = _root.narrowed(schema)
    columns = columns_of(schema, Settings(**plan.settings()))
    return _root.each(spark, plan.shards).mapInArrow(
        partial(_tasks.read_shards, plan, read, needs_others, schema), columns
    )
