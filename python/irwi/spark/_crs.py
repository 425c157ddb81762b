"""The reference system of a DataFrame's positions. Spark hands none of it on to Arrow."""

import json
from collections.abc import Mapping
from typing import Any

import pyarrow as pa
from pyarrow import parquet
from pyspark.sql import DataFrame, functions
from pyspark.sql.types import BinaryType, GeographyType, GeometryType, StructType

from ..errors import InputError
from ..reports import Settings
from ._root import column, local_path

# The keys of irwi's own exports, here in the metadata of a column.
CRS, KIND = "irwi:crs", "irwi:kind"
POSITION_COLUMNS = ("x", "lon", "geometry")


def marked(schema: StructType, settings: Settings) -> StructType:
    """The schema of a DataFrame that irwi makes, with the database's CRS on its positions."""
    for field in schema:
        if settings.crs and field.name in POSITION_COLUMNS:
            field.metadata = {CRS: settings.crs, KIND: settings.kind}
    return schema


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
    for file in frame.inputFiles() if names else []:
        for name, geometry in _geometries_in(file).items():
            if name in names and described.setdefault(name, geometry).get("crs") != geometry.get("crs"):
                raise InputError(f"{file} has another CRS than the files before it; convert them to one")
    return described


def _geometries_in(file: str) -> dict[str, Any]:
    if not file.startswith("file:/"):
        return {}
    try:
        metadata = parquet.read_metadata(local_path(file)).metadata or {}
    except pa.ArrowInvalid:
        return {}
    return dict(json.loads(metadata.get(b"geo", b"{}")).get("columns", {}))
