"""The reference system of a DataFrame's positions. Spark hands none of it on to Arrow."""

import json
import warnings
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any

import pyarrow as pa
from pyarrow import parquet
from pyspark.sql import DataFrame, SparkSession, functions
from pyspark.sql.pandas.types import from_arrow_schema
from pyspark.sql.types import BinaryType, GeographyType, GeometryType, StructType

from .._roots import local_path
from ..errors import InputError, LoadWarning
from ..reports import Settings
from ._session import column, has_jvm

# The keys of irwi's own exports, here in the metadata of a column.
CRS, KIND = "irwi:crs", "irwi:kind"
POSITION_COLUMNS = ("x", "lon", "geometry")
FILES_AT_ONCE = 16


def columns_of(schema: pa.Schema, settings: Settings) -> StructType:
    """The schema of a DataFrame that irwi makes, with the database's CRS on its positions."""
    columns = from_arrow_schema(schema)
    for field in columns:
        if settings.crs and field.name in POSITION_COLUMNS:
            field.metadata = {CRS: settings.crs, KIND: settings.kind}
    return columns


def with_metadata(frame: DataFrame, reading: Mapping[str, Any]) -> tuple[DataFrame, dict[str, str]]:
    """The frame with its geometries as WKB, and the metadata by which an Arrow table states their systems."""
    metadata: dict[str, str] = {}
    geometries = _described_in_files(frame)
    for field in frame.schema:
        if isinstance(field.dataType, GeometryType | GeographyType):
            geometries[field.name] = {"encoding": "WKB", "crs": _crs_of_column(frame, field.name, field.dataType.srid)}
            frame = frame.withColumn(field.name, functions.st_asbinary(column(frame, field.name)))
        elif CRS in field.metadata and reading.get("x", field.name) == field.name and "geometry" not in reading:
            metadata = {key: field.metadata[key] for key in (CRS, KIND)}
    if geometries:
        primary = next(iter(geometries))
        metadata["geo"] = json.dumps({"version": "1.1.0", "primary_column": primary, "columns": geometries})
    return frame, metadata


def _crs_of_column(frame: DataFrame, name: str, srid: int) -> str | None:
    if srid == GeometryType.MIXED_SRID:
        found = frame.select(functions.st_srid(column(frame, name))).dropna().distinct().collect()
        srids = sorted(row[0] for row in found)
        if len(srids) > 1:
            raise InputError(f"the column {name!r} mixes the SRIDs {srids}; convert it to one")
        srid = srids[0] if srids else 0
    return f"EPSG:{srid}" if srid else None


def _described_in_files(frame: DataFrame) -> dict[str, Any]:
    """What the frame's GeoParquet files say of those of their geometries that it still has."""
    names = {field.name for field in frame.schema if isinstance(field.dataType, BinaryType | StructType)}
    described: dict[str, Any] = {}
    files = frame.inputFiles() if names else []
    # Each may be a request to a store.
    with ThreadPoolExecutor(FILES_AT_ONCE) as pool:
        found = list(pool.map(partial(_geometries_in, frame.sparkSession), files))
    if None in found:
        message = f"the driver cannot read {files[found.index(None)]}; if that states a CRS, pass it as crs="
        warnings.warn(message, LoadWarning, stacklevel=4)
    for file, geometries in zip(files, found, strict=True):
        for name, geometry in (geometries or {}).items():
            if name in names and described.setdefault(name, geometry).get("crs") != geometry.get("crs"):
                raise InputError(f"{file} has another CRS than the files before it; convert them to one")
    return described


def _geometries_in(spark: SparkSession, file: str) -> dict[str, Any] | None:
    """None if it is out of the driver's reach."""
    text = _geo_through_hadoop(spark, file) if has_jvm(spark) else _geo_of_local(file)
    return None if text is None else dict(json.loads(text).get("columns", {}))


def _geo_through_hadoop(spark: SparkSession, file: str) -> str | None:
    """Only Spark's own reader is sure to reach the file, wherever it is."""
    from py4j.protocol import Py4JJavaError

    jvm: Any = spark._jvm
    path = jvm.org.apache.hadoop.fs.Path(jvm.java.net.URI(file))
    configuration = spark._jsparkSession.sessionState().newHadoopConf()
    try:
        footer = jvm.org.apache.parquet.hadoop.ParquetFileReader.readFooter(configuration, path)
    except Py4JJavaError as error:
        return "{}" if "is not a Parquet file" in str(error.java_exception) else None
    return str(footer.getFileMetaData().getKeyValueMetaData().get("geo") or "{}")


def _geo_of_local(file: str) -> bytes | None:
    if not file.startswith("file:/"):
        return None
    try:
        return bytes((parquet.read_metadata(local_path(file)).metadata or {}).get(b"geo", b"{}"))
    except pa.ArrowInvalid:
        return b"{}"
