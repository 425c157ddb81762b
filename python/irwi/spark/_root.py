"""The driver's view of a sharded directory."""

import os
import re
import urllib.parse
import urllib.request

import pyarrow as pa
from pyspark.sql import Column, DataFrame, SparkSession

from .. import _native
from .._values import zone_name
from ..errors import NotADatabaseError, UsageError
from ..options import Path, Zone


def local_path(path: Path) -> str:
    """Spark's users are used to URLs."""
    path = os.fspath(path)
    if path.startswith("file:/"):
        return urllib.request.url2pathname(urllib.parse.urlsplit(path).path)
    if re.match(r"[a-z][a-z0-9]+:/", path):
        raise UsageError(f"{path} is not on a mounted file system, and irwi maps its files into memory")
    return path


def latest(path: Path) -> _native.ShardPlan:
    plan = _native.ShardPlan.latest(local_path(path))
    if plan is None:
        raise NotADatabaseError(f"{os.fspath(path)} is not a sharded database; irwi.spark.write makes one")
    return plan


def zone(spark: SparkSession, given: Zone | None) -> str | None:
    """The zone that was given, or else the session's, as in Spark's own SQL."""
    if given is not None:
        return zone_name(given)
    name = spark.conf.get("spark.sql.session.timeZone") or "UTC"
    # Java also spells an offset as GMT+8.
    if offset := re.fullmatch(r"(?:GMT|UTC?)?([+-])(\d\d?)(?::?(\d\d))?", name):
        return f"{offset[1]}{int(offset[2]):02}:{offset[3] or '00'}"
    return "UTC" if name in ("Z", "UT") else name


def column(frame: DataFrame, name: str) -> Column:
    """The column of this name, even if that has a dot in it."""
    return frame["`{}`".format(name.replace("`", "``"))]


def each(spark: SparkSession, shards: list[int]) -> DataFrame:
    """A row and a partition for each of these shards, with no shuffle."""
    listed = f"element_at(transform(split('{' '.join(map(str, shards))}', ' '), n -> int(n)), int(id) + 1)"
    return spark.range(len(shards), numPartitions=max(len(shards), 1)).selectExpr(f"{listed} AS shard")


def narrowed(schema: pa.Schema) -> pa.Schema:
    """The same columns in the types that Spark takes, with no metadata."""
    narrow = {pa.large_string(): pa.string(), pa.large_binary(): pa.binary()}
    return pa.schema([(field.name, narrow.get(field.type, field.type)) for field in schema])
