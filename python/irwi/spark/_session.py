"""Spark's ways of saying things."""

import re

import pyarrow as pa
from pyspark.sql import Column, DataFrame, SparkSession

from .._values import zone_name
from ..options import Zone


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


def has_jvm(spark: SparkSession) -> bool:
    """A client of Spark Connect has none."""
    return "_jsc" in vars(spark)


def narrowed(schema: pa.Schema) -> pa.Schema:
    """The same columns in the types that Spark takes, with no metadata."""
    narrow = {pa.large_string(): pa.string(), pa.large_binary(): pa.binary()}
    return pa.schema([(field.name, narrow.get(field.type, field.type)) for field in schema])
